//! Deliveries as ops look at them: across merchants, or for one payment. Those to deleted endpoints are left out.

use payswitch_model::payment::{EventKind, Payment};
use payswitch_model::{DeliveryId, EndpointId, EventId, IntentId, Timestamp, Uid, WebhookEndpoint};

use crate::database::sql;
use crate::events::{OF_PAYMENT, read_kind};
use crate::{Listing, Page, Row, Store, StoreError, Try};

/// Of the event `e` and the endpoint `w`.
const LATEST_TRY: &str =
    "(SELECT l.record FROM delivery_log l WHERE l.event = e.id AND l.endpoint = w.id ORDER BY l.id DESC LIMIT 1)";
const IF_OWED: &str = "LEFT JOIN deliveries d ON d.owner = w.owner AND d.event = e.id AND d.endpoint = w.id";

/// One event, for one endpoint.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Delivery {
    pub endpoint: WebhookEndpoint,
    pub event: EventId,
    pub kind: EventKind,
    pub payment: Option<IntentId>,
    pub state: DeliveryState,
    /// Its latest try, except in a list of tries.
    pub tried: Option<Try>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DeliveryState {
    Delivered,
    Waiting,
    Retrying { at: Timestamp },
    GivenUp,
}

fn read(mut row: Row) -> Result<Delivery, StoreError> {
    let (endpoint, event, kind, payment) = (row.json()?, row.id()?, read_kind(&mut row)?, row.or_null(Row::id)?);
    let state = match (row.or_null(Row::int)?, row.or_null(Row::time)?) {
        (None, _) => DeliveryState::Delivered,
        (Some(_), None) => DeliveryState::GivenUp,
        (Some(0), Some(_)) => DeliveryState::Waiting,
        (Some(_), Some(at)) => DeliveryState::Retrying { at },
    };
    Ok(Delivery { endpoint, event, kind, payment, state, tried: row.or_null(Row::json)? })
}

/// Each row of `table`, called `t`, with its endpoint, its event and that event's snapshot.
fn joined(table: &str) -> String {
    format!(
        "{table} t JOIN webhook_endpoints w ON w.id = t.endpoint
         JOIN events e ON e.owner = w.owner AND e.id = t.event JOIN snapshots s ON s.id = e.snapshot"
    )
}

impl Store {
    /// Those that are being retried or were given up, newest event first.
    pub async fn failing_deliveries(
        &self,
        before: Option<(EventId, EndpointId)>,
        limit: usize,
    ) -> Result<Listing<Delivery>, StoreError> {
        let select = format!(
            "SELECT w.record, e.id, e.kind, s.payment, t.failures, t.due, {LATEST_TRY} FROM {}
             WHERE (t.failures > 0 OR t.due IS NULL) AND (t.event, t.endpoint) < (?1, ?2)
             ORDER BY t.event DESC, t.endpoint DESC LIMIT ?3",
            joined("deliveries")
        );
        let end = Uid::first_at(Timestamp::from_millis(i64::MAX));
        let (event, endpoint) = before.unwrap_or((end.into(), end.into()));
        let rows = self.database.read(sql!(select, event, endpoint, limit.saturating_add(1))).await?;
        let has_more = rows.len() > limit;
        Ok(Listing { items: rows.into_iter().take(limit).map(read).collect::<Result<_, _>>()?, has_more })
    }

    /// One for each try.
    pub async fn delivery_tries(&self, page: &Page) -> Result<Listing<Delivery>, StoreError> {
        let select = format!(
            "SELECT w.record, e.id, e.kind, s.payment, d.failures, d.due, t.record FROM {} {IF_OWED} WHERE 1 = 1",
            joined("delivery_log")
        );
        self.list::<DeliveryId, _>(sql!(select), page, read).await
    }

    /// Those of the payment's newest `events`, except any that worked so long ago that the log has forgotten it.
    pub async fn deliveries_of(&self, payment: &Payment, events: usize) -> Result<Vec<Delivery>, StoreError> {
        let select = format!(
            "SELECT w.record, e.id, e.kind, e.payment, d.failures, d.due, {LATEST_TRY}
             FROM {OF_PAYMENT} JOIN webhook_endpoints w ON w.owner = ?1 {IF_OWED}
             WHERE d.event IS NOT NULL OR {LATEST_TRY} IS NOT NULL ORDER BY e.id, w.id"
        );
        self.database.read(sql!(select, payment.owner(), payment.id(), events)).await?.into_iter().map(read).collect()
    }
}
