//! Events, each with the whole object as it stood after the commit that caused it.

use payswitch_model::catalogue::Item;
use payswitch_model::checkout::Session;
use payswitch_model::payment::{Event, EventKind, Payment};
use payswitch_model::{Customer, EventId, IntentId, Owner, PaymentMethod, RequestId, Timestamp, Uid};
use serde::{Deserialize, Serialize};

use crate::database::sql;
use crate::webhooks::{OWED, fan_out};
use crate::{Listing, Page, Row, Statement, Store, StoreError};

const PRUNE_BATCH: usize = 200;

/// The merchant's request that led to a change, if one did.
#[derive(Clone, Debug, Default)]
pub struct Cause {
    pub request: Option<RequestId>,
    pub idempotency_key: Option<String>,
}

#[derive(Clone, Debug)]
pub struct StoredEvent {
    pub id: EventId,
    pub event: Event,
    pub cause: Cause,
    pub snapshot: Snapshot,
    /// How many endpoints had yet to take it when it was read.
    pub pending_webhooks: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Snapshot {
    Payment(Box<Payment>),
    Customer(Box<Customer>),
    Method(Box<PaymentMethod>),
    Session(Box<Session>),
    Item(Box<Item>),
}

impl Snapshot {
    pub fn owner(&self) -> Owner {
        match self {
            Self::Payment(payment) => payment.owner(),
            Self::Customer(customer) => customer.owner,
            Self::Method(method) => method.owner,
            Self::Session(session) => session.owner,
            Self::Item(item) => item.owner(),
        }
    }

    /// What [`Snapshot::Payment`] serializes to, from a payment that is serialized already.
    pub(crate) fn of_payment(json: &str) -> String {
        [r#"{"payment":"#, json, "}"].concat()
    }
}

impl StoredEvent {
    pub(crate) fn write(self, statements: &mut Vec<Statement>) -> Result<(), StoreError> {
        let snapshot = serde_json::to_string(&self.snapshot)?;
        write(self.snapshot.owner(), None, &[(self.id, self.event)], self.cause, snapshot, statements)
    }
}

#[derive(Clone, Debug, Default)]
pub struct EventFilter {
    /// Each is a full name or a prefix that ends in `*`. No types means all of them.
    pub types: Vec<String>,
    /// Whether every endpoint that it was for has taken it.
    pub delivered: Option<bool>,
}

pub(crate) fn write(
    owner: Owner,
    payment: Option<IntentId>,
    events: &[(EventId, Event)],
    cause: Cause,
    record: String,
    statements: &mut Vec<Statement>,
) -> Result<(), StoreError> {
    let ids = || events.iter().map(|&(id, _)| id);
    let Some((snapshot, last)) = ids().min().zip(ids().max()) else { return Ok(()) };
    let insert = "INSERT INTO snapshots (id, request_id, idempotency_key, record, payment, last_event, owner)
                  VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7)";
    let request = cause.request.map(|id| id.to_string());
    statements.push(sql!(insert, snapshot, request, cause.idempotency_key, record, payment, last, owner));
    for &(id, event) in events {
        let insert = "INSERT INTO events (id, owner, kind, subject, snapshot) VALUES (?1, ?2, ?3, ?4, ?5)";
        statements.push(sql!(
            insert,
            id,
            owner,
            event.kind.to_string(),
            serde_json::to_string(&event.subject)?,
            snapshot
        ));
    }
    statements.push(fan_out(owner, snapshot, last));
    Ok(())
}

fn select_events() -> String {
    format!(
        "SELECT t.id, t.kind, t.subject, s.request_id, s.idempotency_key, s.record, (SELECT count(*) FROM {OWED})
         FROM events t JOIN snapshots s ON s.id = t.snapshot WHERE t.owner = ?1"
    )
}

fn read(mut row: Row) -> Result<StoredEvent, StoreError> {
    Ok(StoredEvent {
        id: row.id()?,
        event: Event { kind: read_kind(&mut row)?, subject: row.json()? },
        cause: Cause { request: row.or_null(Row::id)?, idempotency_key: row.or_null(Row::text)? },
        snapshot: row.json()?,
        pending_webhooks: row.int()?.try_into().unwrap_or(0),
    })
}

/// The newest `?3` events, as `e`, of the payment `?2`, whose owner is `?1`.
pub(crate) const OF_PAYMENT: &str = "(
    SELECT e.id, e.kind, s.payment FROM snapshots s CROSS JOIN events e
    WHERE s.payment = ?2 AND e.owner = ?1 AND e.id BETWEEN s.id AND s.last_event AND e.snapshot = s.id
    ORDER BY s.id DESC, e.id DESC LIMIT ?3
) e";

