//! Working through what deleted customers have left to be erased. The store knows what that is, and how.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use payswitch_store::StoreError;
use tokio::sync::{Mutex, Notify};
use tokio::time::{Instant, sleep, timeout, timeout_at};

use crate::Engine;

/// For how long the request that deletes a customer helps. That is enough for all but very long histories.
const REQUEST_HELPS_FOR: Duration = Duration::from_secs(2);
/// With nothing to erase, only another node or a change to a deleted customer's payment can bring more.
const IDLE_NAP: Duration = Duration::from_mins(1);

#[derive(Default)]
pub(crate) struct Eraser {
    /// One batch at a time, so that payments keep most of the database.
    turn: Mutex<()>,
    new_work: Notify,
    has_unscrubbed: AtomicBool,
}

impl Engine {
    /// For the request that has deleted a customer. Whatever it leaves is done afterwards.
    pub async fn begin_erasure(&self) {
        crate::admission::give_up_place();
        if let Err(error) = self.erase_until(Instant::now() + REQUEST_HELPS_FOR.min(self.settings.reply_within)).await {
            tracing::warn!(%error, "an erasure is put off");
        }
        self.eraser.new_work.notify_one();
    }

    pub(crate) async fn keep_erasing(self: Arc<Self>) {
        loop {
            let is_idle = self.erase_and_scrub().await.unwrap_or_else(|error| {
                tracing::warn!(%error, "an erasure is put off");
                false
            });
            if is_idle {
                timeout(IDLE_NAP, self.eraser.new_work.notified()).await.ok();
            }
            sleep(self.settings.poll_every).await;
        }
    }

    /// True if nothing is left to do, now or later.
    async fn erase_and_scrub(&self) -> Result<bool, StoreError> {
        let next = self.erase_until(Instant::now() + IDLE_NAP).await?;
        if self.eraser.has_unscrubbed.swap(false, Ordering::Relaxed) && self.store.scrub().await != Ok(true) {
            self.eraser.has_unscrubbed.store(true, Ordering::Relaxed);
            return Ok(false);
        }
        Ok(next.is_none())
    }

    /// Stops sooner if nothing is due. Gives how long it is until something is.
    async fn erase_until(&self, deadline: Instant) -> Result<Option<Duration>, StoreError> {
        while let Ok(_turn) = timeout_at(deadline, self.eraser.turn.lock()).await {
            let next = self.store.next_erasure_in().await?;
            if next != Some(Duration::ZERO) || Instant::now() >= deadline {
                return Ok(next);
            }
            let erased = self.store.erase_some(self.settings.lease).await?;
            self.eraser.has_unscrubbed.fetch_or(erased.finished > 0, Ordering::Relaxed);
            // Another node has just claimed it.
            if erased.tried == 0 {
                break;
            }
        }
        Ok(Some(Duration::ZERO))
    }
}
