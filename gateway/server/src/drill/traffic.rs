//! Sends the orders, with the disruptions spread among them.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use futures_util::future::try_join;
use tokio::task::{JoinError, JoinSet};
use tokio::time::sleep;

use super::client::Client;
use super::cluster::Cluster;
use super::evidence::Story;
use super::merchant::carry_out;
use super::mocks::Mock;
use super::order::Order;
use super::plan::Disruption;
use crate::progress::Progress;

const ORDERS_AT_ONCE: usize = 64;
/// Orders keep coming at this pace while the only node or the database is away.
const GAP_IN_AN_OUTAGE: Duration = Duration::from_millis(200);
const LONGEST_GAP: Duration = Duration::from_secs(1);

pub struct Traffic<'a> {
    client: &'a Arc<Client>,
    mocks: &'a Arc<[Mock]>,
    progress: &'a Progress,
    waiting: std::vec::IntoIter<Order>,
    running: JoinSet<Result<Story>>,
    stories: Vec<Story>,
    /// Once a request has gone unanswered the drill has failed, and each further order would only wait as long.
    met_silence: bool,
    pub disruptions: Vec<Disruption>,
}

impl<'a> Traffic<'a> {
    pub fn new(orders: Vec<Order>, client: &'a Arc<Client>, mocks: &'a Arc<[Mock]>, progress: &'a Progress) -> Self {
        let (waiting, running) = (orders.into_iter(), JoinSet::new());
        Self {
            client,
            mocks,
            progress,
            waiting,
            running,
            stories: Vec::new(),
            met_silence: false,
            disruptions: Vec::new(),
        }
    }

    /// One share of the orders starts just before each disruption, and one during it. So each meets live traffic,
    /// however fast the machine is.
    pub async fn run(
        &mut self,
        plan: &[Disruption],
        cluster: &mut Cluster,
        restart: Option<&str>,
    ) -> Result<Vec<Story>> {
        for (done, &disruption) in plan.iter().enumerate() {
            let share = self.waiting.len().div_ceil(2 * (plan.len() - done) + 1);
            self.start(share).await?;
            cluster.require_alive()?;
            if self.met_silence {
                break;
            }
            try_join(disrupt(disruption, cluster, restart), self.start(share)).await?;
            self.disruptions.push(disruption);
        }
        self.start(self.waiting.len()).await?;
        while !self.running.is_empty() {
            self.finish_one().await?;
        }
        cluster.require_alive()?;
        self.stories.sort_by_key(|story| story.order.number);
        Ok(std::mem::take(&mut self.stories))
    }

    async fn start(&mut self, count: usize) -> Result<()> {
        for _ in 0..count {
            while let Some(story) = self.running.try_join_next() {
                self.file(story)?;
            }
            if self.running.len() >= ORDERS_AT_ONCE {
                self.finish_one().await?;
            }
            let Some(order) = self.waiting.next().filter(|_| !self.met_silence) else { break };
            self.wait_for_room().await;
            let (client, mocks) = (Arc::clone(self.client), Arc::clone(self.mocks));
            self.running.spawn(async move { carry_out(order, &client, &mocks).await });
        }
        Ok(())
    }

    /// Slower answers mean fewer orders. A rush would use up the short timeouts in queues, and the drill would
    /// measure the machine.
    async fn wait_for_room(&self) {
        sleep(self.client.latency().await.map_or(GAP_IN_AN_OUTAGE, |latency| LONGEST_GAP.min(latency * 3))).await;
    }

    async fn finish_one(&mut self) -> Result<()> {
        self.running.join_next().await.map_or(Ok(()), |story| self.file(story))
    }

    fn file(&mut self, story: Result<Result<Story>, JoinError>) -> Result<()> {
        let story = story.context("an order was cut short")??;
        self.met_silence |= story.met_silence();
        self.stories.push(story);
        self.progress.order_done();
        Ok(())
    }
}

async fn disrupt(disruption: Disruption, cluster: &mut Cluster, restart: Option<&str>) -> Result<()> {
    match disruption {
        Disruption::Kill { node } => cluster.kill_and_restart(node).await,
        Disruption::Pause { node } => cluster.pause(node).await,
        Disruption::RestartDatabase => cluster.restart_database(restart.context("there is no restart command")?).await,
    }
}
