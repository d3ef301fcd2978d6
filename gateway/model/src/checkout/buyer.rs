//! What the page asks a buyer, and what they answered.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Address, Country, Shipping};

/// An email address is always asked for.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Asks {
    pub name: Option<Need>,
    pub business_name: Option<Need>,
    pub phone: bool,
    /// The whole address. Otherwise the page asks only for what the payment method needs.
    pub billing_address: bool,
    /// With these, a shipping address in one of them.
    pub shipping_countries: Option<Vec<Country>>,
    pub custom_fields: Vec<CustomField>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Need {
    Optional,
    Required,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CustomField {
    /// Letters, digits, `_` and `-`.
    pub key: String,
    pub label: String,
    pub need: Need,
    pub kind: FieldKind,
    pub default_value: Option<String>,
    /// In characters, for text and numbers.
    pub minimum_length: Option<u8>,
    pub maximum_length: Option<u8>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FieldKind {
    Text,
    /// Digits only.
    Numeric,
    Dropdown(Vec<FieldOption>),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct FieldOption {
    pub label: String,
    pub value: String,
}

/// It has been checked against the [`Asks`], and has no card number in it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Buyer {
    pub email: String,
    pub name: Option<String>,
    pub business_name: Option<String>,
    pub phone: Option<String>,
    pub address: Option<Address>,
    pub shipping: Option<Shipping>,
    /// By each custom field's key. One that was left empty is not here.
    pub answers: BTreeMap<String, String>,
    /// The tag of the language that the page was in, which their receipt is then in too.
    pub language: Option<String>,
}

impl CustomField {
    pub fn accepts(&self, value: &str) -> bool {
        let lengths =
            usize::from(self.minimum_length.unwrap_or(1))..=usize::from(self.maximum_length.unwrap_or(u8::MAX));
        match &self.kind {
            FieldKind::Dropdown(options) => options.iter().any(|option| option.value == value),
            FieldKind::Numeric if !value.bytes().all(|byte| byte.is_ascii_digit()) => false,
            FieldKind::Text | FieldKind::Numeric => lengths.contains(&value.chars().count()),
        }
    }
}
