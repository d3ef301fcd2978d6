//! PostgreSQL, for several nodes. Every wait is bounded, and a connection that has failed is never used again, so
//! the store recovers by itself once the database is back.

mod address;
mod failure;
mod import;
mod pool;
mod schema;
mod scrub;
mod statements;
mod tls;
mod transaction;

use async_trait::async_trait;

use self::address::Address;
pub(crate) use self::failure::describe;
use self::import::LongTransaction;
use self::pool::Pool;
use crate::{Database, Dialect, Import, Row, Statement, StoreError};

pub struct Postgres {
    pool: Pool,
}

impl Postgres {
    /// Connects to the database that a libpq URL names, making and migrating its tables as needed.
    pub async fn connect(url: &str) -> Result<Self, StoreError> {
        let pool = Pool::new(Address::parse(url)?)?;
        schema::migrate(pool.dedicated().await?).await?;
        Ok(Self { pool })
    }
}

#[async_trait]
impl Database for Postgres {
    fn dialect(&self) -> Dialect {
        Dialect::Postgres
    }

    async fn read(&self, statement: Statement) -> Result<Vec<Row>, StoreError> {
        let client = self.pool.get().await?;
        let rows = pool::answered(statements::query(&client, &statement)).await;
        Ok(rows.inspect_err(|failure| self.pool.discard(client, failure))?)
    }

    async fn write(&self, statements: Vec<Statement>) -> Result<Vec<Row>, StoreError> {
        transaction::write(&self.pool, &statements).await
    }

    async fn scrub(&self, small_tables: &[&str]) -> Result<bool, StoreError> {
        let mut are_clean = true;
        for table in small_tables {
            are_clean &= self.rewrite(table).await?;
        }
        Ok(are_clean)
    }

    async fn begin_import(&self) -> Result<Option<Box<dyn Import>>, StoreError> {
        Ok(Some(Box::new(LongTransaction::begin(self.pool.dedicated().await?).await?)))
    }
}
