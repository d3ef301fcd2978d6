//! Kinds of text that a parameter can hold.

use std::str::FromStr;

const LONGEST_SLUG: usize = 200;

/// Words for a person to read, of up to `LONGEST` characters.
pub struct Text<const LONGEST: usize>(String);

/// A name that is safe in a path or a form, such as an id that a merchant has chosen.
pub struct Slug(String);

impl<const LONGEST: usize> FromStr for Text<LONGEST> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.trim().is_empty() || text.chars().count() > LONGEST {
            Err(format!("must have from 1 to {LONGEST} characters"))
        } else if text.contains(|c: char| c.is_control() && !c.is_whitespace()) {
            Err("can't have control characters".into())
        } else {
            Ok(Self(text.to_owned()))
        }
    }
}

impl FromStr for Slug {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_plain = text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte));
        match is_plain && (1..=LONGEST_SLUG).contains(&text.len()) {
            true => Ok(Self(text.to_owned())),
            false => Err(format!("can have up to {LONGEST_SLUG} letters, digits, hyphens and underscores")),
        }
    }
}

impl<const LONGEST: usize> From<Text<LONGEST>> for String {
    fn from(text: Text<LONGEST>) -> Self {
        text.0
    }
}

impl From<Slug> for String {
    fn from(slug: Slug) -> Self {
        slug.0
    }
}

/// The path of the parameter `name` inside `within`, which may be nothing.
pub fn member(within: &str, name: &str) -> String {
    if within.is_empty() { name.to_owned() } else { format!("{within}[{name}]") }
}
