use payswitch_model::payment::{Confirmation, Payment};
use payswitch_model::routing::{Decision, Outcome};
use payswitch_model::{Timestamp, Uid};

use crate::database::sql;
use crate::{Row, Statement, Store, StoreError};

const BATCH: usize = 512;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StoredDecision {
    pub id: Uid,
    pub decision: Decision,
    /// `None` until the confirm has one.
    pub outcome: Option<Outcome>,
}

/// The decisions of a period, oldest first, a batch at a time.
pub struct DecisionScan {
    store: Store,
    after: Uid,
    before: Uid,
}

pub(crate) fn insertion(stored: &StoredDecision) -> Result<Statement, StoreError> {
    let outcome = stored.outcome.as_ref().map(serde_json::to_string).transpose()?;
    let insert = "INSERT INTO decisions (id, outcome, record) VALUES (?1, ?2, ?3)";
    Ok(sql!(insert, stored.id, outcome, serde_json::to_string(&stored.decision)?))
}

pub(crate) fn write_outcomes(
    before: Option<&Payment>,
    after: &Payment,
    statements: &mut Vec<Statement>,
) -> Result<(), StoreError> {
    for (index, confirmation) in after.confirmations().iter().enumerate() {
        let was = before.and_then(|before| before.confirmations().get(index)).and_then(Confirmation::outcome);
        let outcome = confirmation.outcome();
        if let Some(routed) = confirmation.routed().filter(|_| outcome != was) {
            let outcome = outcome.as_ref().map(serde_json::to_string).transpose()?;
            statements.push(sql!("UPDATE decisions SET outcome = ?2 WHERE id = ?1", routed.decision, outcome));
        }
    }
    Ok(())
}

fn read(mut row: Row) -> Result<StoredDecision, StoreError> {
    Ok(StoredDecision { id: row.id()?, outcome: row.or_null(Row::json)?, decision: row.json()? })
}

impl Store {
    pub async fn decision(&self, id: Uid) -> Result<Option<StoredDecision>, StoreError> {
        self.read_one(sql!("SELECT id, outcome, record FROM decisions WHERE id = ?1", id)).await?.map(read).transpose()
    }

    pub fn decisions(&self, from: Timestamp, until: Timestamp) -> DecisionScan {
        DecisionScan { store: self.clone(), after: Uid::first_at(from), before: Uid::first_at(until) }
    }
}

impl DecisionScan {
    /// How many are left.
    pub async fn count(&self) -> Result<u64, StoreError> {
        let select = sql!("SELECT count(*) FROM decisions WHERE id > ?1 AND id < ?2", self.after, self.before);
        self.store.read_one(select).await?.map_or(Ok(0), |mut row| row.number())
    }

    /// Empty at the end.
    pub async fn next(&mut self) -> Result<Vec<StoredDecision>, StoreError> {
        // A read of SQLite never yields, and a scan is long.
        tokio::task::yield_now().await;
        let select = "SELECT id, outcome, record FROM decisions WHERE id > ?1 AND id < ?2 ORDER BY id LIMIT ?3";
        let rows = self.store.database.read(sql!(select, self.after, self.before, BATCH)).await?;
        let batch: Vec<_> = rows.into_iter().map(read).collect::<Result<_, _>>()?;
        self.after = batch.last().map_or(self.before, |last| last.id);
        Ok(batch)
    }
}
