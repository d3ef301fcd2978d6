//! Learns which processor does best for each kind of payment.
//!
//! A processor's approval rate in a segment is taken to be its usual rate there, which is learned slowly and shared
//! between like segments, times its health, which can fall and return within a few payments.

mod choice;
mod fit;
mod health;
mod model;
mod processor;
mod scope;
mod snapshot;
#[cfg(test)]
mod tests;

use payswitch_model::{Brand, Country, Currency, MethodType, Mode, Timestamp};
use serde::{Deserialize, Serialize};

use model::Model;

/// Payments that are alike enough to have the same best processor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Segment {
    pub mode: Mode,
    pub method: MethodType,
    pub brand: Brand,
    pub country: Option<Country>,
    pub currency: Currency,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Objective {
    #[default]
    Approval,
    /// The lowest fee, among processors that are not clearly more than five points below the best approval rate.
    Cost,
    /// The approved amount less fees.
    Net,
}

/// A processor that could take a payment. The amounts are in minor units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Candidate<'a> {
    pub name: &'a str,
    pub amount: u64,
    /// What this processor charges if it approves the payment.
    pub fee: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Odds {
    /// The exact probability of going first. Those of one payment add up to 1,000,000.
    pub millionths: u32,
    /// Orders the rest for failover, highest first. It is finite, and comparable only within one payment.
    pub merit: f64,
}

/// All that has been learned. A snapshot that is damaged, or of another version, fails to deserialize.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Learner {
    version: snapshot::Version,
    #[serde(deserialize_with = "snapshot::sound_model")]
    live: Model,
    #[serde(deserialize_with = "snapshot::sound_model")]
    test: Model,
}

/// How many records each mode may keep. At up to about 150 bytes each, they bound the size of a snapshot.
const LIVE_RECORDS: usize = 2700;
const TEST_RECORDS: usize = 500;

impl Learner {
    /// Takes the outcome of a payment's first attempt, at the time that it became known.
    pub fn learn(&mut self, segment: Segment, processor: &str, approved: bool, now: Timestamp) {
        let (model, most_records) = match segment.mode {
            Mode::Live => (&mut self.live, LIVE_RECORDS),
            Mode::Test => (&mut self.test, TEST_RECORDS),
        };
        model.learn(segment.into(), processor, approved, now);
        model.shrink_to(most_records);
    }

    /// One for each candidate, in the same order.
    pub fn odds(
        &self,
        segment: Segment,
        candidates: &[Candidate<'_>],
        objective: Objective,
        now: Timestamp,
    ) -> Vec<Odds> {
        let view = self.model(segment.mode).view(segment.into(), now);
        let beliefs: Vec<_> = candidates.iter().map(|candidate| view.belief(candidate.name)).collect();
        choice::odds(candidates, &beliefs, objective)
    }

    /// The chance that the processor approves such a payment now. `None` if no outcome of it is known in this mode.
    pub fn approval_rate(&self, segment: Segment, processor: &str, now: Timestamp) -> Option<f64> {
        let model = self.model(segment.mode);
        model.knows(processor).then(|| model.view(segment.into(), now).belief(processor).mean)
    }

    fn model(&self, mode: Mode) -> &Model {
        if mode.is_live() { &self.live } else { &self.test }
    }
}
