//! Notices edits to the rules file and the BIN table.

use std::path::Path;

use anyhow::{Result, anyhow, bail};
use payswitch_engine::Orders;
use payswitch_store::Changeset;
use sha2::{Digest, Sha256};

use super::{Proposal, Rulebook, RulesError, in_file, read_bins, tidied};
use crate::actor::Actor;
use crate::config::{Config, ConfigError, text};
use crate::watched::{Stamp, Watched, stamp};

/// How often another version may get in ahead of the file's, before it waits for the next look.
const MOST_RIVALS: usize = 8;

pub struct Files {
    rules: Watched<Result<String, ConfigError>>,
    bins: Option<Watched<Stamp>>,
}

fn read_rules(path: &Path) -> Result<String, ConfigError> {
    text::read(path).map(|text| tidied(&text))
}

impl Files {
    /// Also gives what is then in force. A bad rules file stops start-up only if there is no good version to use.
    pub async fn read_at_start(rulebook: &Rulebook, config: &Config) -> Result<(Self, Orders)> {
        let (path, content) = (&config.rules, read_rules(&config.rules));
        let adopted = match rulebook.outdated_copy_of(&content).await? {
            Some(number) => Err(anyhow!(
                "{} holds version {number}, which has since been replaced, so it was not published. \
                 `payswitch rules rollback {number}` brings it back",
                path.display()
            )),
            None => rulebook.adopt(path, &content).await?,
        };
        let Some(latest) = rulebook.latest().await? else {
            return Err(adopted.err().unwrap_or_else(|| anyhow!("the database has lost its rules")));
        };
        let mut rules = Watched::new(path, content.clone());
        rules.settle(content, adopted);

        // The settings may have changed under them.
        let base = if latest.canary.is_some() { rulebook.forerunner(&latest).await? } else { None };
        for version in base.iter().chain([&latest]) {
            let checked = rulebook.check(&version.text).await?;
            let report = in_file(Path::new(&format!("version {}", version.number)), &checked.findings);
            if checked.rules.is_none() {
                let path = path.display();
                bail!(
                    "the rules in force don't suit these settings. Mend {path}, or use `payswitch rules apply`\n{report}"
                );
            }
            report.lines().for_each(|warning| tracing::warn!("rules {warning}"));
        }
        let bins = config.bin_table.as_ref().map(|path| Watched::new(path, stamp(path)));
        Ok((Self { rules, bins }, rulebook.orders(rulebook.lineup(latest).await?).await?))
    }

    /// Why a file as it is now is not in use.
    pub(super) fn troubles(&self) -> Vec<String> {
        self.rules.trouble.iter().chain(self.bins.iter().flat_map(|bins| &bins.trouble)).cloned().collect()
    }

    /// If the database fails, the same change is seen again next time.
    pub(super) async fn poll(&mut self, rulebook: &Rulebook) -> Result<(), RulesError> {
        let (rules_path, bins_path) = (self.rules.path.clone(), self.bins.as_ref().map(|bins| bins.path.clone()));
        let look = move || (read_rules(&rules_path), bins_path.as_deref().and_then(stamp));
        let (content, stamp) = tokio::task::spawn_blocking(look).await?;

        if let Some(bins) = &mut self.bins
            && bins.has_changed_to(&stamp)
        {
            let path = bins.path.clone();
            let loaded = tokio::task::spawn_blocking(move || read_bins(&path)).await?;
            if let Ok(table) = &loaded {
                let entry =
                    Actor::Gateway.did("bin_table.load", "the BIN table", format_args!("{} rows", table.rows()));
                rulebook.store.commit(Changeset { audit: Some(entry), ..Changeset::default() }).await?;
            }
            bins.settle(stamp, loaded.map(|table| rulebook.bins.store(Some(table))));
        }
        if self.rules.has_changed_to(&content) {
            let adopted = rulebook.adopt(&self.rules.path, &content).await?;
            self.rules.settle(content, adopted);
        }
        Ok(())
    }
}

impl Rulebook {
    /// A node that starts with a copy from before the last edit must not undo that for all the others.
    async fn outdated_copy_of(&self, content: &Result<String, ConfigError>) -> Result<Option<u32>, RulesError> {
        let Ok(text) = content else { return Ok(None) };
        if self.store.rules_file_digest().await? == Some(Sha256::digest(text).to_vec()) {
            return Ok(None);
        }
        let latest = self.store.latest_rules_number().await?;
        Ok(self.store.rules_number_of(text).await?.filter(|&number| number < latest))
    }

    /// Makes the file a version, unless it is as some node last read it. The inner error says why it can't be used.
    async fn adopt(&self, path: &Path, content: &Result<String, ConfigError>) -> Result<Result<()>, RulesError> {
        // A file that is gone for a moment, and comes back the same, has not been edited.
        let text = match content {
            Ok(text) => text,
            Err(unreadable) => return Ok(Err(unreadable.clone().into())),
        };
        let digest = Sha256::digest(text).to_vec();
        for _ in 0..MOST_RIVALS {
            // In this order, another node that adopts it meanwhile is seen either way.
            let based_on = Some(self.store.latest_rules_number().await?);
            if self.store.rules_file_digest().await?.as_ref() == Some(&digest) {
                return Ok(Ok(()));
            }
            let proposal = Proposal { text: text.clone(), based_on, ..Proposal::default() };
            match self.add(&Actor::RulesFile, "rules.publish", proposal, Some(&digest)).await {
                Err(RulesError::Overtaken { .. }) => continue,
                Ok(_) => {}
                Err(RulesError::Unchanged(_)) => self.store.note_rules_file(&digest).await?,
                Err(unusable @ RulesError::Unusable(_)) => return Ok(Err(unusable.naming(path))),
                Err(other) => return Err(other),
            }
            return Ok(Ok(()));
        }
        Err(RulesError::Invalid("the rules keep changing".into()))
    }
}
