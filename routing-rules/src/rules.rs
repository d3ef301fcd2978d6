//! A set of rules that has been read, and which of them takes a payment.

use payswitch_model::payment::Handling;
use payswitch_model::routing::{Facts, Strategy};
use payswitch_model::{Brand, CardNumber};

use crate::condition::{Condition, Subject, Vocabulary};
use crate::sieve::Sieve;
use crate::split::Split;
use crate::{Checked, Finding, Objective, Severity, Site};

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
    pub sieve: Sieve,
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
        // Rules are stored and shown as they are written, and another finding might quote the number.
        if let Some((line, _)) = (1..).zip(text.lines()).find(|(_, line)| has_card_number(line)) {
            let message = "this line has a card number in it. Match cards by `card_bin`, with up to 8 digits".into();
            return Checked::new(
                None,
                vec![Finding { severity: Severity::Error, line, rule: None, message, example: None }],
            );
        }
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
        let buckets = Sieve::of_payment(facts);
        self.rules.iter().filter(|rule| rule.sieve.lets_through(buckets)).find(applies).unwrap_or(&self.default)
    }

    /// With the default last.
    pub(crate) fn all(&self) -> impl Iterator<Item = &Rule> + Clone {
        self.rules.iter().chain([&self.default])
    }
}

fn has_card_number(line: &str) -> bool {
    let runs = line.split(|character: char| !character.is_ascii_digit() && character != ' ' && character != '-');
    let mut candidates = runs.flat_map(|run| run.split(' ').chain([run.trim_matches([' ', '-'])]));
    candidates.any(|digits| digits.parse::<CardNumber>().is_ok_and(|number| number.brand() != Brand::Unknown))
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
