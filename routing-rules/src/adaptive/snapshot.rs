//! The stored form of a learner, and the checks on reading it back.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::model::Model;

/// Raise it whenever a stored number changes its place or its meaning.
const VERSION: u32 = 1;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Version;

impl Serialize for Version {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u32(VERSION)
    }
}

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match u32::deserialize(deserializer)? {
            VERSION => Ok(Self),
            other => {
                Err(D::Error::custom(format!("the snapshot has version {other}, and this release reads {VERSION}")))
            }
        }
    }
}

pub(super) fn sound_model<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Model, D::Error> {
    let model = Model::deserialize(deserializer)?;
    if model.is_sound() { Ok(model) } else { Err(D::Error::custom("the snapshot holds an impossible number")) }
}

/// Stores a map as a list of pairs, as a key in JSON can only be text.
pub(super) mod pairs {
    use std::collections::BTreeMap;

    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<K: Serialize, V: Serialize, S: Serializer>(
        map: &BTreeMap<K, V>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(map)
    }

    pub fn deserialize<'de, K, V, D>(deserializer: D) -> Result<BTreeMap<K, V>, D::Error>
    where
        K: Deserialize<'de> + Ord,
        V: Deserialize<'de>,
        D: Deserializer<'de>,
    {
        Ok(Vec::deserialize(deserializer)?.into_iter().collect())
    }
}
