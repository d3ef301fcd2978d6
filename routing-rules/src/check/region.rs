//! Sets of payments that are a product of one choice of kinds on each axis.

use fixedbitset::FixedBitSet;

/// For each axis that it limits, which of that axis's kinds it has. Sorted by axis.
#[derive(Clone, Debug, Default)]
pub(super) struct Region(Vec<(usize, FixedBitSet)>);

impl Region {
    pub fn limits(&self) -> impl DoubleEndedIterator<Item = (usize, &FixedBitSet)> {
        self.0.iter().map(|(axis, kinds)| (*axis, kinds))
    }

    /// `None` if it has every kind.
    pub fn along(&self, axis: usize) -> Option<&FixedBitSet> {
        self.0.iter().find(|(limited, _)| *limited == axis).map(|(_, kinds)| kinds)
    }

    pub fn keep(&mut self, axis: usize, kinds: &FixedBitSet) {
        match self.0.binary_search_by_key(&axis, |(limited, _)| *limited) {
            Ok(place) => self.0.get_mut(place).into_iter().for_each(|(_, own)| own.intersect_with(kinds)),
            Err(_) if kinds.is_full() => {}
            Err(place) => self.0.insert(place, (axis, kinds.clone())),
        }
    }

    pub fn remove(&mut self, axis: usize, kinds: &FixedBitSet) {
        let mut others = kinds.clone();
        others.toggle_range(..);
        self.keep(axis, &others);
    }

    pub fn and(&self, other: &Self) -> Self {
        let mut both = self.clone();
        other.limits().for_each(|(axis, kinds)| both.keep(axis, kinds));
        both
    }

    pub fn is_empty(&self) -> bool {
        self.limits().any(|(_, kinds)| kinds.is_clear())
    }

    /// Neither may be empty.
    pub fn overlaps(&self, other: &Self) -> bool {
        other.limits().all(|(axis, kinds)| self.along(axis).is_none_or(|own| !own.is_disjoint(kinds)))
    }

    /// The limits of `other` that this reaches beyond. With none, `other` holds all of it.
    pub fn ways_out_of<'a>(&self, other: &'a Self) -> impl DoubleEndedIterator<Item = (usize, &'a FixedBitSet)> {
        other.limits().filter(|(axis, kinds)| self.along(*axis).is_none_or(|own| !own.is_subset(kinds)))
    }
}

impl<const N: usize> From<[(usize, FixedBitSet); N]> for Region {
    fn from(limits: [(usize, FixedBitSet); N]) -> Self {
        let mut region = Self::default();
        limits.iter().for_each(|(axis, kinds)| region.keep(*axis, kinds));
        region
    }
}
