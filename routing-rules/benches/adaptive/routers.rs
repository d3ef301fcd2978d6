//! The ways of choosing a first processor that are compared.

use std::collections::{HashMap, VecDeque};

use payswitch_model::Timestamp;
use payswitch_rules::{Candidate, Learner, Objective, Segment};

use crate::scenarios::PROCESSORS;

pub const CANDIDATES: [Candidate<'static>; PROCESSORS] = [named("a"), named("b"), named("c")];

const fn named(name: &'static str) -> Candidate<'static> {
    Candidate { name, amount: 5000, fee: 150 }
}

pub trait Router {
    /// Each processor's probability of going first.
    fn chances(&self, segment: Segment, now: Timestamp) -> Vec<f64>;
    fn record(&mut self, segment: Segment, processor: usize, approved: bool, now: Timestamp);
}

impl Router for Learner {
    fn chances(&self, segment: Segment, now: Timestamp) -> Vec<f64> {
        let odds = self.odds(segment, &CANDIDATES, Objective::Approval, now);
        odds.iter().map(|odds| f64::from(odds.millionths) / 1e6).collect()
    }

    fn record(&mut self, segment: Segment, processor: usize, approved: bool, now: Timestamp) {
        if let Some(candidate) = CANDIDATES.get(processor) {
            self.learn(segment, candidate.name, approved, now);
        }
    }
}

/// Always the first processor, which starts as the best one wherever there is a best one.
pub struct FixedOrder;

impl Router for FixedOrder {
    fn chances(&self, _: Segment, _: Timestamp) -> Vec<f64> {
        (0..PROCESSORS).map(|processor| f64::from(processor == 0)).collect()
    }

    fn record(&mut self, _: Segment, _: usize, _: bool, _: Timestamp) {}
}

/// The best success rate over each processor's last 125 payments in the segment, with 5% spread evenly to explore.
#[derive(Default)]
pub struct SlidingWindow(HashMap<(Segment, usize), VecDeque<bool>>);

impl SlidingWindow {
    const LENGTH: usize = 125;
    const EXPLORATION: f64 = 0.05;

    fn rate(&self, segment: Segment, processor: usize) -> f64 {
        let rate =
            |window: &VecDeque<bool>| window.iter().filter(|&&approved| approved).count() as f64 / window.len() as f64;
        self.0.get(&(segment, processor)).map_or(1.0, rate)
    }
}

impl Router for SlidingWindow {
    fn chances(&self, segment: Segment, _: Timestamp) -> Vec<f64> {
        let rates: [f64; PROCESSORS] = std::array::from_fn(|processor| self.rate(segment, processor));
        let best = rates.into_iter().fold(0.0, f64::max);
        let tied = rates.iter().filter(|&&rate| rate == best).count() as f64;
        let chance =
            |rate| Self::EXPLORATION / PROCESSORS as f64 + (1.0 - Self::EXPLORATION) * f64::from(rate == best) / tied;
        rates.map(chance).into()
    }

    fn record(&mut self, segment: Segment, processor: usize, approved: bool, _: Timestamp) {
        let window = self.0.entry((segment, processor)).or_default();
        if window.len() == Self::LENGTH {
            window.pop_front();
        }
        window.push_back(approved);
    }
}
