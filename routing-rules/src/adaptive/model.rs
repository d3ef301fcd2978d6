//! What is believed about the processors of one mode, and how it ages.

use std::collections::BTreeMap;
use std::time::Duration;

use payswitch_model::Timestamp;
use serde::{Deserialize, Serialize};

use super::choice::Belief;
use super::fit::{Base, refit};
use super::processor::{Fade, Processor, SCATTER};
use super::scope::{Key, Scope};

/// Evidence and trouble fade with each outcome in their segment, and with time, which matters where traffic is low.
const FADE_PER_OUTCOME: Fade = Fade { evidence: 1.0 - 1.0 / 4000.0, trouble: 1.0 - 1.0 / 700.0 };
const HOURS_OF_EVIDENCE: f32 = 30.0 * 24.0;
const HOURS_OF_TROUBLE: f32 = 24.0;

/// Everything is aged at most this often, as it takes a pass over all records.
const AGEING_STEP: Duration = Duration::from_mins(30);

/// Outcomes of a processor with a longer name are ignored, to bound the snapshot.
const LONGEST_NAME: usize = 256;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Model {
    outcomes: u64,
    aged_at: Timestamp,
    processors: BTreeMap<String, Processor>,
}

impl Model {
    pub fn learn(&mut self, key: Key, name: &str, approved: bool, now: Timestamp) {
        if name.len() > LONGEST_NAME {
            return;
        }
        if now.since(self.aged_at) >= AGEING_STEP {
            let fade = self.fade_until(now);
            self.processors.values_mut().for_each(|processor| processor.fade_everywhere(fade));
            self.aged_at = now;
        }
        self.processors.values_mut().for_each(|processor| processor.fade_in(key, FADE_PER_OUTCOME));

        let usual = self.view(key, now).parts(name).usual;
        self.outcomes = self.outcomes.saturating_add(1);
        self.processors.entry(name.to_owned()).or_default().observe(key, approved, usual, self.outcomes);

        // A fit takes a pass over all tallies, so spacing fits by their number keeps the mean cost of an outcome even.
        let tallies: usize = self.processors.values().map(|processor| processor.tallies.len()).sum();
        if self.outcomes.is_multiple_of(4 + tallies as u64 / 4) {
            refit(&mut self.processors);
        }
    }

    /// Forgets the segments that have been quiet for longest, an eighth at a time so that it is seldom needed.
    pub fn shrink_to(&mut self, most_records: usize) {
        while self.records() > most_records {
            let tallies = self.processors.values().flat_map(|processor| processor.tallies.values());
            let mut latest: Vec<u64> = tallies.map(|tally| tally.latest).collect();
            latest.sort_unstable();
            let cutoff = latest.get(latest.len() / 8).copied().unwrap_or(u64::MAX);
            self.processors.values_mut().for_each(|processor| processor.forget_up_to(cutoff));
            self.processors.retain(|_, processor| !processor.tallies.is_empty());
        }
    }

    /// A name takes as much room as two records at most.
    fn records(&self) -> usize {
        self.processors.values().map(|processor| 2 + processor.tallies.len() + processor.edges.len()).sum()
    }

    pub fn knows(&self, name: &str) -> bool {
        self.processors.contains_key(name)
    }

    pub fn is_sound(&self) -> bool {
        self.processors.values().all(Processor::is_sound)
    }

    pub fn view(&self, key: Key, now: Timestamp) -> View<'_> {
        let (fade, mut base) = (self.fade_until(now), Base::default());
        for processor in self.processors.values() {
            if let Some(tally) = processor.tallies.get(&key) {
                let (rate, precision) = tally.faded(fade).reading();
                base.add(rate - processor.lead(key), precision);
            }
        }
        View { model: self, key, fade, base: base.rate() }
    }

    fn fade_until(&self, now: Timestamp) -> Fade {
        let hours = now.since(self.aged_at).as_secs_f32() / 3600.0;
        Fade { evidence: (-hours / HOURS_OF_EVIDENCE).exp(), trouble: (-hours / HOURS_OF_TROUBLE).exp() }
    }
}

/// One segment at one moment.
pub(super) struct View<'a> {
    model: &'a Model,
    key: Key,
    fade: Fade,
    base: f32,
}

/// A processor's usual rate, the variance of that, and the share of it that trouble leaves.
struct Parts {
    usual: f32,
    variance: f32,
    health: f32,
}

impl View<'_> {
    /// The variance leaves out what all processors share, as that can't change which is best.
    pub fn belief(&self, name: &str) -> Belief {
        let Parts { usual, variance, health } = self.parts(name);
        Belief { mean: (usual * health).into(), variance: (variance * health * health).into() }
    }

    fn parts(&self, name: &str) -> Parts {
        let processor = self.model.processors.get(name);
        let tally = processor.and_then(|processor| processor.tallies.get(&self.key)).copied().unwrap_or_default();
        let tally = tally.faded(self.fade);
        let (mut predicted, mut doubt, mut health) = (self.base, 0.0, tally.health.mean());
        for scope in self.key.scopes() {
            let edge = processor.and_then(|processor| processor.edges.get(&scope)).copied().unwrap_or_default();
            let unknown = 1.0 - edge.known * self.fade.evidence;
            predicted += edge.lead * self.fade.evidence;
            // Narrower scopes overlap, so much of the doubt about each cancels in their sum.
            doubt += scope.prior_variance() * if scope == Scope::All { unknown } else { unknown * unknown };
            health *= edge.health.faded(self.fade.trouble).mean();
        }

        // The more outcomes it has in this segment, the less is borrowed from the others.
        let (rate, precision) = tally.reading();
        let borrowed = (1.0 - precision * SCATTER).max(0.0);
        let usual = (rate + borrowed * (predicted - rate)).clamp(0.001, 0.999);
        Parts { usual, variance: borrowed * (SCATTER + borrowed * doubt), health }
    }
}
