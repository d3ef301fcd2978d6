use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use clap::Args;
use payswitch_model::routing::Excuse;
use payswitch_model::{IntentId, SetupId};
use payswitch_rules::{Learner, Lineup, words};

use super::{open_rulebook, read, setting_and_rulebook};
use crate::cli::ConfigFile;
use crate::config::Config;
use crate::rulebook::{Described, Explanation, Rulebook};

#[derive(Args)]
pub struct Explain {
    /// A real payment's id. Leave it out to describe a payment instead
    #[arg(value_parser = intent_id, conflicts_with_all = ["described", "rules"], required_unless_present = "amount")]
    payment: Option<IntentId>,
    /// Use this file [default: the rules in force]
    #[arg(long, value_name = "FILE")]
    rules: Option<PathBuf>,
    #[command(flatten)]
    file: ConfigFile,
    #[command(flatten, next_help_heading = "Describing a payment")]
    described: Described,
}

fn intent_id(text: &str) -> Result<IntentId, &'static str> {
    let id = text.parse().or_else(|_| text.parse().map(|SetupId(uid)| IntentId(uid)));
    id.map_err(|_| "a payment's id begins with pi_ or seti_. To try a rules file, give it as --rules FILE")
}

impl Explain {
    pub async fn run(self) -> Result<()> {
        let config = self.file.load()?;
        match self.payment {
            Some(id) => past(&open_rulebook(&config).await?, id).await,
            None => self.described(&config).await,
        }
    }

    async fn described(self, config: &Config) -> Result<()> {
        let (setting, rulebook) = setting_and_rulebook(config).await?;
        let facts = self.described.facts(&setting).map_err(|why| anyhow!(why))?;
        let (mut in_force, mut learner, mut pauses) = (None, Learner::default(), Vec::new());
        if let Some(rulebook) = &rulebook {
            (learner, pauses) = (rulebook.store().learning().await?, rulebook.store().pauses().await?);
            if let Some(latest) = rulebook.latest().await?.filter(|_| self.rules.is_none()) {
                in_force = Some(rulebook.lineup(latest).await?);
            }
        }
        let lineup = match in_force {
            Some(lineup) => lineup,
            None => Lineup::of(0, read(self.rules.as_ref().unwrap_or(&config.rules), &setting).await?.0),
        };
        let paused = |name: &str| pauses.iter().any(|pause| pause.processor == name).then_some(Excuse::Paused);
        say!("{}, in {} mode\n", words::payment(&facts), facts.mode);
        for explanation in Explanation::of_described(&facts, &lineup, &setting, &learner, &paused) {
            say!("{explanation}");
        }
        Ok(())
    }
}

async fn past(rulebook: &Rulebook, id: IntentId) -> Result<()> {
    let payment = rulebook.store().payment(id).await?.with_context(|| format!("there is no payment {id}"))?.value;
    if payment.confirmations().is_empty() {
        say!("{id} has not been confirmed, so it has gone nowhere");
    }
    for confirmation in payment.confirmations() {
        let stored = match confirmation.routed() {
            Some(routed) => rulebook.store().decision(routed.decision).await?,
            None => None,
        };
        let Some(stored) = stored else {
            let why = confirmation.failure().and_then(|decline| decline.message.as_deref()).unwrap_or_default();
            say!("{}: there is no decision for this confirm. {why}\n", confirmation.started());
            continue;
        };
        let version = rulebook.version(stored.decision.version).await?;
        let edition = Rulebook::edition(version).await?;
        say!("{}: {}\n", confirmation.started(), words::payment(&stored.decision.facts));
        let outcome = match &stored.outcome {
            None => "not known yet".to_owned(),
            Some(outcome) => {
                outcome.approved_by().map_or("not approved".to_owned(), |name| format!("approved by {name}"))
            }
        };
        say!("{}  {:<23}{outcome}\n", Explanation::of_past(stored.decision, &edition), "Outcome");
    }
    Ok(())
}
