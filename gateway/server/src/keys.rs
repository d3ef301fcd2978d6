//! Managing API keys. The commands, the admin API and the console all come here, and show keys in the same shape.

use std::time::Duration;

use payswitch_kit::OsRandom;
use payswitch_model::{KeyId, KeyKind, Merchant, MerchantId, Mode, Owner, Scope, Scopes, Timestamp, mask_card_numbers};
use payswitch_store::{ApiKey, Cursor, IssuedKey, KeyStatus, Listing, Page, Store, StoreError};
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize, Serializer};

use crate::actor::Actor;
use crate::config::Config;
use crate::gateway::require_named_merchants;
use crate::ids::new_id;
use crate::params::quotable;

const LONGEST_NAME: usize = 100;
const LONGEST_OVERLAP: Duration = Duration::from_hours(7 * 24);

pub struct Keys {
    pub store: Store,
    /// Why the settings allow only one live merchant, if they do.
    only_one_live: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Secret,
    Publishable,
    Restricted,
}

pub struct NewKey {
    /// Scopes alone make it restricted. It has no default, so that no slip makes a secret key.
    pub kind: Option<Kind>,
    pub scopes: Vec<Scope>,
    pub live: bool,
    pub name: Option<String>,
}

#[derive(Debug, thiserror::Error)]
pub enum KeyError {
    #[error("No such {object}: '{}'", quotable(.id))]
    Missing { object: &'static str, id: String },
    #[error("{why}")]
    Invalid { param: &'static str, why: String },
    #[error(transparent)]
    Store(#[from] StoreError),
}

#[derive(Serialize)]
pub struct ShownKey {
    pub id: KeyId,
    object: &'static str,
    merchant: MerchantId,
    livemode: bool,
    kind: Kind,
    scopes: Option<Scopes>,
    name: Option<String>,
    last4: String,
    status: KeyStatus,
    created: i64,
    ends_at: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    key: Option<Token>,
}

struct Token(SecretString);

impl Serialize for Token {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.0.expose_secret())
    }
}

pub fn invalid(param: &'static str, why: impl Into<String>) -> KeyError {
    KeyError::Invalid { param, why: why.into() }
}

impl Keys {
    pub fn new(store: Store, config: &Config) -> Self {
        Self { store, only_one_live: require_named_merchants(config, 2).err().map(|why| why.to_string()) }
    }

    pub async fn create(&self, merchant: &str, new: NewKey, by: &Actor) -> Result<ShownKey, KeyError> {
        let kind = match (new.kind, new.scopes.is_empty()) {
            (Some(Kind::Secret), true) => KeyKind::Secret,
            (Some(Kind::Publishable), true) => KeyKind::Publishable,
            (Some(Kind::Restricted) | None, false) => KeyKind::Restricted(new.scopes.into_iter().collect()),
            (None, true) => return Err(invalid("kind", "Give the key's kind, or a restricted key's scopes.")),
            (Some(Kind::Restricted), true) => return Err(invalid("scopes", "A restricted key needs a scope.")),
            (Some(_), false) => return Err(invalid("scopes", "Only a restricted key has scopes.")),
        };
        let is_fit =
            |name: &str| (1..=LONGEST_NAME).contains(&name.chars().count()) && !name.contains(char::is_control);
        if !new.name.as_deref().is_none_or(is_fit) {
            return Err(invalid("name", format!("A key's name is one line of 1 to {LONGEST_NAME} characters.")));
        }
        let merchant = self.merchant(merchant).await?;
        if new.live {
            self.allow_live(&merchant).await?;
        }
        let key =
            issue(if new.live { Mode::Live } else { Mode::Test }, kind, new.name.as_deref().map(mask_card_numbers));
        let entry = by.did("key.create", key.id, describe(&merchant, key.mode, key.kind));
        self.store.add_key(&merchant, &key, &entry).await?;
        Ok(ShownKey::of_new(key, merchant.id))
    }

    /// Newest first.
    pub async fn list(
        &self,
        merchant: &str,
        after: Option<KeyId>,
        limit: usize,
    ) -> Result<Listing<ShownKey>, KeyError> {
        let page = Page { cursor: after.map(|id| Cursor::OlderThan(id.0)), ..Page::first(limit) };
        let Listing { items, has_more } = self.store.api_keys(self.merchant(merchant).await?.id, &page).await?;
        Ok(Listing { items: items.into_iter().map(ShownKey::of).collect(), has_more })
    }

