//! Rules out most rules in a few instructions, before their conditions are read.

use std::hash::{Hash, Hasher};

use payswitch_model::routing::Facts;

use crate::condition::{Condition, Test};

/// Currency, card country and billing country, each as a set of 64 buckets. Values share buckets, so what gets through
/// may still not match. What matches always gets through.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sieve([u64; 3]);

impl Sieve {
    pub fn of_rule(conditions: &[Condition]) -> Self {
        let [mut currency, mut card, mut billing] = [u64::MAX; 3];
        for condition in conditions {
            match &condition.test {
                Test::Amount(ranges) => currency &= buckets(ranges.iter().map(|range| range.currency)),
                _ if condition.negated => {}
                Test::Currency(currencies) => currency &= buckets(currencies),
                Test::CardCountry(countries) => card &= buckets(countries),
                Test::BillingCountry(countries) => billing &= buckets(countries),
                _ => {}
            }
        }
        Self([currency, card, billing])
    }

    pub fn of_payment(facts: &Facts) -> Self {
        Self([buckets([facts.amount.currency]), buckets([facts.card.country]), buckets([facts.billing_country])])
    }

    pub fn lets_through(self, payment: Self) -> bool {
        self.0.into_iter().zip(payment.0).fold(0, |stopped, (open, wanted)| stopped | (wanted & !open)) == 0
    }
}

fn buckets(values: impl IntoIterator<Item = impl Hash>) -> u64 {
    values.into_iter().fold(0, |set, value| {
        let mut hasher = std::hash::DefaultHasher::new();
        value.hash(&mut hasher);
        set | 1 << (hasher.finish() % 64)
    })
}
