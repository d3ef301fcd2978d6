//! Receipts that have yet to be mailed. Times are on the database's clock.

use std::time::Duration;

use payswitch_model::{ChargeId, Uid};

use crate::database::sql;
use crate::{Row, Statement, Store, StoreError};

/// A receipt under a lease. Once another claim has taken the row, this one changes nothing in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReceiptClaim {
    pub charge: ChargeId,
    /// How many tries have failed before this one.
    pub failures: usize,
    holder: Uid,
}

pub(crate) fn owe(charge: ChargeId) -> Statement {
    sql!("INSERT INTO receipts_owed (charge, failures, due) VALUES (?1, 0, now_ms()) ON CONFLICT DO NOTHING", charge)
}

impl Store {
    /// Takes up to `limit` of those that are due, oldest first. `holder` must be new each time.
    pub async fn claim_receipts(
        &self,
        holder: Uid,
        lease: Duration,
        limit: usize,
    ) -> Result<Vec<ReceiptClaim>, StoreError> {
        // An idle node should not write.
        if self.read_one(sql!("SELECT 1 FROM receipts_owed WHERE due <= now_ms() LIMIT 1")).await?.is_none() {
            return Ok(Vec::new());
        }
        let claim = format!(
            "WITH head AS MATERIALIZED (SELECT charge FROM receipts_owed WHERE due <= now_ms() ORDER BY due LIMIT ?3 {})
             UPDATE receipts_owed SET holder = ?1, due = now_ms() + ?2 WHERE charge IN (SELECT charge FROM head)
             RETURNING charge, failures",
            self.skip_locked()
        );
        let read =
            |mut row: Row| Ok(ReceiptClaim { charge: row.id()?, failures: row.int()?.try_into().unwrap_or(0), holder });
        self.database.write(vec![sql!(claim, holder, lease, limit)]).await?.into_iter().map(read).collect()
    }

    /// Ends a claim. With no `retry_in`, the receipt has been sent or given up.
    pub async fn release_receipt(&self, claim: &ReceiptClaim, retry_in: Option<Duration>) -> Result<(), StoreError> {
        let retry = "UPDATE receipts_owed SET failures = failures + 1, holder = NULL, due = now_ms() + ?3
                     WHERE charge = ?1 AND holder = ?2";
        let release = match retry_in {
            Some(wait) => sql!(retry, claim.charge, claim.holder, wait),
            None => sql!("DELETE FROM receipts_owed WHERE charge = ?1 AND holder = ?2", claim.charge, claim.holder),
        };
        self.database.write(vec![release]).await.map(drop)
    }
}
