//! Publishing, promoting and rolling back. Each adds a version, so the history is never rewritten.

use std::sync::Arc;

use payswitch_model::mask_card_numbers;
use payswitch_model::routing::Trial;
use payswitch_rules::{Arm, Canary, Checked, Edition, Finding, Lineup, Rules};
use payswitch_store::{CanaryTerms, RulesVersion, StoreError, TrialCount};

use super::{Rulebook, RulesError};
use crate::actor::Actor;

const LONGEST_NOTE: usize = 300;
/// How far back a rollback looks for rules that differ.
const LOOK_BACK: usize = 100;

#[derive(Clone, Debug, Default)]
pub struct Proposal {
    pub text: String,
    pub note: String,
    /// The latest version that its author had seen. If there is a later one, it is refused.
    pub based_on: Option<u32>,
    pub canary_percent: Option<u8>,
}

pub struct Published {
    pub version: RulesVersion,
    pub warnings: Vec<Finding>,
}

/// So that saving on another system is no change.
pub fn tidied(text: &str) -> String {
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").trim_end().to_owned() + "\n"
}

impl Rulebook {
    pub async fn latest(&self) -> Result<Option<RulesVersion>, StoreError> {
        Ok(self.store.rules_versions(None, 1).await?.pop())
    }

    pub async fn in_force(&self) -> Result<RulesVersion, RulesError> {
        let none_yet =
            || RulesError::Missing("There are no rules yet. The gateway reads them when it first starts.".into());
        self.latest().await?.ok_or_else(none_yet)
    }

    pub async fn version(&self, number: u32) -> Result<RulesVersion, RulesError> {
        let missing = || RulesError::Missing(format!("There is no version {number} of the rules."));
        self.store.rules_version(number).await?.ok_or_else(missing)
    }

    /// The version that `version` was a change to, if there was one.
    pub async fn forerunner(&self, version: &RulesVersion) -> Result<Option<RulesVersion>, StoreError> {
        self.store.rules_version(version.canary.map_or(version.number.saturating_sub(1), |canary| canary.base)).await
    }

    /// The version that routes whatever a canary does not.
    pub async fn stable(&self, latest: &RulesVersion) -> Result<RulesVersion, RulesError> {
        if latest.canary.is_some() { self.version(latest.stable_number()).await } else { Ok(latest.clone()) }
    }

    /// What is in force when `latest` is.
    pub async fn lineup(&self, latest: RulesVersion) -> Result<Lineup, RulesError> {
        let Some(CanaryTerms { percent, base }) = latest.canary else {
            return Ok(Lineup { stable: Self::edition(latest).await?, canary: None });
        };
        let stable = Self::edition(self.version(base).await?).await?;
        Ok(Lineup { stable, canary: Some(Canary { edition: Self::edition(latest).await?, percent }) })
    }

    pub async fn edition(RulesVersion { number, text, .. }: RulesVersion) -> Result<Edition, RulesError> {
        let Checked { rules, findings } = tokio::task::spawn_blocking(move || Rules::parse(&text)).await?;
        Ok(Edition { version: number, rules: Arc::new(rules.ok_or(RulesError::Unusable(findings))?) })
    }

    /// How the canary has done, and how its base has on like payments.
    pub async fn arms(&self, version: u32) -> Result<(Arm, Arm), StoreError> {
        let arm = async |is_canary| {
            let count = self.store.trial_count(Trial { version, is_canary }).await;
            count.map(|TrialCount { begun, payments, approved }| Arm {
                payments,
                approved,
                open: begun.saturating_sub(payments),
            })
        };
        Ok((arm(true).await?, arm(false).await?))
    }

    pub async fn publish(&self, actor: &Actor, proposal: Proposal) -> Result<Published, RulesError> {
        let action = if proposal.canary_percent.is_some() { "rules.canary" } else { "rules.publish" };
        self.add(actor, action, proposal, None).await
    }

    /// Gives the canary all the traffic.
    pub async fn promote(&self, actor: &Actor, based_on: Option<u32>) -> Result<Published, RulesError> {
        let latest = unless_overtaken(self.in_force().await?, based_on)?;
        if latest.canary.is_none() {
            return Err(RulesError::Invalid("No canary is running.".into()));
        }
        let note = format!("Promoted the canary, version {}", latest.number);
        let proposal = Proposal { text: latest.text, note, based_on: Some(latest.number), canary_percent: None };
        self.add(actor, "rules.promote", proposal, None).await
    }

