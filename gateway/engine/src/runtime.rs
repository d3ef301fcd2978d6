//! What the engine takes from its surroundings. All of it is injected, so that a seed can repeat a run.

use std::sync::Arc;
use std::time::Duration;

use futures_util::future::BoxFuture;
use parking_lot::Mutex;
use payswitch_kit::{OsRandom, SystemClock, Transport};
use payswitch_model::{Clock, Random, Timestamp, Uid};
use tokio_util::task::TaskTracker;

use crate::{Observer, Unobserved};

/// Starts a task. A simulation uses its own, to pause and kill a node's tasks.
pub type Spawner = Arc<dyn Fn(BoxFuture<'static, ()>) + Send + Sync>;

#[derive(Clone)]
pub struct Runtime {
    pub clock: Arc<dyn Clock>,
    pub random: Arc<dyn Random>,
    pub transport: Arc<dyn Transport>,
    pub spawn: Spawner,
    pub observer: Arc<dyn Observer>,
}

impl Runtime {
    /// The system's clock and randomness, and tokio's tasks.
    pub fn real(transport: Arc<dyn Transport>) -> Self {
        let spawn = Arc::new(|task| drop(tokio::spawn(task)));
        Self {
            clock: Arc::new(SystemClock),
            random: Arc::new(OsRandom),
            transport,
            spawn,
            observer: Arc::new(Unobserved),
        }
    }
}

/// Makes ids that each sort after the last, within a millisecond too.
pub struct Ids {
    last: Mutex<Uid>,
    clock: Arc<dyn Clock>,
    random: Arc<dyn Random>,
}

impl Ids {
    pub fn new(clock: Arc<dyn Clock>, random: Arc<dyn Random>) -> Self {
        Self { last: Mutex::new(Uid::first_at(Timestamp::default())), clock, random }
    }

    pub fn next(&self) -> Uid {
        let (now, random) = (self.clock.now(), self.random.next_u64());
        let mut last = self.last.lock();
        *last = last.next(now, random);
        *last
    }
}

/// The tasks that shutdown waits for.
pub(crate) struct Tasks {
    tracker: TaskTracker,
    spawn: Spawner,
}

impl Tasks {
    pub fn new(runtime: &Runtime) -> Self {
        Self { tracker: TaskTracker::new(), spawn: Arc::clone(&runtime.spawn) }
    }

    pub fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
        (self.spawn)(Box::pin(self.tracker.track_future(task)));
    }

    /// Waits for every task, and for those that they start. False if some outlast `patience`.
    pub async fn finish(&self, patience: Duration) -> bool {
        self.tracker.close();
        tokio::time::timeout(patience, self.tracker.wait()).await.is_ok()
    }
}
