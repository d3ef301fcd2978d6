//! What adaptive routing has learned. Each node learns by itself, and one that starts takes up the latest that any saved.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::database::sql;
use crate::{Store, StoreError};

impl Store {
    /// What can't be read is learned again, as it is no reason not to take payments.
    pub async fn learning<Learner: DeserializeOwned + Default>(&self) -> Result<Learner, StoreError> {
        let saved = self.read_one(sql!("SELECT record FROM learning WHERE id = 1")).await?;
        let learner = saved.map(|mut row| row.json()).transpose();
        let learner = learner.inspect_err(|error| tracing::warn!(%error, "adaptive routing starts afresh"));
        Ok(learner.ok().flatten().unwrap_or_default())
    }

    pub async fn save_learning(&self, learner: &impl Serialize) -> Result<(), StoreError> {
        let put = "INSERT INTO learning (id, record) VALUES (1, ?1) ON CONFLICT (id) DO UPDATE SET record = ?1";
        self.database.write(vec![sql!(put, serde_json::to_string(learner)?)]).await.map(drop)
    }
}
