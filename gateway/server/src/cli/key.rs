use std::time::Duration;

use anyhow::Result;
use clap::Subcommand;
use payswitch_model::Scope;
use payswitch_store::Access;
use serde::Serialize;

use super::ConfigFile;
use super::db::require_existing;
use crate::actor::Actor;
use crate::gateway::open_store;
use crate::keys::{Keys, Kind, NewKey};

const LISTED_AT_ONCE: usize = 500;

#[derive(Subcommand)]
pub(super) enum KeyCommand {
    /// Add a key, and print it. It can't be shown again
    Create {
        /// The merchant's name or id
        merchant: String,
        /// Can be left out when there are scopes
        #[arg(long)]
        kind: Option<Kind>,
        /// What a restricted key may do, such as refunds:write,charges:read
        #[arg(long = "scope", value_name = "SCOPE", value_delimiter = ',')]
        scopes: Vec<Scope>,
        /// A live key, not a test key
        #[arg(long)]
        live: bool,
        /// What it is for
        #[arg(long)]
        name: Option<String>,
        #[command(flatten)]
        file: ConfigFile,
    },
    /// List a merchant's keys, newest first
    List {
        /// The merchant's name or id
        merchant: String,
        #[command(flatten)]
        file: ConfigFile,
    },
    /// Replace a key with one that has the same powers, and print that
    Roll {
        /// The key's id, as listed
        id: String,
        /// How long the old key still works, such as 1h. At most 7d
        #[arg(long, value_name = "TIME", default_value = "0s", value_parser = humantime::parse_duration)]
        overlap: Duration,
        #[command(flatten)]
        file: ConfigFile,
    },
    /// Stop a key at once
    Revoke {
        /// The key's id, as listed
        id: String,
        #[command(flatten)]
        file: ConfigFile,
    },
}

impl KeyCommand {
    pub async fn run(self) -> Result<()> {
        let by = &Actor::CommandLine;
        match self {
            Self::Create { merchant, kind, scopes, live, name, file } => {
                print(&open(&file).await?.create(&merchant, NewKey { kind, scopes, live, name }, by).await?)
            }
            Self::List { merchant, file } => list(&open(&file).await?, &merchant).await,
            Self::Roll { id, overlap, file } => print(&open(&file).await?.roll(&id, overlap, by).await?),
            Self::Revoke { id, file } => print(&open(&file).await?.revoke(&id, by).await?),
        }
    }
}

async fn open(file: &ConfigFile) -> Result<Keys> {
    let config = file.load()?;
    require_existing(&config.database)?;
    Ok(Keys::new(open_store(&config.database, Access::Tool).await?, &config))
}

async fn list(keys: &Keys, merchant: &str) -> Result<()> {
    let mut page = keys.list(merchant, None, LISTED_AT_ONCE).await?;
    let mut all = std::mem::take(&mut page.items);
    while page.has_more {
        page = keys.list(merchant, all.last().map(|key| key.id), LISTED_AT_ONCE).await?;
        all.append(&mut page.items);
    }
    print(&all)
}

pub(super) fn print(shown: &impl Serialize) -> Result<()> {
    say!("{}", serde_json::to_string_pretty(shown)?);
    Ok(())
}
