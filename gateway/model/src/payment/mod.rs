//! The payment state machine.
//!
//! A [`Payment`] is one intent with everything that was ever asked of a processor for it:
//!
//! ```text
//! Payment ─< Confirmation ─< Attempt ─< Operation
//!            one confirm     a charge   a capture, a void or a refund
//! ```
//!
//! It changes in two ways: a merchant's command, which may be refused, and a [`Fact`], which never is. Both only
//! record what was asked or learned. Then one function, `settle`, works out what must follow from the whole record:
//! who has won, what to try next, what to reverse. That is why the order of facts does not matter, and why a
//! repeated one changes nothing.
//!
//! What a change means for the outside is read off the states before and after it: [`Payment::events_since`] and
//! [`Payment::agenda`].

mod agenda;
mod attempt;
mod books;
mod call;
mod challenge;
mod commands;
mod confirmation;
mod details;
mod dispute;
mod erasure;
mod events;
mod facts;
mod operation;
mod operation_facts;
mod resolver;
mod risk;
mod settle;
#[cfg(test)]
mod tests;
mod world;

use serde::{Deserialize, Serialize};

pub use agenda::{Due, Job};
pub use attempt::{Attempt, ChargeStatus, Reversal};
pub use books::Imbalance;
pub use call::{Action, Knowledge, Turn};
pub use challenge::Challenge;
pub use commands::{NewCapture, NewRefund, Refusal};
pub use confirmation::{Confirm, Confirmation, Handling, Occasion, Presence, Route, Stop};
pub use details::{
    AutomaticMethods, CaptureMethod, Changes, ConfirmationMethod, Details, FutureUsage, Purpose, ThreeDSecure,
};
pub use dispute::Dispute;
pub use events::{Event, EventKind, Subject};
pub use facts::{Fact, TurnEnd};
pub use operation::{Operation, OperationStatus, Origin, RefundReason};
pub use risk::{Risk, RiskKind, Settlement, SettlementError, Verdict};
pub use world::{Policy, World};

