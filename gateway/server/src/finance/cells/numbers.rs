use payswitch_rules::ungrouped;

use super::agreed;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    /// The mark that a column's numbers show that they use.
    pub fn of(numbers: impl Iterator<Item = impl AsRef<str>>) -> Option<Self> {
        agreed(numbers.filter_map(|number| Self::shown_by(number.as_ref())))
    }

    /// `1,234` and `1.234` show nothing.
    fn shown_by(number: &str) -> Option<Self> {
        let last = number.chars().rfind(|character| matches!(character, '.' | ','))?;
        let (before, after) = number.rsplit_once(last)?;
        let (same, other) = if last == '.' { (Self::Point, Self::Comma) } else { (Self::Comma, Self::Point) };
        let is_leading_group = before.len() <= 3 && before.starts_with(|first| matches!(first, '1'..='9'));
        match before.contains(last) {
            true => Some(other),
            false => (!is_leading_group || after.len() != 3).then_some(same),
        }
    }
}

/// The digits before and after the decimal mark, which is `usual` where the number itself does not show it.
pub fn plain_number(number: &str, usual: Option<DecimalMark>) -> Result<(String, String), String> {
    if let Some(plain) = without_exponent(number) {
        return Ok(plain);
    }
    let mark = match DecimalMark::shown_by(number).or(usual) {
        None if number.contains(['.', ',']) => {
            return Err(format!("it is ambiguous whether `{number}` has thousands or decimals"));
        }
        Some(DecimalMark::Comma) => ',',
        Some(DecimalMark::Point) | None => '.',
    };
    let (whole, decimals) = number.split_once(mark).unwrap_or((number, ""));
    let whole = ungrouped(if whole.is_empty() && !decimals.is_empty() { "0" } else { whole });
    let whole = whole.filter(|_| decimals.bytes().all(|byte| byte.is_ascii_digit()));
    whole.map(|whole| (whole, decimals.to_owned())).ok_or_else(|| format!("`{number}` is not a number"))
}

/// A spreadsheet writes a very small or large number as `6.15E-05`.
fn without_exponent(number: &str) -> Option<(String, String)> {
    let (mantissa, exponent) = number.split_once(['E', 'e'])?;
    let (first, rest) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
    let exponent = exponent.parse::<i8>().ok().filter(|_| first.len() == 1)?;
    let zeros = "0".repeat(exponent.unsigned_abs().into());
    let (digits, point) = match exponent {
        ..0 => (format!("{zeros}{first}{rest}"), 1),
        _ => (format!("{first}{rest}{zeros}"), 1 + zeros.len()),
    };
    let (whole, decimals) = digits.split_at_checked(point)?;
    digits.bytes().all(|byte| byte.is_ascii_digit()).then(|| (whole.to_owned(), decimals.to_owned()))
}
