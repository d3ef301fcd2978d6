//! Why a payment goes where it goes.

use std::fmt;

use payswitch_model::routing::{Decision, Excuse, Facts, Strategy};
use payswitch_rules::{Edition, Learner, Lineup, Miss, Switchboard, words};

use super::Setting;

/// Any more are only counted.
const MOST_MISSES_SHOWN: usize = 20;

pub struct Explanation {
    /// What the rules are called, such as `version 3`.
    pub rules: String,
    pub misses: Vec<Miss>,
    pub more_misses: usize,
    pub decision: Decision,
    /// Whether its route was really taken, and is not just one that it could take.
    pub is_past: bool,
}

impl Explanation {
    pub fn of_past(decision: Decision, edition: &Edition) -> Self {
        Self::new(format!("version {}", edition.version), edition, decision, true)
    }

    /// One for each version in `lineup`, with a canary's last.
    pub fn of_described(
        facts: &Facts,
        lineup: &Lineup,
        setting: &Setting,
        learner: &Learner,
        out_of_service: &dyn Fn(&str) -> Option<Excuse>,
    ) -> Vec<Self> {
        let (accounts, first_live_merchant) = (&*setting.accounts, setting.first_live_merchant);
        let board = Switchboard { accounts, first_live_merchant, out_of_service, learner };
        let explain = |edition: &Edition, share: String| {
            let alone = Lineup { stable: edition.clone(), canary: None };
            let name =
                if edition.version == 0 { "the draft".to_owned() } else { format!("version {}", edition.version) };
            Self::new(name + &share, edition, alone.decide(facts.clone(), &board).decision, false)
        };
        match &lineup.canary {
            None => vec![explain(&lineup.stable, String::new())],
            Some(canary) => vec![
                explain(&lineup.stable, format!(", on {}% of payments", 100_u8.saturating_sub(canary.percent))),
                explain(&canary.edition, format!(", a canary on {}% of payments", canary.percent)),
            ],
        }
    }

    fn new(rules: String, edition: &Edition, decision: Decision, is_past: bool) -> Self {
        let mut misses = edition.rules.misses(&decision.facts);
        let more_misses = misses.len().saturating_sub(MOST_MISSES_SHOWN);
        // The near misses are the ones that people ask about.
        misses.sort_by_key(|miss| miss.unmet.len());
        misses.truncate(MOST_MISSES_SHOWN);
        misses.sort_by_key(|miss| miss.line);
        Self { rules, misses, more_misses, decision, is_past }
    }

    /// Each with its label.
    pub fn verdict(&self) -> Vec<(&'static str, String)> {
        let Decision { rule, strategy, route, dropped, require_3ds, max_attempts, chances, .. } = &self.decision;
        let decider = rule.as_ref().map_or("the default".to_owned(), |name| format!("rule \"{name}\""));
        let mut rows = vec![("Decided by", format!("{decider}: {}", words::strategy(*strategy)))];
        rows.extend(dropped.iter().map(|dropped| ("Dropped", dropped.to_string())));
        let is_fixed = self.is_past || chances.len() < 2;
        rows.push(match route.as_slice() {
            [] if *strategy == Strategy::Block => ("Route", "none: the payment is declined".to_owned()),
            [] => ("Route", "none: no processor is left, so the payment fails".to_owned()),
            _ if is_fixed => ("Route", route.join(", then ")),
            _ => ("Route", format!("one of these first, then the others: {}", route_in_any_order(route))),
        });
        if !route.is_empty() {
            let each =
                chances.iter().map(|chance| format!("{} {}", chance.processor, words::chance(chance.millionths)));
            rows.push(("Chance of being first", each.collect::<Vec<_>>().join(", ")));
            rows.extend(require_3ds.then(|| ("3-D Secure", "required".to_owned())));
            rows.extend(max_attempts.map(|most| ("Attempts", format!("at most {most}"))));
        }
        rows
    }
}

fn route_in_any_order(route: &[String]) -> String {
    let mut names = route.to_vec();
    names.sort();
    names.join(", ")
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Under {}:", self.rules)?;
        for Miss { rule, line, unmet } in &self.misses {
            writeln!(f, "  Not rule \"{rule}\", on line {line}")?;
            unmet
                .iter()
                .try_for_each(|(clause, actual)| writeln!(f, "    it asks that {clause}; here it is {actual}"))?;
        }
        if self.more_misses > 0 {
            writeln!(f, "  Nor {} other rules", self.more_misses)?;
        }
        self.verdict().iter().try_for_each(|(label, text)| writeln!(f, "  {label:<23}{text}"))
    }
}
