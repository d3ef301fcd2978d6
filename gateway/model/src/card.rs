//! Card data. The number and the CVC can't be printed or serialized: they leave their types only through `expose`.

use std::fmt;
use std::str::FromStr;

use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};

use crate::{Bin, Timestamp};

const SHORTEST_NUMBER: usize = 12;
const LONGEST_NUMBER: usize = 19;
const FURTHEST_EXPIRY_YEARS: u16 = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CardError {
    #[error("The card number must be 12 to 19 digits.")]
    InvalidNumber,
    #[error("Your card number is incorrect.")]
    IncorrectNumber,
    #[error("Your card's expiration month is invalid.")]
    InvalidExpiryMonth,
    #[error("Your card's expiration year is invalid.")]
    InvalidExpiryYear,
    #[error("Your card's security code must be 3 or 4 digits.")]
    InvalidCvc,
}

/// Everything that a processor needs to charge a card.
#[derive(Clone, Debug)]
pub struct Card {
    pub number: CardNumber,
    pub expiry: Expiry,
    pub cvc: Option<Cvc>,
}

/// A card number that passes the Luhn check.
#[derive(Clone, Debug)]
pub struct CardNumber(SecretString);

impl CardNumber {
    pub fn expose(&self) -> &str {
        self.0.expose_secret()
    }

    pub fn last4(&self) -> &str {
        let digits = self.expose();
        digits.get(digits.len().saturating_sub(4)..).unwrap_or_default()
    }

    /// As many of its first digits as may be kept outside the vault: eight of a number of sixteen or more, as PCI DSS
    /// allows, and otherwise six at most. With the last four, they always leave four digits or more unknown.
    pub fn bin(&self) -> Bin {
        let digits = match self.expose().len() {
            16.. => 8,
            14 | 15 => 6,
            13 => 5,
            _ => 4,
        };
        Bin::of(self.expose().get(..8).and_then(|first| first.parse().ok()).unwrap_or(0), digits)
    }

    pub fn brand(&self) -> Brand {
        Brand::of(self.bin())
    }
}

pub(crate) fn is_separator(character: char) -> bool {
    character.is_whitespace() || matches!(character, '-' | '\u{2010}'..='\u{2015}')
}

/// Takes the number as people type it, with spaces or dashes.
impl FromStr for CardNumber {
    type Err = CardError;

    fn from_str(typed: &str) -> Result<Self, CardError> {
        let number = Self(typed.replace(is_separator, "").into());
        let digits = number.expose();
        if !(SHORTEST_NUMBER..=LONGEST_NUMBER).contains(&digits.len()) || !digits.bytes().all(|b| b.is_ascii_digit()) {
            return Err(CardError::InvalidNumber);
        }
        let weighted = digits.bytes().rev().zip([1, 2].into_iter().cycle());
        let luhn: u32 = weighted.map(|(digit, weight)| u32::from(digit - b'0') * weight).map(|n| n / 10 + n % 10).sum();
        if luhn.is_multiple_of(10) { Ok(number) } else { Err(CardError::IncorrectNumber) }
    }
}

#[derive(Clone, Debug)]
pub struct Cvc(SecretString);

impl Cvc {
    pub fn expose(&self) -> &str {
        self.0.expose_secret()
    }
}

impl FromStr for Cvc {
    type Err = CardError;

    fn from_str(typed: &str) -> Result<Self, CardError> {
        let digits = typed.trim();
        let well_formed = (3..=4).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit());
        well_formed.then(|| Self(digits.into())).ok_or(CardError::InvalidCvc)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Expiry {
    month: u8,
    year: u16,
}

impl Expiry {
    /// An expiry that has not passed at `now`. The year has two digits or four.
    pub fn new(month: u64, year: u64, now: Timestamp) -> Result<Self, CardError> {
        let (this_year, this_month) = now.year_and_month();
        let month = u8::try_from(month).ok().filter(|month| (1..=12).contains(month));
        let month = month.ok_or(CardError::InvalidExpiryMonth)?;
        let year = u16::try_from(year).map_err(|_| CardError::InvalidExpiryYear)?;
        let year = if year < 100 { this_year / 100 * 100 + year } else { year };
        if year < this_year || year > this_year.saturating_add(FURTHEST_EXPIRY_YEARS) {
            Err(CardError::InvalidExpiryYear)
        } else if year == this_year && month < this_month {
            Err(CardError::InvalidExpiryMonth)
        } else {
            Ok(Self { month, year })
        }
    }

    /// December, a few years after `now`: the expiry of a test card that was given by token.
    pub fn well_after(now: Timestamp) -> Self {
        Self { month: 12, year: now.year_and_month().0.saturating_add(3) }
    }

    pub fn month(self) -> u8 {
        self.month
    }

    /// With four digits.
    pub fn year(self) -> u16 {
        self.year
    }
}

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, schemars::JsonSchema,
)]
#[serde(rename_all = "snake_case")]
pub enum Brand {
    Visa,
    Mastercard,
    Amex,
    Discover,
    Diners,
    Jcb,
    Unionpay,
    #[default]
    Unknown,
}

