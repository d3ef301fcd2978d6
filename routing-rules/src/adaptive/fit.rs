//! Shares evidence between segments by fitting `usual rate = the segment's base rate + the processor's edges`.
//!
//! Each segment has a base rate of its own, so a processor that gets the hard payments does not look worse for it.

use std::collections::BTreeMap;

use super::processor::Processor;
use super::scope::{Key, Scope};

/// A segment's approval rate with an average processor.
#[derive(Clone, Copy)]
pub(super) struct Base {
    weighted_rates: f32,
    precision: f32,
}

impl Default for Base {
    /// A vague guess: 85%, give or take 15 points.
    fn default() -> Self {
        let precision = 1.0 / (0.15 * 0.15);
        Self { weighted_rates: 0.85 * precision, precision }
    }
}

impl Base {
    pub fn add(&mut self, rate: f32, precision: f32) {
        self.weighted_rates += rate * precision;
        self.precision += precision;
    }

    pub fn rate(self) -> f32 {
        self.weighted_rates / self.precision
    }
}

/// One tally, during a fit.
struct Reading {
    segment: usize,
    scopes: [Scope; Scope::KINDS],
    /// Its rate less the processor's edges.
    rate: f32,
    precision: f32,
}

/// What a processor's tallies in a scope say about its edge there.
#[derive(Default)]
struct Pull {
    unexplained: f32,
    precision: f32,
    /// The part of `precision` that has other processors to compare with.
    compared: f32,
    step: f32,
}

/// Moves every edge toward the best fit by one round of coordinate descent. The next round starts from there.
pub(super) fn refit(processors: &mut BTreeMap<String, Processor>) {
    let mut segments: BTreeMap<Key, usize> = BTreeMap::new();
    let mut readings_of = |processor: &Processor| -> Vec<Reading> {
        let readings = processor.tallies.iter().map(|(&key, tally)| {
            let (next, (rate, precision)) = (segments.len(), tally.reading());
            let segment = *segments.entry(key).or_insert(next);
            Reading { segment, scopes: key.scopes(), rate: rate - processor.lead(key), precision }
        });
        readings.collect()
    };
    let mut readings: Vec<Vec<Reading>> = processors.values().map(&mut readings_of).collect();

    for kind in 0..Scope::KINDS {
        let mut bases = vec![Base::default(); segments.len()];
        for reading in readings.iter().flatten() {
            if let Some(base) = bases.get_mut(reading.segment) {
                base.add(reading.rate, reading.precision);
            }
        }
        for (processor, readings) in processors.values_mut().zip(&mut readings) {
            refit_edges(processor, readings, &bases, kind);
        }
    }
}

/// Fits the edges of one kind of scope. No two of them share a segment, so they can all move at once.
fn refit_edges(processor: &mut Processor, readings: &mut [Reading], bases: &[Base], kind: usize) {
    let mut pulls: BTreeMap<Scope, Pull> = BTreeMap::new();
    for reading in &*readings {
        let (Some(&scope), Some(base)) = (reading.scopes.get(kind), bases.get(reading.segment)) else { continue };
        let pull = pulls.entry(scope).or_default();
        pull.unexplained += reading.precision * (reading.rate - base.rate());
        pull.precision += reading.precision;
        pull.compared += reading.precision * (1.0 - reading.precision / base.precision);
    }
    for (&scope, pull) in &mut pulls {
        let (edge, prior) = (processor.edges.entry(scope).or_default(), scope.prior_variance().recip());
        let lead = ((pull.unexplained + pull.precision * edge.lead) / (pull.precision + prior)).clamp(-1.0, 1.0);
        pull.step = lead - edge.lead;
        edge.lead = lead;
        edge.known = pull.compared / (pull.compared + prior);
    }
    for reading in readings {
        reading.rate -= reading.scopes.get(kind).and_then(|scope| pulls.get(scope)).map_or(0.0, |pull| pull.step);
    }
}
