//! Kinds of parameter that serde has no word for.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;
use std::str::FromStr;

use payswitch_model::{Metadata, MetadataError, MetadataPatch};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{Error, Visitor};
use serde::{Deserialize, Deserializer};

pub(super) const CLEARABLE: &str = "Patch";

/// A parameter that an empty value unsets. Its field needs `#[serde(default)]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Patch<T> {
    #[default]
    Keep,
    Clear,
    Set(T),
}

impl<T> Patch<T> {
    /// `None` to keep, and `Some(None)` to clear.
    pub fn into_change(self) -> Option<Option<T>> {
        match self {
            Self::Keep => None,
            Self::Clear => Some(None),
            Self::Set(value) => Some(Some(value)),
        }
    }

    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Patch<U> {
        match self {
            Self::Keep => Patch::Keep,
            Self::Clear => Patch::Clear,
            Self::Set(value) => Patch::Set(convert(value)),
        }
    }

    pub fn into_value(self) -> Option<T> {
        self.into_change().flatten()
    }

    pub fn apply_to(self, field: &mut Option<T>) {
        if let Some(change) = self.into_change() {
            *field = change;
        }
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Patch<T> {
    fn deserialize<D: Deserializer<'de>>(param: D) -> Result<Self, D::Error> {
        struct Either<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> Visitor<'de> for Either<T> {
            type Value = Patch<T>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a value, or empty")
            }

            fn visit_none<E>(self) -> Result<Patch<T>, E> {
                Ok(Patch::Clear)
            }

            fn visit_newtype_struct<D: Deserializer<'de>>(self, param: D) -> Result<Patch<T>, D::Error> {
                T::deserialize(param).map(Patch::Set)
            }
        }

        param.deserialize_newtype_struct(CLEARABLE, Either(PhantomData))
    }
}

/// Text that `T` parses. Its error must not quote the text.
#[derive(Clone, Copy, Debug)]
pub struct Parsed<T>(pub T);

impl<'de, T: FromStr<Err: fmt::Display>> Deserialize<'de> for Parsed<T> {
    fn deserialize<D: Deserializer<'de>>(param: D) -> Result<Self, D::Error> {
        String::deserialize(param)?.parse().map(Self).map_err(D::Error::custom)
    }
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct MetadataParam(Patch<BTreeMap<String, Patch<String>>>);

impl From<MetadataParam> for MetadataPatch {
    fn from(param: MetadataParam) -> Self {
        match param.0 {
            Patch::Keep => Self::default(),
            Patch::Clear => Self::Clear,
            Patch::Set(entries) => Self::Merge(
                entries.into_iter().map(|(key, value)| (key, value.into_value().unwrap_or_default())).collect(),
            ),
        }
    }
}

/// For an amount that means "all of it" when it is left out. JavaScript writes `NaN` as `null`, so that won't do.
pub fn not_null<'de, T: Deserialize<'de>, D: Deserializer<'de>>(param: D) -> Result<Option<T>, D::Error> {
    T::deserialize(param).map(Some)
}

impl<T: JsonSchema> JsonSchema for Patch<T> {
    fn schema_name() -> Cow<'static, str> {
        format!("Patch_{}", T::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [generator.subschema_for::<T>(), { "enum": ["", null] }] })
    }
}

impl<T> JsonSchema for Parsed<T> {
    fn schema_name() -> Cow<'static, str> {
        String::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        String::json_schema(generator)
    }
}

/// A list with up to `MOST` items.
pub struct AtMost<T, const MOST: usize>(Vec<T>);

impl<'de, T: Deserialize<'de>, const MOST: usize> Deserialize<'de> for AtMost<T, MOST> {
    fn deserialize<D: Deserializer<'de>>(param: D) -> Result<Self, D::Error> {
        let items = Vec::deserialize(param)?;
        if items.len() <= MOST { Ok(Self(items)) } else { Err(D::Error::custom(format!("can have up to {MOST}"))) }
    }
}

impl<T, const MOST: usize> IntoIterator for AtMost<T, MOST> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<T: JsonSchema, const MOST: usize> JsonSchema for AtMost<T, MOST> {
    fn schema_name() -> Cow<'static, str> {
        format!("AtMost_{MOST}_{}", T::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "array", "items": generator.subschema_for::<T>(), "maxItems": MOST })
    }
}

impl<T: Into<String>> From<Parsed<T>> for String {
    fn from(parsed: Parsed<T>) -> Self {
        parsed.0.into()
    }
}

impl MetadataParam {
    /// For an object that has none yet.
    pub fn into_new(self) -> Result<Metadata, MetadataError> {
        Metadata::default().patched(&self.into())
    }
}