impl Brand {
    pub const ALL: [Self; 8] = [
        Self::Visa,
        Self::Mastercard,
        Self::Amex,
        Self::Discover,
        Self::Diners,
        Self::Jcb,
        Self::Unionpay,
        Self::Unknown,
    ];

    /// The first four digits decide.
    pub fn of(bin: Bin) -> Self {
        match bin.span().start / 10_000 {
            4000..=4999 => Self::Visa,
            2221..=2720 | 5100..=5599 => Self::Mastercard,
            3400..=3499 | 3700..=3799 => Self::Amex,
            6011 | 6440..=6599 => Self::Discover,
            3000..=3059 | 3095 | 3600..=3699 | 3800..=3999 => Self::Diners,
            3528..=3589 => Self::Jcb,
            6200..=6299 | 8100..=8171 => Self::Unionpay,
            _ => Self::Unknown,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Visa => "visa",
            Self::Mastercard => "mastercard",
            Self::Amex => "amex",
            Self::Discover => "discover",
            Self::Diners => "diners",
            Self::Jcb => "jcb",
            Self::Unionpay => "unionpay",
            Self::Unknown => "unknown",
        }
    }

    /// The brand with this name, in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|brand| brand.name().eq_ignore_ascii_case(name))
    }
}

impl fmt::Display for Brand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Stars out every run of digits that is long enough to be a card number, however it is spaced.
///
/// For text that someone else wrote and that we log, store or send back.
pub fn mask_card_numbers(text: &str) -> String {
    let is_inside_number = |character: char| character.is_ascii_digit() || is_separator(character);
    let mut masked = String::with_capacity(text.len());
    for run in text.split_inclusive(|character| !is_inside_number(character)) {
        if run.bytes().filter(u8::is_ascii_digit).count() >= SHORTEST_NUMBER {
            masked.extend(run.chars().map(|character| if character.is_ascii_digit() { '*' } else { character }));
        } else {
            masked.push_str(run);
        }
    }
    masked
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_as_typed_and_branded() {
        for (typed, brand, last4) in [
            ("4242 4242 4242 4242", Brand::Visa, "4242"),
            ("4242\u{a0}4242\u{a0}4242\u{a0}4242", Brand::Visa, "4242"),
            ("5555-5555-5555-4444", Brand::Mastercard, "4444"),
            ("2223003122003222", Brand::Mastercard, "3222"),
            (" 3782 822463 10005 ", Brand::Amex, "0005"),
            ("6011111111111117", Brand::Discover, "1117"),
            ("3056930009020004", Brand::Diners, "0004"),
            ("36227206271667", Brand::Diners, "1667"),
            ("3566002020360505", Brand::Jcb, "0505"),
            ("6205500000000000004", Brand::Unionpay, "0004"),
            ("9999999999999995", Brand::Unknown, "9995"),
        ] {
            let number: CardNumber = typed.parse().unwrap();
            assert_eq!((number.brand(), number.last4()), (brand, last4), "{typed}");
        }
    }

    #[test]
    fn a_bin_and_the_last_four_leave_four_digits_or_more_unknown() {
        for (number, bin) in [
            ("6205500000000000004", "62055000"),
            ("4000056655665556", "40000566"),
            ("378282246310005", "378282"),
            ("36227206271667", "362272"),
            ("4222222222222", "42222"),
            ("000000000000", "0000"),
        ] {
            assert_eq!(number.parse::<CardNumber>().unwrap().bin().to_string(), bin);
        }
    }

    #[test]
    fn bad_numbers_say_which_way_they_are_bad() {
        let error = |typed: &str| typed.parse::<CardNumber>().unwrap_err();
        assert_eq!(error("4242424242424241"), CardError::IncorrectNumber);
        for typed in ["", "4242", "42424242424242424242", "4242x42424242424", "４２４２４２"] {
            assert_eq!(error(typed), CardError::InvalidNumber);
        }
    }

    #[test]
    fn a_card_is_good_to_the_end_of_its_month() {
        let june_2026 = Timestamp::from_seconds(1_782_000_000);
        assert_eq!(Expiry::new(6, 26, june_2026), Ok(Expiry { month: 6, year: 2026 }));
        assert_eq!(Expiry::new(5, 2026, june_2026), Err(CardError::InvalidExpiryMonth));
        assert_eq!(Expiry::new(13, 2030, june_2026), Err(CardError::InvalidExpiryMonth));
        for year in [25, 2025, 203, 2077, u64::MAX] {
            assert_eq!(Expiry::new(12, year, june_2026), Err(CardError::InvalidExpiryYear));
        }
    }

    #[test]
    fn debug_output_holds_no_card_data() {
        let expiry = Expiry { month: 1, year: 2030 };
        let card = Card { number: "4242424242424242".parse().unwrap(), expiry, cvc: Some("987".parse().unwrap()) };
        let printed = format!("{card:?}");
        assert!(!printed.contains("4242") && !printed.contains("987"), "{printed}");
    }

    #[test]
    fn masking_hides_long_runs_and_keeps_short_ones() {
        assert_eq!(mask_card_numbers("card 4242 4242-42424242, code 51"), "card **** ****-********, code 51");
    }
}
