//! What routing knows of a payment, what it decided, and what came of that. All three are stored, so that a decision
//! can be explained later and other rules can be tried on it.

mod decision;
mod facts;

pub use decision::{Chance, Decision, Dropped, Excuse, Outcome, Routed, Strategy, Trial};
pub use facts::{CardFacts, Facts, Initiator, Needs};
