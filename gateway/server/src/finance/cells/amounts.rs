use payswitch_model::Currency;
use payswitch_rules::parse_money;

use super::{DecimalMark, plain_number};

const MINUS: [char; 3] = ['-', '\u{2212}', '\u{2013}'];
/// None of these is believed, as several currencies share most of them.
const SYMBOLS: [char; 10] = ['$', '€', '£', '¥', '₱', '₹', '₩', '₪', '฿', '￥'];

/// A cell such as `-1.234,50`, `(19.99)`, `19.99-`, `$5` or `EUR 5`, taken apart.
#[derive(Clone, Copy)]
pub struct AmountCell<'a> {
    pub number: &'a str,
    /// Any letters beside the number.
    pub code: Option<&'a str>,
    is_negative: bool,
}

impl<'a> AmountCell<'a> {
    pub fn of(cell: &'a str) -> Self {
        let is_beside = |character: char| {
            character.is_whitespace()
                || character.is_ascii_alphabetic()
                || "+()".contains(character)
                || MINUS.contains(&character)
                || SYMBOLS.contains(&character)
        };
        let number = cell.trim_matches(is_beside);
        let (before, after) = cell.split_once(number).unwrap_or_default();
        let letters = |side: &'a str| side.trim_matches(|character: char| !character.is_ascii_alphabetic());
        let signs = [before, after].map(|side| side.matches(MINUS).count()).into_iter().sum::<usize>()
            + usize::from(before.contains('('));
        match (letters(before), letters(after)) {
            ("", code) | (code, "")
                if signs <= 1 && !number.is_empty() && before.contains('(') == after.contains(')') =>
            {
                Self { number, code: Some(code).filter(|code| !code.is_empty()), is_negative: signs == 1 }
            }
            _ => Self { number: cell, code: None, is_negative: false },
        }
    }

    /// For a cell that is in whole units.
    pub fn to_minor_units(self, currency: Currency, usual: Option<DecimalMark>) -> Result<i64, String> {
        let plain = match plain_number(self.number, usual) {
            // The currency may still show what it means.
            Err(_) if usual.is_none() => self.number.to_owned(),
            Err(cause) => return Err(cause),
            // With a leading zero, it can't be taken for thousands.
            Ok((whole, decimals)) => format!("0{whole}.{:0<1}", decimals.trim_end_matches('0')),
        };
        let money =
            parse_money(&format!("{plain} {currency}")).map_err(|error| format!("`{}`: {error}", self.number))?;
        self.signed(money.amount.get())
    }

    /// For a cell that is in minor units already.
    pub fn to_count(self, usual: Option<DecimalMark>) -> Result<i64, String> {
        let (whole, decimals) = plain_number(self.number, usual)?;
        let count = whole.parse().ok().filter(|_| decimals.trim_end_matches('0').is_empty());
        self.signed(count.ok_or_else(|| format!("`{}` is not a whole number of minor units", self.number))?)
    }

    fn signed(self, size: u64) -> Result<i64, String> {
        let size = i64::try_from(size).map_err(|_| format!("`{}` is too large", self.number))?;
        Ok(if self.is_negative { -size } else { size })
    }
}
