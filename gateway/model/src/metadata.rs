use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

const MOST_KEYS: usize = 50;
const LONGEST_KEY: usize = 40;
const LONGEST_VALUE: usize = 500;

/// A merchant's own notes on an object, within Stripe's limits.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(transparent)]
pub struct Metadata(BTreeMap<String, String>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MetadataPatch {
    Clear,
    /// Sets each key. An empty value removes it.
    Merge(BTreeMap<String, String>),
}

impl Default for MetadataPatch {
    fn default() -> Self {
        Self::Merge(BTreeMap::new())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum MetadataError {
    #[error("Metadata can have up to {MOST_KEYS} keys.")]
    TooManyKeys,
    #[error("A metadata key must be 1 to {LONGEST_KEY} characters, with no square brackets.")]
    BadKey(String),
    #[error("A metadata value can have up to {LONGEST_VALUE} characters.")]
    ValueTooLong(String),
}

impl Metadata {
    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(String::as_str)
    }

    pub fn entries(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(key, value)| (key.as_str(), value.as_str()))
    }

    pub fn characters(&self) -> usize {
        self.0.iter().map(|(key, value)| key.chars().count() + value.chars().count()).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn patched(&self, patch: &MetadataPatch) -> Result<Self, MetadataError> {
        let MetadataPatch::Merge(changes) = patch else { return Ok(Self::default()) };
        let mut entries = self.0.clone();
        for (key, value) in changes {
            if !(1..=LONGEST_KEY).contains(&key.chars().count()) || key.contains(['[', ']']) {
                return Err(MetadataError::BadKey(key.clone()));
            }
            match value.chars().count() {
                0 => entries.remove(key),
                1..=LONGEST_VALUE => entries.insert(key.clone(), value.clone()),
                _ => return Err(MetadataError::ValueTooLong(key.clone())),
            };
        }
        if entries.len() > MOST_KEYS { Err(MetadataError::TooManyKeys) } else { Ok(Self(entries)) }
    }
}
