//! Following a payment as it changes. This node's commits are told at once, and other nodes' are found by polling.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use payswitch_model::IntentId;
use payswitch_model::payment::Payment;
use payswitch_store::StoreError;
use tokio::sync::broadcast::error::RecvError;
use tokio::sync::{Notify, broadcast};
use tokio::time::{Instant, sleep, timeout_at};

use crate::desk::Stored;
use crate::{Engine, Error};

const POLL_EVERY: Duration = Duration::from_millis(250);
/// A reader that falls further behind than this skips to the newer versions, and holds nobody up.
const BACKLOG: usize = 8;

#[derive(Default)]
pub(crate) struct Watchers {
    watched: Arc<Mutex<BTreeMap<IntentId, Watched>>>,
    first: Notify,
}

struct Watched {
    /// The latest that has been told.
    version: i64,
    changes: broadcast::Sender<Stored>,
}

pub struct Watch {
    latest: Stored,
    changes: broadcast::Receiver<Stored>,
    _place: Place,
}

/// Dropped after the receiver beside it.
struct Place {
    id: IntentId,
    watched: Arc<Mutex<BTreeMap<IntentId, Watched>>>,
}

impl Drop for Place {
    fn drop(&mut self) {
        let mut watched = self.watched.lock();
        if watched.get(&self.id).is_some_and(|each| each.changes.receiver_count() == 0) {
            watched.remove(&self.id);
        }
    }
}

impl Watchers {
    pub fn tell(&self, stored: &Stored) {
        if let Some(watched) =
            self.watched.lock().get_mut(&stored.value.id()).filter(|each| each.version < stored.version)
        {
            watched.version = stored.version;
            drop(watched.changes.send(Arc::clone(stored)));
        }
    }
}

impl Watch {
    pub fn latest(&self) -> &Payment {
        &self.latest.value
    }

    /// Waits for a newer version than the latest.
    pub async fn changed(&mut self) -> &Payment {
        let known = self.latest.version;
        while self.latest.version == known {
            match self.changes.recv().await {
                Ok(stored) => self.skip_to(stored),
                Err(RecvError::Lagged(_)) => {}
                Err(RecvError::Closed) => std::future::pending().await,
            }
        }
        self.latest()
    }

    pub(crate) fn skip_to(&mut self, stored: Stored) {
        if stored.version > self.latest.version {
            self.latest = stored;
        }
    }

    /// The payment once `is_ready` holds of it, or as it stands at `deadline`.
    pub(crate) async fn until(&mut self, deadline: Instant, is_ready: impl Fn(&Payment) -> bool) -> &Payment {
        crate::admission::give_up_place();
        while !is_ready(self.latest()) && timeout_at(deadline, self.changed()).await.is_ok() {}
        self.latest()
    }
}

impl Engine {
    /// Whoever's it is. The caller must check who is asking.
    pub async fn watch(&self, id: IntentId) -> Result<Watch, Error> {
        let latest = Arc::new(self.store.payment(id).await?.ok_or(Error::missing(id))?);
        let mut watched = self.watchers.watched.lock();
        let version = latest.version;
        let entry = watched.entry(id).or_insert_with(|| Watched { version, changes: broadcast::channel(BACKLOG).0 });
        // A change since that read may have been told already. Setting the version back has the next poll tell it again.
        // It is never set forward, as what was read may not have been told to the others yet.
        entry.version = entry.version.min(version);
        self.watchers.first.notify_one();
        Ok(Watch {
            latest,
            changes: entry.changes.subscribe(),
            _place: Place { id, watched: Arc::clone(&self.watchers.watched) },
        })
    }

    pub(crate) async fn keep_watching(&self) {
        loop {
            if self.watchers.watched.lock().is_empty() {
                self.watchers.first.notified().await;
            }
            sleep(POLL_EVERY).await;
            if let Err(error) = self.poll_watched().await {
                tracing::debug!(%error, "watched payments could not be read");
            }
        }
    }

    async fn poll_watched(&self) -> Result<(), StoreError> {
        let ids: Vec<_> = self.watchers.watched.lock().keys().copied().collect();
        for (id, version) in self.store.versions(&ids).await? {
            let is_news = self.watchers.watched.lock().get(&id).is_some_and(|watched| watched.version < version);
            if is_news && let Some(stored) = self.store.payment(id).await? {
                self.watchers.tell(&Arc::new(stored));
            }
        }
        Ok(())
    }
}
