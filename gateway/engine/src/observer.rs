//! What the engine tells whoever keeps its metrics.

use std::time::Duration;

use payswitch_model::payment::{Action, Attempt, TurnEnd};
use payswitch_model::{AuthorizationOutcome, Decline, OperationKind, Uid};

/// It is called on a payment's own path, so it must be quick.
pub trait Observer: Send + Sync {
    /// An attempt's outcome has been committed for the first time. With no `decline`, it was approved.
    fn attempt_ended(&self, processor: &str, decline: Option<&Decline>);

    fn call_ended(&self, processor: &str, kind: CallKind, result: CallResult, took: Duration);

    /// `overhead` is the time since the request arrived, less any in which it was waiting for a processor.
    fn confirm_answered(&self, overhead: Duration);
}

pub struct Unobserved;

impl Observer for Unobserved {
    fn attempt_ended(&self, _: &str, _: Option<&Decline>) {}

    fn call_ended(&self, _: &str, _: CallKind, _: CallResult, _: Duration) {}

    fn confirm_answered(&self, _: Duration) {}
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CallKind {
    /// The part of an authorization that comes before its checkpoint.
    Prepare,
    Authorize,
    Operate(OperationKind),
    LookUp,
    Abort,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CallResult {
    /// A decline is an answer too.
    Answered,
    Rejected,
    NotSent,
    Unknown,
}

impl CallKind {
    pub(crate) fn of(attempt: &Attempt, reference: Uid, action: Action, end: &TurnEnd) -> Self {
        match (action, attempt.operation(reference), end) {
            (Action::LookUp, ..) | (Action::Abort, Some(_), _) => Self::LookUp,
            (Action::Abort, None, _) => Self::Abort,
            (_, Some(operation), _) => Self::Operate(operation.kind),
            (_, None, TurnEnd::Authorization(report))
                if matches!(report.outcome, AuthorizationOutcome::Prepared(_)) =>
            {
                Self::Prepare
            }
            (_, None, _) => Self::Authorize,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Prepare => "prepare",
            Self::Authorize => "authorize",
            Self::Operate(OperationKind::Capture) => "capture",
            Self::Operate(OperationKind::Void) => "void",
            Self::Operate(OperationKind::Refund) => "refund",
            Self::LookUp => "look_up",
            Self::Abort => "abort",
        }
    }
}

impl CallResult {
    pub(crate) fn of(end: &TurnEnd) -> Self {
        match end {
            TurnEnd::Authorization(_) | TurnEnd::Operation(_) | TurnEnd::TooEarly(_) => Self::Answered,
            TurnEnd::Rejected(_) | TurnEnd::BadAnswer => Self::Rejected,
            TurnEnd::NotSent(_) => Self::NotSent,
            TurnEnd::Unknown => Self::Unknown,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Answered => "answered",
            Self::Rejected => "rejected",
            Self::NotSent => "not_sent",
            Self::Unknown => "unknown",
        }
    }
}
