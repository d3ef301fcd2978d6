//! The fields that a checkout session and a payment link share.

use std::collections::BTreeMap;

use payswitch_model::checkout::{self as model, Colour, Corners, FieldKind, FieldOption, Need, Scheme, SubmitType};
use payswitch_model::{Amount, Metadata, MethodType, ShippingRateId};
use schemars::JsonSchema;
use serde::Serialize;

#[derive(Serialize, JsonSchema)]
pub struct Offer<'a> {
    allow_promotion_codes: bool,
    automatic_tax: AutomaticTax,
    billing_address_collection: &'static str,
    branding_settings: Branding<'a>,
    custom_fields: Vec<CustomField<'a>>,
    custom_text: CustomText<'a>,
    customer_creation: &'static str,
    locale: Option<&'a str>,
    metadata: &'a Metadata,
    name_collection: NameCollection,
    payment_method_collection: &'static str,
    payment_method_types: &'a [MethodType],
    phone_number_collection: Switch,
    shipping_address_collection: Option<ShippingCollection>,
    shipping_options: Vec<ShippingOption>,
    submit_label: Option<&'a str>,
    submit_type: Option<SubmitType>,
    #[serde(flatten)]
    unused: Unused,
}

null_fields!(Unused: consent_collection invoice_creation managed_payments);

#[derive(Default, Serialize, JsonSchema)]
struct AutomaticTax {
    enabled: bool,
    liability: (),
    provider: (),
    status: (),
}

#[derive(Serialize, JsonSchema)]
struct Switch {
    enabled: bool,
}

#[derive(Serialize, JsonSchema)]
struct Branding<'a> {
    background_color: Option<String>,
    border_style: Corners,
    button_color: Option<String>,
    color_scheme: Scheme,
    display_name: Option<&'a str>,
    font_family: &'a str,
    icon: Option<Image<'a>>,
    logo: Option<Image<'a>>,
}

#[derive(Serialize, JsonSchema)]
struct Image<'a> {
    r#type: &'static str,
    url: &'a str,
}

#[derive(Serialize, JsonSchema)]
struct CustomField<'a> {
    key: &'a str,
    label: Label<'a>,
    optional: bool,
    r#type: &'static str,
    dropdown: Option<FieldDetails<'a>>,
    numeric: Option<FieldDetails<'a>>,
    text: Option<FieldDetails<'a>>,
}

#[derive(Serialize, JsonSchema)]
struct Label<'a> {
    r#type: &'static str,
    custom: &'a str,
}

#[derive(Clone, Copy, Serialize, JsonSchema)]
struct FieldDetails<'a> {
    default_value: Option<&'a str>,
    maximum_length: Option<u8>,
    minimum_length: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    options: Option<&'a [FieldOption]>,
    value: Option<&'a str>,
}

#[derive(Serialize, JsonSchema)]
struct CustomText<'a> {
    after_submit: Option<Message<'a>>,
    shipping_address: Option<Message<'a>>,
    submit: Option<Message<'a>>,
    terms_of_service_acceptance: (),
}

#[derive(Serialize, JsonSchema)]
struct Message<'a> {
    message: &'a str,
}

#[derive(Serialize, JsonSchema)]
struct NameCollection {
    business: NameAsked,
    individual: NameAsked,
}

#[derive(Serialize, JsonSchema)]
struct NameAsked {
    enabled: bool,
    optional: bool,
}

#[derive(Serialize, JsonSchema)]
struct ShippingCollection {
    allowed_countries: Vec<String>,
}

#[derive(Serialize, JsonSchema)]
struct ShippingOption {
    shipping_amount: Amount,
    shipping_rate: ShippingRateId,
}

impl<'a> Offer<'a> {
    /// `answers` are the buyer's, to its custom fields.
    pub fn of(offer: &'a model::Offer, answers: Option<&'a BTreeMap<String, String>>) -> Self {
        let model::Offer { asks, look, order, .. } = offer;
        let message = |text: &'a Option<String>| text.as_deref().map(|message| Message { message });
        let asked = |need: Option<Need>| NameAsked { enabled: need.is_some(), optional: need == Some(Need::Optional) };
        let field = |field: &'a model::CustomField| CustomField::of(field, answers.and_then(|all| all.get(&field.key)));
        Self {
            allow_promotion_codes: offer.allow_promotion_codes,
            automatic_tax: AutomaticTax::default(),
            billing_address_collection: if asks.billing_address { "required" } else { "auto" },
            branding_settings: Branding::of(&look.branding),
            custom_fields: asks.custom_fields.iter().map(field).collect(),
            custom_text: CustomText {
                after_submit: message(&look.text.after_submit),
                shipping_address: message(&look.text.shipping_address),
                submit: message(&look.text.submit),
                terms_of_service_acceptance: (),
            },
            customer_creation: if offer.always_creates_customer { "always" } else { "if_required" },
            locale: look.locale.as_deref(),
            metadata: &offer.metadata,
            name_collection: NameCollection { business: asked(asks.business_name), individual: asked(asks.name) },
            payment_method_collection: "if_required",
            payment_method_types: &offer.method_types,
            phone_number_collection: Switch { enabled: asks.phone },
            shipping_address_collection: asks.shipping_countries.as_ref().map(|countries| ShippingCollection {
                allowed_countries: countries.iter().map(ToString::to_string).collect(),
            }),
            shipping_options: (order.shipping_options.iter())
                .map(|rate| ShippingOption { shipping_amount: rate.amount.amount, shipping_rate: rate.id })
                .collect(),
            submit_label: look.submit_label.as_deref(),
            submit_type: look.submit_type,
            unused: Unused::default(),
        }
    }
}

impl<'a> Branding<'a> {
    fn of(branding: &'a model::Branding) -> Self {
        let image = |url: &'a Option<String>| url.as_deref().map(|url| Image { r#type: "url", url });
        Self {
            background_color: branding.background_color.as_ref().map(Colour::to_string),
            border_style: branding.corners,
            button_color: branding.button_color.as_ref().map(Colour::to_string),
            color_scheme: branding.scheme,
            display_name: branding.display_name.as_deref(),
            font_family: branding.font_family.as_deref().unwrap_or("default"),
            icon: image(&branding.icon),
            logo: image(&branding.logo),
        }
    }
}

impl<'a> CustomField<'a> {
    fn of(field: &'a model::CustomField, answer: Option<&'a String>) -> Self {
        let (r#type, options) = match &field.kind {
            FieldKind::Text => ("text", None),
            FieldKind::Numeric => ("numeric", None),
            FieldKind::Dropdown(options) => ("dropdown", Some(options.as_slice())),
        };
        let details = FieldDetails {
            default_value: field.default_value.as_deref(),
            maximum_length: field.maximum_length,
            minimum_length: field.minimum_length,
            options,
            value: answer.map(String::as_str),
        };
        let [dropdown, numeric, text] = ["dropdown", "numeric", "text"].map(|name| (name == r#type).then_some(details));
        let label = Label { r#type: "custom", custom: &field.label };
        Self { key: &field.key, label, optional: field.need == Need::Optional, r#type, dropdown, numeric, text }
    }
}
