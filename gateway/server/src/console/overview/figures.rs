//! Tallies, added up.

use std::collections::BTreeMap;
use std::time::Duration;

use payswitch_engine::Processor;
use payswitch_model::DeclineCode;
use payswitch_store::{LATENCY_BOUNDS_MS, Measure, Tally};

use super::period::Slots;
use crate::console::shell::show;

/// How many `.series-N` the styles have.
const COLOURS: usize = 8;

#[derive(Clone, Default)]
pub struct Figures(BTreeMap<Measure, u64>);

/// One processor's figures.
pub struct Series<'a> {
    pub processor: &'a Processor,
    pub colour: usize,
    pub slots: Vec<Figures>,
    pub total: Figures,
}

impl<'a> Series<'a> {
    pub fn of(processor: &'a Processor, place: usize, tallies: &[Tally], slots: &Slots) -> Self {
        let mut figures = vec![Figures::default(); slots.count];
        for tally in tallies.iter().filter(|tally| tally.processor == processor.name()) {
            if let Some(slot) = figures.get_mut(slots.index_of(tally.start)) {
                slot.add(tally.measure, tally.count);
            }
        }
        Self { processor, colour: place % COLOURS, total: Figures::sum(figures.iter()), slots: figures }
    }
}

impl Figures {
    pub fn sum<'a>(parts: impl Iterator<Item = &'a Self>) -> Self {
        let mut sum = Self::default();
        parts.flat_map(|part| &part.0).for_each(|(&measure, &count)| sum.add(measure, count));
        sum
    }

    fn add(&mut self, measure: Measure, count: u64) {
        *self.0.entry(measure).or_default() += count;
    }

    fn of(&self, measure: Measure) -> u64 {
        self.0.get(&measure).copied().unwrap_or(0)
    }

    pub fn approved(&self) -> u64 {
        self.of(Measure::Approved)
    }

    pub fn declined(&self) -> u64 {
        self.declines().iter().map(|(_, count)| count).sum()
    }

    pub fn decided(&self) -> u64 {
        self.approved() + self.declined()
    }

    pub fn approval(&self) -> String {
        show::percent(self.approved(), self.decided())
    }

    /// The commonest first.
    pub fn declines(&self) -> Vec<(DeclineCode, u64)> {
        let counts = DeclineCode::ALL.into_iter().map(|code| (code, self.of(Measure::Declined(code))));
        let mut counts: Vec<_> = counts.filter(|&(_, count)| count > 0).collect();
        counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        counts
    }

    /// Times are counted in bands, so this is an estimate: it takes those in a band to be evenly spread.
    pub fn latency_ms(&self, percentile: u64) -> Option<u64> {
        let counts = LATENCY_BOUNDS_MS.map(|bound| (u64::from(bound), self.of(Measure::Took(bound)) * 100));
        let (mut rank, mut lower) = (counts.iter().map(|(_, count)| count).sum::<u64>() / 100 * percentile, 0);
        for (upper, count) in counts {
            if count > 0 && rank <= count {
                let width = if upper == u64::from(u32::MAX) { 0 } else { upper - lower };
                return Some(lower + width * rank / count);
            }
            (rank, lower) = (rank - count, upper);
        }
        None
    }

    pub fn latency(&self, percentile: u64) -> String {
        self.latency_ms(percentile).map_or_else(|| "–".to_owned(), |ms| show::duration(Duration::from_millis(ms)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_percentile_falls_inside_its_band() {
        let mut figures = Figures::default();
        assert_eq!(figures.latency_ms(50), None);
        figures.add(Measure::Took(200), 80);
        figures.add(Measure::Took(1000), 19);
        figures.add(Measure::Took(u32::MAX), 1);
        assert_eq!([40, 80, 99, 100].map(|rank| figures.latency_ms(rank)), [175, 200, 1000, 30_000].map(Some));
    }
}
