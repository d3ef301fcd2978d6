//! SQLite in a file: WAL, `synchronous=FULL`, and one writer thread that lets concurrent commits share an fsync.

mod backup;
mod checkpointer;
mod connection;
mod cvcs;
mod group;
mod inline;
mod scrub;
mod thread;
mod writer;

use std::fs::{File, OpenOptions, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use async_trait::async_trait;
use parking_lot::Mutex;
use payswitch_model::Clock;
use rusqlite::Connection;

pub use self::backup::BackupError;
use self::checkpointer::Checkpointer;
use self::connection::{migrate, open, query, transact, unavailable};
use self::cvcs::Cvcs;
pub use self::inline::InlineSqlite;
use self::writer::Writer;
use crate::database::sql;
use crate::{Database, Dialect, Place, Row, Statement, StoreError};

/// Room for the upper levels of the indexes that are written at random.
const WRITERS_CACHE_KIB: i64 = 8 * 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// The one gateway that serves this file.
    Serve,
    /// A command that may run beside it.
    Tool,
}

pub struct Sqlite {
    path: PathBuf,
    clock: Arc<dyn Clock>,
    writer: Writer,
    /// Never more than there are threads, as a read does not yield.
    idle_readers: Mutex<Vec<Connection>>,
    cvcs: Arc<Cvcs>,
    /// Held for as long as we serve. The operating system lets go of it however the process ends.
    _serving: Option<File>,
}

impl Sqlite {
    /// Opens the file, making and migrating it as needed.
    pub fn open(path: &Path, access: Access, clock: Arc<dyn Clock>) -> Result<Self, StoreError> {
        if !path.exists() {
            private_file(path)?;
        }
        let path = path.canonicalize().map_err(unavailable)?;
        let serving = (access == Access::Serve).then(|| lock_for_serving(&path)).transpose()?;

        let migrating = private_file(&beside(&path, "migrating"))?;
        migrating.lock().map_err(unavailable)?;
        let mut connection = open(&path, &clock)?;
        connection.execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL").map_err(unavailable)?;
        // Always, as any write may move a customer's row within the file, and would leave a copy that no erasure finds.
        connection.execute_batch("PRAGMA secure_delete = ON").map_err(unavailable)?;
        connection.pragma_update(None, "cache_size", -WRITERS_CACHE_KIB).map_err(unavailable)?;
        migrate(&mut connection)?;
        drop(migrating);

        let (cvcs, checkpointer) = match access {
            Access::Serve => {
                // We hold the lock, so whoever held a lease is dead and there is no need to wait for it.
                let release = sql!("UPDATE jobs SET holder = NULL, due = now_ms() WHERE holder IS NOT NULL");
                transact(&mut connection, &[release, sql!("DELETE FROM nodes")])?;
                let checkpointer = Checkpointer::start(&path, open(&path, &clock)?, &connection)?;
                (Arc::new(Cvcs::in_file(&beside(&path, "cvcs"))?), Some(checkpointer))
            }
            Access::Tool => (Arc::new(Cvcs::in_memory()?), None),
        };
        Ok(Self {
            path,
            clock,
            writer: Writer::start(connection, Arc::clone(&cvcs), checkpointer)?,
            idle_readers: Mutex::default(),
            cvcs,
            _serving: serving,
        })
    }
}

#[async_trait]
impl Database for Sqlite {
    fn dialect(&self) -> Dialect {
        Dialect::Sqlite
    }

    /// Runs on the caller's thread. Under WAL a reader never waits for the writer, and these reads are a few pages
    /// each, so that is quicker than handing them to another thread.
    async fn read(&self, statement: Statement) -> Result<Vec<Row>, StoreError> {
        if statement.place == Place::Cvcs {
            return self.cvcs.run(&statement);
        }
        let idle = self.idle_readers.lock().pop();
        let reader = idle.map_or_else(|| open(&self.path, &self.clock), Ok)?;
        let rows = query(&reader, &statement);
        self.idle_readers.lock().push(reader);
        rows
    }

    async fn write(&self, statements: Vec<Statement>) -> Result<Vec<Row>, StoreError> {
        self.writer.write(statements.into()).await
    }

    async fn scrub(&self, _small_tables: &[&str]) -> Result<bool, StoreError> {
        self.empty_log().await
    }
}

fn lock_for_serving(database: &Path) -> Result<File, StoreError> {
    let file = private_file(&beside(database, "serving"))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => Err(StoreError::AlreadyServed),
        Err(TryLockError::Error(error)) => Err(unavailable(error)),
    }
}

/// `payswitch.db` and `cvcs` give `payswitch.db-cvcs`.
fn beside(database: &Path, suffix: &str) -> PathBuf {
    let mut name = database.as_os_str().to_owned();
    name.push(format!("-{suffix}"));
    name.into()
}

/// Opens a file, or makes it so that only its owner can read it.
pub(crate) fn private_file(path: &Path) -> Result<File, StoreError> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let opened = options.create(true).append(true).open(path);
    opened.map_err(|error| StoreError::Unavailable(format!("{}: {error}", path.display())))
}
