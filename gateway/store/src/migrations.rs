//! The schema. A released migration is never edited: its checksum is stored, and start-up checks it.

use refinery::{Migration, Runner};

use crate::{Dialect, StoreError, postgres};

const MIGRATIONS: &[(&str, &str)] = &[
    ("V1__books", include_str!("../migrations/V1__books.sql")),
    ("V2__routing", include_str!("../migrations/V2__routing.sql")),
    ("V3__console", include_str!("../migrations/V3__console.sql")),
    ("V4__checkout", include_str!("../migrations/V4__checkout.sql")),
    ("V5__finance", include_str!("../migrations/V5__finance.sql")),
    ("V6__receipts", include_str!("../migrations/V6__receipts.sql")),
    ("V7__erasure", include_str!("../migrations/V7__erasure.sql")),
];

pub(crate) fn runner(dialect: Dialect) -> Result<Runner, StoreError> {
    let (marker, ident) = match dialect {
        Dialect::Sqlite => ("--sqlite ", "TEXT"),
        Dialect::Postgres => ("--postgres ", r#"TEXT COLLATE "C""#),
    };
    // Line ends are made uniform, so that a checkout with CRLF gives the same checksums.
    let adapt =
        |sql: &str| sql.lines().map(|line| line.strip_prefix(marker).unwrap_or(line)).collect::<Vec<_>>().join("\n");
    let migrations =
        MIGRATIONS.iter().map(|(name, sql)| Migration::unapplied(name, &adapt(sql).replace("IDENT", ident)));
    let migrations = migrations.collect::<Result<Vec<_>, _>>().map_err(failure)?;
    let mut runner = Runner::new(&migrations).set_grouped(true);
    runner.set_migration_table_name("migrations");
    Ok(runner)
}

pub(crate) fn failure(error: refinery::Error) -> StoreError {
    match error.kind() {
        refinery::error::Kind::MissingVersion(unknown) => StoreError::Unreadable(format!(
            "it was written by a newer payswitch (schema version {})",
            unknown.version()
        )),
        refinery::error::Kind::Connection(_, cause) if let Some(cause) = cause.downcast_ref() => {
            StoreError::Unavailable(format!("it could not be migrated: {}", postgres::describe(cause)))
        }
        _ => StoreError::Unavailable(format!("it could not be migrated: {error}")),
    }
}
