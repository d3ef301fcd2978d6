use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{MerchantId, Scopes};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Merchant {
    pub id: MerchantId,
    /// Unique, whatever its letter case.
    pub name: String,
}

impl Merchant {
    /// Whether a rule or a setting that says `label` means this merchant.
    pub fn is_called(&self, label: &str) -> bool {
        self.name.to_lowercase() == label.to_lowercase() || label.parse().is_ok_and(|id: MerchantId| id == self.id)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    #[default]
    Test,
    Live,
}

impl Mode {
    pub fn is_live(self) -> bool {
        self == Self::Live
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.is_live() { "live" } else { "test" })
    }
}

/// Whose an object is. Nothing is visible to another merchant or in the other mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Owner {
    pub merchant: MerchantId,
    pub mode: Mode,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum KeyKind {
    Secret,
    Publishable,
    Restricted(Scopes),
}

impl KeyKind {
    /// How such a key begins.
    pub fn prefix(self) -> &'static str {
        match self {
            Self::Secret => "sk",
            Self::Publishable => "pk",
            Self::Restricted(_) => "rk",
        }
    }

    /// `None` unless it is restricted.
    pub fn scopes(self) -> Option<Scopes> {
        if let Self::Restricted(scopes) = self { Some(scopes) } else { None }
    }
}
