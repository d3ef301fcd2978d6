//! Several writes in one transaction, of which each still takes effect whole or not at all.

use rusqlite::{Connection, TransactionBehavior};

use super::connection::{commit_failure, query_all, unavailable};
use super::cvcs::Cvcs;
use crate::{Place, Row, Statement, StoreError};

pub(super) type Outcome = Result<Vec<Row>, StoreError>;

/// One caller's statements, in the order that they are run.
pub(super) struct Write {
    cvcs_before: Vec<Statement>,
    books: Vec<Statement>,
    cvcs_after: Vec<Statement>,
}

impl From<Vec<Statement>> for Write {
    fn from(mut books: Vec<Statement>) -> Self {
        let is_on_cvcs = |statement: &Statement| statement.place == Place::Cvcs;
        let leading = books.iter().take_while(|statement| is_on_cvcs(statement)).count();
        let cvcs_before = books.drain(..leading).collect();
        let cvcs_after = books.extract_if(.., |statement| is_on_cvcs(statement)).collect();
        Self { cvcs_before, books, cvcs_after }
    }
}

/// Gives an outcome for each write.
pub(super) fn commit(connection: &mut Connection, cvcs: &Cvcs, group: &[Write]) -> Vec<Outcome> {
    let kept = cvcs.run_together(group.iter().flat_map(|write| &write.cvcs_before));
    let begin = |write: &Write| match &kept {
        Err(error) if !write.cvcs_before.is_empty() => Err(error.clone()),
        _ => Ok(Vec::new()),
    };
    let mut outcomes: Vec<Outcome> = group.iter().map(begin).collect();

    let (writes, results): (Vec<_>, Vec<_>) = (group.iter().map(|write| write.books.as_slice()).zip(&mut outcomes))
        .filter(|(books, outcome)| !books.is_empty() && outcome.is_ok())
        .unzip();
    let written = write_books(connection, &writes).unwrap_or_else(|error| vec![Err(error); writes.len()]);
    results.into_iter().zip(written).for_each(|(result, outcome)| *result = outcome);

    // These writes are committed, so they have succeeded. A CVC that is left over goes when it expires.
    let committed = group.iter().zip(&outcomes).filter(|(_, outcome)| outcome.is_ok());
    if let Err(error) = cvcs.run_together(committed.flat_map(|(write, _)| &write.cvcs_after)) {
        tracing::warn!(%error, "CVCs could not be erased");
    }
    outcomes
}

/// A savepoint costs a copy of each page that its write touches. Few writes fail, so the first try takes none.
fn write_books(connection: &mut Connection, writes: &[&[Statement]]) -> Result<Vec<Outcome>, StoreError> {
    if writes.is_empty() {
        return Ok(Vec::new());
    }
    let begin = TransactionBehavior::Immediate;
    let mut transaction = connection.transaction_with_behavior(begin).map_err(unavailable)?;
    let outcomes = match writes.iter().map(|write| without_savepoint(&transaction, write)).collect() {
        Some(outcomes) => outcomes,
        None => {
            transaction.finish().map_err(unavailable)?;
            transaction = connection.transaction_with_behavior(begin).map_err(unavailable)?;
            writes.iter().map(|write| in_savepoint(&transaction, write)).collect::<Result<_, _>>()?
        }
    };
    transaction.commit().map_err(commit_failure)?;
    Ok(outcomes)
}

/// `None` if it failed and may have left a part of itself in the transaction.
fn without_savepoint(connection: &Connection, write: &[Statement]) -> Option<Outcome> {
    let changes_before = connection.total_changes();
    match query_all(connection, write) {
        Ok(rows) => Some(Ok(rows)),
        Err(conflict @ StoreError::Conflict(_)) if connection.total_changes() == changes_before => Some(Err(conflict)),
        Err(_) => None,
    }
}

fn in_savepoint(connection: &Connection, write: &[Statement]) -> Result<Outcome, StoreError> {
    let run = |sql| connection.prepare_cached(sql).and_then(|mut statement| statement.execute([])).map_err(unavailable);
    run("SAVEPOINT write")?;
    let outcome = query_all(connection, write);
    if let Err(error) = &outcome {
        // Some errors, such as a full disk, end the whole transaction and leave no savepoint to return to.
        run("ROLLBACK TO write")
            .map_err(|lost| if let StoreError::Unavailable(_) = error { error.clone() } else { lost })?;
    }
    run("RELEASE write")?;
    Ok(outcome)
}
