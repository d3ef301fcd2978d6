use std::path::Path;
use std::sync::Arc;

use async_trait::async_trait;
use parking_lot::Mutex;
use payswitch_model::Clock;
use rusqlite::Connection;

use super::connection::{migrate, open, query};
use super::cvcs::Cvcs;
use super::group;
use crate::{Database, Dialect, Place, Row, Statement, StoreError};

/// The same SQL on a database in memory, run on the caller's thread. For tests on a virtual clock, which a writer
/// thread would upset.
pub struct InlineSqlite {
    books: Mutex<Connection>,
    cvcs: Cvcs,
}

impl InlineSqlite {
    pub fn new(clock: &Arc<dyn Clock>) -> Result<Self, StoreError> {
        let mut books = open(Path::new(":memory:"), clock)?;
        migrate(&mut books)?;
        Ok(Self { books: Mutex::new(books), cvcs: Cvcs::in_memory()? })
    }
}

#[async_trait]
impl Database for InlineSqlite {
    fn dialect(&self) -> Dialect {
        Dialect::Sqlite
    }

    async fn read(&self, statement: Statement) -> Result<Vec<Row>, StoreError> {
        match statement.place {
            Place::Books => query(&self.books.lock(), &statement),
            Place::Cvcs => self.cvcs.run(&statement),
        }
    }

    async fn write(&self, statements: Vec<Statement>) -> Result<Vec<Row>, StoreError> {
        group::commit(&mut self.books.lock(), &self.cvcs, &[statements.into()]).pop().unwrap_or(Ok(Vec::new()))
    }
}
