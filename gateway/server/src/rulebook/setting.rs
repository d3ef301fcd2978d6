use std::sync::Arc;

use anyhow::Result;
use payswitch_kit::SystemClock;
use payswitch_model::{Clock, Merchant, MerchantId, Mode};
use payswitch_rules::{Account, BinTable, Checked, Rules, Site};

use super::{RulesError, accounts, read_bins};
use crate::config::Config;

/// The installation as it stands, for rules to be checked against. It can be handed to another thread.
#[derive(Clone)]
pub struct Setting {
    pub(super) accounts: Arc<[Account]>,
    pub(super) bins: Option<Arc<BinTable>>,
    pub(super) merchants: Option<Vec<Merchant>>,
    pub(super) first_live_merchant: Option<MerchantId>,
}

impl Setting {
    pub fn without_database(config: &Config) -> Result<Self> {
        let bins = config.bin_table.as_deref().map(read_bins).transpose()?;
        Ok(Self { accounts: accounts(config)?, bins, merchants: None, first_live_merchant: None })
    }

    pub fn site(&self) -> Site<'_> {
        Site {
            accounts: &self.accounts,
            merchants: self.merchants.as_deref(),
            first_live_merchant: self.first_live_merchant,
            bins: self.bins.as_deref(),
            now: SystemClock.now(),
        }
    }

    pub fn main_mode(&self) -> Mode {
        Account::main_mode(&self.accounts)
    }

    /// Off the threads that serve payments, as many rules take a while.
    pub async fn check(&self, text: &str) -> Result<Checked, RulesError> {
        let (setting, text) = (self.clone(), text.to_owned());
        Ok(tokio::task::spawn_blocking(move || Rules::check(&text, &setting.site())).await?)
    }
}
