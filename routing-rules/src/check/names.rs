//! Conditions that lean on something that the installation does not have.

use super::warning;
use crate::condition::Test;
use crate::rules::Rule;
use crate::spelling::nearest;
use crate::{Finding, Site};

pub(super) fn findings(rule: &Rule, site: &Site<'_>) -> Vec<Finding> {
    let mut findings = Vec::new();
    for condition in &rule.conditions {
        let mut warn = |message| findings.push(Finding { line: condition.line, ..warning(rule, message, None) });
        if condition.test.needs_bin_table() && site.bins.is_none() {
            warn(format!("`{}` is unknown for every card, as the settings name no `bin_table`", condition.test.key()));
        }
        let (Test::Merchant(labels), Some(merchants)) = (&condition.test, site.merchants) else { continue };
        // Not an error, as the merchant may be about to be created.
        for label in labels.iter().filter(|label| !merchants.iter().any(|each| each.is_called(&label.written))) {
            let names: Vec<&str> = merchants.iter().map(|merchant| merchant.name.as_str()).collect();
            let help = nearest(&label.written, &names).map(|meant| format!("; did you mean `{meant}`?"));
            warn(format!("there is no merchant `{}`{}", label.written.escape_debug(), help.unwrap_or_default()));
        }
    }
    findings
}
