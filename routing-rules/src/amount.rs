//! Amounts as people write them: `500.00 EUR`, `EUR 500`, `1,000.00 eur`, `1.000,00 EUR`.

use payswitch_model::{Currency, Money};

use crate::spelling::nearest;

/// Where to look for the currency that someone meant. Among all codes, nearly any three letters are near several.
pub(crate) const COMMON_CURRENCIES: [&str; 20] = [
    "usd", "eur", "gbp", "jpy", "cad", "aud", "chf", "cny", "inr", "brl", "mxn", "sek", "nok", "dkk", "pln", "sgd",
    "hkd", "nzd", "php", "krw",
];

/// Marks that can only group thousands: spaces of three widths, the Swiss apostrophe and the programmer's underscore.
const GROUPING_MARKS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\'', '\u{2019}', '_'];

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum MoneyError {
    #[error("an amount needs a currency code, as in \"500.00 EUR\"")]
    NoCurrency,
    #[error("unknown currency `{}`; {}", .0.escape_debug(), currency_help(.0))]
    UnknownCurrency(String),
    #[error("write an amount as a number and a currency code, as in \"500.00 EUR\"")]
    Malformed,
    #[error("an amount can't be negative")]
    Negative,
    #[error("it is ambiguous whether this has thousands or decimals; write \"{as_thousands}\"{}", or(.as_decimals))]
    Ambiguous { as_thousands: Money, as_decimals: Option<Money> },
    #[error("{} has {} decimals", .0.code(), .0.exponent())]
    TooManyDecimals(Currency),
    #[error("the amount is too large")]
    TooLarge,
}

fn currency_help(code: &str) -> String {
    match nearest(code, &COMMON_CURRENCIES) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => "use its ISO 4217 code, such as usd or eur".to_owned(),
    }
}

fn or(other: &Option<Money>) -> String {
    other.map(|money| format!(" or \"{money}\"")).unwrap_or_default()
}

/// Reads an amount in whole units with its currency code, before or after. It never rounds and never guesses.
pub fn parse_money(text: &str) -> Result<Money, MoneyError> {
    let (number, code) = number_and_code(text.trim())?;
    let currency = parse_currency(code)?;
    if number.starts_with(['-', '\u{2212}']) {
        return Err(MoneyError::Negative);
    }
    let (whole, decimals) = whole_and_decimals(number, currency)?;
    exactly(&ungrouped(whole).ok_or(MoneyError::Malformed)?, decimals, currency)
}

pub(crate) fn parse_currency(code: &str) -> Result<Currency, MoneyError> {
    code.parse().map_err(|_| MoneyError::UnknownCurrency(code.to_owned()))
}

fn number_and_code(text: &str) -> Result<(&str, &str), MoneyError> {
    let number = text.trim_matches(|character: char| character.is_ascii_alphabetic());
    match text.split_once(number) {
        _ if number.is_empty() => Err(MoneyError::Malformed),
        Some(("", "")) => Err(MoneyError::NoCurrency),
        Some(("", code) | (code, "")) => Ok((number.trim(), code)),
        _ => Err(MoneyError::Malformed),
    }
}

/// Finds the decimal mark, which is a point in some countries and a comma in others.
fn whole_and_decimals(number: &str, currency: Currency) -> Result<(&str, &str), MoneyError> {
    let Some(mark) = number.chars().rfind(|character| matches!(character, '.' | ',')) else { return Ok((number, "")) };
    let (before, after) =
        number.rsplit_once(mark).filter(|(_, after)| is_digits(after)).ok_or(MoneyError::Malformed)?;
    if before.contains(mark) {
        return Ok((number, ""));
    }
    let could_group_thousands = is_leading_group(before) && after.len() == 3;
    if !could_group_thousands {
        return Ok((before, after));
    }
    // `1,000 EUR` and `1.000 KWD` are safe: the English reading is also the only one that suits the currency.
    match (mark, currency.exponent()) {
        (',', 0..3) => Ok((number, "")),
        ('.', 3) => Ok((before, after)),
        _ => Err(MoneyError::Ambiguous {
            as_thousands: exactly(&format!("{before}{after}"), "", currency)?,
            as_decimals: exactly(before, after.trim_end_matches('0'), currency).ok(),
        }),
    }
}

