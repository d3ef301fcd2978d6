use std::fmt;
use std::str::FromStr;

use crate::id::stored_as_text;

/// Two letters, as in ISO 3166-1. It reads in any letter case and prints in upper case.
///
/// Any two letters will do, as an address may name a territory that the standard does not. What ops write goes through
/// [`Country::named`], which is strict.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Country([u8; 2]);

#[derive(Debug, thiserror::Error)]
#[error("must be a two-letter country code, such as US or DE")]
pub struct InvalidCountry;

impl Country {
    /// Every country in the standard, and Kosovo.
    pub fn all() -> impl Iterator<Item = Self> {
        celes::Country::get_countries().into_iter().filter_map(|country| country.alpha2.parse().ok())
    }

    /// In English.
    pub fn name(self) -> Option<&'static str> {
        celes::Country::from_alpha2(self.to_string()).ok().map(|country| country.long_name)
    }

    /// The country with this code of two letters, three letters or three digits, or with this English name.
    pub fn named(text: &str) -> Option<Self> {
        let squeezed: String = text.chars().filter(|character| character.is_alphanumeric()).collect();
        let found = match squeezed.parse() {
            Ok(number) => celes::Country::from_value(number).ok(),
            // What the British write, which the standard reserves for them.
            Err(_) if squeezed.eq_ignore_ascii_case("uk") => celes::Country::from_alpha2("gb").ok(),
            Err(_) => squeezed.parse::<celes::Country>().ok(),
        };
        found?.alpha2.parse().ok()
    }
}

impl FromStr for Country {
    type Err = InvalidCountry;

    fn from_str(typed: &str) -> Result<Self, InvalidCountry> {
        let letters = <[u8; 2]>::try_from(typed.trim().as_bytes()).ok();
        let letters = letters.filter(|letters| letters.iter().all(u8::is_ascii_alphabetic)).ok_or(InvalidCountry)?;
        Ok(Self(letters.map(|letter| letter.to_ascii_uppercase())))
    }
}

impl fmt::Display for Country {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(str::from_utf8(&self.0).map_err(|_| fmt::Error)?)
    }
}

stored_as_text!(Country);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_country_is_found_by_any_of_its_codes_or_its_name() {
        for (code, names) in [
            ("DE", ["de", "DEU", "276", "Germany"]),
            ("GB", ["UK", "gbr", "826", "United Kingdom"]),
            ("US", ["U.S.", "usa", "840", "UNITED STATES"]),
            ("AT", ["At", "AUT", "40", "040"]),
        ] {
            for name in names {
                assert_eq!(Country::named(name).map(|country| country.to_string()).as_deref(), Some(code), "{name}");
            }
        }
        for name in ["", "EU", "Germny", "999"] {
            assert_eq!(Country::named(name), None, "{name}");
        }
    }
}
