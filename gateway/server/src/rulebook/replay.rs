//! Feeds stored decisions to a replay.

use std::ops::ControlFlow;
use std::time::Duration;

use payswitch_model::Mode;
use payswitch_rules::{Destination, Estimate, Learner, Replay, Report, Rules};
use payswitch_store::Store;

use super::{RulesError, Setting};

/// Which payments to replay.
#[derive(Clone, Copy, Debug)]
pub struct Period {
    /// Up to now.
    pub length: Duration,
    pub mode: Mode,
}

impl Setting {
    /// `progress` is told how many decisions have been read, and of how many. It gives `None` if that says to stop.
    pub async fn replay(
        &self,
        store: &Store,
        draft: Rules,
        period: Period,
        mut progress: impl FnMut(u64, u64) -> ControlFlow<()> + Send + 'static,
    ) -> Result<Option<Report>, RulesError> {
        let (setting, store, runtime) = (self.clone(), store.clone(), tokio::runtime::Handle::current());
        let work = async move {
            let (site, learner): (_, Learner) = (setting.site(), store.learning().await?);
            let mut scan = store.decisions(site.now - period.length, site.now + Duration::from_millis(1));
            let (mut replay, total, mut read) = (Replay::new(&draft, site, &learner), scan.count().await?, 0);
            while progress(read, total).is_continue() {
                let batch = scan.next().await?;
                if batch.is_empty() {
                    return Ok(Some(replay.finish()));
                }
                read += batch.len() as u64;
                for stored in batch.into_iter().filter(|stored| stored.decision.facts.mode == period.mode) {
                    replay.add(stored.decision, stored.outcome.as_ref());
                }
            }
            Ok(None)
        };
        // It keeps a core busy for seconds, which must not be one of those that serve payments.
        tokio::task::spawn_blocking(move || runtime.block_on(work)).await?
    }
}

pub fn destination_name(to: &Destination) -> &str {
    match to {
        Destination::Processor(name) => name,
        Destination::Blocked => "(blocked)",
        Destination::Nowhere => "(no processor)",
    }
}

pub fn approval_words(estimate: Estimate) -> String {
    match estimate {
        Estimate::NoPayments => "There are no payments to go by.".to_owned(),
        Estimate::NoChange => "The approval rate would not change.".to_owned(),
        Estimate::Change { points, low, high } => {
            format!("The approval rate would change by {points:+.1} points (95% interval: {low:+.1} to {high:+.1}).")
        }
        Estimate::Unsupported(gap) => format!("No estimate: {gap}."),
    }
}