use crate::finance::{self, Entry, Tariff};
use crate::{Amount, ChargeId, Decline, IntentId, Owner, PaymentMethod, Timestamp, Uid};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Payment {
    id: IntentId,
    owner: Owner,
    details: Details,
    stage: Stage,
    /// The method that the next confirm will use.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    method: Option<PaymentMethod>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    confirmations: Vec<Confirmation>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    settlements: Vec<Settlement>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    ledger: Vec<Entry>,
    unconfirmed_until: Timestamp,
    updated: Timestamp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum CancelReason {
    Abandoned,
    Duplicate,
    Fraudulent,
    RequestedByCustomer,
    /// It expired, failed too often, or was cancelled at the processor.
    Automatic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Stage {
    Open,
    /// The last confirmation is looking for an approval.
    Confirming,
    /// `charge` has won, and its money is not captured yet.
    Approved {
        charge: ChargeId,
        until: Timestamp,
    },
    Succeeded {
        charge: ChargeId,
        at: Timestamp,
    },
    Canceled {
        at: Timestamp,
        reason: Option<CancelReason>,
    },
}

/// The intent's status, as the merchant sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    RequiresPaymentMethod,
    RequiresConfirmation,
    RequiresAction,
    Processing,
    RequiresCapture,
    Succeeded,
    Canceled,
}

impl std::fmt::Display for Status {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}

impl Payment {
    pub fn id(&self) -> IntentId {
        self.id
    }

    pub fn owner(&self) -> Owner {
        self.owner
    }

    pub fn details(&self) -> &Details {
        &self.details
    }

    pub fn updated(&self) -> Timestamp {
        self.updated
    }

    pub fn status(&self) -> Status {
        match self.stage {
            Stage::Open if self.method.is_some() => Status::RequiresConfirmation,
            Stage::Open => Status::RequiresPaymentMethod,
            Stage::Confirming if self.awaited().is_some() => Status::RequiresAction,
            Stage::Confirming => Status::Processing,
            Stage::Approved { .. } if self.awaits_second_confirm() => Status::RequiresConfirmation,
            Stage::Approved { .. } if self.winner().is_some_and(Attempt::is_capturing) => Status::Processing,
            Stage::Approved { .. } => Status::RequiresCapture,
            Stage::Succeeded { .. } => Status::Succeeded,
            Stage::Canceled { .. } => Status::Canceled,
        }
    }

    /// Whether a confirm has begun, and has neither won nor failed.
    pub fn is_being_paid(&self) -> bool {
        self.stage == Stage::Confirming || self.status() == Status::Processing
    }

    /// Whether the first call that a confirm, a capture or a cancel started is still running.
    pub fn is_busy(&self) -> bool {
        self.attempts().any(Attempt::is_busy)
    }

    /// Whether an authorization may still be sent for the last confirm, so that its CVC must be kept.
    pub fn may_authorize(&self) -> bool {
        match self.stage {
            _ if self.confirmations.last().is_some_and(Confirmation::was_challenged) => false,
            Stage::Confirming => true,
            Stage::Approved { .. } => !self.is_manual(),
            _ => false,
        }
    }

    pub fn confirmations(&self) -> &[Confirmation] {
        &self.confirmations
    }

    /// Oldest first.
    pub fn attempts(&self) -> impl DoubleEndedIterator<Item = &Attempt> {
        self.confirmations.iter().flat_map(Confirmation::attempts)
    }

    /// The attempt with this reference, or the one that has an operation with it.
    pub fn find(&self, reference: Uid) -> Option<(&Confirmation, &Attempt)> {
        let mut pairs = self.confirmations.iter().flat_map(|each| each.attempts().iter().map(move |one| (each, one)));
        pairs.find(|(_, attempt)| attempt.owns(reference))
    }

    pub fn operation(&self, reference: Uid) -> Option<&Operation> {
        self.attempts().find_map(|attempt| attempt.operation(reference))
    }

    /// The attempt that pays for this intent.
    pub fn winner(&self) -> Option<&Attempt> {
        self.attempts().find(|attempt| self.is_paid_by(attempt))
    }

    /// The winner, or else the attempt that was made last.
    pub fn latest_attempt(&self) -> Option<&Attempt> {
        self.winner().or_else(|| self.attempts().next_back())
    }

    /// The method that is being used, or that the next confirm will use. A failed confirm lets go of its method.
    pub fn method(&self) -> Option<&PaymentMethod> {
        let in_use = self.confirmations.last().filter(|last| last.failure().is_none());
        self.method.as_ref().or(in_use.map(Confirmation::method))
    }

    /// Why the last confirm failed.
    pub fn failure(&self) -> Option<&Decline> {
        self.confirmations.last()?.failure()
    }

    pub fn capturable(&self) -> Amount {
        self.winner().filter(|_| self.status() == Status::RequiresCapture).map_or(Amount::ZERO, Attempt::held)
    }

    pub fn received(&self) -> Amount {
        self.winner().map_or(Amount::ZERO, Attempt::captured)
    }

    /// When the payment will cancel itself. It does not while a buyer's answer or a capture is on its way.
    pub fn expires_at(&self) -> Option<Timestamp> {
        match self.stage {
            Stage::Open => Some(self.unconfirmed_until),
            Stage::Confirming => self.attempts().find_map(Attempt::waits_until),
            Stage::Approved { until, .. } if self.status() != Status::Processing => Some(until),
            _ => None,
        }
    }

    pub fn succeeded_at(&self) -> Option<Timestamp> {
        if let Stage::Succeeded { at, .. } = self.stage { Some(at) } else { None }
    }

    pub fn canceled(&self) -> Option<(Timestamp, Option<CancelReason>)> {
        if let Stage::Canceled { at, reason } = self.stage { Some((at, reason)) } else { None }
    }

    /// Oldest first.
    pub fn ledger(&self) -> &[Entry] {
        &self.ledger
    }

    /// Enters whatever money has moved since this was last done.
    pub fn book(&mut self, tariff: impl Fn(&str) -> Tariff, world: &dyn World) {
        let mut ledger = std::mem::take(&mut self.ledger);
        finance::book(self, &mut ledger, tariff, world);
        self.ledger = ledger;
    }

    /// An attempt that won on an operator's word stops paying if the processor then states another amount.
    fn is_paid_by(&self, attempt: &Attempt) -> bool {
        Some(attempt.id) == self.stage.charge() && !attempt.is_misapproved()
    }

    /// Whether the buyer has done their part, and the merchant has yet to confirm again by hand.
    pub fn awaits_second_confirm(&self) -> bool {
        matches!(self.stage, Stage::Approved { .. })
            && self.details.confirmation_method == ConfirmationMethod::Manual
            && self.confirmations.last().is_some_and(|last| last.was_challenged() && !last.confirmed_again)
    }

    fn is_manual(&self) -> bool {
        self.details.capture_method == CaptureMethod::Manual
    }

    fn failed_confirms(&self) -> usize {
        self.confirmations.iter().filter(|confirmation| confirmation.failure().is_some()).count()
    }

    fn attempts_mut(&mut self) -> impl Iterator<Item = &mut Attempt> {
        self.confirmations.iter_mut().flat_map(|confirmation| &mut confirmation.attempts)
    }

    fn attempt_mut(&mut self, reference: Uid) -> Option<&mut Attempt> {
        self.attempts_mut().find(|attempt| attempt.owns(reference))
    }

    fn winner_mut(&mut self) -> Option<&mut Attempt> {
        self.attempt_mut(self.winner()?.id.0)
    }
}

impl Stage {
    fn charge(self) -> Option<ChargeId> {
        match self {
            Self::Approved { charge, .. } | Self::Succeeded { charge, .. } => Some(charge),
            _ => None,
        }
    }
}
