//! How the page looks and what it says.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::id::stored_as_text;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Look {
    pub branding: Branding,
    /// A language tag, such as `ar` or `en-GB`. With none, the browser's is used.
    pub locale: Option<String>,
    pub submit_type: Option<SubmitType>,
    /// The merchant's own words for the button.
    pub submit_label: Option<String>,
    pub text: CustomText,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Branding {
    /// The merchant's name, if it is not given.
    pub display_name: Option<String>,
    /// An http or https URL, like `icon`.
    pub logo: Option<String>,
    pub icon: Option<String>,
    pub background_color: Option<Colour>,
    pub button_color: Option<Colour>,
    /// Lower-case letters, digits and underscores, such as `open_sans` or `serif`.
    pub font_family: Option<String>,
    pub corners: Corners,
    pub scheme: Scheme,
}

/// Each is plain text.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct CustomText {
    /// Above the button.
    pub submit: Option<String>,
    /// Below it.
    pub after_submit: Option<String>,
    pub shipping_address: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Corners {
    #[default]
    Rounded,
    Rectangular,
    Pill,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Scheme {
    /// As suits the background colour, or else as the buyer's device prefers.
    #[default]
    Auto,
    Light,
    Dark,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum SubmitType {
    Auto,
    Pay,
    Book,
    Donate,
}

/// Red, green and blue. Being only numbers, it is safe in a style sheet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Colour(pub [u8; 3]);

impl FromStr for Colour {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const HOW: &str = "must be a hex colour, such as #1a73e8";
        let digits = text.trim().strip_prefix('#').filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()));
        let digits = match digits.ok_or(HOW)? {
            short if short.len() == 3 => short.chars().flat_map(|digit| [digit; 2]).collect(),
            whole if whole.len() == 6 => whole.to_owned(),
            _ => return Err(HOW),
        };
        let [_, red, green, blue] = u32::from_str_radix(&digits, 16).map_err(|_| HOW)?.to_be_bytes();
        Ok(Self([red, green, blue]))
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(f, "#{red:02x}{green:02x}{blue:02x}")
    }
}

stored_as_text!(Colour);
