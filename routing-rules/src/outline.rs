//! Rules as people read them, and why each one passed over a payment.

use std::fmt;

use payswitch_model::payment::Handling;
use payswitch_model::routing::{Facts, Initiator, Strategy};
use payswitch_model::{Country, Funding, Money};

use crate::Rules;
use crate::condition::{AmountRange, Condition, Subject, Test, Vocabulary};
use crate::parse::names::UNKNOWN;
use crate::rules::{Action, Rule};
use crate::week::weekday_name;
use crate::words::listed;

#[derive(Clone, Debug)]
pub struct Outline {
    pub rules: Vec<RuleOutline>,
    pub default: RuleOutline,
}

#[derive(Clone, Debug)]
pub struct RuleOutline {
    /// Empty for the default.
    pub name: String,
    pub line: usize,
    pub clauses: Vec<Clause>,
    pub strategy: Strategy,
    /// In a split, each has its weight and its share in millionths.
    pub processors: Vec<(String, Option<(u32, u32)>)>,
    pub handling: Handling,
}

/// One condition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clause {
    /// As it is written under `when`.
    pub key: &'static str,
    /// A metadata key, or a time zone.
    pub qualifier: Option<String>,
    pub negated: bool,
    /// Each but an amount reads back as the same value.
    pub values: Vec<String>,
    /// For an amount, the bounds of each value.
    pub bounds: Vec<(Option<Money>, Option<Money>)>,
}

/// A rule that a payment got past.
#[derive(Clone, Debug)]
pub struct Miss {
    pub rule: String,
    pub line: usize,
    /// The conditions that the payment did not meet, each with what it has instead.
    pub unmet: Vec<(Clause, String)>,
}

impl Rules {
    pub fn outline(&self) -> Outline {
        let outline = |rule: &Rule| RuleOutline {
            name: rule.name.clone().unwrap_or_default(),
            line: rule.line,
            clauses: rule.conditions.iter().map(|condition| clause(condition, &self.vocabulary)).collect(),
            strategy: rule.action.strategy(),
            processors: match &rule.action {
                Action::Split(split) => {
                    let shares = split.processors().iter().zip(split.weights());
                    shares.map(|(name, &weight)| (name.clone(), Some((weight, split.share_of(name))))).collect()
                }
                other => other.processors().iter().map(|name| (name.clone(), None)).collect(),
            },
            handling: rule.handling,
        };
        Outline { rules: self.rules.iter().map(outline).collect(), default: outline(&self.default) }
    }

    /// The rules above the one that takes this payment.
    pub fn misses(&self, facts: &Facts) -> Vec<Miss> {
        let payment = Subject::new(facts, &self.vocabulary);
        let miss = |rule: &Rule| {
            let unmet = rule.conditions.iter().filter(|condition| !condition.holds(&payment));
            let unmet: Vec<_> =
                unmet.map(|each| (clause(each, &self.vocabulary), actual(&each.test, facts, &payment))).collect();
            (!unmet.is_empty()).then(|| Miss { rule: rule.name.clone().unwrap_or_default(), line: rule.line, unmet })
        };
        self.rules.iter().map_while(miss).collect()
    }
}

impl Clause {
    /// What it is about, as in `card brand`.
    pub fn subject(&self) -> String {
        match (self.key, &self.qualifier) {
            ("metadata", Some(key)) => format!("metadata {}", key.escape_debug()),
            (key, Some(zone)) => format!("{key} in {zone}"),
            ("card_bin", None) => "card BIN".to_owned(),
            (key, None) => key.replace('_', " "),
        }
    }

    pub fn verb(&self) -> &'static str {
        match (self.key, self.negated) {
            ("card_bin", false) => "starts with",
            ("card_bin", true) => "does not start with",
            (_, false) => "is",
            (_, true) => "is not",
        }
    }
}

impl fmt::Display for Clause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} {}", self.subject(), self.verb(), listed(&self.values, "or"))
    }
}

