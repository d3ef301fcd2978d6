//! The rules' versions, and everything that changes which are in force.
//!
//! The database is the one source: the file, the commands, the admin API and the console all add a version there, and
//! each node's [`Steward`] follows it.

mod described;
mod diff;
mod error;
mod explain;
mod files;
mod replay;
mod setting;
mod steward;
mod versions;

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use arc_swap::ArcSwapOption;
use payswitch_engine::ProcessorSettings;
use payswitch_rules::{Account, BinTable, Checked, unknown_name};
use payswitch_store::{Store, StoreError};

pub use self::described::Described;
pub use self::diff::{Change, Diff};
pub use self::error::{RulesError, in_file};
pub use self::explain::Explanation;
pub use self::files::Files;
pub use self::replay::{Period, approval_words, destination_name};
pub use self::setting::Setting;
pub use self::steward::Steward;
pub use self::versions::{Proposal, Published, tidied};
use crate::actor::Actor;
use crate::config::{Config, text};

const LARGEST_BIN_TABLE_MIB: u64 = 256;

pub struct Rulebook {
    store: Store,
    accounts: Arc<[Account]>,
    bins: ArcSwapOption<BinTable>,
}

impl Rulebook {
    pub fn open(store: Store, config: &Config) -> Result<Self> {
        let Setting { accounts, bins, .. } = Setting::without_database(config)?;
        Ok(Self { store, accounts, bins: ArcSwapOption::new(bins) })
    }

    pub fn store(&self) -> &Store {
        &self.store
    }

    pub fn accounts(&self) -> &[Account] {
        &self.accounts
    }

    pub async fn setting(&self) -> Result<Setting, StoreError> {
        Ok(Setting {
            accounts: Arc::clone(&self.accounts),
            bins: self.bins.load_full(),
            merchants: Some(self.store.merchants().await?),
            first_live_merchant: self.store.first_live_merchant().await?,
        })
    }

    pub async fn check(&self, text: &str) -> Result<Checked, RulesError> {
        self.setting().await?.check(text).await
    }

    /// False if it was so already.
    pub async fn set_paused(&self, actor: &Actor, processor: &str, paused: bool) -> Result<bool, RulesError> {
        let known: Vec<&str> = self.accounts.iter().map(|account| account.name.as_str()).collect();
        if !known.contains(&processor) {
            return Err(RulesError::Missing(unknown_name("processor", processor, &known)));
        }
        let entry = actor.did(if paused { "processor.pause" } else { "processor.resume" }, processor, "");
        Ok(self.store.set_paused(processor, paused, &entry).await?)
    }
}

/// The configured processors, as the rules see them.
pub fn accounts(config: &Config) -> Result<Arc<[Account]>> {
    Ok(crate::gateway::processors(config)?.iter().map(ProcessorSettings::account).collect())
}

fn read_bins(path: &Path) -> Result<Arc<BinTable>> {
    let table = BinTable::read(&text::read_bytes(path, LARGEST_BIN_TABLE_MIB)?);
    table.map(Arc::new).map_err(|error| anyhow::anyhow!("{}:{}: {}", path.display(), error.line, error.cause))
}
