//! Running statements on one SQLite connection.

use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use payswitch_model::Clock;
use rusqlite::config::DbConfig;
use rusqlite::functions::FunctionFlags;
use rusqlite::types::{ToSqlOutput, ValueRef};
use rusqlite::{Connection, ErrorCode, ToSql, TransactionBehavior, params_from_iter};

use crate::{Dialect, Row, Statement, StoreError, Value, migrations};

/// How long to wait for a command that is writing beside the gateway.
const BUSY_TIMEOUT: Duration = Duration::from_secs(5);

pub(super) fn open(path: &Path, clock: &Arc<dyn Clock>) -> Result<Connection, StoreError> {
    let connection = Connection::open(path).map_err(unavailable)?;
    connection.busy_timeout(BUSY_TIMEOUT).map_err(unavailable)?;
    connection.set_prepared_statement_cache_capacity(64);
    // Or a statement with a range or a limit is planned afresh for each new value of its parameters.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true).map_err(unavailable)?;
    connection.execute_batch("PRAGMA temp_store = MEMORY").map_err(unavailable)?;
    // "Deterministic" makes it once for each run of a statement, so that an index can serve `due <= now_ms()`.
    let clock = Arc::clone(clock);
    let now_ms = move |_: &mut rusqlite::functions::Context<'_>| Ok(clock.now().millis());
    connection.create_scalar_function("now_ms", 0, FunctionFlags::SQLITE_DETERMINISTIC, now_ms).map_err(unavailable)?;
    Ok(connection)
}

pub(super) fn migrate(connection: &mut Connection) -> Result<(), StoreError> {
    migrations::runner(Dialect::Sqlite)?.run(connection).map(drop).map_err(migrations::failure)
}

pub(super) fn query(connection: &Connection, statement: &Statement) -> Result<Vec<Row>, StoreError> {
    let mut prepared = connection.prepare_cached(&statement.sql).map_err(unavailable)?;
    let columns = prepared.column_count();
    let read = |row: &rusqlite::Row<'_>| (0..columns).map(|column| row.get_ref(column).map(value)).collect();
    let rows = prepared.query_map(params_from_iter(&statement.params), read).map_err(unavailable)?;
    let rows =
        rows.map(|row| row.map(|values: Vec<_>| Row::from(values))).collect::<Result<_, _>>().map_err(unavailable)?;
    match statement.unless_changed {
        Some(conflict) if connection.changes() == 0 => Err(conflict.into()),
        _ => Ok(rows),
    }
}

/// Runs the statements up to the first that fails, and gives the rows of the last.
pub(super) fn query_all(connection: &Connection, statements: &[Statement]) -> Result<Vec<Row>, StoreError> {
    statements.iter().try_fold(Vec::new(), |_, statement| query(connection, statement))
}

pub(super) fn transact(connection: &mut Connection, statements: &[Statement]) -> Result<Vec<Row>, StoreError> {
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate).map_err(unavailable)?;
    let rows = query_all(&transaction, statements)?;
    transaction.commit().map_err(commit_failure)?;
    Ok(rows)
}

/// A commit whose pages could not be written is not there. One that failed later, in its fsync or while the log's
/// index grew, is in the log and may come back after a crash.
pub(super) fn commit_failure(error: rusqlite::Error) -> StoreError {
    let after_writing = error.sqlite_error().is_some_and(|cause| {
        matches!(cause.code, ErrorCode::SystemIoFailure | ErrorCode::OutOfMemory)
            && cause.extended_code != rusqlite::ffi::SQLITE_IOERR_WRITE
    });
    if after_writing { StoreError::InDoubt(error.to_string()) } else { unavailable(error) }
}

pub(super) fn unavailable(error: impl Display) -> StoreError {
    StoreError::Unavailable(error.to_string())
}

/// The schema has no real numbers. One that was put there by hand reads as the wrong type, which is reported.
fn value(stored: ValueRef<'_>) -> Value {
    match stored {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(int) => Value::Int(int),
        ValueRef::Real(real) => Value::Text(real.to_string()),
        ValueRef::Text(text) => Value::Text(String::from_utf8_lossy(text).into_owned()),
        ValueRef::Blob(bytes) => Value::Bytes(bytes.to_vec()),
    }
}

impl ToSql for Value {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        Ok(ToSqlOutput::Borrowed(match self {
            Self::Null => ValueRef::Null,
            Self::Int(int) => ValueRef::Integer(*int),
            Self::Text(text) => ValueRef::Text(text.as_bytes()),
            Self::Bytes(bytes) => ValueRef::Blob(bytes),
        }))
    }
}
