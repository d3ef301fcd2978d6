//! The evidence about one processor.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::health::Health;
use super::scope::{Key, Scope};
use super::snapshot;

/// The variance of a processor's usual rate in a segment, around what its edges predict.
pub(super) const SCATTER: f32 = 0.017 * 0.017;

/// The chance, at each outcome, that trouble starts in just that segment.
const ONSET_IN_SEGMENT: f32 = 1e-5;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Processor {
    #[serde(with = "snapshot::pairs")]
    pub tallies: BTreeMap<Key, Tally>,
    #[serde(with = "snapshot::pairs")]
    pub edges: BTreeMap<Scope, Edge>,
}

/// A processor's outcomes in one segment, with old ones counting for less.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Tally {
    /// An attempt counts by the processor's health at the time, so that an outage leaves the usual rate as it was.
    #[serde(rename = "n")]
    pub attempts: f32,
    #[serde(rename = "a")]
    pub approved: f32,
    /// The number of the latest outcome.
    #[serde(rename = "l")]
    pub latest: u64,
    #[serde(rename = "h")]
    pub health: Health,
}

/// How a processor compares with the others throughout a scope.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Edge {
    /// What it adds to the usual rate.
    #[serde(rename = "e")]
    pub lead: f32,
    /// The share of the prior variance of `lead` that evidence has removed.
    #[serde(rename = "k")]
    pub known: f32,
    #[serde(rename = "h")]
    pub health: Health,
}

/// The share of evidence, and of trouble, that outlasts something.
#[derive(Clone, Copy)]
pub(super) struct Fade {
    pub evidence: f32,
    pub trouble: f32,
}

impl Tally {
    pub fn faded(self, fade: Fade) -> Self {
        let (attempts, approved) = (self.attempts * fade.evidence, self.approved * fade.evidence);
        Self { attempts, approved, health: self.health.faded(fade.trouble), ..self }
    }

    /// The observed rate, and its precision as evidence about anything wider than this segment.
    pub fn reading(self) -> (f32, f32) {
        // The variance of one outcome is kept away from 0, so that a lucky streak is not taken as certainty.
        let smoothed = (self.approved + 8.0) / (self.attempts + 10.0);
        let noise = (smoothed * (1.0 - smoothed)).max(0.04);
        // It can be above 1, after approvals that poor health made unlikely.
        let rate = (self.approved / self.attempts.max(f32::MIN_POSITIVE)).min(2.0);
        (rate, self.attempts / (noise + self.attempts * SCATTER))
    }
}

impl Processor {
    /// What its edges add up to in a segment.
    pub fn lead(&self, key: Key) -> f32 {
        key.scopes().iter().filter_map(|scope| self.edges.get(scope)).map(|edge| edge.lead).sum()
    }

    /// Takes an outcome, where the usual rate was believed to be `usual`.
    pub fn observe(&mut self, key: Key, approved: bool, usual: f32, number: u64) {
        let tally = self.tallies.entry(key).or_default();
        let shared = key.scopes().map(|scope| self.edges.get(&scope).map_or(1.0, |edge| edge.health.mean()));
        let health = tally.health.mean() * shared.iter().product::<f32>();

        // Each filter is told what the others already explain, so that the blame settles where the declines are.
        let observe = |own: &mut Health, onset| own.observe(approved, usual * health / own.mean(), onset);
        observe(&mut tally.health, ONSET_IN_SEGMENT);
        for scope in key.scopes() {
            observe(&mut self.edges.entry(scope).or_default().health, scope.onset());
        }
        tally.attempts += health;
        tally.approved += f32::from(approved);
        tally.latest = number;
    }

    /// Ages what bears on a segment, if the processor has been tried there.
    pub fn fade_in(&mut self, key: Key, fade: Fade) {
        let Some(tally) = self.tallies.get_mut(&key) else { return };
        *tally = tally.faded(fade);
        for scope in key.scopes() {
            self.edges.entry(scope).and_modify(|edge| edge.health = edge.health.faded(fade.trouble));
        }
    }

    pub fn fade_everywhere(&mut self, fade: Fade) {
        self.tallies.values_mut().for_each(|tally| *tally = tally.faded(fade));
        self.edges.values_mut().for_each(|edge| edge.health = edge.health.faded(fade.trouble));
    }

    /// Drops the segments whose latest outcome has this number or a lower one.
    pub fn forget_up_to(&mut self, number: u64) {
        self.tallies.retain(|_, tally| tally.latest > number);
        let in_use: BTreeSet<Scope> = self.tallies.keys().flat_map(|key| key.scopes()).collect();
        self.edges.retain(|scope, _| in_use.contains(scope));
    }

    pub fn is_sound(&self) -> bool {
        let is_count = |count| (0.0..1e9).contains(&count);
        self.tallies
            .values()
            .all(|tally| is_count(tally.attempts) && is_count(tally.approved) && tally.health.is_sound())
            && self
                .edges
                .values()
                .all(|edge| edge.lead.abs() <= 1.0 && (0.0..=1.0).contains(&edge.known) && edge.health.is_sound())
    }
}
