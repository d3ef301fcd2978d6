//! The CVCs' own file. It has no write-ahead log, overwrites what it deletes, and is in no backup.
//!
//! It is never synced. It outlives a killed process, which is what lets an authorization be resent after a restart,
//! but a power cut may lose it. That loses no money: a request is just not resent without its CVC.

use std::path::Path;

use parking_lot::Mutex;
use rusqlite::Connection;

use super::connection::{query, unavailable};
use super::private_file;
use crate::{Row, Statement, StoreError};

const SET_UP: &str = "
    PRAGMA locking_mode = EXCLUSIVE;
    PRAGMA journal_mode = TRUNCATE;
    PRAGMA journal_size_limit = 0;
    PRAGMA synchronous = OFF;
    PRAGMA secure_delete = ON;
    CREATE TABLE IF NOT EXISTS cvcs (id TEXT PRIMARY KEY, sealed BLOB NOT NULL, expires INTEGER NOT NULL) WITHOUT ROWID;";

pub(super) struct Cvcs(Mutex<Connection>);

impl Cvcs {
    pub fn in_file(path: &Path) -> Result<Self, StoreError> {
        private_file(path)?;
        Self::set_up(Connection::open(path)).or_else(|error| {
            tracing::warn!(%error, "the CVC file is damaged, so it is started afresh");
            private_file(path)?.set_len(0).map_err(unavailable)?;
            Self::set_up(Connection::open(path))
        })
    }

    pub fn in_memory() -> Result<Self, StoreError> {
        Self::set_up(Connection::open_in_memory())
    }

    fn set_up(opened: rusqlite::Result<Connection>) -> Result<Self, StoreError> {
        let connection = opened.map_err(unavailable)?;
        connection.execute_batch(SET_UP).map_err(unavailable)?;
        match connection.query_one("PRAGMA quick_check(1)", [], |row| row.get::<_, String>(0)).map_err(unavailable)? {
            verdict if verdict == "ok" => Ok(Self(Mutex::new(connection))),
            damage => Err(StoreError::Unreadable(damage)),
        }
    }

    pub fn run(&self, statement: &Statement) -> Result<Vec<Row>, StoreError> {
        query(&self.0.lock(), statement)
    }

    /// In one transaction, as that costs far more than a statement does.
    pub fn run_together<'a>(&self, statements: impl Iterator<Item = &'a Statement>) -> Result<(), StoreError> {
        let mut statements = statements.peekable();
        if statements.peek().is_none() {
            return Ok(());
        }
        let mut connection = self.0.lock();
        let transaction = connection.transaction().map_err(unavailable)?;
        statements.try_for_each(|statement| query(&transaction, statement).map(drop))?;
        transaction.commit().map_err(unavailable)
    }
}
