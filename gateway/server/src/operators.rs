//! Managing the console's accounts. The commands and the console both come here.

use std::time::Duration;

use payswitch_kit::OsRandom;
use payswitch_model::Random;
use payswitch_store::{Conflict, Operator, OperatorChange, PasswordLink, Role, Store, StoreError};
use secrecy::{ExposeSecret, SecretString};

use crate::actor::Actor;
use crate::config::Config;
use crate::params::quotable;

const LONGEST_NAME: usize = 64;
/// About 250 bits.
const TOKEN_CHARACTERS: usize = 42;

pub struct Operators {
    store: Store,
    link_lifetime: Duration,
}

#[derive(Debug, thiserror::Error)]
pub enum OperatorError {
    #[error("A name has 1 to {LONGEST_NAME} letters, digits and . _ - + @, and starts with a letter or a digit.")]
    BadName,
    #[error("There is already an operator with that name.")]
    NameTaken,
    #[error("There is no operator called '{}'.", quotable(.0))]
    Missing(String),
    #[error("This is the last admin. Make someone else an admin first.")]
    LastAdmin,
    #[error("Someone else changed this account first, so nothing was done. Check it, and try again.")]
    Changed,
    #[error(transparent)]
    Store(StoreError),
}

impl From<StoreError> for OperatorError {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Conflict(Conflict::OperatorName) => Self::NameTaken,
            StoreError::Conflict(Conflict::LastAdmin) => Self::LastAdmin,
            StoreError::Conflict(_) => Self::Changed,
            other => Self::Store(other),
        }
    }
}

pub fn new_token() -> SecretString {
    OsRandom.token(TOKEN_CHARACTERS).into()
}

/// A name as it is stored, however it was typed.
pub fn folded(name: &str) -> String {
    name.trim().to_ascii_lowercase()
}

pub fn url_of(link: &PasswordLink, console_url: &str) -> SecretString {
    format!("{console_url}/set-password/{}", link.token.expose_secret()).into()
}

impl Operators {
    pub fn new(store: Store, config: &Config) -> Self {
        Self { store, link_lifetime: config.console.link_lifetime }
    }

    pub async fn create(&self, name: &str, role: Role, by: &Actor) -> Result<(Operator, PasswordLink), OperatorError> {
        let name = folded(name);
        let is_fit = |character: char| character.is_ascii_alphanumeric() || "._-+@".contains(character);
        let starts_well = name.starts_with(|first: char| first.is_ascii_alphanumeric());
        if !starts_well || name.len() > LONGEST_NAME || !name.chars().all(is_fit) {
            return Err(OperatorError::BadName);
        }
        let entry = by.did("operator.create", &name, format_args!("as {role}"));
        let (operator, link) = (Operator::new(entry.id, name, role), self.new_link());
        self.store.add_operator(&operator, &link, &entry).await?;
        Ok((operator, link))
    }

    pub async fn named(&self, name: &str) -> Result<Operator, OperatorError> {
        self.store.operator_named(&folded(name)).await?.ok_or_else(|| OperatorError::Missing(name.to_owned()))
    }

    pub async fn all(&self) -> Result<Vec<Operator>, OperatorError> {
        Ok(self.store.operators().await?)
    }

    /// The old password stops working at once, as it may be in the wrong hands.
    pub async fn reset(&self, operator: &Operator, by: &Actor) -> Result<PasswordLink, OperatorError> {
        let link = self.new_link();
        self.change(operator, OperatorChange::Reset(&link), by).await?;
        Ok(link)
    }

    pub async fn change(
        &self,
        operator: &Operator,
        change: OperatorChange<'_>,
        by: &Actor,
    ) -> Result<(), OperatorError> {
        let (action, detail) = match change {
            OperatorChange::Role(role) => ("operator.change_role", format!("from {} to {role}", operator.role)),
            OperatorChange::PasswordHash(_) => ("operator.set_password", String::new()),
            OperatorChange::Reset(_) => ("operator.reset_password", String::new()),
            OperatorChange::Remove => ("operator.remove", format!("was {}", operator.role)),
        };
        // Whoever has the command line can always make another admin.
        let keep_an_admin = *by != Actor::CommandLine;
        Ok(self.store.change_operator(operator, change, keep_an_admin, &by.did(action, &operator.name, detail)).await?)
    }

    fn new_link(&self) -> PasswordLink {
        PasswordLink { token: new_token(), lasts: self.link_lifetime }
    }
}
