//! A set of rules that has been read, and which of them takes a payment.

use payswitch_model::payment::Handling;
use payswitch_model::routing::{Facts, Strategy};

use crate::condition::{Condition, Subject, Vocabulary};
use crate::split::Split;
use crate::{Checked, Objective, Site};

#[derive(Clone, Debug)]
pub struct Rules {
    pub(crate) rules: Vec<Rule>,
    /// It has no name and no conditions.
    pub(crate) default: Rule,
    pub(crate) vocabulary: Vocabulary,
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub name: Option<String>,
    pub line: usize,
    /// All must hold. With none, the rule takes every payment.
    pub conditions: Vec<Condition>,
    pub action: Action,
    pub handling: Handling,
}

/// No list is empty, and none has a processor twice.
#[derive(Clone, Debug)]
pub(crate) enum Action {
    Route(Vec<String>),
    Split(Split),
    BestOf(Vec<String>, Objective),
    Block,
}

impl Rules {
    /// Reads the text of a rules file, and checks it as a whole against the installation.
    pub fn check(text: &str, site: &Site<'_>) -> Checked {
        let processors: Vec<&str> = site.accounts.iter().map(|account| account.name.as_str()).collect();
        let (rules, mut findings) = crate::parse::read(text, Some(&processors));
        findings.extend(rules.iter().flat_map(|rules| crate::check::findings(rules, site)));
        Checked::new(rules, findings)
    }

    /// Only reads it, for rules that were checked when they were stored. Any name passes for a processor.
    pub fn parse(text: &str) -> Checked {
        let (rules, findings) = crate::parse::read(text, None);
        Checked::new(rules, findings)
    }

    /// How many rules there are, besides the default.
    pub fn rule_count(&self) -> usize {
        self.rules.len()
    }

    /// The first rule whose conditions all hold.
    pub(crate) fn rule_for(&self, facts: &Facts) -> &Rule {
        let payment = Subject::new(facts, &self.vocabulary);
        let applies = |rule: &&Rule| rule.conditions.iter().all(|condition| condition.holds(&payment));
        self.rules.iter().find(applies).unwrap_or(&self.default)
    }

    /// With the default last.
    pub(crate) fn all(&self) -> impl Iterator<Item = &Rule> + Clone {
        self.rules.iter().chain([&self.default])
    }
}

impl Action {
    /// In order of failover, as far as the rule itself fixes that.
    pub fn processors(&self) -> &[String] {
        match self {
            Self::Route(processors) | Self::BestOf(processors, _) => processors,
            Self::Split(split) => split.processors(),
            Self::Block => &[],
        }
    }

    pub fn strategy(&self) -> Strategy {
        match self {
            Self::Route(_) => Strategy::Route,
            Self::Split(_) => Strategy::Split,
            Self::BestOf(_, Objective::Approval) => Strategy::BestApproval,
            Self::BestOf(_, Objective::Cost) => Strategy::BestCost,
            Self::BestOf(_, Objective::Net) => Strategy::BestNet,
            Self::Block => Strategy::Block,
        }
    }
}
