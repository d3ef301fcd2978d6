//! What a request says that the page is to ask.

use payswitch_model::Country;
use payswitch_model::checkout::{Asks, CustomField, FieldKind, FieldOption, Need};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::api::out_of_scope::Switch;
use crate::params::{AtMost, Parsed, Patch, Slug, Text};
use crate::problem::Problem;

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(in crate::api) struct Questions {
    billing_address_collection: Option<Billing>,
    custom_fields: Patch<AtMost<FieldData, 3>>,
    name_collection: Patch<Names>,
    phone_number_collection: Option<Switch>,
    shipping_address_collection: Patch<Destinations>,
}

#[derive(PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Billing {
    Auto,
    Required,
}

#[derive(Default, Deserialize, JsonSchema)]
struct Names {
    business: Option<NameAsked>,
    individual: Option<NameAsked>,
}

#[derive(Deserialize, JsonSchema)]
struct NameAsked {
    enabled: bool,
    optional: Option<bool>,
}

#[derive(Deserialize, JsonSchema)]
struct Destinations {
    allowed_countries: AtMost<Parsed<Country>, 300>,
}

#[derive(Deserialize, JsonSchema)]
struct FieldData {
    key: Parsed<Slug>,
    label: Label,
    r#type: FieldType,
    optional: Option<bool>,
    dropdown: Option<Dropdown>,
    numeric: Option<Typed>,
    text: Option<Typed>,
}

#[derive(Deserialize, JsonSchema)]
struct Label {
    #[serde(rename = "type")]
    _type: LabelType,
    custom: Parsed<Text<50>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum LabelType {
    Custom,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum FieldType {
    Dropdown,
    Numeric,
    Text,
}

#[derive(Deserialize, JsonSchema)]
struct Dropdown {
    options: AtMost<Choice, 200>,
    default_value: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
struct Choice {
    label: Parsed<Text<100>>,
    value: Parsed<Slug>,
}

#[derive(Default, Deserialize, JsonSchema)]
struct Typed {
    default_value: Option<String>,
    maximum_length: Option<u8>,
    minimum_length: Option<u8>,
}

impl Questions {
    pub fn apply_to(self, asks: &mut Asks) -> Result<(), Problem> {
        asks.billing_address =
            self.billing_address_collection.map_or(asks.billing_address, |how| how == Billing::Required);
        asks.phone = self.phone_number_collection.map_or(asks.phone, |phone| phone.enabled);
        if let Some(Names { business, individual }) = self.name_collection.into_change().map(Option::unwrap_or_default)
        {
            let asked = |name: Option<NameAsked>| name.filter(|name| name.enabled).map(|name| need(name.optional));
            (asks.business_name, asks.name) = (asked(business), asked(individual));
        }
        let countries = |to: Destinations| to.allowed_countries.into_iter().map(|country| country.0).collect();
        self.shipping_address_collection.map(countries).apply_to(&mut asks.shipping_countries);
        if asks.shipping_countries.as_ref().is_some_and(Vec::is_empty) {
            return Err(Problem::missing("shipping_address_collection[allowed_countries]"));
        }
        let Some(fields) = self.custom_fields.into_change() else { return Ok(()) };
        asks.custom_fields.clear();
        for (place, data) in fields.into_iter().flatten().enumerate() {
            let field = data.into_field(&asks.custom_fields).map_err(|why| {
                Problem::invalid(format!("This custom field {why}.")).param(&format!("custom_fields[{place}]"))
            })?;
            asks.custom_fields.push(field);
        }
        Ok(())
    }
}

fn need(optional: Option<bool>) -> Need {
    if optional == Some(true) { Need::Optional } else { Need::Required }
}

impl FieldData {
    fn into_field(self, earlier: &[CustomField]) -> Result<CustomField, &'static str> {
        let (kind, typed) = match (self.r#type, self.dropdown, self.numeric, self.text) {
            (FieldType::Text, None, None, text) => (FieldKind::Text, text.unwrap_or_default()),
            (FieldType::Numeric, None, numeric, None) => (FieldKind::Numeric, numeric.unwrap_or_default()),
            (FieldType::Dropdown, Some(Dropdown { options, default_value }), None, None) => {
                let option = |choice: Choice| FieldOption { label: choice.label.into(), value: choice.value.into() };
                let options: Vec<_> = options.into_iter().map(option).collect();
                let values: std::collections::BTreeSet<_> = options.iter().map(|option| &option.value).collect();
                if values.is_empty() || values.len() < options.len() {
                    return Err("needs options, each with a value of its own");
                }
                (FieldKind::Dropdown(options), Typed { default_value, ..Typed::default() })
            }
            _ => return Err("must have the settings of its type, and of no other"),
        };
        let Typed { default_value, maximum_length, minimum_length } = typed;
        let (key, label, need) = (self.key.into(), self.label.custom.into(), need(self.optional));
        let field = CustomField { key, label, need, kind, default_value, minimum_length, maximum_length };
        if earlier.iter().any(|other| other.key == field.key) {
            Err("has the same key as another")
        } else if minimum_length.unwrap_or(1).max(1) > maximum_length.unwrap_or(u8::MAX) {
            Err("has lengths that no answer can meet")
        } else if field.default_value.as_ref().is_some_and(|value| !field.accepts(value)) {
            Err("would refuse its own default_value")
        } else {
            Ok(field)
        }
    }
}
