//! Hands the merged settings to serde without coercing them.
//!
//! The `config` crate's own deserializer rounds 1.5 to a count, takes `true` for text, and quotes the value in its
//! errors. This one converts only an environment variable, which has no way to be anything but text.

use std::collections::BTreeMap;
use std::fmt::Display;

use config::{Value, ValueKind};
use payswitch_rules::unknown_name;
use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{self, Deserializer, Error as _, IntoDeserializer, Visitor};

pub(super) struct Strict(pub Value);

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(super) struct Cause(String);

impl de::Error for Cause {
    fn custom<T: Display>(cause: T) -> Self {
        Self(cause.to_string())
    }

    fn unknown_field(key: &str, known: &'static [&'static str]) -> Self {
        Self(unknown_name("key", key, known))
    }

    fn missing_field(key: &'static str) -> Self {
        Self(format!("`{key}` is missing"))
    }

    fn unknown_variant(value: &str, known: &'static [&'static str]) -> Self {
        Self(unknown_name("value", value, known))
    }
}

impl Strict {
    /// The text of the variable that set this value, if one did.
    fn variable(&self) -> Option<&str> {
        match &self.0.kind {
            ValueKind::String(text) if self.0.origin().is_some() => Some(text.trim()),
            _ => None,
        }
    }

    fn into_text(self) -> Result<String, Cause> {
        match self.0.kind {
            ValueKind::String(text) => Ok(text),
            _ => Err(Cause::custom("must be text in quotes")),
        }
    }
}

/// A list in a variable: `a,b`, or TOML's `["a", "b"]` for items that hold commas.
fn listed_in(text: &str) -> Option<Vec<Value>> {
    if text.starts_with('[') {
        let list: toml_edit::Value = text.parse().ok()?;
        return list.as_array()?.iter().map(|item| item.as_str().map(Value::from)).collect();
    }
    Some(text.split_terminator(',').map(|item| item.trim().into()).collect())
}

impl<'de> Deserializer<'de> for Strict {
    type Error = Cause;

    /// Whatever is not a switch, a number, a list or a table is written as text.
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Cause> {
        match self.0.kind {
            ValueKind::Table(_) => self.deserialize_map(visitor),
            _ => self.deserialize_string(visitor),
        }
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Cause> {
        visitor.visit_string(self.into_text()?)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Cause> {
        let switch = match self.0.kind {
            ValueKind::Boolean(switch) => Some(switch),
            _ => self.variable().and_then(|text| text.to_lowercase().parse().ok()),
        };
        visitor.visit_bool(switch.ok_or_else(|| Cause::custom("must be true or false, without quotes"))?)
    }

    fn deserialize_u32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Cause> {
        let count = match self.0.kind {
            ValueKind::I64(number) => u32::try_from(number).ok(),
            _ => self.variable().and_then(|text| text.parse().ok()),
        };
        let not_a_count = || Cause(format!("must be a whole number from 1 to {}, without quotes", u32::MAX));
        visitor.visit_u32(count.filter(|&count| count > 0).ok_or_else(not_a_count)?)
    }

    /// The only fractions in the settings are shares.
    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Cause> {
        let share = match self.0.kind {
            ValueKind::Float(share) => Some(share),
            ValueKind::I64(whole) => u8::try_from(whole).ok().map(f64::from),
            _ => self.variable().and_then(|text| text.parse().ok()),
        };
        let share = share.filter(|share| (0.0..=1.0).contains(share));
        visitor.visit_f64(share.ok_or_else(|| Cause::custom("must be a number from 0 to 1, without quotes"))?)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Cause> {
        visitor.visit_some(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Cause> {
        let items = match self.0.kind {
            ValueKind::Array(items) => Some(items),
            _ => self.variable().and_then(listed_in),
        };
        let items = items.ok_or_else(|| Cause::custom(r#"must be a list, as in ["first", "second"]"#))?;
        visitor.visit_seq(SeqDeserializer::new(items.into_iter().map(Self)))
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Cause> {
        let ValueKind::Table(table) = self.0.kind else { return Err(Cause::custom("must be a table of keys")) };
        // Sorted, so that the same file always gives the same error.
        let entries: BTreeMap<_, _> = table.into_iter().map(|(key, value)| (key, Self(value))).collect();
        visitor.visit_map(MapDeserializer::new(entries.into_iter()))
    }

    fn deserialize_struct<V: Visitor<'de>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value, Cause> {
        self.deserialize_map(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value, Cause> {
        visitor.visit_enum(self.into_text()?.to_lowercase().into_deserializer())
    }

    serde::forward_to_deserialize_any! {
        i8 i16 i32 i64 u8 u16 u64 f32 char str bytes byte_buf
        unit unit_struct newtype_struct tuple tuple_struct identifier ignored_any
    }
}

impl IntoDeserializer<'_, Cause> for Strict {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}
