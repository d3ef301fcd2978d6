//! The rules in force, with any canary beside them, and the decision that they make.

use std::sync::Arc;

use payswitch_model::payment::Handling;
use payswitch_model::routing::{Chance, Decision, Facts, Trial};

use crate::plan::Plan;
use crate::split::hash;
use crate::{Account, Rules, Switchboard};

#[derive(Clone, Debug)]
pub struct Lineup {
    pub stable: Edition,
    pub canary: Option<Canary>,
}

#[derive(Clone, Debug)]
pub struct Edition {
    pub version: u32,
    pub rules: Arc<Rules>,
}

#[derive(Clone, Debug)]
pub struct Canary {
    pub edition: Edition,
    /// Of intents.
    pub percent: u8,
}

#[derive(Clone, Debug)]
pub struct Choice {
    pub decision: Decision,
    pub handling: Handling,
    /// Only a payment that the two versions would treat differently says anything about a canary.
    pub trial: Option<Trial>,
}

impl Lineup {
    pub fn of(version: u32, rules: Rules) -> Self {
        Self { stable: Edition { version, rules: Arc::new(rules) }, canary: None }
    }

    /// The newest version in it.
    pub fn version(&self) -> u32 {
        self.canary.as_ref().map_or(self.stable.version, |canary| canary.edition.version)
    }

    pub fn decide(&self, facts: Facts, board: &Switchboard<'_, '_>) -> Choice {
        let stable = self.stable.rules.plan(&facts, board);
        let Some(Canary { edition, percent }) = &self.canary else {
            return choose(facts, self.stable.version, chances(&[(&stable, 100)]), stable, None);
        };
        let canary = edition.rules.plan(&facts, board);
        let chances = chances(&[(&stable, 100_u8.saturating_sub(*percent)), (&canary, *percent)]);
        // No rule's name has a line break, so this draw is independent of any split.
        let is_canary = hash(facts.intent, format_args!("\ncanary {}", edition.version)) % 100 < u64::from(*percent);
        let counts = facts.mode == Account::main_mode(board.accounts) && !canary.is_same_as(&stable);
        let trial = counts.then_some(Trial { version: edition.version, is_canary });
        match is_canary {
            true => choose(facts, edition.version, chances, canary, trial),
            false => choose(facts, self.stable.version, chances, stable, trial),
        }
    }
}

fn choose(facts: Facts, version: u32, chances: Vec<Chance>, plan: Plan<'_>, trial: Option<Trial>) -> Choice {
    let route = plan.route(&facts).into_iter().map(|account| account.name.clone()).collect();
    let Plan { rule, handling, dropped, .. } = plan;
    let (Handling { require_3ds, max_attempts, .. }, strategy) = (handling, rule.action.strategy());
    let rule = rule.name.clone();
    let decision = Decision { facts, version, rule, strategy, route, dropped, require_3ds, max_attempts, chances };
    Choice { decision, handling, trial }
}

/// Each plan comes with its percentage of the traffic.
fn chances(plans: &[(&Plan<'_>, u8)]) -> Vec<Chance> {
    let mut chances: Vec<Chance> = Vec::new();
    for &(plan, percent) in plans {
        let require_3ds = plan.handling.require_3ds;
        for &(account, chance) in plan.open.iter().filter(|(_, chance)| *chance > 0) {
            let millionths = chance * u32::from(percent) / 100;
            match chances.iter_mut().find(|each| each.processor == account.name && each.require_3ds == require_3ds) {
                Some(same) => same.millionths += millionths,
                None => chances.push(Chance { processor: account.name.clone(), require_3ds, millionths }),
            }
        }
    }
    chances
}
