//! What segments have in common, and so what evidence is shared along.

use std::cmp::Ordering;

use payswitch_model::{Brand, Country, Currency, MethodType};
use serde::{Deserialize, Serialize};

use super::Segment;

/// A segment within one mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Key(Option<Country>, Brand, MethodType, ByCode);

impl From<Segment> for Key {
    fn from(segment: Segment) -> Self {
        Self(segment.country, segment.brand, segment.method, ByCode(segment.currency))
    }
}

impl Key {
    pub fn scopes(self) -> [Scope; Scope::KINDS] {
        let Self(country, brand, method, currency) = self;
        [Scope::All, Scope::Method(method), Scope::Brand(brand), Scope::Currency(currency), Scope::Country(country)]
    }
}

/// The segments that have one thing in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Scope {
    All,
    Method(MethodType),
    Brand(Brand),
    Currency(ByCode),
    Country(Option<Country>),
}

impl Scope {
    pub const KINDS: usize = 5;

    /// How much processors are expected to differ on account of this scope, before any evidence.
    pub fn prior_variance(self) -> f32 {
        let spread: f32 = if self == Self::All { 0.03 } else { 0.01 };
        spread * spread
    }

    /// The chance, at each outcome, that trouble starts in just this scope.
    pub fn onset(self) -> f32 {
        if self == Self::All { 1e-4 } else { 1e-5 }
    }
}

/// Gives currencies an order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct ByCode(Currency);

impl Ord for ByCode {
    fn cmp(&self, other: &Self) -> Ordering {
        if self == other { Ordering::Equal } else { self.0.code().bytes().cmp(other.0.code().bytes()) }
    }
}

impl PartialOrd for ByCode {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
