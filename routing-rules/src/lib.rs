//! The rules that say which processors a payment goes to.
//!
//! [`Rules::parse`] reads a rules file and reports everything that is wrong with it. [`Rules::decide`] then answers for
//! one payment. Neither does I/O, reads a clock or draws a random number, so the same payment always goes the same way.

mod adaptive;
mod amount;
mod canary;
mod condition;
mod dead_rules;
mod estimate;
mod finding;
mod parse;
mod rules;
mod spelling;
mod split;
#[cfg(test)]
mod tests;

pub use adaptive::{Candidate, Learner, Objective, Odds, Segment};
pub use amount::{MoneyError, parse_money};
pub use canary::{Arm, is_worse};
pub use estimate::{Estimate, Estimator, Gap, MOST_WEIGHT, Sample};
pub use finding::{Checked, Finding, Severity};
pub use rules::{Action, Decision, Facts, Rules};
pub use spelling::{syntax_error, unknown_name};
