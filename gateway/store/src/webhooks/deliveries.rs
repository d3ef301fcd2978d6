//! Deliveries: one row for each event that an endpoint has yet to take. Each endpoint's rows are a queue of their own,
//! so the length of one costs the others nothing. Times are on the database's clock.

use std::time::Duration;

use payswitch_model::{EndpointId, EventId, Owner, Uid};

use crate::database::sql;
use crate::{Row, Statement, Store, StoreError, Try};

/// The deliveries of the event `t`, less those whose endpoint has been deleted.
pub(crate) const OWED: &str =
    "deliveries d JOIN webhook_endpoints w ON w.id = d.endpoint WHERE d.owner = t.owner AND d.event = t.id";
/// Each endpoint that is owed something, and how long it is until that is due. It steps through the index from one
/// endpoint to the next, and reads no more of a queue than its head.
pub(crate) const WAITING_ENDPOINTS: &str = "
    WITH RECURSIVE waiting (id) AS (
        SELECT (SELECT endpoint FROM deliveries WHERE due IS NOT NULL ORDER BY endpoint LIMIT 1)
        UNION ALL
        SELECT (SELECT endpoint FROM deliveries WHERE due IS NOT NULL AND endpoint > waiting.id ORDER BY endpoint LIMIT 1)
        FROM waiting WHERE id IS NOT NULL
    )
    SELECT id, (SELECT due FROM deliveries WHERE due IS NOT NULL AND endpoint = waiting.id ORDER BY due LIMIT 1)
               - now_ms() AS due_in
    FROM waiting WHERE id IS NOT NULL";
const HELD: &str = "owner = ?1 AND event = ?2 AND endpoint = ?3 AND holder = ?4";
const GIVEN_UP_AT_ONCE: usize = 1000;
/// An endpoint that has not failed for this long is no longer taken to be failing.
const FAILURES_LAPSE: Duration = Duration::from_hours(24);

/// A delivery under a lease. Once another claim or a resend has taken the row, this one changes nothing in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Claim {
    pub owner: Owner,
    pub event: EventId,
    pub endpoint: EndpointId,
    /// How many tries have failed before this one.
    pub failures: usize,
    holder: Uid,
}

impl Claim {
    fn on_row(&self, change: &str) -> Statement {
        sql!(format!("{change} WHERE {HELD}"), self.owner, self.event, self.endpoint, self.holder)
    }

    /// `None` is never.
    fn due_in(&self, wait: Option<Duration>, also: &str) -> Statement {
        let mut update = self.on_row(&format!("UPDATE deliveries SET due = now_ms() + ?5{also}"));
        update.params.push(wait.into());
        update
    }
}

/// Owes the events of one snapshot, whose ids run from its own to `last`, to each endpoint that wants them. With no
/// endpoints it is one probe of an index.
pub(crate) fn fan_out(owner: Owner, snapshot: EventId, last: EventId) -> Statement {
    let insert = "INSERT INTO deliveries (owner, event, endpoint, failures, due)
                  SELECT w.owner, e.id, w.id, 0, now_ms() FROM webhook_endpoints w CROSS JOIN events e
                  WHERE w.owner = ?1 AND e.owner = ?1 AND e.snapshot = ?2 AND e.id BETWEEN ?2 AND ?3
                    AND (w.listens_to = '*' OR replace(w.listens_to, ',' || e.kind || ',', '') <> w.listens_to)";
    sql!(insert, owner, snapshot, last)
}

pub(super) fn resend(owner: Owner, event: EventId, endpoint: EndpointId) -> Statement {
    let put = "INSERT INTO deliveries (owner, event, endpoint, failures, due) VALUES (?1, ?2, ?3, 0, now_ms())
               ON CONFLICT (owner, event, endpoint) DO UPDATE SET failures = 0, due = excluded.due, holder = NULL";
    sql!(put, owner, event, endpoint)
}

fn duration(row: &mut Row) -> Result<Duration, StoreError> {
    Ok(Duration::from_millis(row.int()?.try_into().unwrap_or(0)))
}

impl Store {
    /// Returns when this process may have committed a delivery since it last returned. It serves one caller.
    pub async fn deliveries_added(&self) {
        self.new_deliveries.notified().await;
    }