pub(crate) fn read_kind(row: &mut Row) -> Result<EventKind, StoreError> {
    Ok(serde_json::from_value(row.text()?.into())?)
}

impl Store {
    /// Up to `limit` of its newest, oldest first.
    pub async fn events_of(&self, payment: &Payment, limit: usize) -> Result<Vec<(EventId, EventKind)>, StoreError> {
        let select = format!("SELECT e.id, e.kind FROM {OF_PAYMENT} ORDER BY e.id");
        let rows = self.database.read(sql!(select, payment.owner(), payment.id(), limit)).await?;
        rows.into_iter().map(|mut row| Ok((row.id()?, read_kind(&mut row)?))).collect()
    }

    /// Forgets a batch of events from before `cutoff`, except those that an endpoint is still being tried with. True if
    /// there may be more.
    pub async fn prune_events(&self, cutoff: Timestamp) -> Result<bool, StoreError> {
        let oldest = "SELECT owner, id, last_event FROM snapshots s WHERE id < ?1 AND NOT EXISTS (
                          SELECT 1 FROM deliveries
                          WHERE owner = s.owner AND event BETWEEN s.id AND s.last_event AND due IS NOT NULL
                      ) ORDER BY id LIMIT ?2";
        let snapshots = self.database.read(sql!(oldest, EventId(Uid::first_at(cutoff)), PRUNE_BATCH)).await?;
        let its_events = "FROM events WHERE owner = ?1 AND snapshot = ?2 AND id BETWEEN ?2 AND ?3";
        let deletions = [
            format!("DELETE FROM deliveries WHERE owner = ?1 AND event IN (SELECT id {its_events})"),
            format!("DELETE {its_events}"),
            "DELETE FROM snapshots WHERE owner = ?1 AND id = ?2 AND last_event = ?3".to_owned(),
        ];
        let is_full = snapshots.len() == PRUNE_BATCH;
        let statements = snapshots.into_iter().flat_map(|row| {
            let params = row.into_values();
            deletions.clone().map(|sql| Statement::new(sql, params.clone()))
        });
        self.database.write(statements.collect()).await.map(|_| is_full)
    }

    pub async fn event(&self, owner: Owner, id: EventId) -> Result<Option<StoredEvent>, StoreError> {
        self.read_one(sql!(select_events() + " AND t.id = ?2", owner, id)).await?.map(read).transpose()
    }

    pub async fn events(
        &self,
        owner: Owner,
        filter: &EventFilter,
        page: &Page,
    ) -> Result<Listing<StoredEvent>, StoreError> {
        let delivered = match filter.delivered {
            None => String::new(),
            Some(true) => format!(" AND NOT EXISTS (SELECT 1 FROM {OWED})"),
            // Few are undelivered, so the search starts from them.
            Some(false) => {
                " AND t.id IN (SELECT d.event FROM deliveries d JOIN webhook_endpoints w ON w.id = d.endpoint
                                          WHERE d.owner = ?1)"
                    .to_owned()
            }
        };
        let mut select = sql!(select_events() + &delivered, owner);
        let mut alternatives = Vec::new();
        for pattern in &filter.types {
            let number = select.params.len() + 1;
            alternatives.push(match pattern.ends_with('*') {
                true => format!("substr(t.kind, 1, length(CAST(?{number} AS TEXT))) = ?{number}"),
                false => format!("t.kind = ?{number}"),
            });
            select.params.push(pattern.trim_end_matches('*').into());
        }
        if !alternatives.is_empty() {
            select.sql = format!("{} AND ({})", select.sql, alternatives.join(" OR ")).into();
        }
        self.list::<EventId, _>(select, page, read).await
    }
}
