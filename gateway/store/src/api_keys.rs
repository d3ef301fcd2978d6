//! API keys. A key is long and random, so a fast hash is enough to keep it out of the database.
//!
//! Every request reads its key's row. Nothing is cached, so a change holds on every node as soon as it is committed.

use std::time::Duration;

use payswitch_model::{KeyId, KeyKind, Merchant, MerchantId, Mode, Owner, Random, Timestamp};
use secrecy::{ExposeSecret, SecretString};
use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::database::sql;
use crate::merchants::read_merchant;
use crate::{AuditEntry, Conflict, Listing, Page, Row, Statement, Store, StoreError};

/// About 190 bits.
const KEY_CHARACTERS: usize = 32;
const SELECT: &str =
    "SELECT t.id, t.merchant, t.live, t.kind, t.name, t.hint, t.expires, t.revoked, now_ms() FROM api_keys t";
const WORKS: &str = "revoked IS NULL AND (expires IS NULL OR expires > now_ms())";

/// Whom an API key belongs to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Caller {
    pub merchant: Merchant,
    pub mode: Mode,
    pub kind: KeyKind,
}

impl Caller {
    pub fn owner(&self) -> Owner {
        Owner { merchant: self.merchant.id, mode: self.mode }
    }
}

/// A new key. It can be shown once, as only its hash is stored.
#[derive(Clone, Debug)]
pub struct IssuedKey {
    pub id: KeyId,
    pub mode: Mode,
    pub kind: KeyKind,
    /// What people know it by.
    pub name: Option<String>,
    pub token: SecretString,
}

/// All that is known of a key once it has been issued.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ApiKey {
    pub id: KeyId,
    pub owner: Owner,
    pub kind: KeyKind,
    pub name: Option<String>,
    pub last4: String,
    pub status: KeyStatus,
    /// When it stopped working, or will.
    pub ends: Option<Timestamp>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum KeyStatus {
    Active,
    /// It has been rolled, and works until its overlap ends.
    Expiring,
    Expired,
    Revoked,
}

impl IssuedKey {
    pub fn generate(id: KeyId, mode: Mode, kind: KeyKind, random: &dyn Random) -> Self {
        let token = format!("{}_{mode}_{}", kind.prefix(), random.token(KEY_CHARACTERS)).into();
        Self { id, mode, kind, name: None, token }
    }

    pub fn last4(&self) -> &str {
        let token = self.token.expose_secret();
        token.get(token.len().saturating_sub(4)..).unwrap_or_default()
    }

    pub(crate) fn insertion(&self, merchant: MerchantId) -> Result<Statement, StoreError> {
        let insert =
            "INSERT INTO api_keys (hash, id, merchant, live, kind, name, hint) VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7)";
        let (hash, kind) = (hash(self.token.expose_secret()), serde_json::to_string(&self.kind)?);
        Ok(sql!(insert, hash, self.id, merchant, self.mode.is_live(), kind, self.name.as_deref(), self.last4()))
    }
}

pub(crate) fn hash(token: &str) -> Vec<u8> {
    Sha256::digest(token).to_vec()
}

fn read_mode(row: &mut Row) -> Result<Mode, StoreError> {
    Ok(if row.int()? == 1 { Mode::Live } else { Mode::Test })
}

fn read(mut row: Row) -> Result<ApiKey, StoreError> {
    let (id, owner) = (row.id()?, Owner { merchant: row.id()?, mode: read_mode(&mut row)? });
    let (kind, name, last4) = (row.json()?, row.or_null(Row::text)?, row.text()?);
    let (expires, revoked, now) = (row.or_null(Row::int)?, row.or_null(Row::int)?, row.int()?);
    let status = match expires {
        _ if revoked.is_some() => KeyStatus::Revoked,
        Some(expires) if expires > now => KeyStatus::Expiring,
        Some(_) => KeyStatus::Expired,
        None => KeyStatus::Active,
    };
    Ok(ApiKey { id, owner, kind, name, last4, status, ends: revoked.or(expires).map(Timestamp::from_millis) })
}

impl Store {
    pub async fn authenticate(&self, token: &str) -> Result<Option<Caller>, StoreError> {
        let select = format!(
            "SELECT m.id, m.name, k.live, k.kind FROM api_keys k JOIN merchants m ON m.id = k.merchant
             WHERE k.hash = ?1 AND {WORKS}"
        );
        let Some(mut row) = self.read_one(sql!(select, hash(token))).await? else { return Ok(None) };
        Ok(Some(Caller { merchant: read_merchant(&mut row)?, mode: read_mode(&mut row)?, kind: row.json()? }))
    }

    pub async fn add_key(&self, merchant: &Merchant, key: &IssuedKey, entry: &AuditEntry) -> Result<(), StoreError> {
        self.write_logged(vec![key.insertion(merchant.id)?], entry).await
    }

    pub async fn api_key(&self, id: KeyId) -> Result<Option<ApiKey>, StoreError> {
        self.read_one(sql!(format!("{SELECT} WHERE t.id = ?1"), id)).await?.map(read).transpose()
    }

    /// Those that no longer work are listed too.
    pub async fn api_keys(&self, merchant: MerchantId, page: &Page) -> Result<Listing<ApiKey>, StoreError> {
        self.list::<KeyId, _>(sql!(format!("{SELECT} WHERE t.merchant = ?1"), merchant), page, read).await
    }

    /// Adds `new`, and has `old` stop after `overlap`. It is a conflict if `old` is no longer active.
    pub async fn roll_key(
        &self,
        old: &ApiKey,
        new: &IssuedKey,
        overlap: Duration,
        entry: &AuditEntry,
    ) -> Result<(), StoreError> {
        // With no overlap it is revoked, which holds even if the clock steps back.
        let column = if overlap.is_zero() { "revoked" } else { "expires" };
        let end = format!(
            "UPDATE api_keys SET {column} = now_ms() + ?2 WHERE id = ?1 AND expires IS NULL AND revoked IS NULL"
        );
        let end = sql!(end, old.id, overlap).or_conflict(Conflict::Version);
        self.write_logged(vec![end, new.insertion(old.owner.merchant)?], entry).await
    }

    /// A key that has already stopped stays as it is, and nothing is logged.
    pub async fn revoke_key(&self, id: KeyId, entry: &AuditEntry) -> Result<(), StoreError> {
        let revoke = format!("UPDATE api_keys SET revoked = now_ms() WHERE id = ?1 AND {WORKS}");
        match self.write_logged(vec![sql!(revoke, id).or_conflict(Conflict::Version)], entry).await {
            Err(StoreError::Conflict(_)) => Ok(()),
            written => written,
        }
    }
}