    /// Endpoints that are owed something, each with how long it is until that is due, soonest first.
    pub async fn waiting_endpoints(&self, limit: usize) -> Result<Vec<(EndpointId, Duration)>, StoreError> {
        let select = format!("{WAITING_ENDPOINTS} ORDER BY 2 LIMIT ?1");
        let rows = self.database.read(sql!(select, limit)).await?;
        rows.into_iter().map(|mut row| Ok((row.id()?, duration(&mut row)?))).collect()
    }

    /// Takes up to `limit` of an endpoint's due deliveries, oldest first. `holder` must be new each time.
    pub async fn claim_deliveries(
        &self,
        endpoint: EndpointId,
        holder: Uid,
        lease: Duration,
        limit: usize,
    ) -> Result<Vec<Claim>, StoreError> {
        let claim = self.on_due("holder = ?3, due = now_ms() + ?4") + " RETURNING owner, event, failures";
        let read = |mut row: Row| {
            let (owner, event, failures) = (row.owner()?, row.id()?, row.int()?.try_into().unwrap_or(0));
            Ok(Claim { owner, event, endpoint, failures, holder })
        };
        let rows = self.database.write(vec![sql!(claim, endpoint, limit, holder, lease)]).await?;
        let mut claims = rows.into_iter().map(read).collect::<Result<Vec<_>, StoreError>>()?;
        claims.sort_by_key(|claim| claim.event);
        Ok(claims)
    }

    /// Has the lease end this long from now. Zero hands the delivery back.
    pub async fn extend_claim(&self, claim: &Claim, lease: Duration) -> Result<(), StoreError> {
        self.database.write(vec![claim.due_in(Some(lease), "")]).await.map(drop)
    }

    /// Logs a try and ends its claim. Gives how long the endpoint has now been failing without a success.
    pub async fn record_try(&self, claim: &Claim, tried: &Try) -> Result<Duration, StoreError> {
        let mut statements = vec![tried.insertion()?];
        if tried.outcome.is_success() {
            let heal = "UPDATE webhook_endpoints SET failing_since = NULL, last_failure = NULL
                        WHERE id = ?1 AND failing_since IS NOT NULL";
            statements.extend([claim.on_row("DELETE FROM deliveries"), sql!(heal, claim.endpoint)]);
        } else {
            let fail = "UPDATE webhook_endpoints SET last_failure = now_ms(),
                            failing_since = CASE WHEN last_failure > now_ms() - ?2 THEN failing_since ELSE now_ms() END
                        WHERE id = ?1 RETURNING now_ms() - failing_since";
            statements.push(claim.due_in(tried.retry_in, ", failures = failures + 1, holder = NULL"));
            statements.push(sql!(fail, claim.endpoint, FAILURES_LAPSE));
        }
        self.database.write(statements).await?.first_mut().map_or(Ok(Duration::ZERO), duration)
    }

    /// Gives up these claims on an endpoint that is disabled or deleted, and a batch of what else is due there.
    pub async fn give_up_deliveries(&self, endpoint: EndpointId, claims: &[Claim]) -> Result<(), StoreError> {
        let mut statements: Vec<_> = claims.iter().map(|claim| claim.due_in(None, ", holder = NULL")).collect();
        let rest = self.on_due("holder = NULL, due = NULL")
            + " AND NOT EXISTS (SELECT 1 FROM webhook_endpoints WHERE id = ?1 AND listens_to IS NOT NULL)";
        statements.push(sql!(rest, endpoint, GIVEN_UP_AT_ONCE));
        self.database.write(statements).await.map(drop)
    }

    /// Whether the endpoint has yet to take the event, be it still tried or given up.
    pub async fn is_owed(&self, owner: Owner, event: EventId, endpoint: EndpointId) -> Result<bool, StoreError> {
        let select = "SELECT 1 FROM deliveries WHERE owner = ?1 AND event = ?2 AND endpoint = ?3";
        Ok(self.read_one(sql!(select, owner, event, endpoint)).await?.is_some())
    }

    /// An update of the first `?2` deliveries that are due at the endpoint `?1`.
    fn on_due(&self, changes: &str) -> String {
        format!(
            "WITH head AS MATERIALIZED (
                 SELECT owner, event, endpoint FROM deliveries WHERE endpoint = ?1 AND due <= now_ms()
                 ORDER BY due, event LIMIT ?2 {}
             )
             UPDATE deliveries SET {changes} WHERE (owner, event, endpoint) IN (SELECT owner, event, endpoint FROM head)",
            self.skip_locked()
        )
    }
}
