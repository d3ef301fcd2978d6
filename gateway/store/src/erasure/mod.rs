//! Erasing a deleted customer from everything that has been theirs.
//!
//! A commit that writes a customer's payment, method or session leaves a [`Trace`] of it. Deleting the customer makes
//! their traces come due, a batch at a time, and each is a small job that can be repeated. A later write of the same
//! thing makes its trace due again. What has no customer leaves no trace.

mod copies;
mod things;
mod traces;

use std::time::Duration;

use futures_util::future::join_all;
use payswitch_model::{CustomerId, Owner};

pub use self::traces::Trace;
pub(crate) use self::traces::{Thing, leave_traces};
use crate::database::sql;
use crate::{Row, Store, StoreError};

/// Half of a PostgreSQL node's connections.
const ERASED_AT_ONCE: usize = 8;

/// A trace that is due, and that this node has a lease on.
struct Claim {
    customer: CustomerId,
    /// As it is stored.
    thing: String,
    owner: Owner,
    writes: i64,
}

enum Progress {
    Done,
    /// There is more, which can be done at once.
    Begun,
    /// A payment is in flight. The trace comes due again when its lease ends.
    Waiting,
}

/// What [`Store::erase_some`] has done.
#[derive(Clone, Copy, Debug, Default)]
pub struct Erased {
    pub tried: usize,
    pub finished: usize,
}

impl Store {
    /// How long it is until a trace is due, if any is to be erased.
    pub async fn next_erasure_in(&self) -> Result<Option<Duration>, StoreError> {
        let soonest = sql!("SELECT due - now_ms() FROM traces WHERE due IS NOT NULL ORDER BY due LIMIT 1");
        let Some(mut row) = self.read_one(soonest).await? else { return Ok(None) };
        Ok(Some(Duration::from_millis(row.int()?.try_into().unwrap_or(0))))
    }

    /// Erases a few things that are due. Any that fails or must wait is tried again after `lease`.
    pub async fn erase_some(&self, lease: Duration) -> Result<Erased, StoreError> {
        let claim = format!(
            "WITH head AS MATERIALIZED (SELECT customer, thing FROM traces WHERE due <= now_ms() ORDER BY due LIMIT ?2 {})
             UPDATE traces SET due = now_ms() + ?1 WHERE (customer, thing) IN (SELECT customer, thing FROM head)
             RETURNING customer, thing, owner, writes",
            self.skip_locked()
        );
        let rows = self.database.write(vec![sql!(claim, lease, ERASED_AT_ONCE)]).await?;
        let mut erased = Erased { tried: rows.len(), finished: 0 };
        for outcome in join_all(rows.into_iter().map(|row| self.work_on(row))).await {
            match outcome {
                Ok(progress) => erased.finished += usize::from(matches!(progress, Progress::Done)),
                Err(error) => tracing::warn!(%error, "a step of an erasure failed, and will be tried again"),
            }
        }
        Ok(erased)
    }

    /// Gets what has been erased out of SQLite's files. False if a reader is in the way.
    pub async fn scrub(&self) -> Result<bool, StoreError> {
        self.database.scrub(&[]).await
    }

    async fn work_on(&self, mut row: Row) -> Result<Progress, StoreError> {
        let claim = Claim { customer: row.id()?, thing: row.text()?, owner: row.owner()?, writes: row.int()? };
        let progress = match self.erase(&claim).await {
            Err(StoreError::Conflict(_)) => Progress::Begun,
            outcome => outcome?,
        };
        let release = match progress {
            Progress::Done => "DELETE FROM traces WHERE customer = ?1 AND thing = ?2 AND writes = ?3",
            Progress::Begun => "UPDATE traces SET due = now_ms() WHERE customer = ?1 AND thing = ?2 AND writes = ?3",
            Progress::Waiting => return Ok(progress),
        };
        self.database.write(vec![sql!(release, claim.customer, claim.thing, claim.writes)]).await?;
        Ok(progress)
    }
}
