//! How a request says that the page is to look.

use std::str::FromStr;

use payswitch_model::checkout::{Branding, Colour, Corners, Look, Scheme, SubmitType};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::params::{Parsed, Patch, Text};
use crate::urls::WebUrl;

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(in crate::api) struct Appearance {
    branding_settings: BrandingData,
    custom_text: CustomText,
    locale: Patch<Parsed<Locale>>,
    submit_label: Patch<Parsed<Text<40>>>,
    submit_type: Option<SubmitType>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
struct BrandingData {
    background_color: Patch<Parsed<Colour>>,
    border_style: Option<Corners>,
    button_color: Patch<Parsed<Colour>>,
    color_scheme: Option<Scheme>,
    display_name: Patch<Parsed<Text<100>>>,
    font_family: Patch<Parsed<Font>>,
    icon: Patch<Image>,
    logo: Patch<Image>,
}

#[derive(Deserialize, JsonSchema)]
struct Image {
    #[serde(rename = "type")]
    _type: Option<ImageType>,
    url: Parsed<WebUrl>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum ImageType {
    Url,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
struct CustomText {
    after_submit: Patch<Message>,
    shipping_address: Patch<Message>,
    submit: Patch<Message>,
}

#[derive(Deserialize, JsonSchema)]
struct Message {
    message: Parsed<Text<1200>>,
}

/// `None` for `auto`.
pub(super) struct Locale(pub Option<String>);

/// `None` for `default`.
struct Font(Option<String>);

impl FromStr for Locale {
    type Err = &'static str;

    fn from_str(tag: &str) -> Result<Self, Self::Err> {
        let is_part =
            |part: &str| (2..=4).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
        match tag {
            "auto" => Ok(Self(None)),
            _ if tag.len() <= 12 && tag.split('-').all(is_part) => Ok(Self(Some(tag.to_owned()))),
            _ => Err("must be auto or a language tag, such as ar or en-GB"),
        }
    }
}

impl FromStr for Font {
    type Err = &'static str;

    fn from_str(typed: &str) -> Result<Self, Self::Err> {
        let name = typed.trim().to_ascii_lowercase().replace([' ', '-'], "_");
        let is_plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        match is_plain && (1..=40).contains(&name.len()) {
            true => Ok(Self(Some(name).filter(|name| name != "default"))),
            false => Err("must be the name of one font, such as open_sans or serif"),
        }
    }
}

impl Appearance {
    pub fn apply_to(self, look: &mut Look) {
        self.branding_settings.apply_to(&mut look.branding);
        let words = |message: Message| message.message.into();
        self.custom_text.after_submit.map(words).apply_to(&mut look.text.after_submit);
        self.custom_text.shipping_address.map(words).apply_to(&mut look.text.shipping_address);
        self.custom_text.submit.map(words).apply_to(&mut look.text.submit);
        self.submit_label.map(Into::into).apply_to(&mut look.submit_label);
        look.submit_type = self.submit_type.or(look.submit_type);
        if let Some(locale) = self.locale.into_change() {
            look.locale = locale.and_then(|locale| locale.0.0);
        }
    }
}

impl BrandingData {
    fn apply_to(self, branding: &mut Branding) {
        self.background_color.map(|colour| colour.0).apply_to(&mut branding.background_color);
        self.button_color.map(|colour| colour.0).apply_to(&mut branding.button_color);
        self.display_name.map(Into::into).apply_to(&mut branding.display_name);
        self.icon.map(|image| image.url.into()).apply_to(&mut branding.icon);
        self.logo.map(|image| image.url.into()).apply_to(&mut branding.logo);
        branding.corners = self.border_style.unwrap_or(branding.corners);
        branding.scheme = self.color_scheme.unwrap_or(branding.scheme);
        if let Some(font) = self.font_family.into_change() {
            branding.font_family = font.and_then(|font| font.0.0);
        }
    }
}
