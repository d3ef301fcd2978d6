//! Checks a set of rules as a whole: for rules that can never fire, and for payments that would have nowhere to go.
//!
//! Each rule is a [`Region`] in the [`Space`] of all payments. Both questions then ask whether one region reaches
//! outside some others, and any place where it does is an example.

mod kinds;
mod names;
mod reach;
mod region;
mod search;
mod space;

use std::cell::OnceCell;

use payswitch_model::{Amount, Money};

use self::region::Region;
use self::search::{Budget, TooIntricate, escape};
use self::space::Space;
use crate::condition::{Condition, Test};
use crate::plan::needs;
use crate::rules::{Action, Rule};
use crate::words::listed;
use crate::{Account, Example, Finding, Rules, Severity, Site};

/// In regions looked at. It comes to a few seconds for all the rules together.
const WHOLE_BUDGET: usize = 300_000_000;
const LARGEST_BUDGET: usize = 5_000_000;
const MOST_RULES_NAMED: usize = 6;

struct Checker<'a> {
    site: &'a Site<'a>,
    space: Space<'a>,
    /// For each account, without 3-D Secure and with it.
    reaches: Vec<[OnceCell<Vec<Region>>; 2]>,
}

type Earlier<'a> = [(&'a Rule, &'a Region)];

pub(crate) fn findings(rules: &Rules, site: &Site<'_>) -> Vec<Finding> {
    let reaches = site.accounts.iter().map(|_| Default::default()).collect();
    let checker = Checker { site, space: Space::new(rules, site), reaches };
    let share = LARGEST_BUDGET.min(WHOLE_BUDGET / (rules.rule_count() + 1));
    let (mut findings, mut above) = (Vec::new(), Vec::<(&Rule, Region)>::new());
    for rule in rules.all() {
        findings.extend(names::findings(rule, site));
        let region = checker.region_of(rule.conditions.iter());
        if !checker.is_possible(&region) {
            findings.push(warning(rule, format!("can never fire: {}", checker.contradiction(rule)), None));
            continue;
        }
        let earlier: Vec<_> =
            above.iter().filter(|(_, other)| region.overlaps(other)).map(|(rule, other)| (*rule, other)).collect();
        match checker.judge(rule, &region, &earlier, &mut Budget(share)) {
            Ok(finding) => findings.extend(finding),
            Err(TooIntricate) => {
                findings.push(warning(rule, "was not checked, as too many earlier rules overlap it".to_owned(), None));
            }
        }
        above.push((rule, region));
    }
    findings
}

fn warning(rule: &Rule, message: String, example: Option<Example>) -> Finding {
    Finding {
        severity: Severity::Warning,
        line: rule.line,
        rule: rule.name.clone(),
        message,
        example: example.map(Box::new),
    }
}