fn clause(condition: &Condition, vocabulary: &Vocabulary) -> Clause {
    fn each<T: Copy>(values: &[T], name: impl Fn(T) -> String) -> Vec<String> {
        values.iter().copied().map(name).collect()
    }
    let zone_name = |zone: &usize| vocabulary.zones.get(*zone).map(|zone| zone.name.clone());
    let mut bounds = Vec::new();
    let (values, qualifier) = match &condition.test {
        Test::Amount(ranges) => {
            bounds = ranges.iter().map(bounds_of).collect();
            (each(&bounds, amounts_name), None)
        }
        Test::Currency(currencies) => (each(currencies, |currency| currency.code().to_owned()), None),
        Test::Method(methods) => (each(methods, |method| method.to_string()), None),
        Test::Brand(brands) => (each(brands, |brand| brand.to_string()), None),
        Test::Bin(prefixes) => (each(prefixes, |prefix| prefix.to_string()), None),
        Test::CardCountry(countries) | Test::BillingCountry(countries) => (each(countries, country_name), None),
        Test::Funding(fundings) => (each(fundings, funding_name), None),
        Test::Initiator(initiators) => (each(initiators, initiator_name), None),
        Test::Hour { zone, hours } => (each(&runs(hours), hours_name), zone_name(zone)),
        Test::Weekday { zone, days } => (each(days, weekday_name), zone_name(zone)),
        Test::Merchant(labels) => (labels.iter().map(|label| label.written.clone()).collect(), None),
        Test::Metadata { key, values } => (values.clone(), vocabulary.keys.get(*key).cloned()),
    };
    Clause { key: condition.test.key(), qualifier, negated: condition.negated, values, bounds }
}

/// What the payment has where the test looks.
fn actual(test: &Test, facts: &Facts, payment: &Subject<'_>) -> String {
    let or_unknown = |value: Option<String>| value.unwrap_or_else(|| UNKNOWN.to_owned());
    match test {
        Test::Amount(_) => facts.amount.to_string(),
        Test::Currency(_) => facts.amount.currency.code().to_owned(),
        Test::Method(_) => facts.method.to_string(),
        Test::Brand(_) => facts.card.brand.to_string(),
        Test::Bin(_) => or_unknown(facts.card.bin.map(|bin| bin.to_string())),
        Test::CardCountry(_) => country_name(facts.card.country),
        Test::Funding(_) => funding_name(facts.card.funding),
        Test::BillingCountry(_) => country_name(facts.billing_country),
        Test::Initiator(_) => initiator_name(facts.initiator),
        Test::Hour { zone, .. } => {
            or_unknown(payment.local(*zone).map(|local| hours_name((local.hour, local.hour + 1))))
        }
        Test::Weekday { zone, .. } => or_unknown(payment.local(*zone).map(|local| weekday_name(local.weekday))),
        Test::Merchant(_) => or_unknown(Some(facts.merchant.name.clone()).filter(|name| !name.is_empty())),
        Test::Metadata { key, .. } => payment.value_of(*key).map_or("not set".to_owned(), |value| format!("{value:?}")),
    }
}

fn bounds_of(range: &AmountRange) -> (Option<Money>, Option<Money>) {
    let [from, until] = [range.minor_units.start, range.minor_units.end].map(|units| Money::new(units, range.currency));
    let below = (range.minor_units.end < u64::MAX).then_some(until);
    ((range.minor_units.start > 0 || below.is_none()).then_some(from), below)
}

fn amounts_name((at_least, below): (Option<Money>, Option<Money>)) -> String {
    let bounds = [at_least.map(|least| format!("at least {least}")), below.map(|below| format!("below {below}"))];
    listed(&bounds.into_iter().flatten().collect::<Vec<_>>(), "and")
}

fn country_name(country: Option<Country>) -> String {
    country.map_or(UNKNOWN.to_owned(), |country| country.to_string())
}

fn funding_name(funding: Option<Funding>) -> String {
    funding.map_or(UNKNOWN, Funding::name).to_owned()
}

fn initiator_name(initiator: Initiator) -> String {
    if initiator == Initiator::Customer { "customer" } else { "merchant" }.to_owned()
}

fn hours_name((from, until): (u8, u8)) -> String {
    format!("{from:02}:00-{until:02}:00")
}

/// Sorted hours as unbroken runs, each with the hour at which it ends. A run may go through midnight.
fn runs(hours: &[u8]) -> Vec<(u8, u8)> {
    let unbroken = hours.chunk_by(|hour, next| hour + 1 == *next);
    let mut runs: Vec<_> = unbroken.filter_map(|run| Some((*run.first()?, run.last()? + 1))).collect();
    if let [(0, morning), .., (_, until @ 24)] = runs.as_mut_slice() {
        *until = *morning;
        runs.remove(0);
    }
    runs
}
