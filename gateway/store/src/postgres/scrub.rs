//! Getting deleted rows out of a table's file, by writing the table anew.

use super::Postgres;
use super::pool::answered;
use crate::StoreError;

impl Postgres {
    /// It locks the table meanwhile. False if a deleted row had to be kept, for a transaction that may still read it.
    pub(super) async fn rewrite(&self, table: &str) -> Result<bool, StoreError> {
        let client = self.pool.dedicated().await?;
        answered(client.batch_execute(&format!("VACUUM FULL {table}"))).await?;
        // `reltuples` is now the number of rows that were copied.
        let is_clean =
            format!("SELECT reltuples = (SELECT count(*) FROM {table}) FROM pg_class WHERE oid = '{table}'::regclass");
        Ok(answered(client.query_one(&is_clean, &[])).await?.try_get(0).unwrap_or(false))
    }
}
