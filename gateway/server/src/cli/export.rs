use std::io::Write;

use anyhow::{Result, bail};
use clap::Args;
use payswitch_kit::SystemClock;
use payswitch_model::{Clock, Mode};
use payswitch_rules::{names, unknown_name};
use payswitch_store::{Access, Page, Store, TransactionFilter, TransactionScan};

use super::ConfigFile;
use super::db::require_existing;
use crate::config::Config;
use crate::finance::{Days, Export};
use crate::gateway::open_store;
use crate::keys::Keys;

/// Which balance transactions a command takes.
#[derive(Args)]
pub struct Selection {
    /// Only this merchant's, by its name or id
    #[arg(long)]
    merchant: Option<String>,
    /// Only `test` or `live`
    #[arg(long, value_parser = names::mode)]
    mode: Option<Mode>,
    #[command(flatten)]
    days: Days,
    #[command(flatten)]
    file: ConfigFile,
}

#[derive(Args)]
pub struct ExportCommand {
    /// Only what this processor moved, which leaves out splits' transfers
    #[arg(long)]
    processor: Option<String>,
    #[command(flatten)]
    selection: Selection,
}

impl Selection {
    pub async fn open(&self, processor: Option<String>) -> Result<(Store, TransactionScan)> {
        let config = self.file.load()?;
        require_existing(&config.database)?;
        let store = open_store(&config.database, Access::Tool).await?;
        if let Some(processor) = &processor {
            require_known(processor, &config, &store).await?;
        }
        let merchant = match &self.merchant {
            Some(name) => Some(Keys::new(store.clone(), &config).merchant(name).await?.id),
            None => None,
        };
        let filter = TransactionFilter { merchant, mode: self.mode, processor, ..TransactionFilter::default() };
        let scan = self.days.scan(&store, filter)?;
        Ok((store, scan))
    }
}

/// One that is no longer configured can still be in the books.
async fn require_known(processor: &str, config: &Config, store: &Store) -> Result<()> {
    let filter = TransactionFilter { processor: Some(processor.to_owned()), ..TransactionFilter::default() };
    if !config.processors.contains_key(processor)
        && store.transactions(&filter, &Page::first(1)).await?.items.is_empty()
    {
        bail!(unknown_name("processor", processor, &config.processors.keys().map(String::as_str).collect::<Vec<_>>()));
    }
    Ok(())
}

impl ExportCommand {
    pub async fn run(self) -> Result<()> {
        let (store, scan) = self.selection.open(self.processor).await?;
        let mut export = Export::of(&store, scan, SystemClock.now()).await?;
        while let Some(lines) = export.next().await? {
            std::io::stdout().write_all(&lines)?;
        }
        Ok(std::io::stdout().flush()?)
    }
}
