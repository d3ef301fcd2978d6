use payswitch_model::Timestamp;

use crate::database::sql;
use crate::{AuditEntry, Conflict, Row, Store, StoreError};

/// Ops' order that a processor get no new payments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pause {
    pub processor: String,
    pub since: Timestamp,
    pub author: String,
}

impl Store {
    pub async fn pauses(&self) -> Result<Vec<Pause>, StoreError> {
        let read = |mut row: Row| Ok(Pause { processor: row.text()?, since: row.time()?, author: row.text()? });
        let select = sql!("SELECT name, since, author FROM paused_processors ORDER BY name");
        self.database.read(select).await?.into_iter().map(read).collect()
    }

    /// False if it was so already. Then nothing is logged.
    pub async fn set_paused(&self, processor: &str, paused: bool, entry: &AuditEntry) -> Result<bool, StoreError> {
        let pause = "INSERT INTO paused_processors (name, since, author) VALUES (?1, ?2, ?3) ON CONFLICT DO NOTHING";
        let change = match paused {
            true => sql!(pause, processor, entry.id.created(), entry.actor.as_str()),
            false => sql!("DELETE FROM paused_processors WHERE name = ?1", processor),
        };
        match self.database.write(vec![change.or_conflict(Conflict::Version), entry.insertion()]).await {
            Err(StoreError::Conflict(_)) => Ok(false),
            written => written.map(|_| true),
        }
    }
}
