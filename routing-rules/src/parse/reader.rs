//! Reads values of the expected shapes. What is wrong is noted and reading goes on, so one run finds every mistake.

use payswitch_model::mask_card_numbers;

use super::node::{Content, Node};
use crate::condition::Vocabulary;
use crate::{Finding, Severity, unknown_name};

/// A method that gives `None` has noted why.
#[derive(Default)]
pub(super) struct Reader<'a> {
    /// `None` lets any name pass.
    pub processors: Option<&'a [&'a str]>,
    /// The name of the rule being read.
    pub rule: Option<String>,
    /// The `time_zone` at the top of the file, if there is one. Inside, `None` if it could not be read.
    pub file_zone: Option<Option<usize>>,
    pub vocabulary: Vocabulary,
    pub findings: Vec<Finding>,
}

impl Reader<'_> {
    pub fn note(&mut self, severity: Severity, node: &Node, message: impl Into<String>) {
        // It may quote the file, where a card number could have been pasted.
        let message = mask_card_numbers(&message.into());
        self.findings.push(Finding { severity, line: node.line, rule: self.rule.clone(), message, example: None });
    }

    pub fn refuse<T>(&mut self, node: &Node, message: impl Into<String>) -> Option<T> {
        self.note(Severity::Error, node, message);
        None
    }

    pub fn unknown<T>(&mut self, node: &Node, kind: &str, name: &str, known: &[&str]) -> Option<T> {
        self.refuse(node, unknown_name(kind, name, known))
    }

    pub fn accept<T>(&mut self, node: &Node, parsed: Result<T, impl ToString>) -> Option<T> {
        parsed.map_or_else(|error| self.refuse(node, error.to_string()), Some)
    }

    pub fn word<T, E: ToString>(&mut self, key: &str, node: &Node, parse: impl Fn(&str) -> Result<T, E>) -> Option<T> {
        let parsed = parse(self.text(key, node)?);
        self.accept(node, parsed)
    }

    /// Reads one word or a list of them.
    pub fn words<T, E: ToString>(
        &mut self,
        key: &str,
        node: &Node,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> Option<Vec<T>> {
        self.list(key, node, |reader, node| reader.word(key, node, &parse))
    }

    pub fn text<'n>(&mut self, key: &str, node: &'n Node) -> Option<&'n str> {
        match node.as_text() {
            Some(text) if text.trim().is_empty() => self.refuse(node, format!("`{key}` can't be blank")),
            Some(text) => Some(text),
            None => self.refuse(node, format!("`{key}` must be text in quotes")),
        }
    }

    pub fn table<'n>(&mut self, key: &str, node: &'n Node, example: &str) -> Option<&'n [(String, Node)]> {
        match &node.content {
            Content::Table(entries) => Some(entries),
            _ => self.refuse(node, format!("`{key}` must be a table, as in {key} = {example}")),
        }
    }

    /// Reads one value or a list of them.
    pub fn list<T>(
        &mut self,
        key: &str,
        node: &Node,
        read: impl FnMut(&mut Self, &Node) -> Option<T>,
    ) -> Option<Vec<T>> {
        if node.items().is_empty() {
            return self.refuse(node, format!("`{key}` is an empty list"));
        }
        self.each(node.items(), read)
    }

    /// Reads all the items, even after a bad one.
    pub fn each<Item, T>(
        &mut self,
        items: &[Item],
        mut read: impl FnMut(&mut Self, &Item) -> Option<T>,
    ) -> Option<Vec<T>> {
        let results: Vec<Option<T>> = items.iter().map(|item| read(self, item)).collect();
        results.into_iter().collect()
    }
}
