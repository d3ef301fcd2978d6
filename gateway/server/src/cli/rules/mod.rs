//! `payswitch rules`

mod explain;
mod replay;
mod versions;

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use clap::{Args, Subcommand};
use payswitch_rules::{Checked, Rules};
use payswitch_store::Access;

use super::ConfigFile;
use super::db::require_existing;
use crate::config::{Config, text};
use crate::gateway::open_store;
use crate::rulebook::{Rulebook, Setting, in_file};

#[derive(Subcommand)]
pub(super) enum RulesCommand {
    /// Check a rules file. Exits with 0 if it can be used
    Check(RulesFile),
    /// Show why a payment would go where it goes, or why a real one went where it did
    Explain(Box<explain::Explain>),
    /// Run a draft over past payments, and report what it would change
    Replay(replay::Replay),
    #[command(flatten)]
    Versions(versions::VersionCommand),
}

#[derive(Args)]
pub(super) struct RulesFile {
    #[arg(value_name = "RULES")]
    path: PathBuf,
    #[command(flatten)]
    file: ConfigFile,
}

impl RulesCommand {
    pub async fn run(self) -> Result<()> {
        match self {
            Self::Check(RulesFile { path, file }) => check(&path, &file.load()?).await,
            Self::Explain(explain) => explain.run().await,
            Self::Replay(replay) => replay.run().await,
            Self::Versions(command) => command.run().await,
        }
    }
}

pub(super) async fn open_rulebook(config: &Config) -> Result<Rulebook> {
    require_existing(&config.database)?;
    Rulebook::open(open_store(&config.database, Access::Tool).await?, config)
}

/// Rules can be checked and tried where there is no database, as before the first start or in CI.
async fn setting_and_rulebook(config: &Config) -> Result<(Setting, Option<Rulebook>)> {
    if require_existing(&config.database).is_ok() {
        match open_store(&config.database, Access::Tool).await {
            Ok(store) => {
                let rulebook = Rulebook::open(store, config)?;
                return Ok((rulebook.setting().await?, Some(rulebook)));
            }
            Err(error) => eprintln!("Going on without the database, so merchants' names are taken on trust: {error:#}"),
        }
    }
    Ok((Setting::without_database(config)?, None))
}

/// The rules in a file, and any warnings, each on a line.
async fn read(path: &Path, setting: &Setting) -> Result<(Rules, String)> {
    let Checked { rules, findings } = setting.check(&text::read(path)?).await?;
    let report = in_file(path, &findings);
    rules.map(|rules| (rules, report.clone())).ok_or_else(|| anyhow!(report))
}

async fn check(path: &Path, config: &Config) -> Result<()> {
    let (rules, warnings) = read(path, &setting_and_rulebook(config).await?.0).await?;
    for warning in warnings.lines() {
        say!("{warning}");
    }
    let count = rules.rule_count();
    say!("{}: {count} rule{} and the default can be used", path.display(), if count == 1 { "" } else { "s" });
    Ok(())
}
