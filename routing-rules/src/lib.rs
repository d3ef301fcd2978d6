//! The rules that say which processors a payment goes to.
//!
//! [`Rules::check`] reads a rules file and reports everything that is wrong with it. [`Lineup::decide`] answers for one
//! payment, and a [`Replay`] for many past ones. Nothing here does I/O, reads a clock or draws a random number, so the
//! same facts always give the same answer.

mod account;
mod adaptive;
mod amount;
mod bins;
mod canary;
mod check;
mod condition;
pub mod edit;
mod estimate;
mod finding;
mod lineup;
mod outline;
mod parse;
mod plan;
mod replay;
mod rules;
pub mod sheet;
mod sieve;
mod spelling;
mod split;
#[cfg(test)]
mod tests;
mod week;
pub mod words;

pub use account::{Abilities, Account, Site};
pub use adaptive::{Candidate, Learner, Objective, Odds, Segment};
pub use amount::{MoneyError, parse_money, ungrouped};
pub use bins::{BinTable, Issuer};
pub use canary::{Arm, is_worse};
pub use estimate::{Estimate, Estimator, Gap, MOST_WEIGHT, Sample};
pub use finding::{Checked, Example, Finding, Severity};
pub use lineup::{Canary, Choice, Edition, Lineup};
pub use outline::{Clause, Miss, Outline, RuleOutline};
pub use parse::names;
pub use plan::Switchboard;
pub use replay::{Destination, Moved, Replay, Report, Shift};
pub use rules::Rules;
pub use spelling::{syntax_error, unknown_name};
