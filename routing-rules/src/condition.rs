//! What a rule can ask of a payment.

use std::cell::OnceCell;
use std::ops::Range;

use payswitch_model::routing::{Facts, Initiator};
use payswitch_model::{Bin, Brand, Country, Currency, Funding, MerchantId, MethodType, Money};

use crate::week::{LocalHour, Zone};

#[derive(Clone, Debug)]
pub(crate) struct Condition {
    pub test: Test,
    pub negated: bool,
    pub line: usize,
}

/// Passes when the payment matches any value in its list. `None` in a list stands for "unknown".
#[derive(Clone, Debug)]
pub(crate) enum Test {
    Amount(Vec<AmountRange>),
    Currency(Vec<Currency>),
    Method(Vec<MethodType>),
    Brand(Vec<Brand>),
    /// Sorted.
    Bin(Vec<Bin>),
    CardCountry(Vec<Option<Country>>),
    Funding(Vec<Option<Funding>>),
    BillingCountry(Vec<Option<Country>>),
    Initiator(Vec<Initiator>),
    /// `zone` is a place in the rules' list of zones.
    Hour {
        zone: usize,
        hours: Vec<u8>,
    },
    Weekday {
        zone: usize,
        days: Vec<u8>,
    },
    Merchant(Vec<MerchantLabel>),
    /// `key` is a place in the rules' list of keys.
    Metadata {
        key: usize,
        values: Vec<String>,
    },
}

/// Amounts of one currency. Nothing is ever converted, so a payment in another currency is outside every range.
#[derive(Clone, Debug)]
pub(crate) struct AmountRange {
    pub currency: Currency,
    pub minor_units: Range<u64>,
}

/// A merchant's name or id.
#[derive(Clone, Debug)]
pub(crate) struct MerchantLabel {
    pub written: String,
    folded: String,
    pub id: Option<MerchantId>,
}

/// The time zones and metadata keys that a set of rules speaks of.
#[derive(Clone, Debug, Default)]
pub(crate) struct Vocabulary {
    pub zones: Vec<Zone>,
    pub keys: Vec<String>,
}

/// A payment, with what is slow to work out kept from one rule to the next.
pub(crate) struct Subject<'a> {
    facts: &'a Facts,
    vocabulary: &'a Vocabulary,
    folded_name: OnceCell<String>,
    local_hours: OnceCell<Vec<LocalHour>>,
    metadata: OnceCell<Vec<Option<&'a str>>>,
}

impl Condition {
    pub fn holds(&self, payment: &Subject<'_>) -> bool {
        let facts = payment.facts;
        let matches = match &self.test {
            // Even under `not`, an amount speaks only of its own currency.
            Test::Amount(ranges) if ranges.iter().all(|range| range.currency != facts.amount.currency) => return false,
            Test::Amount(ranges) => ranges.iter().any(|range| range.contains(facts.amount)),
            Test::Currency(currencies) => currencies.contains(&facts.amount.currency),
            Test::Method(methods) => methods.contains(&facts.method),
            Test::Brand(brands) => brands.contains(&facts.card.brand),
            Test::Bin(prefixes) => facts.card.bin.is_some_and(|bin| longest_prefix(prefixes, bin).is_some()),
            Test::CardCountry(countries) => countries.contains(&facts.card.country),
            Test::Funding(fundings) => fundings.contains(&facts.card.funding),
            Test::BillingCountry(countries) => countries.contains(&facts.billing_country),
            Test::Initiator(initiators) => initiators.contains(&facts.initiator),
            Test::Hour { zone, hours } => payment.local(*zone).is_some_and(|local| hours.contains(&local.hour)),
            Test::Weekday { zone, days } => payment.local(*zone).is_some_and(|local| days.contains(&local.weekday)),
            Test::Merchant(labels) => labels.iter().any(|label| payment.is_called(label)),
            Test::Metadata { key, values } => {
                payment.value_of(*key).is_some_and(|found| values.iter().any(|value| value == found))
            }
        };
        matches != self.negated
    }
}

impl Test {
    /// As it is written under `when`.
    pub fn key(&self) -> &'static str {
        match self {
            Self::Amount(_) => "amount",
            Self::Currency(_) => "currency",
            Self::Method(_) => "method_type",
            Self::Brand(_) => "card_brand",
            Self::Bin(_) => "card_bin",
            Self::CardCountry(_) => "card_country",
            Self::Funding(_) => "card_funding",
            Self::BillingCountry(_) => "billing_country",
            Self::Initiator(_) => "initiator",
            Self::Hour { .. } => "hour",
            Self::Weekday { .. } => "weekday",
            Self::Merchant(_) => "merchant",
            Self::Metadata { .. } => "metadata",
        }
    }

    pub fn needs_bin_table(&self) -> bool {
        matches!(self, Self::CardCountry(_) | Self::Funding(_))
    }
}

/// The longest of the sorted `prefixes` that `bin` begins with.
pub(crate) fn longest_prefix(prefixes: &[Bin], bin: Bin) -> Option<Bin> {
    const SHORT_LIST: usize = 8;
    if prefixes.len() <= SHORT_LIST {
        return prefixes.iter().copied().rfind(|&prefix| bin.starts_with(prefix));
    }
    let mut beginnings = (1..=bin.digits()).rev().map(|digits| Bin::of(bin.span().start, digits));
    beginnings.find(|beginning| prefixes.binary_search(beginning).is_ok())
}

impl AmountRange {
    pub fn contains(&self, money: Money) -> bool {
        money.currency == self.currency && self.minor_units.contains(&money.amount.get())
    }
}

impl MerchantLabel {
    pub fn new(written: &str) -> Self {
        Self { written: written.to_owned(), folded: written.to_lowercase(), id: written.parse().ok() }
    }
}

impl<'a> Subject<'a> {
    pub fn new(facts: &'a Facts, vocabulary: &'a Vocabulary) -> Self {
        let (folded_name, local_hours, metadata) = Default::default();
        Self { facts, vocabulary, folded_name, local_hours, metadata }
    }

    pub fn local(&self, zone: usize) -> Option<LocalHour> {
        let all = || self.vocabulary.zones.iter().map(|zone| zone.at(self.facts.at)).collect();
        self.local_hours.get_or_init(all).get(zone).copied()
    }

    pub fn value_of(&self, key: usize) -> Option<&'a str> {
        let all = || self.vocabulary.keys.iter().map(|key| self.facts.metadata.get(key)).collect();
        self.metadata.get_or_init(all).get(key).copied().flatten()
    }

    fn is_called(&self, label: &MerchantLabel) -> bool {
        let merchant = &self.facts.merchant;
        label.id == Some(merchant.id) || label.folded == *self.folded_name.get_or_init(|| merchant.name.to_lowercase())
    }
}
