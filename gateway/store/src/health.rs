//! How the installation is doing. Each read here takes the head of an index, or a bounded run of one.

use std::time::Duration;

use crate::database::sql;
use crate::webhooks::WAITING_ENDPOINTS;
use crate::{NodeId, Row, Store, StoreError};

/// For each kind of work, how long the most overdue has been due. Work that a live node holds is not due.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lag {
    pub jobs: Duration,
    pub deliveries: Duration,
    pub receipts: Duration,
}

impl Store {
    pub async fn lag(&self) -> Result<Lag, StoreError> {
        let deliveries = format!("SELECT -min(due_in) FROM ({WAITING_ENDPOINTS}) heads");
        Ok(Lag {
            jobs: self.overdue_by("SELECT now_ms() - min(due) FROM jobs").await?,
            deliveries: self.overdue_by(&deliveries).await?,
            receipts: self.overdue_by("SELECT now_ms() - min(due) FROM receipts_owed").await?,
        })
    }

    async fn overdue_by(&self, select: &str) -> Result<Duration, StoreError> {
        let Some(mut row) = self.read_one(sql!(select.to_owned())).await? else { return Ok(Duration::ZERO) };
        Ok(Duration::from_millis(row.or_null(Row::int)?.and_then(|millis| millis.try_into().ok()).unwrap_or(0)))
    }

    /// Counts no further than `most`.
    pub async fn count_payments_at_risk(&self, most: usize) -> Result<usize, StoreError> {
        let select =
            "SELECT count(*) FROM (SELECT id FROM payments WHERE at_risk_since IS NOT NULL ORDER BY id LIMIT ?1) found";
        self.read_one(sql!(select, most)).await?.map_or(Ok(0), |mut row| row.number())
    }

    /// Whether the node's last heartbeat still holds.
    pub async fn is_alive(&self, node: NodeId) -> Result<bool, StoreError> {
        Ok(self.read_one(sql!("SELECT 1 FROM nodes WHERE id = ?1 AND alive_until > now_ms()", node.0)).await?.is_some())
    }
}
