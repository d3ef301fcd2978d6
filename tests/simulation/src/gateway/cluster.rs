//! Starting nodes, and starting them again when they crash.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, anyhow};
use payswitch_engine::{Engine, Error, Parts, Runtime, Settings};
use payswitch_rules::{Lineup, Rules};
use payswitch_store::{InlineSqlite, MasterKey, Store, Vault};
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

use super::balancer::Node;
use super::database::FaultyDatabase;
use super::{Balancer, Life};
use crate::dice::Dice;
use crate::plan::Plan;
use crate::processors::{Mock, Network};
use crate::stage::Stage;

const MASTER_KEY: &str = "ffeeddccbbaa99887766554433221100ffeeddccbbaa99887766554433221100";
const DRAIN: Duration = Duration::from_secs(30);
const QUIET_BEAT: Duration = Duration::from_hours(1);

pub struct Cluster {
    pub mocks: Vec<Mock>,
    pub balancer: Arc<Balancer>,
    /// The database itself, which no fault strikes.
    pub database: Arc<InlineSqlite>,
    network: Arc<Network>,
    rules: Rules,
    stage: Arc<Stage>,
    plan: Arc<Plan>,
    dice: Dice,
    quiet: CancellationToken,
}

impl Cluster {
    pub async fn start(stage: &Arc<Stage>, plan: &Arc<Plan>, dice: Dice) -> Result<Arc<Self>> {
        let balancer = Balancer::new(dice.fork());
        let mocks = plan.vendors.iter().map(|(vendor, _)| Mock::start(vendor, stage, &balancer, &dice));
        let mocks = mocks.collect::<Result<Vec<_>>>()?;
        let checked = Rules::parse(&plan.rules());
        let cluster = Arc::new(Self {
            database: Arc::new(InlineSqlite::new(&stage.clock)?),
            network: Network::new(&mocks, stage, dice.fork()),
            rules: checked.rules.ok_or_else(|| anyhow!("the rules can't be used: {:?}", checked.findings))?,
            mocks,
            balancer,
            stage: Arc::clone(stage),
            plan: Arc::clone(plan),
            dice,
            quiet: CancellationToken::new(),
        });
        for number in 1..=plan.nodes {
            let life = cluster.start_node(number, plan.settings.clone()).await;
            tokio::spawn(Arc::clone(&cluster).restart_after_crashes(number, life));
        }
        Ok(cluster)
    }

    /// Drains the nodes and leaves one that seldom polls, so that days can pass cheaply. Its jobs still run on time.
    pub async fn go_quiet(&self) {
        self.quiet.cancel();
        for Node { engine, life } in self.balancer.remove_all() {
            life.run(engine.drain(DRAIN)).await;
            life.ended.cancel();
        }
        self.start_node(0, Settings { lease: 3 * QUIET_BEAT, poll_every: QUIET_BEAT, ..self.plan.settings.clone() })
            .await;
    }

    pub fn store(&self) -> Store {
        Store::new(self.database.clone())
    }

    pub async fn vault(&self) -> Result<Vault> {
        Ok(Vault::open(self.store(), &MASTER_KEY.parse()?, self.dice.random()).await?)
    }

    async fn restart_after_crashes(self: Arc<Self>, number: usize, mut life: Arc<Life>) {
        let restart_for_ever = async {
            loop {
                life.ended.cancelled().await;
                sleep(self.dice.millis(100..=12_000)).await;
                life = self.start_node(number, self.plan.settings.clone()).await;
            }
        };
        self.quiet.run_until_cancelled::<_>(restart_for_ever).await;
    }

    /// Faults strike a start too. Then the life that this gives has already ended.
    async fn start_node(&self, number: usize, settings: Settings) -> Arc<Life> {
        let life = Life::new(number, &self.stage, &self.plan, self.dice.fork());
        match life.run(self.start_engine(&life, settings)).await {
            Some(Ok(engine)) => {
                self.stage.journal.announce(|| format!("{life} starts"));
                self.balancer.add(Node { engine, life: Arc::clone(&life) });
            }
            Some(Err(error)) => {
                if !matches!(error.downcast_ref(), Some(Error::Store(_))) {
                    self.stage.alarm(format!("{life} can't start: {error}"));
                }
                life.crash();
            }
            None => {}
        }
        life
    }

    async fn start_engine(&self, life: &Arc<Life>, settings: Settings) -> Result<Arc<Engine>> {
        let database = FaultyDatabase::new(&self.database, life, &self.stage, &self.plan, self.dice.fork());
        let (store, random, spawner) = (Store::new(Arc::new(database)), self.dice.fork().random(), Arc::clone(life));
        let master: MasterKey = MASTER_KEY.parse()?;
        let parts = Parts {
            vault: Vault::open(store.clone(), &master, Arc::clone(&random)).await.map_err(Error::from)?,
            store,
            settings,
            processors: self.mocks.iter().map(|mock| mock.settings(&self.plan)).collect(),
            orders: Lineup::of(1, self.rules.clone()).into(),
            runtime: Runtime {
                clock: Arc::clone(&self.stage.clock),
                random,
                transport: self.network.link(life),
                spawn: Arc::new(move |task| spawner.spawn(task)),
                observer: Arc::new(payswitch_engine::Unobserved),
            },
        };
        Ok(Engine::start(parts).await?)
    }
}
