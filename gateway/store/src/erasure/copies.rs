//! Erasing a thing from its events' snapshots, and from the replies that are kept for idempotency keys.
//!
//! A key loses its reply and keeps its status, so that a repeat of its request is still known for one.

use std::time::Duration;

use payswitch_model::{Customer, CustomerId, EventId};

use super::{Claim, Thing};
use crate::database::sql;
use crate::{Row, Snapshot, Store, StoreError};

const SNAPSHOTS_AT_ONCE: usize = 32;
const REPLIES_AT_ONCE: usize = 256;
/// A key that was claimed this long after an event is another request's, under a name that had expired.
const CLOCKS_AGREE_WITHIN: Duration = Duration::from_mins(1);

impl Store {
    pub(super) async fn erase_copies(&self, claim: &Claim, thing: Thing) -> Result<(), StoreError> {
        self.erase_snapshots(claim, thing).await?;
        let kept = "SELECT name FROM idempotency_keys WHERE shows = ?2 AND sealed_reply IS NOT NULL LIMIT ?3";
        let erase = format!(
            "UPDATE idempotency_keys SET sealed_reply = NULL WHERE owner = ?1 AND name IN ({kept}) RETURNING 1"
        );
        let erase = sql!(erase, claim.owner, thing.to_string(), REPLIES_AT_ONCE);
        while self.database.write(vec![erase.clone()]).await?.len() == REPLIES_AT_ONCE {}
        Ok(())
    }

    /// With them go the replies to the requests that caused them, which may be from before there was a customer.
    async fn erase_snapshots(&self, claim: &Claim, thing: Thing) -> Result<(), StoreError> {
        let column = if let Thing::Payment(_) = thing { "payment" } else { "shows" };
        let select = format!(
            "SELECT id, idempotency_key, record FROM snapshots WHERE {column} = ?1 AND id > ?2 ORDER BY id LIMIT ?3"
        );
        let mut after = String::new();
        loop {
            let batch = sql!(select.clone(), thing.to_string(), after.as_str(), SNAPSHOTS_AT_ONCE);
            let rows = self.database.read(batch).await?;
            let (is_last, mut statements) = (rows.len() < SNAPSHOTS_AT_ONCE, Vec::new());
            for mut row in rows {
                let (id, key, stored): (EventId, _, Snapshot) = (row.id()?, row.or_null(Row::text)?, row.json()?);
                let erased = erased(stored.clone(), claim.customer);
                if erased != stored {
                    let record = serde_json::to_string(&erased)?;
                    statements.push(sql!("UPDATE snapshots SET record = ?2 WHERE id = ?1", id, record));
                    let reply = "UPDATE idempotency_keys SET sealed_reply = NULL WHERE owner = ?1 AND name = ?2 AND created < ?3";
                    statements.extend(key.map(|key| sql!(reply, claim.owner, key, id.created() + CLOCKS_AGREE_WITHIN)));
                }
                after = id.to_string();
            }
            if !statements.is_empty() {
                self.database.write(statements).await?;
            }
            if is_last {
                return Ok(());
            }
        }
    }
}

fn erased(mut snapshot: Snapshot, customer: CustomerId) -> Snapshot {
    match &mut snapshot {
        Snapshot::Payment(payment) => payment.erase_copy(customer),
        Snapshot::Customer(it) => **it = Customer { deleted: it.deleted, ..Customer::new(it.id, it.owner) },
        Snapshot::Method(method) => method.erase_details(),
        Snapshot::Session(session) => session.erase(),
        Snapshot::Item(_) => {}
    }
    snapshot
}
