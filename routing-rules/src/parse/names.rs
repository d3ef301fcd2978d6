//! The words that stand for values, in any letter case. Each error offers what was probably meant.

use payswitch_model::routing::Initiator;
use payswitch_model::{Bin, Brand, Country, Funding, MethodType, Mode};

use crate::spelling::nearest;
use crate::unknown_name;

pub(crate) const UNKNOWN: &str = "unknown";

pub(super) fn one_of<T: Copy>(kind: &str, text: &str, choices: &[(&str, T)]) -> Result<T, String> {
    let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(text.trim())).map(|&(_, value)| value);
    found.ok_or_else(|| unknown_name(kind, text.trim(), &choices.iter().map(|&(name, _)| name).collect::<Vec<_>>()))
}

pub fn brand(text: &str) -> Result<Brand, String> {
    one_of("card brand", text, &Brand::ALL.map(|brand| (brand.name(), brand)))
}

pub fn method(text: &str) -> Result<MethodType, String> {
    let names: Vec<String> = MethodType::ALL.iter().map(ToString::to_string).collect();
    one_of(
        "method type",
        text,
        &names.iter().map(String::as_str).zip(MethodType::ALL.iter().copied()).collect::<Vec<_>>(),
    )
}

pub fn initiator(text: &str) -> Result<Initiator, String> {
    one_of("initiator", text, &[("customer", Initiator::Customer), ("merchant", Initiator::Merchant)])
}

pub fn mode(text: &str) -> Result<Mode, String> {
    one_of("mode", text, &[("test", Mode::Test), ("live", Mode::Live)])
}

/// `None` for `unknown`.
pub fn funding(text: &str) -> Result<Option<Funding>, String> {
    let known = Funding::ALL.map(|funding| (funding.name(), Some(funding)));
    one_of("funding", text, &[known.as_slice(), &[(UNKNOWN, None)]].concat())
}

/// `None` for `unknown`.
pub fn country(text: &str) -> Result<Option<Country>, String> {
    let text = text.trim();
    if text.eq_ignore_ascii_case(UNKNOWN) {
        return Ok(None);
    }
    Country::named(text).map(Some).ok_or_else(|| {
        // Any two or three letters are near several codes, so only a name gets a guess.
        let names: Vec<&str> = Country::all().filter_map(Country::name).collect();
        let help = match nearest(text, &names).filter(|_| text.len() > 3).and_then(Country::named) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => "use each country's two-letter code, such as US or DE".to_owned(),
        };
        format!("unknown country `{}`; {help}", text.escape_debug())
    })
}

/// The error does not repeat the text, which could be a whole card number.
pub fn bin(text: &str) -> Result<Bin, String> {
    let digits = text.replace([' ', '\u{a0}'], "");
    digits.trim_end_matches(['*', 'x', 'X']).parse().map_err(|error: payswitch_model::InvalidBin| error.to_string())
}
