//! Rotating the master key. A running node holds the root key and not the master key, so none of this disturbs it.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use clap::Subcommand;
use payswitch_kit::OsRandom;
use payswitch_store::{Access, MasterKeys, RootKey};

use super::ConfigFile;
use super::db::require_existing;
use super::secrets::{self, MASTER_KEY, NEW_MASTER_KEY};
use crate::actor::Actor;
use crate::gateway::open_store;

const SCRUB_TRIES: usize = 40;
const SCRUB_EVERY: Duration = Duration::from_millis(250);

#[derive(Subcommand)]
pub(super) enum MasterKeyCommand {
    /// Let PAYSWITCH_NEW_MASTER_KEY open the database, as well as PAYSWITCH_MASTER_KEY
    Add(ConfigFile),
    /// Say which key PAYSWITCH_MASTER_KEY is. Exits with 0 if it is the newest
    Check(ConfigFile),
    /// Stop every older key from opening the database. PAYSWITCH_MASTER_KEY must be the newest
    Retire(ConfigFile),
}

impl MasterKeyCommand {
    pub async fn run(self) -> Result<()> {
        let (Self::Add(file) | Self::Check(file) | Self::Retire(file)) = &self;
        let (database, key) = (file.load()?.database, secrets::required_key(MASTER_KEY)?);
        require_existing(&database)?;
        let keys = MasterKeys::read(open_store(&database, Access::Tool).await?, Arc::new(OsRandom)).await?;
        ensure!(!keys.numbers().is_empty(), "this database has no master key yet. The first `serve` gives it one");
        let root = keys.open(&key)?;
        match self {
            Self::Add(_) => add(&keys, &root).await,
            Self::Check(_) => check(&keys, &root),
            Self::Retire(_) => retire(&keys, &root).await,
        }
    }
}

async fn add(keys: &MasterKeys, root: &RootKey) -> Result<()> {
    let new = secrets::required_key(NEW_MASTER_KEY)?;
    if let Ok(RootKey { number, .. }) = keys.open(&new) {
        ensure!(number > root.number, "{NEW_MASTER_KEY} is key {number}, which is not new");
        say!("Key {number} has been added already");
    } else {
        let number = keys.next_number();
        let entry = Actor::CommandLine.did("master_key.add", format!("key {number}"), "");
        keys.add(&new, root, &entry).await.context("the key may not have been added, so run this again")?;
        say!("Added key {number}. Key {} still opens the database too", root.number);
    }
    say!("Make the new key every node's {MASTER_KEY}. Then run `payswitch master-key retire` with it");
    Ok(())
}

fn check(keys: &MasterKeys, root: &RootKey) -> Result<()> {
    say!("This is key {}. The database opens with {}", root.number, listed(&keys.numbers()));
    require_newest(keys, root)
}

async fn retire(keys: &MasterKeys, root: &RootKey) -> Result<()> {
    require_newest(keys, root).context("nothing was retired")?;
    let older: Vec<_> = keys.numbers().into_iter().filter(|&number| number < root.number).collect();
    if !older.is_empty() {
        keys.retire_before(root, &Actor::CommandLine.did("master_key.retire", listed(&older), "")).await?;
        say!("Retired {}", listed(&older));
    }
    scrub(keys).await.context("what a retired key sealed is still in the database's files, so run this again")?;
    say!("Only key {} opens the database. A backup still opens with the keys that it was made under", root.number);
    Ok(())
}

/// So whoever retires the old keys has shown that they hold the one that stays.
fn require_newest(keys: &MasterKeys, root: &RootKey) -> Result<()> {
    let newest = keys.next_number() - 1;
    ensure!(root.number == newest, "{MASTER_KEY} is key {}, and the newest is key {newest}", root.number);
    Ok(())
}

async fn scrub(keys: &MasterKeys) -> Result<()> {
    for _ in 0..SCRUB_TRIES {
        if keys.scrub().await? {
            return Ok(());
        }
        tokio::time::sleep(SCRUB_EVERY).await;
    }
    bail!("something is reading the database at length, such as a backup")
}

fn listed(numbers: &[i64]) -> String {
    numbers.iter().map(|number| format!("key {number}")).collect::<Vec<_>>().join(", ")
}
