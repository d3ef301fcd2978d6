//! Who the buyer is, where they are, and the merchant's own questions.

use std::collections::BTreeMap;

use payswitch_model::checkout::{Asks, Buyer, CustomField, FieldKind, Need};
use payswitch_model::{Address, Country, Shipping};

use super::field::{Field, Kind, Sheet};
use super::typed::is_phone_number;
use crate::api::contact::Email;

/// Where mail is sure to need one. Elsewhere the buyer knows best.
const WITH_POSTAL_CODES: &[&str] = &[
    "AT", "AU", "BE", "BR", "CA", "CH", "DE", "DK", "ES", "FI", "FR", "GB", "IN", "IT", "JP", "MX", "NL", "NO", "NZ",
    "PL", "PT", "SE", "SG", "US",
];
const WITH_STATES: &[&str] = &["AU", "BR", "CA", "IN", "JP", "MX", "US"];

impl Sheet<'_> {
    pub fn contact(&mut self, asks: &Asks, is_email_fixed: bool) -> Buyer {
        let mut email = self.field("email", "field.email", Kind::Email, "email");
        email.is_fixed = is_email_fixed;
        let has_domain = |email: &String| email.rsplit('@').next().is_some_and(|host| host.contains('.'));
        let email = self.ask_or(email, "mistake.email", |typed| {
            typed.parse().ok().map(|Email(email)| email).filter(|email| is_email_fixed || has_domain(email))
        });
        let mut text = |need: Option<Need>, name, label, autocomplete| {
            self.ask(self.field(name, label, Kind::Text, autocomplete).need(need?))
        };
        let name = text(asks.name, "name", "field.name", "name");
        let business_name = text(asks.business_name, "business_name", "field.business_name", "organization");
        let phone = asks.phone.then(|| self.field("phone", "field.phone", Kind::Phone, "tel")).and_then(|field| {
            self.ask_or(field, "mistake.phone", |typed| is_phone_number(typed).then(|| typed.to_owned()))
        });
        Buyer { email: email.unwrap_or_default(), name, business_name, phone, ..Buyer::default() }
    }

    pub fn shipping(&mut self, countries: &[Country]) -> Shipping {
        let name = self.ask(self.field("shipping_name", "field.recipient", Kind::Text, "shipping name"));
        let address = self.address("shipping", countries.iter().copied());
        Shipping { name: name.unwrap_or_default(), address, ..Shipping::default() }
    }

    /// `purpose` is `shipping` or `billing`.
    pub fn address(&mut self, purpose: &str, countries: impl Iterator<Item = Country>) -> Address {
        let words = self.words;
        let part = |name: &str, label, autocomplete: &str| {
            Field::new(&format!("{purpose}_{name}"), words.say(label), Kind::Text, &format!("{purpose} {autocomplete}"))
        };
        let country = self.ask(part("country", "field.country", "country").among_countries(countries));
        let needed_in = |countries: &[&str], mut field: Field| {
            field.need = country.as_deref().is_some_and(|it| countries.contains(&it)).then_some(Need::Required);
            field.narrow()
        };
        Address {
            line1: self.ask(part("line1", "field.line1", "address-line1")),
            line2: self.ask(part("line2", "field.line2", "address-line2").need(Need::Optional)),
            city: self.ask(part("city", "field.city", "address-level2")),
            state: self.ask(needed_in(WITH_STATES, part("state", "field.state", "address-level1"))),
            postal_code: self
                .ask(needed_in(WITH_POSTAL_CODES, part("postal_code", "field.postal_code", "postal-code"))),
            country,
        }
    }

    pub fn custom(&mut self, fields: &[CustomField]) -> BTreeMap<String, String> {
        fields.iter().filter_map(|field| Some((field.key.clone(), self.custom_field(field)?))).collect()
    }

    fn custom_field(&mut self, custom: &CustomField) -> Option<String> {
        let field = |kind| Field::new(&format!("custom_{}", custom.key), &custom.label, kind, "off").need(custom.need);
        let field = match &custom.kind {
            FieldKind::Text => field(Kind::Text),
            FieldKind::Numeric => field(Kind::Digits),
            FieldKind::Dropdown(options) => {
                field(Kind::Choice).among(options.iter().map(|option| (option.value.clone(), option.label.clone())))
            }
        };
        let (words, least, most) =
            (self.words, custom.minimum_length.unwrap_or(1), custom.maximum_length.unwrap_or(u8::MAX));
        self.ask_for(field, |answer| match custom.kind {
            _ if custom.accepts(answer) => Ok(answer.to_owned()),
            FieldKind::Numeric if !answer.bytes().all(|byte| byte.is_ascii_digit()) => {
                Err(words.say("mistake.digits").to_owned())
            }
            _ => Err(words.fill("mistake.length", &[("least", &least), ("most", &most)])),
        })
    }
}
