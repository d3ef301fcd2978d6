//! Every payment that there could be, as one kind on each of a few axes.
//!
//! A condition is turned into a set of kinds by trying it on a payment of each, so the checker and the router can't
//! disagree about what it means.

use fixedbitset::FixedBitSet;
use payswitch_model::routing::{CardFacts, Facts, Initiator};
use payswitch_model::{Country, Currency, Merchant, MetadataPatch, MethodType, Mode, Money, Timestamp, Uid};

use super::kinds;
use super::region::Region;
use crate::condition::{Condition, Subject, Test};
use crate::{Example, Rules, Site, words};

pub(super) const AMOUNT: usize = 0;
pub(super) const METHOD: usize = 1;
pub(super) const OCCASION: usize = 2;
pub(super) const OWNER: usize = 3;
const BILLING: usize = 4;
const TIME: usize = 5;
/// Each metadata key has an axis, from here on.
const FIRST_KEY: usize = 6;

/// Who starts the payment, and whether it is only held.
pub(super) const OCCASIONS: [(Initiator, bool); 4] = [
    (Initiator::Customer, false),
    (Initiator::Merchant, false),
    (Initiator::Customer, true),
    (Initiator::Merchant, true),
];

pub(super) struct Space<'a> {
    rules: &'a Rules,
    pub amounts: Vec<Money>,
    pub methods: Vec<(MethodType, CardFacts)>,
    pub owners: Vec<(Merchant, Mode)>,
    billing_countries: Vec<Option<Country>>,
    times: Vec<Timestamp>,
    metadata_values: Vec<Vec<Option<&'a str>>>,
    /// Payments that the API refuses before they are routed.
    pub impossible: Region,
    pub blank: Facts,
}

pub(super) fn those<T>(kinds: &[T], mut test: impl FnMut(&T) -> bool) -> FixedBitSet {
    let mut chosen = FixedBitSet::with_capacity(kinds.len());
    kinds.iter().enumerate().for_each(|(place, kind)| chosen.set(place, test(kind)));
    chosen
}

impl<'a> Space<'a> {
    pub fn new(rules: &'a Rules, site: &Site<'_>) -> Self {
        let methods = kinds::methods(rules, site);
        let nobody = Merchant { id: Uid::first_at(site.now).into(), name: String::new() };
        Self {
            impossible: Region::from([
                (METHOD, those(&methods, |(method, _)| method.redirects())),
                (OCCASION, those(&OCCASIONS, |&(initiator, _)| initiator == Initiator::Merchant)),
            ]),
            blank: Facts::plain(Uid::first_at(site.now).into(), site.now, nobody, Money::new(0, Currency::USD)),
            rules,
            amounts: kinds::amounts(rules, site),
            methods,
            owners: kinds::owners(rules, site),
            billing_countries: kinds::billing_countries(rules),
            times: kinds::times(&rules.vocabulary.zones, site.now),
            metadata_values: kinds::metadata_values(rules),
        }
    }

    pub fn region_of(&self, condition: &Condition) -> Region {
        let (axis, count) = match &condition.test {
            Test::Amount(_) | Test::Currency(_) => (AMOUNT, self.amounts.len()),
            Test::Method(_) | Test::Brand(_) | Test::Bin(_) | Test::CardCountry(_) | Test::Funding(_) => {
                (METHOD, self.methods.len())
            }
            Test::Initiator(_) => (OCCASION, OCCASIONS.len()),
            Test::Merchant(_) => (OWNER, self.owners.len()),
            Test::BillingCountry(_) => (BILLING, self.billing_countries.len()),
            Test::Hour { .. } | Test::Weekday { .. } => (TIME, self.times.len()),
            // Its kinds are its very values, and there can be too many to make a payment of each.
            Test::Metadata { key, values } => {
                let kinds = self.metadata_values.get(*key).map_or(&[][..], Vec::as_slice);
                let is_listed = |kind: &Option<&str>| values.iter().any(|value| *kind == Some(value));
                return Region::from([(FIRST_KEY + key, those(kinds, |kind| is_listed(kind) != condition.negated))]);
            }
        };
        let (mut facts, mut passing) = (self.blank.clone(), FixedBitSet::with_capacity(count));
        for kind in 0..count {
            self.make(&mut facts, axis, kind);
            passing.set(kind, condition.holds(&Subject::new(&facts, &self.rules.vocabulary)));
        }
        Region::from([(axis, passing)])
    }

    /// The most ordinary payment in a region that is not empty.
    pub fn example(&self, region: &Region) -> Example {
        let mut facts = self.blank.clone();
        for axis in 0..FIRST_KEY + self.metadata_values.len() {
            self.make(&mut facts, axis, region.along(axis).and_then(FixedBitSet::minimum).unwrap_or(0));
        }
        facts.hold &= !facts.amount.amount.is_zero();
        let zones = if region.along(TIME).is_some() { self.rules.vocabulary.zones.as_slice() } else { &[] };
        let mut parts = vec![words::payment(&facts)];
        parts.extend(zones.iter().map(|zone| words::local_time(zone, facts.at)));
        if self.owners.iter().any(|(_, mode)| *mode != facts.mode) {
            parts.push(format!("in {} mode", facts.mode));
        }
        Example { words: parts.join(", "), facts }
    }

    /// Makes the payment one of this kind.
    fn make(&self, facts: &mut Facts, axis: usize, kind: usize) -> Option<()> {
        match axis {
            AMOUNT => facts.amount = *self.amounts.get(kind)?,
            METHOD => (facts.method, facts.card) = self.methods.get(kind)?.clone(),
            OCCASION => (facts.initiator, facts.hold) = *OCCASIONS.get(kind)?,
            OWNER => (facts.merchant, facts.mode) = self.owners.get(kind)?.clone(),
            BILLING => facts.billing_country = *self.billing_countries.get(kind)?,
            TIME => facts.at = *self.times.get(kind)?,
            _ => {
                let key = self.rules.vocabulary.keys.get(axis - FIRST_KEY)?.clone();
                let value = (*self.metadata_values.get(axis - FIRST_KEY)?.get(kind)?)?.to_owned();
                facts.metadata = facts.metadata.patched(&MetadataPatch::Merge([(key, value)].into())).ok()?;
            }
        }
        Some(())
    }
}
