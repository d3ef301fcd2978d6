//! Keeps one node in step with the rulebook, and the rulebook with what the node sees.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use payswitch_engine::{Engine, Orders};
use payswitch_rules::{Arm, Lineup, is_worse};
use payswitch_store::StoreError;
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

use super::{Files, Rulebook, RulesError};
use crate::actor::Actor;

/// An edit to the file takes two of these to be noticed, and one more to reach the other nodes.
const LOOK_EVERY: Duration = Duration::from_millis(250);
const COUNT_EVERY: Duration = Duration::from_millis(500);
const SAVE_LEARNING_EVERY: Duration = Duration::from_secs(5);

pub struct Steward {
    pub rulebook: Rulebook,
    engine: Arc<Engine>,
    files: tokio::sync::Mutex<Files>,
    troubles: Mutex<Vec<String>>,
    /// Or a slow reading could replace a later one.
    catching_up: tokio::sync::Mutex<()>,
}

impl Rulebook {
    pub(super) async fn orders(&self, lineup: Lineup) -> Result<Orders, StoreError> {
        let paused = self.store.pauses().await?.into_iter().map(|pause| pause.processor).collect();
        Ok(Orders { lineup, paused, bins: self.bins.load_full() })
    }
}

impl Steward {
    pub fn new(engine: &Arc<Engine>, rulebook: Rulebook, files: Files) -> Arc<Self> {
        let (troubles, files) = (Mutex::new(files.troubles()), tokio::sync::Mutex::new(files));
        Arc::new(Self { rulebook, engine: Arc::clone(engine), files, troubles, catching_up: Default::default() })
    }

    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// Why this node's rules file or BIN table, as it is now, is not in use.
    pub fn troubles(&self) -> Vec<String> {
        self.troubles.lock().clone()
    }

    /// Each duty has a loop of its own, so that a slow one never holds up a pause.
    pub async fn run(self: Arc<Self>, stopping: CancellationToken) {
        let duties = async {
            tokio::join!(
                keep(LOOK_EVERY, "the rules in force could not be read", || self.catch_up()),
                keep(LOOK_EVERY, "an edit to the rules file could not be stored", || self.watch_files()),
                keep(COUNT_EVERY, "results could not be counted", || self.count()),
                keep(SAVE_LEARNING_EVERY, "what routing has learned could not be saved", || self.save_learning()),
            )
        };
        stopping.run_until_cancelled(duties).await;
    }

    /// For after the last payment.
    pub async fn put_away(&self) {
        if let Err(error) = self.engine.store_counts().await.and(self.engine.store_learning().await) {
            tracing::warn!(%error, "the last counts were not stored");
        }
    }

    /// Has a change that was just made take effect on this node before it is reported.
    pub async fn after<T>(&self, change: Result<T, RulesError>) -> Result<T, RulesError> {
        if change.is_ok()
            && let Err(error) = self.catch_up().await
        {
            tracing::warn!(%error, "a change is stored, and is not in force here yet");
        }
        change
    }

    async fn catch_up(&self) -> Result<(), RulesError> {
        let _alone = self.catching_up.lock().await;
        let known = self.engine.orders().lineup.clone();
        // Pauses go first, so that they work even if this node can't read the newest rules.
        self.engine.follow(self.rulebook.orders(known.clone()).await?);
        if self.rulebook.store.latest_rules_number().await? != known.version() {
            let lineup = self.rulebook.lineup(self.rulebook.in_force().await?).await?;
            let (version, canary_percent) = (lineup.version(), lineup.canary.as_ref().map(|canary| canary.percent));
            self.engine.follow(self.rulebook.orders(lineup).await?);
            tracing::info!(version, canary_percent, "new rules are in force");
        }
        Ok(())
    }

    async fn watch_files(&self) -> Result<(), RulesError> {
        let mut files = self.files.lock().await;
        files.poll(&self.rulebook).await?;
        *self.troubles.lock() = files.troubles();
        Ok(())
    }

    async fn save_learning(&self) -> Result<(), RulesError> {
        Ok(self.engine.store_learning().await?)
    }

    async fn count(&self) -> Result<(), RulesError> {
        self.engine.store_counts().await?;
        let Some(version) = self.engine.orders().lineup.canary.as_ref().map(|canary| canary.edition.version) else {
            return Ok(());
        };
        let (canary, control) = self.rulebook.arms(version).await?;
        if !is_worse(canary, control) {
            return Ok(());
        }
        let score = |arm: Arm| format!("{} of {}", arm.approved, arm.payments);
        let why = format!("the canary, version {version}, got {} approved, against {}", score(canary), score(control));
        match self.after(self.rulebook.roll_back(&Actor::Gateway, None, Some(version), &why).await).await {
            Ok(_) => tracing::warn!("the rules were rolled back: {why}"),
            // Another node has seen it too.
            Err(RulesError::Overtaken { .. }) => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }
}

/// Logs only the first of a run of failures.
async fn keep<Duty: Future<Output = Result<(), RulesError>>>(every: Duration, failure: &str, duty: impl Fn() -> Duty) {
    let mut was_failing = false;
    loop {
        sleep(every).await;
        let outcome = duty().await;
        if let (Err(error), false) = (&outcome, was_failing) {
            tracing::warn!(%error, "{failure}");
        }
        was_failing = outcome.is_err();
    }
}
