//! What a card's first digits say of its issuer, by a table that ops supply.

mod read;
#[cfg(test)]
mod tests;

use std::ops::Range;

use payswitch_model::routing::CardFacts;
use payswitch_model::{Bin, Country, Funding};

use crate::sheet::SheetError;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BinTable {
    /// Of eight-digit numbers. Sorted, and none overlaps another.
    spans: Vec<(Range<u32>, Issuer)>,
    rows: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Issuer {
    pub country: Option<Country>,
    pub funding: Option<Funding>,
}

impl BinTable {
    pub fn read(csv: &[u8]) -> Result<Self, SheetError> {
        read::table(csv)
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    /// A short BIN may take in several rows. Then only what they agree on is known, and only if they cover it.
    pub fn look_up(&self, bin: Bin) -> Issuer {
        let wanted = bin.span();
        let first = self.spans.partition_point(|(span, _)| span.end <= wanted.start);
        let overlapping = self.spans.iter().skip(first).take_while(|(span, _)| span.start < wanted.end);
        let covered = overlapping.clone().map(|(span, _)| span.end.min(wanted.end) - span.start.max(wanted.start));
        if covered.sum::<u32>() < wanted.end - wanted.start {
            return Issuer::default();
        }
        let agree = |one: Issuer, other: Issuer| Issuer {
            country: one.country.filter(|_| one.country == other.country),
            funding: one.funding.filter(|_| one.funding == other.funding),
        };
        overlapping.map(|&(_, issuer)| issuer).reduce(agree).unwrap_or_default()
    }

    pub fn fill_in(&self, card: &mut CardFacts) {
        Issuer { country: card.country, funding: card.funding } =
            card.bin.map(|bin| self.look_up(bin)).unwrap_or_default();
    }

    /// Each number at which the answer may change.
    pub(crate) fn bounds(&self) -> impl Iterator<Item = u32> {
        self.spans.iter().flat_map(|(span, _)| [span.start, span.end])
    }
}
