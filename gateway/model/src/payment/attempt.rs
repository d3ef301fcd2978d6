use serde::{Deserialize, Serialize};

use super::call::{Call, Knowledge};
use super::challenge::Challenge;
use super::details::ThreeDSecure;
use super::dispute::Dispute;
use super::operation::{Failure, Operation, OperationStatus, Origin, Progress};
use super::world::World;
use crate::{Amount, ChargeId, Checkpoint, Decline, Findings, Money, OperationKind, Timestamp, Uid};

/// One try at one processor. The merchant sees it as a charge.
///
/// What the processor did (`authorization`) is kept apart from what the payment makes of it (`standing`), because
/// the two can disagree: an approval may turn up for an attempt that has already failed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Attempt {
    pub id: ChargeId,
    pub processor: String,
    pub amount: Money,
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub hold_only: bool,
    /// Whether the buyer can be asked to act.
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub may_challenge: bool,
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub three_d_secure: ThreeDSecure,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub challenge: Option<Challenge>,
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub findings: Findings,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub disputes: Vec<Dispute>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub checkpoint: Option<Checkpoint>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub processor_id: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub operations: Vec<Operation>,
    pub(super) authorization: Authorization,
    pub(super) standing: Standing,
    /// The processor has said that it holds nothing.
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub(super) released: bool,
    /// Where there are several captures, the highest total that the processor has stated ahead of our record.
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub(super) stated_total: Amount,
    /// Its first call has run for so long that the next attempt may start beside it.
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub(super) overdue: bool,
    /// Its reply never came, and then the processor showed that it had not acted on the request.
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub(super) was_lost: bool,
    /// Tries at a reversal that an operator has granted beyond the usual ones.
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub(super) extra_reversals: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Authorization {
    Open(Call),
    Approved {
        amount: Money,
        /// On an operator's word, which the processor's outranks.
        #[serde(default, skip_serializing_if = "crate::is_default")]
        vouched: bool,
    },
    /// Dead by inference, and so looked up now and then in case the processor overran its bounds.
    Watched(Call),
    Dead,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Standing {
    Contending,
    Won,
    /// No longer wanted, and its outcome is not known yet.
    Abandoned,
    Failed(Decline),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ChargeStatus {
    Pending,
    Succeeded,
    Failed,
}

/// The giving back of an approval that the payment does not want.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reversal {
    pub amount: Money,
    pub status: OperationStatus,
}

impl Attempt {
    pub(super) fn new(
        id: Uid,
        processor: String,
        amount: Money,
        hold_only: bool,
        authorization: Authorization,
    ) -> Self {
        Self {
            id: ChargeId(id),
            processor,
            amount,
            hold_only,
            may_challenge: false,
            three_d_secure: ThreeDSecure::Automatic,
            challenge: None,
            findings: Findings::default(),
            disputes: Vec::new(),
            checkpoint: None,
            processor_id: None,
            operations: Vec::new(),
            authorization,
            standing: Standing::Contending,
            released: false,
            stated_total: Amount::ZERO,
            overdue: false,
            was_lost: false,
            extra_reversals: 0,
        }
    }

    pub fn status(&self) -> ChargeStatus {
        match self.standing {
            Standing::Contending | Standing::Abandoned => ChargeStatus::Pending,
            Standing::Won => ChargeStatus::Succeeded,
            Standing::Failed(_) => ChargeStatus::Failed,
        }
    }

    pub fn decline(&self) -> Option<&Decline> {
        if let Standing::Failed(decline) = &self.standing { Some(decline) } else { None }
    }

    /// What the processor approved, which may not be what we asked for.
    pub fn approved(&self) -> Option<Money> {
        if let Authorization::Approved { amount, .. } = self.authorization { Some(amount) } else { None }
    }

    /// `amount` in the currency that this attempt's operations are in.
    pub fn money(&self, amount: Amount) -> Money {
        self.approved().unwrap_or(self.amount).with(amount)
    }

    pub fn captured(&self) -> Amount {
        self.total(OperationKind::Capture, OperationStatus::Succeeded)
    }

    pub fn captured_at(&self) -> Option<Timestamp> {
        self.all(OperationKind::Capture).find_map(|capture| match capture.progress {
            Progress::Done { at, .. } => Some(at),
            _ => None,
        })
    }

    /// What the processor has confirmed as given back.
    pub fn refunded(&self) -> Amount {
        self.total(OperationKind::Refund, OperationStatus::Succeeded)
    }

    /// What is captured, and neither given back nor reserved by a pending refund.
    pub fn refundable(&self) -> Amount {
        self.captured().less(self.refunded()).less(self.total(OperationKind::Refund, OperationStatus::Pending))
    }

    /// What is still reserved on the card.
    pub fn held(&self) -> Amount {
        let voided = !self.total(OperationKind::Void, OperationStatus::Succeeded).is_zero();
        let mut captures = self.all(OperationKind::Capture).filter(|each| each.status() == OperationStatus::Succeeded);
        let live = !self.released && !voided && captures.all(|capture| capture.keeps_hold);
        self.approved().filter(|_| live).map_or(Amount::ZERO, |approved| approved.amount.less(self.captured()))
    }

    /// What the captures before the operation with this reference have taken.
    pub fn captured_before(&self, reference: Uid) -> Amount {
        let earlier = self.operations.iter().take_while(|operation| operation.id != reference);
        let taken =
            |each: &&Operation| each.kind == OperationKind::Capture && each.status() == OperationStatus::Succeeded;
        earlier.filter(taken).map(|capture| capture.amount).sum()
    }

    /// Whether the processor has yet to answer, or to fail to answer, for the first time.
    pub fn is_on_first_call(&self) -> bool {
        self.challenge.is_none() && self.open_call().is_some_and(Call::is_on_first_send)
    }

    /// Whether the processor has it and will decide later, as with a bank debit.
    pub fn is_acknowledged(&self) -> bool {
        self.open_call().is_some_and(|call| call.knowledge == Knowledge::Acknowledged)
    }

    /// Its issuer's refusal, which counts against the card's retry limits. A failed challenge is not one.
    pub fn strike(&self) -> Option<&Decline> {
        let failed_challenge =
            |decline: &Decline| self.challenge.is_some() && decline.advice == crate::Advice::Authenticate;
        let decline =
            self.decline().filter(|decline| decline.by == crate::Decliner::Issuer && !failed_challenge(decline));
        decline.filter(|_| self.approved().is_none())
    }

    pub fn all(&self, kind: OperationKind) -> impl DoubleEndedIterator<Item = &Operation> {
        self.operations.iter().filter(move |operation| operation.kind == kind)
    }

    pub fn operation(&self, reference: Uid) -> Option<&Operation> {
        self.operations.iter().find(|operation| operation.id == reference)
    }

    pub(super) fn owns(&self, reference: Uid) -> bool {
        self.id.0 == reference || self.operation(reference).is_some()
    }

    pub(super) fn total(&self, kind: OperationKind, status: OperationStatus) -> Amount {
        self.all(kind).filter(|operation| operation.status() == status).map(|operation| operation.amount).sum()
    }

    pub(super) fn is_contending(&self) -> bool {
        self.standing == Standing::Contending
    }

    pub(super) fn is_vouched(&self) -> bool {
        matches!(self.authorization, Authorization::Approved { vouched: true, .. })
    }

    /// Whether it was approved for another amount or currency than we asked for.
    pub(super) fn is_misapproved(&self) -> bool {
        self.approved().is_some_and(|approved| approved != self.amount)
    }

    /// Whether it is a sale that took some money, but not what we asked for.
    pub(super) fn is_miscaptured(&self) -> bool {
        !self.hold_only && !self.captured().is_zero() && self.captured() != self.amount.amount
    }

    /// Whether a capture has left the hold open for others, or may have.
    pub(super) fn is_captured_in_parts(&self) -> bool {
        let was_refused = |capture: &Operation| matches!(capture.failure(), Some(Failure::Refused | Failure::HoldGone));
        self.all(OperationKind::Capture).any(|capture| capture.keeps_hold && !was_refused(capture))
    }

    /// What the captures that failed after the processor had accepted them were for.
    pub(super) fn undone(&self) -> Amount {
        let undone = self.all(OperationKind::Capture).filter(|capture| capture.failure() == Some(Failure::Undone));
        undone.map(|capture| capture.amount).sum()
    }

    pub(super) fn is_capturing(&self) -> bool {
        self.all(OperationKind::Capture).any(Operation::is_open)
    }

    pub(super) fn is_busy(&self) -> bool {
        let mut captures_and_voids = self.operations.iter().filter(|operation| operation.kind != OperationKind::Refund);
        match self.standing {
            Standing::Contending => self.open_call().is_some_and(Call::is_on_first_send),
            Standing::Won => captures_and_voids.any(Operation::is_on_first_send),
            Standing::Abandoned | Standing::Failed(_) => false,
        }
    }

    /// Whether the next attempt may start beside this one. That is safe because a hold is not a charge.
    pub(super) fn may_be_overtaken(&self) -> bool {
        self.hold_only
            && self.open_call().is_some_and(|call| match call.knowledge {
                Knowledge::NotSent => self.overdue,
                Knowledge::Unknown => true,
                Knowledge::Acknowledged | Knowledge::AwaitingBuyer => false,
            })
    }

    pub(super) fn open_call(&self) -> Option<&Call> {
        if let Authorization::Open(call) = &self.authorization { Some(call) } else { None }
    }

    /// The authorization's call, whether it is open or only watched.
    pub(super) fn call(&self) -> Option<&Call> {
        match &self.authorization {
            Authorization::Open(call) | Authorization::Watched(call) => Some(call),
            Authorization::Approved { .. } | Authorization::Dead => None,
        }
    }

    pub(super) fn call_mut(&mut self) -> Option<&mut Call> {
        match &mut self.authorization {
            Authorization::Open(call) | Authorization::Watched(call) => Some(call),
            Authorization::Approved { .. } | Authorization::Dead => None,
        }
    }

    pub(super) fn operation_mut(&mut self, reference: Uid) -> Option<&mut Operation> {
        self.operations.iter_mut().find(|operation| operation.id == reference)
    }

    /// Opens an operation whose first send is to be made now.
    pub(super) fn send(
        &mut self,
        kind: OperationKind,
        amount: Amount,
        origin: Origin,
        world: &dyn World,
    ) -> &mut Operation {
        let call = Call::sending(world.now(), &world.terms(&self.processor));
        self.operations.push_mut(Operation::new(world.new_id(), kind, amount, origin, Progress::Open(call)))
    }

    pub(super) fn stop_unsent_refunds(&mut self, decline: &Decline, now: Timestamp) {
        let refunds = self.operations.iter_mut().filter(|operation| operation.kind == OperationKind::Refund);
        let unsent = refunds.filter(|refund| refund.call().is_some_and(Call::never_left));
        unsent.for_each(|refund| refund.fail(Failure::Refused, decline.clone(), now));
    }

    /// The first reason stands: it is the one that the merchant was given.
    pub(super) fn fail(&mut self, decline: Decline) {
        if self.decline().is_none() {
            self.standing = Standing::Failed(decline);
        }
    }

    pub(super) fn abandon(&mut self, now: Timestamp) {
        if self.is_contending() {
            self.standing = Standing::Abandoned;
            if let Some(call) = self.call_mut() {
                call.hasten(now);
            }
        }
    }
}
