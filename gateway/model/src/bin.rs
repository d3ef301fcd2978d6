use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use crate::id::stored_as_text;

/// The first digits of a card number, which name its issuer: one to eight of them.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Bin {
    /// With zeros added to make eight digits.
    padded: u32,
    digits: u32,
}

#[derive(Debug, thiserror::Error)]
#[error("a BIN is the first 1 to 8 digits of a card number")]
pub struct InvalidBin;

impl Bin {
    pub const LONGEST: u32 = 8;

    /// The first `digits` of an eight-digit number.
    pub fn of(number: u32, digits: u32) -> Self {
        let digits = digits.clamp(1, Self::LONGEST);
        let step = 10_u32.pow(Self::LONGEST - digits);
        Self { padded: number % 10_u32.pow(Self::LONGEST) / step * step, digits }
    }

    pub fn digits(self) -> u32 {
        self.digits
    }

    pub fn starts_with(self, prefix: Self) -> bool {
        self.digits >= prefix.digits && prefix.span().contains(&self.padded)
    }

    /// The eight-digit numbers that begin with it.
    pub fn span(self) -> Range<u32> {
        self.padded..self.padded + 10_u32.pow(Self::LONGEST - self.digits)
    }
}

impl FromStr for Bin {
    type Err = InvalidBin;

    fn from_str(text: &str) -> Result<Self, InvalidBin> {
        let digits = u32::try_from(text.len()).ok().filter(|digits| (1..=Self::LONGEST).contains(digits));
        let digits = digits.filter(|_| text.bytes().all(|byte| byte.is_ascii_digit())).ok_or(InvalidBin)?;
        Ok(Self { padded: text.parse::<u32>().map_err(|_| InvalidBin)? * 10_u32.pow(Self::LONGEST - digits), digits })
    }
}

impl fmt::Display for Bin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self.digits as usize;
        write!(f, "{:0width$}", self.padded / 10_u32.pow(Self::LONGEST - self.digits))
    }
}

stored_as_text!(Bin);
