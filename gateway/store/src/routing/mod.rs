//! What routing keeps: the rules' versions, paused processors, each confirm's decision, and counts of what came of them.

mod decisions;
mod learning;
mod pauses;
mod tallies;
mod versions;

pub use self::decisions::{DecisionScan, StoredDecision};
pub(crate) use self::decisions::{insertion as decision_insertion, write_outcomes};
pub use self::pauses::Pause;
pub use self::tallies::{Counts, LATENCY_BOUNDS_MS, Measure, Span, Tally, TrialCount};
pub use self::versions::{CanaryTerms, RulesVersion};
