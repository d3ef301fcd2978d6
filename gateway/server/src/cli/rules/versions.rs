use anyhow::{Result, ensure};
use clap::Subcommand;
use payswitch_model::Timestamp;
use payswitch_store::RulesVersion;

use super::{RulesFile, open_rulebook};
use crate::actor::Actor;
use crate::cli::ConfigFile;
use crate::config::text;
use crate::rulebook::{Diff, Proposal, Published, Rulebook, RulesError, in_file, tidied};

const ME: &Actor = &Actor::CommandLine;

#[derive(Subcommand)]
pub enum VersionCommand {
    /// Publish a rules file as a new version. Every node takes it up within 2 s
    Apply {
        #[command(flatten)]
        draft: RulesFile,
        /// Try it on this share of payments. It rolls itself back if approvals drop
        #[arg(long, value_name = "PERCENT", value_parser = |text: &str| text.trim_end_matches('%').parse::<u8>())]
        canary: Option<u8>,
        /// Why, for the history
        #[arg(long, default_value = "", hide_default_value = true)]
        note: String,
        /// Refuse if there is a later version than this
        #[arg(long, value_name = "VERSION")]
        based_on: Option<u32>,
    },
    /// Give the canary all the payments
    Promote(ConfigFile),
    /// Stop the canary, or go back to the rules before these
    Rollback {
        /// Go back to this version instead
        version: Option<u32>,
        /// Why, for the history
        #[arg(long, default_value = "", hide_default_value = true)]
        note: String,
        #[command(flatten)]
        file: ConfigFile,
    },
    /// List the versions, newest first
    History {
        #[arg(long, default_value_t = 20)]
        limit: usize,
        #[command(flatten)]
        file: ConfigFile,
    },
    /// Print a version's text
    Show {
        /// [default: the latest]
        version: Option<u32>,
        #[command(flatten)]
        file: ConfigFile,
    },
    /// Show what a version changed, or what a file would
    Diff {
        /// A version's number, or a rules file [default: the latest version]
        #[arg(value_name = "VERSION|FILE")]
        new: Option<String>,
        /// [default: the version before it, or for a file the latest]
        #[arg(long, value_name = "VERSION")]
        against: Option<u32>,
        #[command(flatten)]
        file: ConfigFile,
    },
}

impl VersionCommand {
    pub async fn run(self) -> Result<()> {
        let open = async |file: ConfigFile| open_rulebook(&file.load()?).await;
        match self {
            Self::Apply { draft, canary, note, based_on } => {
                apply(draft, Proposal { text: String::new(), note, based_on, canary_percent: canary }).await
            }
            Self::Promote(file) => announce(&open(file).await?.promote(ME, None).await?),
            Self::Rollback { version, note, file } => {
                announce(&open(file).await?.roll_back(ME, version, None, &note).await?)
            }
            Self::History { limit, file } => history(&open(file).await?, limit).await,
            Self::Show { version, file } => {
                say!("{}", numbered(&open(file).await?, version).await?.text.trim_end());
                Ok(())
            }
            Self::Diff { new, against, file } => diff(&open(file).await?, new, against).await,
        }
    }
}

async fn numbered(rulebook: &Rulebook, number: Option<u32>) -> Result<RulesVersion, RulesError> {
    match number {
        Some(number) => rulebook.version(number).await,
        None => rulebook.in_force().await,
    }
}

async fn apply(RulesFile { path, file }: RulesFile, proposal: Proposal) -> Result<()> {
    let (config, text) = (file.load()?, text::read(&path)?);
    ensure!(
        proposal.canary_percent.is_none() || path.canonicalize().ok() != config.rules.canonicalize().ok(),
        "the gateway watches {}, and gives an edit to it every payment. For a canary, edit a copy",
        path.display()
    );
    match open_rulebook(&config).await?.publish(ME, Proposal { text, ..proposal }).await {
        Ok(published) => {
            in_file(&path, &published.warnings).lines().for_each(|warning| eprintln!("{warning}"));
            announce(&published)
        }
        Err(unchanged @ RulesError::Unchanged(_)) => {
            say!("{unchanged}");
            Ok(())
        }
        Err(error) => Err(error.naming(&path)),
    }
}

fn announce(Published { version, .. }: &Published) -> Result<()> {
    let RulesVersion { number, note, canary, .. } = version;
    match canary {
        Some(canary) => {
            say!("Version {number} is a canary on {}% of payments, beside version {}", canary.percent, canary.base)
        }
        None => say!("Version {number} is in force{}{note}", if note.is_empty() { "" } else { ". " }),
    }
    Ok(())
}

async fn history(rulebook: &Rulebook, limit: usize) -> Result<()> {
    let latest = rulebook.in_force().await?;
    for RulesVersion { number, created, author, note, canary, .. } in
        rulebook.store().rules_versions(None, limit).await?
    {
        let is_in_force = number == latest.number || number == latest.stable_number();
        let (mark, created) = (if is_in_force { '*' } else { ' ' }, Timestamp::from_seconds(created.seconds()));
        say!("{}", format!("{mark} {number:>4}  {created}  {author:<24}  {note}").trim_end());
        if let Some(canary) = canary {
            let (own, control) = rulebook.arms(number).await?;
            say!(
                "        a canary on {}%: {} of {} approved and {} still open, against {} of {} under version {}",
                canary.percent,
                own.approved,
                own.payments,
                own.open,
                control.approved,
                control.payments,
                canary.base
            );
        }
    }
    Ok(())
}

async fn diff(rulebook: &Rulebook, new: Option<String>, against: Option<u32>) -> Result<()> {
    let (name, text, usual) = match new.as_deref().map(|new| (new, new.parse().ok())) {
        Some((path, None)) => (path.to_owned(), tidied(&text::read(path.as_ref())?), rulebook.latest().await?),
        given => {
            let version = numbered(rulebook, given.and_then(|(_, number)| number)).await?;
            let forerunner = rulebook.forerunner(&version).await?;
            (format!("version {}", version.number), version.text, forerunner)
        }
    };
    let old = if against.is_some() { Some(numbered(rulebook, against).await?) } else { usual };
    let (old_name, old_text) =
        old.map_or(("nothing".into(), String::new()), |old| (format!("version {}", old.number), old.text));
    say!("--- {old_name}\n+++ {name}\n{}", Diff::between(&old_text, &text).to_string().trim_end());
    Ok(())
}
