//! Finds the deliveries that are due, and starts a task for each.

use std::sync::Arc;
use std::time::Duration;

use payswitch_engine::Engine;
use payswitch_model::EndpointId;
use payswitch_store::StoreError;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::client::Client;
use super::destination::Reach;
use super::lanes::{Lanes, MOST_TRIES, Seat};
use crate::api::Api;
use crate::config::Config;

/// For what other nodes have written, or left behind.
const POLL_EVERY: Duration = Duration::from_secs(1);
/// Commits that come faster than this share one look.
const SHORTEST_NAP: Duration = Duration::from_millis(10);
const NAP_AFTER_ERROR: Duration = Duration::from_secs(1);
const HAND_BACK_WITHIN: Duration = Duration::from_secs(2);

pub struct Courier {
    pub(super) engine: Arc<Engine>,
    pub(super) api: Arc<Api>,
    pub(super) client: Client,
    pub(super) retry_after: Vec<Duration>,
    pub(super) lease: Duration,
    /// Cancelled when shutdown has waited long enough.
    pub(super) out_of_time: CancellationToken,
    lanes: Arc<Lanes>,
    tasks: TaskTracker,
}

impl Courier {
    pub fn new(engine: &Arc<Engine>, api: &Arc<Api>, config: &Config) -> Result<Arc<Self>, reqwest::Error> {
        Ok(Arc::new(Self {
            engine: Arc::clone(engine),
            api: Arc::clone(api),
            client: Client::new(Reach::of(&config.webhooks), config.webhooks.timeout)?,
            retry_after: config.webhooks.retry_after.clone(),
            lease: config.timeouts.lease,
            out_of_time: CancellationToken::new(),
            lanes: Arc::default(),
            tasks: TaskTracker::new(),
        }))
    }

    /// Delivers until `stopping`. Then waits up to `drain` for running tries, and hands back the rest.
    pub async fn run(self: Arc<Self>, stopping: CancellationToken, drain: Duration) {
        stopping.run_until_cancelled(self.keep_looking()).await;
        self.tasks.close();
        if timeout(drain, self.tasks.wait()).await.is_err() {
            self.out_of_time.cancel();
            let _ = timeout(HAND_BACK_WITHIN, self.tasks.wait()).await;
        }
    }

    async fn keep_looking(self: &Arc<Self>) {
        loop {
            match self.look().await {
                Ok(nap) => tokio::select! {
                    () = sleep(nap) => {}
                    () = self.engine.store().deliveries_added() => {}
                    () = self.lanes.freed() => {}
                },
                Err(error) => {
                    tracing::warn!(%error, "webhook deliveries could not be read");
                    sleep(NAP_AFTER_ERROR).await;
                }
            }
            sleep(SHORTEST_NAP).await;
        }
    }

    /// Starts on each endpoint that has room and something due. Says how long to wait before the next look.
    async fn look(self: &Arc<Self>) -> Result<Duration, StoreError> {
        // More than can have full lanes, so that those never hide one that has room.
        for (endpoint, due_in) in self.engine.store().waiting_endpoints(2 * MOST_TRIES).await? {
            if !due_in.is_zero() {
                return Ok(due_in.min(POLL_EVERY));
            }
            let (mut seats, courier) = (self.lanes.take(endpoint), Arc::clone(self));
            if !seats.is_empty() {
                self.tasks.spawn(async move {
                    if let Err(error) = courier.fill(endpoint, &mut seats).await {
                        tracing::warn!(%endpoint, %error, "webhook deliveries could not be claimed");
                        // Keeping the seats is what stops the next look from trying again at once.
                        sleep(NAP_AFTER_ERROR).await;
                    }
                });
            }
        }
        Ok(POLL_EVERY)
    }

    async fn fill(self: &Arc<Self>, endpoint: EndpointId, seats: &mut Vec<Seat>) -> Result<(), StoreError> {
        let store = self.engine.store();
        let claims = store.claim_deliveries(endpoint, self.engine.new_id(), self.lease, seats.len()).await?;
        if claims.is_empty() {
            return Ok(());
        }
        // It is read after the claim, so that no event goes to a URL or under a secret that was replaced before it.
        let stored = store.webhook_endpoint(endpoint).await?.map(|stored| Arc::new(stored.value));
        let Some(stored) = stored.filter(|stored| stored.endpoint.is_enabled) else {
            return store.give_up_deliveries(endpoint, &claims).await;
        };
        for (claim, seat) in claims.into_iter().zip(seats.drain(..)) {
            let (courier, stored) = (Arc::clone(self), Arc::clone(&stored));
            self.tasks.spawn(async move {
                if let Err(error) = courier.deliver(&claim, &stored).await {
                    tracing::warn!(%endpoint, event = %claim.event, %error, "a webhook will come due again");
                }
                drop(seat);
            });
        }
        Ok(())
    }
}
