use std::fmt;
use std::num::NonZeroU8;

use serde::{Deserialize, Serialize};

use super::Facts;
use crate::Uid;

/// Where one confirm was sent, and why.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Decision {
    pub facts: Facts,
    /// Of the rules.
    pub version: u32,
    /// `None` for the default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rule: Option<String>,
    pub strategy: Strategy,
    /// In order of failover. It is empty if the rule blocks, or if every processor dropped out.
    pub route: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub dropped: Vec<Dropped>,
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub require_3ds: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_attempts: Option<NonZeroU8>,
    /// Every start that this payment could have had. During a canary they take in both versions of the rules.
    pub chances: Vec<Chance>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Strategy {
    Route,
    Split,
    BestApproval,
    BestCost,
    BestNet,
    Block,
}

/// A processor that the rule names, and that was left out of the route.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Dropped {
    pub processor: String,
    pub why: Excuse,
}

/// It reads as the end of a sentence about the processor.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Excuse {
    Disabled,
    Paused,
    BreakerOpen,
    /// It could not have taken this payment at any time.
    Unfit(String),
}

/// The probability that a payment starts at one processor.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Chance {
    pub processor: String,
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub require_3ds: bool,
    pub millionths: u32,
}

/// What a confirm keeps of its decision. The rest is stored apart, as each event copies the payment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Routed {
    pub decision: Uid,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trial: Option<Trial>,
}

/// The side on which a payment counts in judging a canary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Trial {
    /// The canary's.
    pub version: u32,
    pub is_canary: bool,
}

/// What came of a confirm.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Outcome {
    /// The processor of each attempt.
    pub tried: Vec<String>,
    /// Which of those was approved.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub winner: Option<usize>,
    /// It failed in a way that another processor might not have, had the route gone on.
    #[serde(skip_serializing_if = "crate::is_default")]
    pub could_go_on: bool,
}

impl Chance {
    pub const CERTAIN: u32 = 1_000_000;
}

impl Decision {
    /// The probability, in millionths, that the payment would start where it did. `None` if it went nowhere.
    pub fn chance(&self) -> Option<u32> {
        Some(self.chance_of(self.route.first()?, self.require_3ds))
    }

    pub fn chance_of(&self, processor: &str, require_3ds: bool) -> u32 {
        let same = self.chances.iter().find(|each| each.processor == processor && each.require_3ds == require_3ds);
        same.map_or(0, |chance| chance.millionths)
    }
}

impl Outcome {
    pub fn approved_by(&self) -> Option<&str> {
        self.tried.get(self.winner?).map(String::as_str)
    }
}

impl fmt::Display for Excuse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Disabled => "is disabled",
            Self::Paused => "is paused",
            Self::BreakerOpen => "is failing, so its breaker is open",
            Self::Unfit(why) => why,
        })
    }
}

impl fmt::Display for Dropped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.processor, self.why)
    }
}
