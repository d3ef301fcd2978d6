//! From the text of a rules file to [`Rules`] and findings.

mod action;
mod amounts;
pub mod names;
mod node;
mod reader;
mod times;
mod when;

use std::collections::HashMap;

use payswitch_model::payment::Handling;

use self::action::HANDLING_KEYS;
use self::node::{Content, Node, SyntaxError};
use self::reader::Reader;
use crate::rules::{Action, Rule};
use crate::sieve::Sieve;
use crate::{Finding, Rules, Severity, syntax_error};

/// They bound the time that a check takes.
const LARGEST_FILE: usize = 512 * 1024;
const MOST_RULES: usize = 5000;

const FILE_KEYS: [&str; 6] = ["default", "on_timeout", "require_3ds", "max_attempts", "time_zone", "rule"];
const RULE_KEYS: [&str; 10] =
    ["name", "when", "route", "split", "best_of", "optimize", "block", "on_timeout", "require_3ds", "max_attempts"];

/// Gives the rules that could be read, so that they are checked against each other even if some could not.
pub(crate) fn read(text: &str, processors: Option<&[&str]>) -> (Option<Rules>, Vec<Finding>) {
    if text.len() > LARGEST_FILE {
        return (None, vec![error(1, None, format!("the rules can have up to {} KiB", LARGEST_FILE / 1024))]);
    }
    let text = text.trim_start_matches('\u{feff}');
    match Node::parse(text) {
        Ok(file) => {
            let mut reader = Reader { processors, ..Reader::default() };
            (Some(reader.file(&file)), reader.findings)
        }
        Err(error) => (None, vec![syntax_finding(text, &error)]),
    }
}

fn error(line: usize, rule: Option<&str>, message: String) -> Finding {
    Finding { severity: Severity::Error, line, rule: rule.map(str::to_owned), message, example: None }
}

fn syntax_finding(text: &str, syntax: &SyntaxError) -> Finding {
    let mut lines = text.split_inclusive('\n');
    let above: String = lines.by_ref().take(syntax.line - 1).collect();
    let broken = lines.next().unwrap_or_default();

    // Unless it opens a table, the broken line belongs to the last rule above it.
    let above = Node::parse(&above).ok().filter(|_| !broken.trim_start().starts_with('['));
    let rule = above.as_ref().and_then(|file| name_of(file.get("rule")?.items().last()?));
    error(syntax.line, rule, syntax_error(&syntax.message, broken))
}

/// A name goes into logs and messages, so it is one line.
fn name_of(rule: &Node) -> Option<&str> {
    rule.get("name")?.as_text().filter(|name| !name.trim().is_empty() && !name.contains(char::is_control))
}

impl Reader<'_> {
    fn file(&mut self, file: &Node) -> Rules {
        self.check_keys(file, &FILE_KEYS);
        let route = match file.get("default") {
            Some(node) => self.route("default", node),
            None => self.refuse(file, "`default` is missing: list the processors for payments that no rule takes"),
        };
        let handling = self.handling(file, Handling::default()).unwrap_or_default();
        self.file_zone = file.get("time_zone").map(|node| self.zone(node));
        let rules = file.get("rule").and_then(|node| self.rules(node, handling)).unwrap_or_default();
        let (line, action) =
            (file.get("default").map_or(1, |node| node.line), route.map_or(Action::Block, Action::Route));
        let default = Rule { name: None, line, conditions: Vec::new(), sieve: Sieve::of_rule(&[]), action, handling };
        Rules { rules, default, vocabulary: std::mem::take(&mut self.vocabulary) }
    }

    fn rules(&mut self, node: &Node, inherited: Handling) -> Option<Vec<Rule>> {
        let nodes = match &node.content {
            Content::List(nodes) if nodes.iter().all(|node| matches!(node.content, Content::Table(_))) => nodes,
            _ => return self.refuse(node, "start each rule with [[rule]], in double brackets"),
        };
        if let Some(one_too_many) = nodes.get(MOST_RULES) {
            return self.refuse(one_too_many, format!("there can be up to {MOST_RULES} rules"));
        }
        let mut first_lines = HashMap::new();
        let mut rules = Vec::new();
        for node in nodes {
            self.rule = name_of(node).map(str::to_owned);
            let name = self.name(node, &mut first_lines);
            rules.extend(self.rule(name, node, inherited));
        }
        self.rule = None;
        Some(rules)
    }

    fn name<'n>(&mut self, rule: &'n Node, first_lines: &mut HashMap<&'n str, usize>) -> Option<&'n str> {
        let Some(node) = rule.get("name") else { return self.refuse(rule, "this rule needs a `name`") };
        let Some(name) = name_of(rule) else { return self.refuse(node, "`name` must be one line of text in quotes") };
        if let Some(line) = first_lines.get(name) {
            return self.refuse(node, format!("the rule on line {line} has the same name"));
        }
        first_lines.insert(name, rule.line);
        Some(name)
    }

    fn rule(&mut self, name: Option<&str>, node: &Node, inherited: Handling) -> Option<Rule> {
        let keys_are_known = self.check_keys(node, &RULE_KEYS);
        let conditions = node.get("when").map_or(Some(Vec::new()), |when| self.conditions(when));
        let (action, handling) = (self.action(node), self.handling(node, inherited));
        for key in HANDLING_KEYS {
            if let (Some(Action::Block), Some(own)) = (&action, node.get(key)) {
                self.note(Severity::Warning, own, format!("`{key}` has no effect on a rule that blocks"));
            }
        }
        // With a misspelled `when`, the rule would seem to take every payment from the rules below it.
        let conditions = conditions.filter(|_| keys_are_known)?;
        Some(Rule {
            name: Some(name?.to_owned()),
            line: node.line,
            sieve: Sieve::of_rule(&conditions),
            conditions,
            action: action?,
            handling: handling?,
        })
    }

    fn check_keys(&mut self, table: &Node, known: &[&str]) -> bool {
        let Content::Table(entries) = &table.content else { return false };
        let in_rule = known == RULE_KEYS;
        let checked = self.each(entries, |reader, (key, node)| match key.as_str() {
            key if known.contains(&key) => Some(()),
            "default" => reader.refuse(node, "`default` must stand above the first [[rule]]"),
            "time_zone" => reader.refuse(node, "`time_zone` goes above the first [[rule]], or inside `when`"),
            key if in_rule && when::KEYS.contains(&key) => {
                reader.refuse(node, format!("`{key}` is a condition: write when = {{ {key} = … }}"))
            }
            key if RULE_KEYS.contains(&key) => reader.refuse(node, format!("`{key}` belongs in a [[rule]]")),
            key => reader.unknown(node, "key", key, known),
        });
        checked.is_some()
    }
}