impl Checker<'_> {
    fn region_of<'c>(&self, conditions: impl Iterator<Item = &'c Condition>) -> Region {
        conditions.fold(Region::default(), |region, condition| region.and(&self.space.region_of(condition)))
    }

    fn is_possible(&self, region: &Region) -> bool {
        !region.is_empty() && region.ways_out_of(&self.space.impossible).next().is_some()
    }

    fn walls<'w>(&'w self, earlier: &Earlier<'w>) -> Vec<&'w Region> {
        [&self.space.impossible].into_iter().chain(earlier.iter().map(|&(_, region)| region)).collect()
    }

    fn judge(
        &self,
        rule: &Rule,
        region: &Region,
        earlier: &Earlier<'_>,
        budget: &mut Budget,
    ) -> Result<Option<Finding>, TooIntricate> {
        let walls = self.walls(earlier);
        match escape(region, &walls, budget)? {
            // The default has to be there, whether or not anything is left for it.
            None if rule.name.is_none() => Ok(None),
            None => self.shadow(rule, region, earlier, budget).map(Some),
            Some(_) if matches!(rule.action, Action::Block) => Ok(None),
            Some(own) => self.dead_end(rule, region, &own, &walls, budget),
        }
    }

    /// Names as few of the rule's conditions as are enough to rule out every payment.
    fn contradiction(&self, rule: &Rule) -> String {
        let mut culprits: Vec<&Condition> = rule.conditions.iter().collect();
        for place in (0..culprits.len()).rev() {
            let spared = culprits.remove(place);
            if self.is_possible(&self.region_of(culprits.iter().copied())) {
                culprits.insert(place, spared);
            }
        }
        let keys: Vec<String> = culprits.iter().map(|condition| format!("`{}`", condition.test.key())).collect();
        let by_table = culprits.iter().any(|condition| condition.test.needs_bin_table());
        match culprits.as_slice() {
            [Condition { test: Test::Amount(ranges), negated: false, .. }]
                if let Some(range) = ranges.first()
                    && range.minor_units.start > Amount::LARGEST_CHARGE.get() =>
            {
                format!("no payment is above {}", Money { amount: Amount::LARGEST_CHARGE, currency: range.currency })
            }
            [_] if by_table && self.site.bins.is_some() => {
                format!("no card in the BIN table meets its {}", keys.concat())
            }
            [_] => format!("no payment meets its {}", keys.concat()),
            _ if by_table => format!("by the BIN table, its {} contradict each other", listed(&keys, "and")),
            _ => format!("its {} contradict each other", listed(&keys, "and")),
        }
    }

    /// Names as few of the earlier rules as are enough to take all of this one's payments.
    fn shadow(
        &self,
        rule: &Rule,
        region: &Region,
        earlier: &Earlier<'_>,
        budget: &mut Budget,
    ) -> Result<Finding, TooIntricate> {
        // The last of the shortest run of rules that is enough is needed. Then the same is asked of those before it.
        let (mut needed, mut rest) = (Vec::new(), earlier);
        let mut is_enough = |needed: &Earlier<'_>, run: &Earlier<'_>| {
            escape(region, &self.walls(&[needed, run].concat()), budget).map(|clear| clear.is_none())
        };
        while needed.len() <= MOST_RULES_NAMED && !is_enough(&needed, &[])? {
            let (mut too_short, mut enough) = (0, rest.len());
            while enough - too_short > 1 {
                let middle = too_short.midpoint(enough);
                *(if is_enough(&needed, rest.split_at(middle).0)? { &mut enough } else { &mut too_short }) = middle;
            }
            let Some((&last, before)) = rest.split_at(enough).0.split_last() else { break };
            needed.insert(0, last);
            rest = before;
        }

        let name =
            |(rule, _): &(&Rule, _)| format!("\"{}\" on line {}", rule.name.as_deref().unwrap_or_default(), rule.line);
        let mut names: Vec<String> = needed.iter().map(name).collect();
        if names.len() > MOST_RULES_NAMED {
            names.remove(0);
            names.push("others".to_owned());
        }
        let cause = match names.as_slice() {
            [only] => format!("rule {only} takes all its payments first"),
            _ => format!("between them, rules {} take all its payments first", listed(&names, "and")),
        };
        let example = escape(region, &[&self.space.impossible], budget)?.map(|clear| self.space.example(&clear));
        Ok(warning(rule, format!("can never fire: {cause}"), example))
    }

    /// Looks for payments that none of the rule's processors can take. Those that no other could take either are no
    /// fault of the rule's, unless it has nothing else. `own` is some of the payments that it gets.
    fn dead_end(
        &self,
        rule: &Rule,
        region: &Region,
        own: &Region,
        walls: &[&Region],
        budget: &mut Budget,
    ) -> Result<Option<Finding>, TooIntricate> {
        let is_listed = |account: &Account| rule.action.processors().contains(&account.name);
        let require_3ds = rule.handling.require_3ds;
        let reach_of_those = |listed: bool| {
            let accounts =
                self.site.accounts.iter().zip(&self.reaches).filter(move |(each, _)| is_listed(each) == listed);
            accounts.flat_map(move |(account, [plain, with_3ds])| {
                let known = if require_3ds { with_3ds } else { plain };
                known.get_or_init(|| reach::of(account, require_3ds, &self.space, self.site))
            })
        };
        let taken: Vec<&Region> = reach_of_those(true).collect();

        let mut takes_any = false;
        for part in &taken {
            takes_any = takes_any || escape(&region.and(part), walls, budget)?.is_some();
        }
        if !takes_any {
            return Ok(Some(self.stranded(rule, "none of its processors can take any of its payments", own)));
        }
        let all_walls = [&taken, walls].concat();
        for elsewhere in reach_of_those(false) {
            let part = region.and(elsewhere);
            if escape(&part, &taken, budget)?.is_some()
                && let Some(stranded) = escape(&part, &all_walls, budget)?
            {
                return Ok(Some(self.stranded(
                    rule,
                    "some of its payments go only to processors that can't take them",
                    &stranded,
                )));
            }
        }
        Ok(None)
    }

    fn stranded(&self, rule: &Rule, complaint: &str, region: &Region) -> Finding {
        let mut example = self.space.example(region);
        let facts = &example.facts;
        let excuse = |account: &Account| {
            let closed = account.turns_away(&facts.merchant, facts.mode, self.site.first_live_merchant);
            let why = closed.or_else(|| account.abilities.refusal(needs(facts, rule.handling_of(facts), account)));
            format!("{} {}", account.name, why.as_deref().unwrap_or("is disabled"))
        };
        let listed = self.site.accounts.iter().filter(|account| rule.action.processors().contains(&account.name));
        example.words = format!("{} ({})", example.words, listed.map(excuse).collect::<Vec<_>>().join("; "));
        let message = if rule.name.is_some() { complaint.to_owned() } else { format!("the default: {complaint}") };
        warning(rule, message, Some(example))
    }
}