    /// What a rollback from `latest` brings back: a canary's base, or else the last rules that were different.
    pub async fn fallback(&self, latest: &RulesVersion) -> Result<Option<RulesVersion>, StoreError> {
        if latest.canary.is_some() {
            return self.forerunner(latest).await;
        }
        if self.stopped_canary(latest).await?.is_some() {
            return Ok(None);
        }
        for number in (1..latest.number).rev().take(LOOK_BACK) {
            let earlier = self.store.rules_version(number).await?;
            if earlier.as_ref().is_some_and(|earlier| earlier.canary.is_none() && earlier.text != latest.text) {
                return Ok(earlier);
            }
        }
        Ok(None)
    }

    /// The canary that `latest` stopped, if that is all that it did. Whoever asks for a rollback then has most likely
    /// come too late, and does not mean to lose the good rules too.
    async fn stopped_canary(&self, latest: &RulesVersion) -> Result<Option<u32>, StoreError> {
        let canary = self.forerunner(latest).await?.filter(|before| before.canary.is_some() && latest.canary.is_none());
        let Some(canary) = canary else { return Ok(None) };
        Ok(self.forerunner(&canary).await?.filter(|base| base.text == latest.text).map(|_| canary.number))
    }

    /// `to` is the [`Rulebook::fallback`], if it is not given.
    pub async fn roll_back(
        &self,
        actor: &Actor,
        to: Option<u32>,
        based_on: Option<u32>,
        why: &str,
    ) -> Result<Published, RulesError> {
        let latest = unless_overtaken(self.in_force().await?, based_on)?;
        let nothing = RulesError::Invalid(match self.stopped_canary(&latest).await? {
            Some(number) => {
                format!("The canary, version {number}, has already been stopped. To go further back, name a version.")
            }
            None => "There are no earlier rules to go back to.".into(),
        });
        let earlier = match to {
            Some(number) => self.version(number).await?,
            None => self.fallback(&latest).await?.ok_or(nothing)?,
        };
        let note = format!("Rolled back to version {}{}{why}", earlier.number, if why.is_empty() { "" } else { ": " });
        let proposal = Proposal { text: earlier.text, note, based_on: Some(latest.number), canary_percent: None };
        self.add(actor, "rules.rollback", proposal, None).await
    }

    pub(super) async fn add(
        &self,
        actor: &Actor,
        action: &str,
        proposal: Proposal,
        file_digest: Option<&[u8]>,
    ) -> Result<Published, RulesError> {
        let (text, note) = (tidied(&proposal.text), mask_card_numbers(proposal.note.trim()));
        if note.chars().count() > LONGEST_NOTE || note.contains(char::is_control) {
            return Err(RulesError::Invalid(format!("A note is one line of up to {LONGEST_NOTE} characters.")));
        }
        let Checked { rules, findings } = self.check(&text).await?;
        if rules.is_none() {
            return Err(RulesError::Unusable(findings));
        }
        let latest = self.latest().await?.map(|latest| unless_overtaken(latest, proposal.based_on)).transpose()?;
        let canary = self.canary_terms(latest.as_ref(), &text, proposal.canary_percent).await?;
        let number = latest.as_ref().map_or(1, |latest| latest.number.saturating_add(1));
        if let Some(latest) = latest.filter(|latest| latest.text == text && latest.canary == canary) {
            return Err(RulesError::Unchanged(latest.number));
        }

        let share = canary.map(|canary| format!(", on {}% of payments", canary.percent)).unwrap_or_default();
        let entry = actor.did(action, format_args!("version {number}{share}"), &note);
        let version =
            RulesVersion { number, created: entry.id.created(), author: actor.to_string(), note, canary, text };
        match self.store.add_rules_version(&version, file_digest, &entry).await {
            Err(StoreError::Conflict(_)) => Err(overtaken_by(self.version(number).await?)),
            added => Ok(added.map(|()| Published { version, warnings: findings })?),
        }
    }

    async fn canary_terms(
        &self,
        latest: Option<&RulesVersion>,
        text: &str,
        percent: Option<u8>,
    ) -> Result<Option<CanaryTerms>, RulesError> {
        let Some(percent) = percent else { return Ok(None) };
        if !(1..=99).contains(&percent) {
            return Err(RulesError::Invalid("A canary gets from 1 to 99 percent of payments.".into()));
        }
        let latest = latest.ok_or_else(|| RulesError::Invalid("A canary needs rules to run beside.".into()))?;
        let base = latest.stable_number();
        match self.version(base).await?.text == text {
            true => Err(RulesError::Unchanged(base)),
            false => Ok(Some(CanaryTerms { percent, base })),
        }
    }
}

fn unless_overtaken(latest: RulesVersion, based_on: Option<u32>) -> Result<RulesVersion, RulesError> {
    if based_on.is_none_or(|seen| seen == latest.number) { Ok(latest) } else { Err(overtaken_by(latest)) }
}

fn overtaken_by(RulesVersion { number, author, .. }: RulesVersion) -> RulesError {
    RulesError::Overtaken { number, author }
}
