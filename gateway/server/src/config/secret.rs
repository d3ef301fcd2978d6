//! A setting that may be secret. It is written as text, or as `{ file = "PATH" }`.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

use secrecy::{ExposeSecret, SecretString};
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::error::Mistake;
use super::{text, values};

pub(super) enum Secret {
    Text(SecretString),
    File(PathBuf),
}

impl Secret {
    /// A relative path starts at `folder`.
    pub fn read(&self, folder: &Path) -> Result<SecretString, Mistake> {
        let path = match self {
            Self::Text(text) => return Ok(text.clone()),
            Self::File(path) => folder.join(path),
        };
        let content = SecretString::from(text::read(&path).map_err(|error| Mistake::at("file", error))?);
        // Spaces stay, as a password may end with one.
        match content.expose_secret().trim_end_matches(['\r', '\n']) {
            "" => Err(self.refused(folder, "is empty")),
            lines if lines.contains(['\r', '\n']) => Err(self.refused(folder, "must hold one line only")),
            line => Ok(line.into()),
        }
    }

    /// A mistake in its value, which names the file that the value is in.
    pub fn refused(&self, folder: &Path, cause: impl Display) -> Mistake {
        match self {
            Self::Text(_) => Mistake::new(cause),
            Self::File(path) => Mistake::at("file", format_args!("{}: {cause}", folder.join(path).display())),
        }
    }
}

impl<'de> Deserialize<'de> for Secret {
    fn deserialize<D: Deserializer<'de>>(setting: D) -> Result<Self, D::Error> {
        setting.deserialize_any(TextOrFile)
    }
}

struct TextOrFile;

impl<'de> Visitor<'de> for TextOrFile {
    type Value = Secret;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(r#"text, or { file = "PATH" }"#)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Secret, E> {
        Ok(Secret::Text(text.into()))
    }

    fn visit_map<Table: MapAccess<'de>>(self, table: Table) -> Result<Secret, Table::Error> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct InFile {
            #[serde(deserialize_with = "values::path")]
            file: PathBuf,
        }

        InFile::deserialize(MapAccessDeserializer::new(table)).map(|InFile { file }| Secret::File(file))
    }
}