/// The digits of a whole number, if its groups are in their places. India's groups of two are allowed.
pub fn ungrouped(whole: &str) -> Option<String> {
    let Some(mark) = whole.chars().find(|character| !character.is_ascii_digit()) else {
        return is_digits(whole).then(|| whole.to_owned());
    };
    let groups: Vec<&str> = whole.split(mark).collect();
    let [first, middle @ .., last] = groups.as_slice() else { return None };
    let well_grouped = (matches!(mark, '.' | ',') || GROUPING_MARKS.contains(&mark))
        && groups.iter().all(|group| is_digits(group))
        && is_leading_group(first)
        && [2, 3].iter().any(|&size| middle.iter().all(|group| group.len() == size))
        && last.len() == 3;
    well_grouped.then(|| groups.concat())
}

fn exactly(whole: &str, decimals: &str, currency: Currency) -> Result<Money, MoneyError> {
    let width = currency.exponent() as usize;
    // Spreadsheets write `500.00` whatever the currency.
    let decimals = if matches!(decimals, "0" | "00") { "" } else { decimals };
    if decimals.len() > width {
        return Err(MoneyError::TooManyDecimals(currency));
    }
    let minor_units = format!("{whole}{decimals:0<width$}").parse().map_err(|_| MoneyError::TooLarge)?;
    Ok(Money::new(minor_units, currency))
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_leading_group(text: &str) -> bool {
    is_digits(text) && text.len() <= 3 && !text.starts_with('0')
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn amounts_are_read_as_people_write_them() {
        for (text, minor_units, code) in [
            ("500.00 EUR", 50_000, "eur"),
            ("EUR 500", 50_000, "eur"),
            (" 500eur ", 50_000, "eur"),
            ("0.3 USD", 30, "usd"),
            ("1,000.00 eur", 100_000, "eur"),
            ("1,000 EUR", 100_000, "eur"),
            ("1.000,50 EUR", 100_050, "eur"),
            ("1.000.000 EUR", 100_000_000, "eur"),
            ("1\u{202f}000,50\u{a0}EUR", 100_050, "eur"),
            ("12,5 EUR", 1250, "eur"),
            ("CHF 1'000.05", 100_005, "chf"),
            ("1,00,000 INR", 10_000_000, "inr"),
            ("60,000 JPY", 60_000, "jpy"),
            ("500.00 JPY", 500, "jpy"),
            ("7.500 KWD", 7500, "kwd"),
            ("0,500 KWD", 500, "kwd"),
            ("1,000.000 KWD", 1_000_000, "kwd"),
            ("3500 ISK", 350_000, "isk"),
        ] {
            assert_eq!(parse_money(text), Ok(Money::new(minor_units, code.parse().unwrap())), "{text}");
        }
    }

    #[test]
    fn what_is_unclear_is_refused_with_the_fix() {
        for (text, complaint) in [
            ("1.000 EUR", r#"write "1000.00 EUR" or "1.00 EUR""#),
            ("1,000 KWD", r#"write "1000.000 KWD" or "1.000 KWD""#),
            ("1.234 JPY", r#"write "1234 JPY""#),
            ("0.005 EUR", "EUR has 2 decimals"),
            ("1234,000 EUR", "EUR has 2 decimals"),
            ("500.5 JPY", "JPY has 0 decimals"),
            ("500", "needs a currency code"),
            ("€500", "needs a currency code"),
            ("500 euro", "did you mean `eur`?"),
            ("-5 EUR", "negative"),
            ("184467440737095516.16 EUR", "too large"),
        ] {
            let message = parse_money(text).unwrap_err().to_string();
            assert!(message.contains(complaint), "{text}: {message}");
        }
        for text in ["", "EUR", "EUR 5 USD", "1e3 EUR", "5. EUR", "1,00,0 EUR", "12 34 EUR", "1.2.3 EUR", "1-000 EUR"] {
            assert_eq!(parse_money(text), Err(MoneyError::Malformed), "{text}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 2048, ..ProptestConfig::default() })]

        #[test]
        fn what_is_printed_reads_back(
            minor_units in prop_oneof![0..2_000_000_u64, any::<u64>()],
            code in prop::sample::select(&["jpy", "usd", "kwd", "isk"]),
        ) {
            let money = Money::new(minor_units, code.parse().unwrap());
            prop_assert_eq!(parse_money(&money.to_string()), Ok(money));
        }

        #[test]
        fn no_digit_is_lost_or_changed(number in "[0-9]{0,4}([.,' é-][0-9]{0,4}){0,3}", code in "JPY|EUR|KWD") {
            if let Ok(money) = parse_money(&format!("{number} {code}")) {
                let (typed, read) = (number.replace(|c: char| !c.is_ascii_digit(), ""), money.amount.to_string());
                prop_assert_eq!(read.trim_matches('0'), typed.trim_matches('0'));
            }
        }
    }
}
