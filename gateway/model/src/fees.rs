//! Shares of an amount, and what a processor charges.

use std::fmt;
use std::str::FromStr;

use crate::finance::apportion;
use crate::id::stored_as_text;
use crate::{Amount, Money};

const DECIMALS: usize = 6;
const ONE: u32 = 1_000_000;
const BASIS_POINT: u32 = ONE / 100;

/// From 0 to 100, exact to six decimals.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Percent(u32);

#[derive(Debug, thiserror::Error)]
#[error("must be a number from 0 to 100, with at most {DECIMALS} decimals")]
pub struct InvalidPercent;

impl Percent {
    pub fn from_basis_points(points: u64) -> Option<Self> {
        u32::try_from(points).ok()?.checked_mul(BASIS_POINT).filter(|&millionths| millionths <= 100 * ONE).map(Self)
    }

    /// As a decimal number, which is whole wherever it can be.
    pub fn in_basis_points(self) -> String {
        decimal(self.0.into(), DECIMALS - 2)
    }

    /// `None` if they come to more than 100.
    pub fn total(percentages: &[Self]) -> Option<Self> {
        let add = |sum: u32, each: &Self| sum.checked_add(each.0).filter(|&sum| sum <= 100 * ONE);
        percentages.iter().try_fold(0, add).map(Self)
    }

    /// Each of these shares of `money`. It is their sum that is rounded half up, so two halves are never more than all.
    pub fn each_of(money: Money, percentages: &[Self]) -> Vec<Amount> {
        let weights: Vec<_> = percentages.iter().map(|each| Amount::new(each.0.into())).collect();
        let all = weights.iter().copied().sum::<Amount>().get();
        apportion(money.with(fraction(money, all, (100 * ONE).into())), &weights)
    }

    /// This share of `money`, rounded half up to what its currency can express.
    pub fn of(self, money: Money) -> Amount {
        fraction(money, self.0.into(), (100 * ONE).into())
    }

    /// How much of a price is tax, at each of the `rates` that it includes. Their sum is rounded half up.
    pub fn within(price: Money, rates: &[Self]) -> Vec<Amount> {
        let weights: Vec<_> = rates.iter().map(|rate| Amount::new(rate.0.into())).collect();
        let all = weights.iter().copied().sum::<Amount>().get();
        apportion(price.with(fraction(price, all, all.saturating_add((100 * ONE).into()))), &weights)
    }

    /// For JSON, which has no exact decimals. Every value prints as it was read.
    pub fn as_number(self) -> f64 {
        f64::from(self.0) / f64::from(ONE)
    }
}

/// `units` with its last `places` digits after a point, and no needless zero.
pub(crate) fn decimal(units: u64, places: usize) -> String {
    let digits = format!("{units:0width$}", width = places + 1);
    let (whole, decimals) = digits.split_at(digits.len() - places);
    format!("{whole}.{decimals}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// Rounded half up to what the currency can express. `whole` is not zero.
pub(crate) fn fraction(money: Money, part: u64, whole: u64) -> Amount {
    let step = u128::from(money.currency.step());
    let (exact, unit) = (u128::from(money.amount.get()) * u128::from(part), u128::from(whole) * step);
    Amount::new((exact.saturating_add(unit / 2) / unit * step).try_into().unwrap_or(u64::MAX))
}

impl FromStr for Percent {
    type Err = InvalidPercent;

    fn from_str(text: &str) -> Result<Self, InvalidPercent> {
        let (whole, decimals) = text.split_once('.').unwrap_or((text, "0"));
        let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        let significant = decimals.trim_end_matches('0');
        let is_exact = is_digits(whole) && is_digits(decimals) && significant.len() <= DECIMALS;
        let millionths = format!("{whole}{significant:0<DECIMALS$}").parse().ok();
        millionths.filter(|&millionths| is_exact && millionths <= 100 * ONE).map(Self).ok_or(InvalidPercent)
    }
}

/// With no percent sign, and no needless zero.
impl fmt::Display for Percent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&decimal(self.0.into(), DECIMALS))
    }
}

stored_as_text!(Percent);

/// A processor's price for one approved payment, as ops have configured it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Fees {
    pub percent: Percent,
    /// At most one for each currency. Nothing is converted, so a payment in another has no fixed fee.
    pub fixed: Vec<Money>,
}

impl Fees {
    pub fn on(&self, payment: Money) -> Amount {
        let fixed = self.fixed.iter().filter(|fee| fee.currency == payment.currency && !payment.amount.is_zero());
        fixed.map(|fee| fee.amount).chain([self.percent.of(payment)]).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_percentage_is_read_exactly_or_not_at_all() {
        for (text, shown) in [("2.9", "2.9"), ("0", "0"), ("100.000", "100"), ("10", "10"), ("0.000001", "0.000001")] {
            assert_eq!(text.parse::<Percent>().unwrap().to_string(), shown);
        }
        for text in ["", "100.1", "-1", "+1", "2,9", ".5", "5.", "1e1", "0.0000001", "99999999999"] {
            assert!(text.parse::<Percent>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_fee_rounds_half_up_and_its_fixed_part_is_for_one_currency() {
        let money = |amount, code: &str| Money::new(amount, code.parse().unwrap());
        let fees = Fees { percent: "2.5".parse().unwrap(), fixed: vec![money(30, "usd")] };
        for (amount, code, fee) in [
            (1000, "usd", 55),
            (1019, "usd", 55),
            (1020, "usd", 56),
            (1000, "eur", 25),
            (0, "usd", 0),
            (10_000, "isk", 300),
        ] {
            assert_eq!(fees.on(money(amount, code)), Amount::new(fee), "{amount} {code}");
        }
    }
}
