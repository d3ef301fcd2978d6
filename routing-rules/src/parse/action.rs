//! Reads what is to be done with a payment.

use std::num::NonZeroU8;

use payswitch_model::OnTimeout;
use payswitch_model::payment::Handling;

use super::names::one_of;
use super::node::{Content, Node};
use super::reader::Reader;
use crate::Objective;
use crate::rules::Action;
use crate::split::Split;

pub(super) const HANDLING_KEYS: [&str; 3] = ["on_timeout", "require_3ds", "max_attempts"];

impl Reader<'_> {
    pub fn action(&mut self, rule: &Node) -> Option<Action> {
        let mut given = Vec::new();
        given.extend(rule.get("route").map(|node| self.route("route", node).map(Action::Route)));
        given.extend(rule.get("split").map(|node| self.split(node).map(Action::Split)));
        given.extend(rule.get("best_of").map(|node| self.best_of(node, rule.get("optimize"))));
        given.extend(rule.get("block").map(|node| self.block(node)));
        match (given.len(), rule.get("optimize")) {
            (0, _) => self.refuse(rule, "a rule needs one of `route`, `split`, `best_of` and `block`"),
            (1, Some(node)) if rule.get("best_of").is_none() => self.refuse(node, "`optimize` goes with `best_of`"),
            (1, _) => given.pop().flatten(),
            _ => self.refuse(rule, "a rule can have only one of `route`, `split`, `best_of` and `block`"),
        }
    }

    /// What `table` leaves out is inherited.
    pub fn handling(&mut self, table: &Node, inherited: Handling) -> Option<Handling> {
        let on_timeout = table.get("on_timeout").map_or(Some(inherited.on_timeout), |node| {
            let choices = [("wait", OnTimeout::Wait), ("fail_over", OnTimeout::FailOver)];
            self.word("on_timeout", node, |text| one_of("`on_timeout` value", text, &choices))
        });
        let require_3ds = table.get("require_3ds").map_or(Some(inherited.require_3ds), |node| match node.content {
            Content::Boolean(is_required) => Some(is_required),
            _ => self.refuse(node, "`require_3ds` must be true or false, without quotes"),
        });
        let max_attempts =
            table.get("max_attempts").map_or(Some(inherited.max_attempts), |node| self.max_attempts(node).map(Some));
        Some(Handling { on_timeout: on_timeout?, require_3ds: require_3ds?, max_attempts: max_attempts? })
    }

    pub fn route(&mut self, key: &str, node: &Node) -> Option<Vec<String>> {
        let mut listed = Vec::new();
        self.list(key, node, |reader, node| {
            let name = reader.text(key, node)?;
            let name = reader.processor(name, node)?;
            if listed.contains(&name) {
                return reader.refuse(node, format!("`{key}` lists `{name}` twice"));
            }
            listed.push(name.clone());
            Some(name)
        })
    }

    fn max_attempts(&mut self, node: &Node) -> Option<NonZeroU8> {
        let most = if let Content::Integer(most) = node.content { u8::try_from(most).ok() } else { None };
        most.and_then(NonZeroU8::new)
            .or_else(|| self.refuse(node, "`max_attempts` must be a whole number from 1 to 255, without quotes"))
    }

    fn best_of(&mut self, node: &Node, optimize: Option<&Node>) -> Option<Action> {
        let choices = [("approval", Objective::Approval), ("cost", Objective::Cost), ("net", Objective::Net)];
        let objective = optimize.map_or(Some(Objective::Approval), |node| {
            self.word("optimize", node, |text| one_of("`optimize` value", text, &choices))
        });
        Some(Action::BestOf(self.route("best_of", node)?, objective?))
    }

    fn split(&mut self, node: &Node) -> Option<Split> {
        let entries = self.table("split", node, "{ first_processor = 70, second_processor = 30 }")?;
        let shares = self.each(entries, |reader, (name, node)| {
            let (processor, weight) = (reader.processor(name, node), reader.weight(name, node));
            processor.zip(weight)
        })?;
        Split::new(shares).or_else(|| self.refuse(node, "`split` needs a processor with a weight above 0"))
    }

    fn weight(&mut self, processor: &str, node: &Node) -> Option<u32> {
        if let Content::Integer(weight) = node.content
            && let Ok(weight) = u32::try_from(weight)
        {
            return Some(weight);
        }
        let processor = processor.escape_debug();
        self.refuse(node, format!("the weight of `{processor}` must be a whole number from 0 to {}", u32::MAX))
    }

    fn block(&mut self, node: &Node) -> Option<Action> {
        match node.content {
            Content::Boolean(true) => Some(Action::Block),
            Content::Boolean(false) => {
                self.refuse(node, "`block = false` decides nothing; remove the rule, or use `route` instead")
            }
            _ => self.refuse(node, "`block` must be true, without quotes"),
        }
    }

    fn processor(&mut self, name: &str, node: &Node) -> Option<String> {
        match self.processors {
            Some(known) if !known.contains(&name) => self.unknown(node, "processor", name, known),
            _ => Some(name.to_owned()),
        }
    }
}
