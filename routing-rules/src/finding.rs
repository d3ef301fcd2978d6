//! What reading a rules file has to say about it.

use std::fmt;

use payswitch_model::routing::Facts;

use crate::Rules;

#[derive(Clone, Debug)]
pub struct Checked {
    /// `None` if any finding is an error.
    pub rules: Option<Rules>,
    /// In the order of their lines.
    pub findings: Vec<Finding>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub severity: Severity,
    /// Counted from 1.
    pub line: usize,
    /// `None` outside a rule, and in a rule that has no name.
    pub rule: Option<String>,
    pub message: String,
    pub example: Option<Box<Example>>,
}

/// A payment that shows what a finding is about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Example {
    pub facts: Facts,
    pub words: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The rules can't be used.
    Error,
    /// The rules work, but probably not as they were meant to.
    Warning,
}

impl Checked {
    pub(crate) fn new(rules: Option<Rules>, mut findings: Vec<Finding>) -> Self {
        findings.sort_by_key(|finding| finding.line);
        let usable = findings.iter().all(|finding| finding.severity == Severity::Warning);
        Self { rules: rules.filter(|_| usable), findings }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(rule) = &self.rule {
            write!(f, "rule \"{rule}\": ")?;
        }
        f.write_str(&self.message)?;
        self.example.as_ref().map_or(Ok(()), |example| write!(f, ". For example: {}", example.words))
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Error => "error",
            Self::Warning => "warning",
        })
    }
}
