//! Learns which processor does best for each kind of payment.

use std::collections::BTreeMap;

use payswitch_model::{Brand, Country, Currency, MethodType, Mode, Timestamp};
use serde::{Deserialize, Serialize};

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
    Cost,
    Net,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Candidate<'a> {
    pub name: &'a str,
    pub amount: u64,
    pub fee: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Odds {
    pub millionths: u32,
    pub merit: f64,
}

/// So far it only counts outcomes by processor, and gives even odds.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Learner {
    counts: BTreeMap<String, (f64, f64)>,
}

impl Learner {
    pub fn learn(&mut self, _: Segment, processor: &str, approved: bool, _: Timestamp) {
        let counts = self.counts.entry(processor.to_owned()).or_default();
        *counts = (counts.0 + f64::from(approved), counts.1 + 1.0);
    }

    pub fn odds(&self, segment: Segment, candidates: &[Candidate<'_>], _: Objective, now: Timestamp) -> Vec<Odds> {
        let count = u32::try_from(candidates.len()).unwrap_or(u32::MAX);
        let odds = candidates.iter().zip(0..).map(|(candidate, place)| Odds {
            millionths: 1_000_000 / count + u32::from(place < 1_000_000 % count),
            merit: self.approval_rate(segment, candidate.name, now).unwrap_or(0.5),
        });
        odds.collect()
    }

    pub fn approval_rate(&self, _: Segment, processor: &str, _: Timestamp) -> Option<f64> {
        self.counts.get(processor).map(|(approved, payments)| approved / payments)
    }
}
