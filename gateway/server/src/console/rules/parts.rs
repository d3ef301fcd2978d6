//! What several of the rules' pages show.

use askama::Template;
use askama::filters::HtmlSafe;
use payswitch_model::OnTimeout;
use payswitch_model::routing::Strategy;
use payswitch_rules::{Finding, Outline, RuleOutline, Severity, words};

use crate::rulebook::{Change, Diff};

/// The rules from top to bottom. Its buttons submit the form around it, each with a `step`.
#[derive(Template)]
#[template(path = "console/rules/ladder.html")]
pub struct Ladder<'a> {
    outline: &'a Outline,
    findings: &'a [Finding],
    paused: &'a [String],
    is_editable: bool,
}

#[derive(Template)]
#[template(path = "console/rules/findings.html")]
pub struct Findings<'a>(pub &'a [Finding]);

#[derive(Template)]
#[template(path = "console/rules/diff.html")]
pub struct DiffView<'a>(pub &'a Diff);

impl HtmlSafe for Ladder<'_> {}
impl HtmlSafe for Findings<'_> {}
impl HtmlSafe for DiffView<'_> {}

impl<'a> Ladder<'a> {
    pub fn new(outline: &'a Outline, findings: &'a [Finding], paused: &'a [String], is_editable: bool) -> Self {
        Self { outline, findings, paused, is_editable }
    }

    pub fn plain(outline: &'a Outline) -> Self {
        Self::new(outline, &[], &[], false)
    }

    fn has_warning(&self, rule: &RuleOutline) -> bool {
        self.findings.iter().any(|finding| finding.rule.as_deref().unwrap_or_default() == rule.name)
    }

    fn lead_in(rule: &RuleOutline) -> &'static str {
        match rule.strategy {
            Strategy::Route => "Send to",
            Strategy::Split => "Split between",
            Strategy::BestApproval => "Best approval rate of",
            Strategy::BestCost => "Lowest cost of",
            Strategy::BestNet => "Best net revenue of",
            Strategy::Block => "Decline",
        }
    }

    fn share(share: &Option<(u32, u32)>) -> String {
        share.map(|(_, millionths)| words::chance(millionths)).unwrap_or_default()
    }

    fn extras(rule: &RuleOutline) -> Vec<String> {
        let handling = Some(rule.handling).filter(|_| rule.strategy != Strategy::Block).unwrap_or_default();
        let extras = [
            handling.require_3ds.then(|| "3-D Secure required".to_owned()),
            handling
                .max_attempts
                .map(|most| format!("At most {most} attempt{}", if most.get() == 1 { "" } else { "s" })),
            (handling.on_timeout == OnTimeout::FailOver).then(|| "Fails over on a timeout".to_owned()),
        ];
        extras.into_iter().flatten().collect()
    }
}

impl Findings<'_> {
    fn is_error(finding: &Finding) -> bool {
        finding.severity == Severity::Error
    }
}

impl DiffView<'_> {
    fn class(change: &Change) -> &'static str {
        match change.sign {
            '+' => "good",
            '-' => "bad",
            _ => "same",
        }
    }
}
