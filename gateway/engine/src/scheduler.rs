//! What a node does by itself: run the jobs that come due, renew its leases, and throw away what has expired.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::join_all;
use parking_lot::Mutex;
use payswitch_model::Uid;
use payswitch_model::payment::Fact;
use payswitch_store::{DueJob, StoreError};
use tokio::sync::Notify;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use crate::commit::Draft;
use crate::{Engine, Error};

const JOBS_AT_ONCE: usize = 128;
/// For when a job is due and another node is just claiming it.
const SHORTEST_NAP: Duration = Duration::from_millis(5);
const NAP_AFTER_ERROR: Duration = Duration::from_secs(1);
const SWEEP_EVERY: Duration = Duration::from_mins(1);

#[derive(Default)]
pub(crate) struct Schedule {
    /// The jobs that this node is at work on, each with its number of tasks.
    held: Arc<Mutex<BTreeMap<Uid, usize>>>,
    live_nodes: AtomicUsize,
    new_job: Notify,
    draining: CancellationToken,
    left: CancellationToken,
}

/// While this exists, the job's lease is renewed.
pub(crate) struct Lease {
    job: Uid,
    held: Arc<Mutex<BTreeMap<Uid, usize>>>,
}

impl Drop for Lease {
    fn drop(&mut self) {
        let mut held = self.held.lock();
        match held.get_mut(&self.job) {
            Some(tasks) if *tasks > 1 => *tasks -= 1,
            _ => drop(held.remove(&self.job)),
        }
    }
}

impl Schedule {
    pub fn hold(&self, job: Uid) -> Lease {
        *self.held.lock().entry(job).or_default() += 1;
        Lease { job, held: Arc::clone(&self.held) }
    }

    /// A job has been written that is due before the next poll.
    pub fn look_again(&self) {
        self.new_job.notify_one();
    }

    pub fn stop_claiming(&self) {
        self.draining.cancel();
    }
}

impl Engine {
    /// How many nodes share the database, this one included. Rate limits are divided among them.
    pub fn live_nodes(&self) -> usize {
        self.schedule.live_nodes.load(Ordering::Relaxed).max(1)
    }

    /// Whether the database has this node as alive. That takes a read now, and a write within the last lease.
    pub async fn holds_lease(&self) -> Result<bool, StoreError> {
        self.store.is_alive(self.node).await
    }

    pub(crate) async fn start_schedule(self: &Arc<Self>) -> Result<(), StoreError> {
        self.beat().await?;
        self.tasks.spawn(Arc::clone(self).run_jobs());
        // The rest outlast the drain, during which leases must still be renewed.
        let (engine, left) = (Arc::clone(self), self.schedule.left.clone());
        (self.runtime.spawn)(Box::pin(async move {
            left.run_until_cancelled(engine.keep_watching()).await;
        }));
        let erasing = self.schedule.draining.clone().run_until_cancelled_owned(Arc::clone(self).keep_erasing());
        (self.runtime.spawn)(Box::pin(erasing.map(drop)));
        (self.runtime.spawn)(Box::pin(Arc::clone(self).keep_beating()));
        (self.runtime.spawn)(Box::pin(Arc::clone(self).keep_sweeping()));
        Ok(())
    }

    pub(crate) async fn leave(&self) {
        self.schedule.left.cancel();
        if let Err(error) = self.store.retire(self.node).await {
            tracing::warn!(%error, "open work could not be handed back, so it waits for its lease to end");
        }
    }

    async fn run_jobs(self: Arc<Self>) {
        while !self.schedule.draining.is_cancelled() {
            let nap = self.run_due_jobs().await.unwrap_or_else(|error| {
                tracing::warn!(%error, "jobs could not be read");
                NAP_AFTER_ERROR
            });
            if !nap.is_zero() {
                self.schedule.draining.run_until_cancelled(timeout(nap, self.schedule.new_job.notified())).await;
            }
        }
    }

    /// Runs one batch, and says how long to wait before the next.
    async fn run_due_jobs(self: &Arc<Self>) -> Result<Duration, StoreError> {
        let poll = self.settings.poll_every;
        let next = self.store.next_job_in().await?.unwrap_or(poll);
        if !next.is_zero() {
            return Ok(next.min(poll));
        }
        let mut jobs = self.store.claim_jobs(self.node, self.settings.lease, JOBS_AT_ONCE).await?;
        let nap = if jobs.is_empty() { SHORTEST_NAP } else { Duration::ZERO };
        // One that we are still running has only outlived its lease, as when the database was away.
        jobs.retain(|job| !self.schedule.held.lock().contains_key(&job.id));
        jobs.sort();
        join_all(jobs.into_iter().map(|job| async move {
            if let Err(error) = self.wake(job).await {
                tracing::warn!(payment = %job.payment, %error, "a job failed, and will come due again");
            }
        }))
        .await;
        Ok(nap)
    }

    async fn wake(self: &Arc<Self>, job: DueJob) -> Result<(), Error> {
        let _lease = self.schedule.hold(job.id);
        let desk = self.desks.open(job.payment);
        let stored = desk.sit().await.reload(&self.store).await?;
        let can_rebuild = self.can_rebuild(&stored.value, job.id).await?;
        let wake = |draft: &mut Draft<'_>| {
            // A turn that began since the claim, as when a buyer came back, must not be taken for a dead node's.
            if self.schedule.held.lock().get(&job.id) == Some(&1) {
                draft.payment.apply(&Fact::Woken { job: job.id, can_rebuild }, &draft.world);
                draft.woken = Some(job.id);
            }
            Ok(())
        };
        self.revise(&desk, wake).await.map(drop)
    }

    async fn keep_beating(self: Arc<Self>) {
        while self.schedule.left.run_until_cancelled(sleep(self.settings.lease / 3)).await.is_some() {
            if let Err(error) = self.beat().await {
                tracing::warn!(%error, "leases could not be renewed");
            }
        }
    }

    async fn beat(&self) -> Result<(), StoreError> {
        let held: Vec<Uid> = self.schedule.held.lock().keys().copied().collect();
        let nodes = self.store.heartbeat(self.node, self.settings.lease, &held).await?;
        if self.schedule.live_nodes.swap(nodes, Ordering::Relaxed) != nodes {
            self.processors().for_each(|processor| processor.share_among(nodes));
        }
        Ok(())
    }

    async fn keep_sweeping(self: Arc<Self>) {
        loop {
            let next = sleep(SWEEP_EVERY);
            if let Err(error) = self.sweep().await {
                tracing::warn!(%error, "expired data could not be removed");
            }
            if let Err(error) = self.expire_overdue_sessions().await {
                tracing::warn!(%error, "checkout sessions could not be expired");
            }
            if self.schedule.left.run_until_cancelled(next).await.is_none() {
                return;
            }
        }
    }

    async fn sweep(&self) -> Result<(), StoreError> {
        self.vault.erase_expired_cvcs(self.now()).await?;
        let (keep, now) = (self.settings.keep, self.now());
        // In turns and for a limited time, so that no backlog holds up the rest, or the next erasing of CVCs.
        while self.now() < now + SWEEP_EVERY
            && (self.store.prune_idempotency_keys(keep.idempotency_keys).await?
                | self.store.prune_events(now - keep.events).await?
                | self.store.prune_delivery_log(now - keep.delivery_log).await?)
        {}
        self.store.prune_strikes(self.now()).await?;
        self.store.prune_tallies(self.now()).await?;
        self.store.prune_nodes().await
    }
}
