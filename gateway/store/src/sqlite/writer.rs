//! Group commit. Writes that arrive during one fsync all go into the next transaction.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use rusqlite::Connection;
use tokio::sync::oneshot;

use super::checkpointer::Checkpointer;
use super::connection::unavailable;
use super::cvcs::Cvcs;
use super::group::{self, Outcome, Write};
use super::thread::Joined;
use crate::StoreError;

const LONGEST_QUEUE: usize = 16_384;
const LARGEST_GROUP: usize = 256;

type Errand = (Write, oneshot::Sender<Outcome>);

pub(super) struct Writer {
    queue: SyncSender<Errand>,
    /// Dropped after `queue`, whose closing ends the thread.
    _thread: Joined,
}

impl Writer {
    pub fn start(books: Connection, cvcs: Arc<Cvcs>, checkpointer: Option<Checkpointer>) -> Result<Self, StoreError> {
        let (queue, errands) = sync_channel(LONGEST_QUEUE);
        let work = move || serve(books, &cvcs, checkpointer.as_ref(), &errands);
        Ok(Self { queue, _thread: Joined::spawn("sqlite-writer", work)? })
    }

    pub async fn write(&self, write: Write) -> Outcome {
        let (done, outcome) = oneshot::channel();
        self.queue.try_send((write, done)).map_err(|_| unavailable("too many writes are waiting"))?;
        outcome.await.unwrap_or_else(|_| Err(StoreError::InDoubt("the writer has stopped".into())))
    }
}

fn serve(mut books: Connection, cvcs: &Cvcs, checkpointer: Option<&Checkpointer>, errands: &Receiver<Errand>) {
    while let Ok(first) = errands.recv() {
        let (writes, callers): (Vec<_>, Vec<_>) =
            [first].into_iter().chain(errands.try_iter()).take(LARGEST_GROUP).unzip();
        for (caller, outcome) in callers.into_iter().zip(group::commit(&mut books, cvcs, &writes)) {
            // Whoever has stopped waiting will find the result in the database.
            let _ = caller.send(outcome);
        }
        if let Some(checkpointer) = checkpointer {
            checkpointer.after_commit(&books);
        }
    }
}
