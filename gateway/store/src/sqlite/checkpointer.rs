//! Plays the log into the database on a thread of its own, so that payments don't wait for that.
//!
//! The log starts over only once all of it has been played, which no other thread can catch up with. So the writer
//! plays the last few pages itself.

use std::fs::{File, OpenOptions};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::time::Duration;

use rusqlite::Connection;

use super::connection::unavailable;
use super::thread::Joined;
use crate::StoreError;

/// A commit's sync waits behind whatever else the disk is writing, so the log is played a little at a time.
const STEP_PAGES: i64 = 500;
/// Starting over holds up the writer for a few syncs, so it is seldom done.
const START_OVER_AT_PAGES: i64 = 16_000;
/// If this thread falls that far behind, the writer does it all.
const LONGEST_LOG_PAGES: i64 = 2 * START_OVER_AT_PAGES;
/// Before starting over. Each plays what was written during the one before.
const LAST_PASSES: usize = 2;
const BETWEEN_LOOKS: Duration = Duration::from_millis(10);

pub(super) struct Checkpointer {
    has_grown: SyncSender<()>,
    is_nearly_played: Arc<AtomicBool>,
    /// Dropped after `has_grown`, whose closing ends the thread.
    _thread: Joined,
}

impl Checkpointer {
    pub fn start(path: &Path, connection: Connection, writer: &Connection) -> Result<Self, StoreError> {
        writer.pragma_update(None, "wal_autocheckpoint", LONGEST_LOG_PAGES).map_err(unavailable)?;
        // Never closed: on Unix that would let go of every lock that SQLite has on the file in this process.
        let file: &File = Box::leak(Box::new(OpenOptions::new().write(true).open(path).map_err(unavailable)?));
        let ((has_grown, growth), is_nearly_played) = (sync_channel(1), Arc::<AtomicBool>::default());
        let flag = Arc::clone(&is_nearly_played);
        let work = move || {
            for () in growth {
                match play_some(&connection, file) {
                    Ok(played) => drop(flag.fetch_or(played, Relaxed)),
                    Err(error) => tracing::debug!(%error, "a checkpoint failed"),
                }
                std::thread::sleep(BETWEEN_LOOKS);
            }
        };
        Ok(Self { has_grown, is_nearly_played, _thread: Joined::spawn("sqlite-checkpoint", work)? })
    }

    /// The writer calls this between transactions.
    pub fn after_commit(&self, writer: &Connection) {
        if !self.is_nearly_played.swap(false, Relaxed) {
            let _ = self.has_grown.try_send(());
        } else if let Err(error) = checkpoint(writer, "PASSIVE") {
            tracing::warn!(%error, "SQLite's log could not be played into the database");
        }
    }
}

/// True if the writer should play the rest, so that the log starts over.
fn play_some(connection: &Connection, file: &File) -> Result<bool, StoreError> {
    let (pages, played) = checkpoint(connection, "NOOP")?;
    let is_long = pages >= START_OVER_AT_PAGES && played < pages;
    for _ in 0..if is_long { LAST_PASSES } else { usize::from(pages - played >= STEP_PAGES) } {
        checkpoint(connection, "PASSIVE")?;
        // SQLite syncs only after the log's last page, which would leave all of this to the writer. The system tells
        // each open file of a failure, so SQLite's own sync still learns of one.
        file.sync_data().map_err(unavailable)?;
    }
    Ok(is_long)
}

/// Gives the pages that are in the log, and how many of them have been played.
fn checkpoint(connection: &Connection, mode: &str) -> Result<(i64, i64), StoreError> {
    let pragma = format!("PRAGMA wal_checkpoint({mode})");
    connection.query_one(&pragma, [], |row| Ok((row.get(1)?, row.get(2)?))).map_err(unavailable)
}