    /// Gives a new key with the same powers. The old one works for `overlap` more.
    pub async fn roll(&self, id: &str, overlap: Duration, by: &Actor) -> Result<ShownKey, KeyError> {
        if overlap > LONGEST_OVERLAP {
            return Err(invalid("overlap_seconds", "An overlap can last up to 7 days."));
        }
        let old = self.key(id).await?;
        let new = issue(old.owner.mode, old.kind, old.name.clone());
        let (what, lasts) = (self.describe_stored(&old).await?, humantime::format_duration(overlap));
        let entry =
            by.did("key.roll", old.id, format_args!("{what}, replaced by {} with an overlap of {lasts}", new.id));
        match self.store.roll_key(&old, &new, overlap, &entry).await {
            Ok(()) => Ok(ShownKey::of_new(new, old.owner.merchant)),
            Err(StoreError::Conflict(_)) => Err(invalid("id", "This key has already been rolled or revoked.")),
            Err(error) => Err(error.into()),
        }
    }

    pub async fn revoke(&self, id: &str, by: &Actor) -> Result<ShownKey, KeyError> {
        let key = self.key(id).await?;
        self.store.revoke_key(key.id, &by.did("key.revoke", key.id, self.describe_stored(&key).await?)).await?;
        self.key(id).await.map(ShownKey::of)
    }

    pub async fn allow_live(&self, merchant: &Merchant) -> Result<(), KeyError> {
        match &self.only_one_live {
            Some(why) if self.store.has_live_merchant_besides(merchant.id).await? => Err(invalid("live", why)),
            _ => Ok(()),
        }
    }

    async fn describe_stored(&self, key: &ApiKey) -> Result<String, KeyError> {
        Ok(describe(&self.merchant(&key.owner.merchant.to_string()).await?, key.owner.mode, key.kind))
    }

    pub async fn merchant(&self, name: &str) -> Result<Merchant, KeyError> {
        let found = self.store.merchant_named(name.trim()).await?;
        found.ok_or_else(|| KeyError::Missing { object: "merchant", id: name.to_owned() })
    }

    pub async fn key(&self, id: &str) -> Result<ApiKey, KeyError> {
        // It is not quoted, as it may well be the key itself.
        let id: KeyId = id.parse().map_err(|_| invalid("id", "Name a key by its id, which begins with key_."))?;
        self.store.api_key(id).await?.ok_or_else(|| KeyError::Missing { object: "key", id: id.to_string() })
    }
}

/// For the audit log.
fn describe(merchant: &Merchant, mode: Mode, kind: KeyKind) -> String {
    let powers = match kind {
        KeyKind::Secret => "secret".to_owned(),
        KeyKind::Publishable => "publishable".to_owned(),
        KeyKind::Restricted(scopes) => format!("restricted to {}", Vec::from(scopes).join(", ")),
    };
    format!("{mode} key of {} ({powers})", merchant.name)
}

pub fn issue(mode: Mode, kind: KeyKind, name: Option<String>) -> IssuedKey {
    IssuedKey { name, ..IssuedKey::generate(new_id().into(), mode, kind, &OsRandom) }
}

impl ShownKey {
    /// The key itself, if it is new.
    pub fn token(&self) -> Option<&SecretString> {
        self.key.as_ref().map(|token| &token.0)
    }

    fn of(key: ApiKey) -> Self {
        Self {
            id: key.id,
            object: "api_key",
            merchant: key.owner.merchant,
            livemode: key.owner.mode.is_live(),
            kind: match key.kind {
                KeyKind::Secret => Kind::Secret,
                KeyKind::Publishable => Kind::Publishable,
                KeyKind::Restricted(_) => Kind::Restricted,
            },
            scopes: key.kind.scopes(),
            name: key.name,
            last4: key.last4,
            status: key.status,
            created: key.id.created().seconds(),
            ends_at: key.ends.map(Timestamp::seconds),
            key: None,
        }
    }

    /// Nothing is read back, so a key that has been stored is always shown.
    fn of_new(key: IssuedKey, merchant: MerchantId) -> Self {
        let (last4, IssuedKey { id, mode, kind, name, token }) = (key.last4().to_owned(), key);
        let owner = Owner { merchant, mode };
        let stored = ApiKey { id, owner, kind, name, last4, status: KeyStatus::Active, ends: None };
        Self { key: Some(Token(token)), ..Self::of(stored) }
    }
}
