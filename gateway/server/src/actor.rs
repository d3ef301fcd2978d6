//! Whoever makes a change, as the audit log names them.

use std::fmt::{self, Display};

use payswitch_store::AuditEntry;

use crate::ids::new_id;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Actor {
    /// By the name that they sign in with, which has no space and so can't pass for any of the others.
    Operator(String),
    AdminToken,
    CommandLine,
    RulesFile,
    /// The gateway by itself, as when it stops a canary.
    Gateway,
}

impl Actor {
    /// `action` is a noun and a verb, such as `key.revoke`.
    pub fn did(&self, action: &str, subject: impl Display, detail: impl Display) -> AuditEntry {
        AuditEntry {
            id: new_id(),
            actor: self.to_string(),
            action: action.to_owned(),
            subject: subject.to_string(),
            detail: detail.to_string(),
        }
    }
}

impl Display for Actor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Operator(name) => f.write_str(name),
            Self::AdminToken => f.write_str("admin API"),
            Self::CommandLine => match std::env::var("USER").or_else(|_| std::env::var("USERNAME")) {
                Ok(user) => write!(f, "command line ({user})"),
                Err(_) => f.write_str("command line"),
            },
            Self::RulesFile => f.write_str("rules file"),
            Self::Gateway => f.write_str("the gateway"),
        }
    }
}
