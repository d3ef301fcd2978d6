//! Getting deleted data out of the files. The writer zeroes what it deletes, but only in the log's newest copy of the
//! page. Older copies stay until the log has been played into the database, and emptied.

use std::time::Duration;

use super::Sqlite;
use super::connection::{open, unavailable};
use crate::StoreError;

/// Payments wait while this waits for a reader.
const PATIENCE: Duration = Duration::from_millis(50);

impl Sqlite {
    /// False if the log is in use.
    pub(super) async fn empty_log(&self) -> Result<bool, StoreError> {
        let connection = open(&self.path, &self.clock)?;
        connection.busy_timeout(PATIENCE).map_err(unavailable)?;
        let is_busy = move || connection.query_one("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get::<_, bool>(0));
        Ok(!tokio::task::spawn_blocking(is_busy).await.map_err(unavailable)?.map_err(unavailable)?)
    }
}
