//! Master keys. Each seals a copy of the vault's root key, and does nothing else.
//!
//! A rotation adds a copy under a new key, and later retires the older ones. In between, either key opens the vault.
//! The newest copy is never deleted, so no order of commands leaves a vault that nothing opens.

use std::str::FromStr;
use std::sync::Arc;

use payswitch_model::Random;
use zeroize::Zeroizing;

use crate::database::sql;
use crate::vault::Key;
use crate::{AuditEntry, Conflict, Sealed, Store, StoreError, Vault};

const ROOT_KEY: &str = "root key";

pub struct MasterKey(Key);

#[derive(Debug, thiserror::Error)]
#[error("a master key is 64 hex digits")]
pub struct InvalidMasterKey;

impl FromStr for MasterKey {
    type Err = InvalidMasterKey;

    fn from_str(digits: &str) -> Result<Self, InvalidMasterKey> {
        let mut key = Key::default();
        hex::decode_to_slice(digits.trim(), key.as_mut_slice()).map_err(|_| InvalidMasterKey)?;
        Ok(Self(key))
    }
}

/// The master keys that opened a vault when this was read. They are numbered in the order that they were added.
pub struct MasterKeys {
    copies: Vec<(i64, Sealed)>,
    store: Store,
    random: Arc<dyn Random>,
}

/// The root key, as one master key has opened it.
pub struct RootKey {
    /// That master key's.
    pub number: i64,
    pub(crate) bytes: Zeroizing<Vec<u8>>,
}

impl MasterKeys {
    pub async fn read(store: Store, random: Arc<dyn Random>) -> Result<Self, StoreError> {
        let rows = store.database.read(sql!("SELECT id, sealed FROM vault_keys ORDER BY id")).await?;
        let copies = rows.into_iter().map(|mut row| Ok((row.int()?, Sealed(row.bytes()?))));
        Ok(Self { copies: copies.collect::<Result<_, StoreError>>()?, store, random })
    }

    /// Makes the root key, under `first`, if there is none. Of several nodes that do so together, one wins.
    pub(crate) async fn or_begin_with(self, first: &MasterKey) -> Result<Self, StoreError> {
        if !self.copies.is_empty() {
            return Ok(self);
        }
        let mut root = Key::default();
        self.random.fill(root.as_mut_slice());
        let insert = "INSERT INTO vault_keys (id, sealed) SELECT 1, ?1 WHERE NOT EXISTS (SELECT 1 FROM vault_keys)
                      ON CONFLICT DO NOTHING";
        self.store.database.write(vec![sql!(insert, self.sealer(first)?.seal(ROOT_KEY, root.as_slice())?.0)]).await?;
        Self::read(self.store, self.random).await
    }

    /// Oldest first.
    pub fn numbers(&self) -> Vec<i64> {
        self.copies.iter().map(|&(number, _)| number).collect()
    }

    pub fn next_number(&self) -> i64 {
        self.copies.last().map_or(1, |(newest, _)| newest + 1)
    }

    pub fn open(&self, key: &MasterKey) -> Result<RootKey, StoreError> {
        let sealer = self.sealer(key)?;
        let open = |(number, copy): &(i64, Sealed)| {
            Some(RootKey { number: *number, bytes: sealer.unseal(ROOT_KEY, copy).ok()? })
        };
        self.copies.iter().rev().find_map(open).ok_or(StoreError::WrongMasterKey)
    }

    /// It is a version conflict if another has been added since these were read.
    pub async fn add(&self, new: &MasterKey, root: &RootKey, entry: &AuditEntry) -> Result<(), StoreError> {
        let insert = "INSERT INTO vault_keys (id, sealed) SELECT ?1, ?2
                      WHERE NOT EXISTS (SELECT 1 FROM vault_keys WHERE id >= ?1) ON CONFLICT DO NOTHING";
        let insert = sql!(insert, self.next_number(), self.sealer(new)?.seal(ROOT_KEY, &root.bytes)?.0);
        self.store.write_logged(vec![insert.or_conflict(Conflict::Version)], entry).await
    }

    /// Retires those that are older than the key that opened `kept`.
    pub async fn retire_before(&self, kept: &RootKey, entry: &AuditEntry) -> Result<(), StoreError> {
        self.store.write_logged(vec![sql!("DELETE FROM vault_keys WHERE id < ?1", kept.number)], entry).await
    }

    /// Gets retired copies out of the database's files. False if a long read is in the way.
    pub async fn scrub(&self) -> Result<bool, StoreError> {
        self.store.database.scrub(&["vault_keys"]).await
    }

    fn sealer(&self, key: &MasterKey) -> Result<Vault, StoreError> {
        Vault::keyed(key.0.as_slice(), self.store.clone(), Arc::clone(&self.random))
    }
}
