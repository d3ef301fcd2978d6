//! Names and addresses, as requests give them.

use std::str::FromStr;

use payswitch_model::{Address, BillingDetails, Brand, CardNumber, Country, Shipping, mask_card_numbers};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::params::{Parsed, Patch};

const LONGEST_EMAIL: usize = 254;

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(super) struct BillingPatch {
    address: Patch<AddressPatch>,
    email: Patch<Parsed<Email>>,
    name: Patch<Parsed<Line>>,
    phone: Patch<Parsed<Line>>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(super) struct AddressPatch {
    city: Patch<Parsed<Line>>,
    country: Patch<Parsed<Country>>,
    line1: Patch<Parsed<Line>>,
    line2: Patch<Parsed<Line>>,
    postal_code: Patch<Parsed<Line>>,
    state: Patch<Parsed<Line>>,
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct ShippingData {
    name: Parsed<Line>,
    address: AddressPatch,
    #[serde(default)]
    carrier: Patch<Parsed<Line>>,
    #[serde(default)]
    phone: Patch<Parsed<Line>>,
    #[serde(default)]
    tracking_number: Patch<Parsed<Line>>,
}

/// Only checked for a slip, and for what could break out of a mail header.
pub(super) struct Email(pub String);

/// A name, a phone number or a part of an address.
pub(super) struct Line(String);

impl FromStr for Email {
    type Err = &'static str;

    fn from_str(typed: &str) -> Result<Self, Self::Err> {
        let email = typed.trim();
        let is_plain = email.len() <= LONGEST_EMAIL
            && !email.contains(|c: char| c.is_whitespace() || c.is_control() || ",<>".contains(c));
        let has_both_parts = email.rsplit_once('@').is_some_and(|(user, host)| !user.is_empty() && !host.is_empty());
        if is_plain && has_both_parts { Ok(Self(email.to_owned())) } else { Err("must be one email address") }
    }
}

impl FromStr for Line {
    type Err = &'static str;

    fn from_str(typed: &str) -> Result<Self, Self::Err> {
        if typed.chars().count() <= 255 { Ok(Self(typed.to_owned())) } else { Err("can have up to 255 characters") }
    }
}

/// A buyer may type their card number into the wrong box.
pub(super) fn text(line: Parsed<Line>) -> String {
    mask_card_numbers(&line.0.0)
}

/// A phone number can be as long as a card's, so this masks only what is one.
pub(super) fn number(line: Parsed<Line>) -> String {
    let is_a_card =
        line.0.0.parse::<CardNumber>().is_ok_and(|card| card.expose().len() > 14 && card.brand() != Brand::Unknown);
    if is_a_card { text(line) } else { line.0.0 }
}

impl BillingPatch {
    pub fn apply_to(self, billing: &mut BillingDetails) {
        self.email.map(|email| email.0.0).apply_to(&mut billing.email);
        self.name.map(text).apply_to(&mut billing.name);
        self.phone.map(number).apply_to(&mut billing.phone);
        if let Some(change) = self.address.into_change() {
            billing.address = change.map(|patch| patch.over(billing.address.clone())).unwrap_or_default();
        }
    }
}

impl AddressPatch {
    pub fn over(self, mut address: Address) -> Address {
        self.city.map(text).apply_to(&mut address.city);
        self.country.map(|country| country.0.to_string()).apply_to(&mut address.country);
        self.line1.map(text).apply_to(&mut address.line1);
        self.line2.map(text).apply_to(&mut address.line2);
        self.postal_code.map(text).apply_to(&mut address.postal_code);
        self.state.map(text).apply_to(&mut address.state);
        address
    }
}

impl From<ShippingData> for Shipping {
    fn from(data: ShippingData) -> Self {
        Self {
            address: data.address.over(Address::default()),
            carrier: data.carrier.map(text).into_value(),
            name: text(data.name),
            phone: data.phone.map(number).into_value(),
            tracking_number: data.tracking_number.map(|line| line.0.0).into_value(),
        }
    }
}
