//! What a merchant can ask of a payment. Each command checks everything before it changes anything.

use super::confirmation::{Confirm, Confirmation, Occasion, Presence};
use super::operation::{Origin, RefundReason};
use super::world::World;
use super::{Attempt, CancelReason, Changes, Details, Payment, Stage, Status};
use crate::finance::FinanceError;
use crate::{
    Amount, AmountError, IntentId, Metadata, MetadataError, MetadataPatch, MethodError, MethodType, OperationKind,
    Owner, PaymentMethod, RefundId, Uid,
};

/// Keeps a payment's record, which is read and written whole, to a sane size.
const MOST_OPERATIONS: usize = 250;
/// So does this. Each event keeps a copy of the record.
const MOST_REFUND_METADATA: usize = 32_000;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("Another request is working on this intent. Try again in a moment.")]
    Busy,
    #[error("You cannot {action} this intent because it has a status of {status}.")]
    WrongState { action: &'static str, status: Status },
    #[error("This intent belongs to the Checkout Session {0}. It is paid on that page, and canceled by expiring that.")]
    OfSession(crate::SessionId),
    #[error("You cannot confirm this intent because it has no payment method.")]
    NoMethod,
    #[error("This intent does not allow payment methods of type {0}.")]
    TypeNotAllowed(MethodType),
    #[error(transparent)]
    Method(#[from] MethodError),
    #[error("A bank debit needs its holder's consent. Give it as mandate_data.")]
    NeedsMandate,
    #[error("A payment by {0} always needs the buyer to act, so it can't be off_session or error_on_requires_action.")]
    NeedsBuyer(MethodType, Presence),
    #[error("A payment by {0} needs a return_url, for the buyer to come back to.")]
    NeedsReturnUrl(MethodType),
    #[error("This charge is disputed, so a refund could pay the buyer twice.")]
    Disputed,
    #[error(transparent)]
    Amount(#[from] AmountError),
    #[error(transparent)]
    Finance(#[from] FinanceError),
    #[error(transparent)]
    Metadata(#[from] MetadataError),
    #[error("This charge has no captured money to refund. Cancel an uncaptured PaymentIntent instead.")]
    NothingCaptured,
    #[error("This charge has already been refunded.")]
    AlreadyRefunded,
    #[error("A charge can have up to {MOST_OPERATIONS} captures and refunds, failed ones included.")]
    TooManyOperations,
    #[error("A charge's refunds can have up to {MOST_REFUND_METADATA} characters of metadata in all.")]
    TooMuchMetadata,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct NewCapture {
    /// All that is held, if not given.
    pub amount: Option<Amount>,
    /// Leave the rest of the hold for later captures. Otherwise it is released.
    pub keep_hold: bool,
}

#[derive(Clone, Debug, Default)]
pub struct NewRefund {
    /// All that is left, if not given.
    pub amount: Option<Amount>,
    pub reason: Option<RefundReason>,
    pub metadata: Metadata,
}

impl Payment {
    pub fn new(id: IntentId, owner: Owner, details: Details, world: &dyn World) -> Result<Self, Refusal> {
        Ok(Self {
            id,
            owner,
            details: details.checked()?,
            stage: Stage::Open,
            method: None,
            confirmations: Vec::new(),
            settlements: Vec::new(),
            ledger: Vec::new(),
            unconfirmed_until: id.created() + world.policy().unconfirmed_expiry,
            updated: id.created(),
        })
    }

    /// In place of the usual time that it may go unconfirmed.
    #[must_use]
    pub fn open_until(self, unconfirmed_until: crate::Timestamp) -> Self {
        Self { unconfirmed_until, ..self }
    }

    pub fn update(&mut self, changes: &Changes) -> Result<(), Refusal> {
        self.require("change the terms of", self.stage == Stage::Open || !changes.alters_terms())?;
        let details = self.details.changed(changes)?;
        let method = changes.method.as_ref().unwrap_or(&self.method);
        if let Some(method) = method {
            method.usable_by(details.customer)?;
            if !details.allows(method.r#type()) {
                return Err(Refusal::TypeNotAllowed(method.r#type()));
            }
        }
        (self.method, self.details) = (method.clone(), details);
        Ok(())
    }

    pub fn may_confirm(&self) -> Result<(), Refusal> {
        self.require("confirm", self.stage == Stage::Open)
    }

    /// Checks that the chosen method can be used on this occasion.
    pub fn suits(&self, occasion: &Occasion) -> Result<&PaymentMethod, Refusal> {
        let method = self.method.as_ref().ok_or(Refusal::NoMethod)?;
        if self.details.future_usage.is_some() {
            method.savable()?;
        }
        match method.r#type() {
            MethodType::UsBankAccount if occasion.mandate.is_none() && method.on_file.mandate.is_none() => {
                Err(Refusal::NeedsMandate)
            }
            other if other.redirects() && occasion.presence != Presence::OnSession => {
                Err(Refusal::NeedsBuyer(other, occasion.presence))
            }
            other if other.redirects() && occasion.return_url.is_none() => Err(Refusal::NeedsReturnUrl(other)),
            _ => Ok(method),
        }
    }

    pub fn confirm(&mut self, confirm: Confirm, world: &dyn World) -> Result<(), Refusal> {
        self.may_confirm()?;
        self.suits(&confirm.occasion)?;
        let method = self.method.take().ok_or(Refusal::NoMethod)?;
        // Every event keeps a copy of the payment, so its copy of the method is kept small.
        let method = PaymentMethod { metadata: Metadata::default(), ..method };
        // Most payments have one, and a first push would make room for four.
        self.confirmations.reserve_exact(1);
        self.confirmations.push(Confirmation::new(confirm, method, self.details.amount, world.now()));
        self.stage = Stage::Confirming;
        self.settle(world);
        Ok(())
    }

    /// Lets a payment that [`Payment::awaits_second_confirm`] go on.
    pub fn confirm_again(&mut self, world: &dyn World) -> Result<(), Refusal> {
        self.require("confirm", self.awaits_second_confirm())?;
        if let (Some(confirmation), Stage::Approved { until, .. }) = (self.confirmations.last_mut(), &mut self.stage) {
            confirmation.confirmed_again = true;
            *until = world.now() + world.policy().uncaptured_expiry;
        }
        self.settle(world);
        Ok(())
    }

    /// Gives the capture's reference. A last capture of nothing, after earlier ones, only releases the rest.
    pub fn capture(&mut self, capture: NewCapture, world: &dyn World) -> Result<Option<Uid>, Refusal> {
        self.require("capture", self.status() == Status::RequiresCapture)?;
        if capture.amount == Some(Amount::ZERO) && !capture.keep_hold && !self.received().is_zero() {
            self.close(None, world);
            return Ok(None);
        }
        let held = self.capturable();
        let part = self.details.amount.part(capture.amount.unwrap_or(held), held)?;
        let winner = self.winner_mut().filter(|winner| winner.operations.len() < MOST_OPERATIONS);
        let operation = winner.ok_or(Refusal::TooManyOperations)?.send(
            OperationKind::Capture,
            part.amount,
            Origin::Merchant,
            world,
        );
        operation.keeps_hold = capture.keep_hold && part.amount < held;
        Ok(Some(operation.id))
    }

    /// Whatever is held, now or when an unknown attempt turns out approved, is given back.
    pub fn cancel(&mut self, reason: Option<CancelReason>, world: &dyn World) -> Result<(), Refusal> {
        let is_holding = matches!(self.stage, Stage::Approved { .. }) && self.status() != Status::Processing;
        // It can't be stopped by now, and a refund that crossed its return would pay the buyer twice.
        let is_debit = self.method().is_some_and(|method| method.r#type() == MethodType::UsBankAccount)
            && !self.details.is_verification();
        let is_debiting = is_debit && self.attempts().any(Attempt::is_acknowledged);
        self.require(
            "cancel",
            self.stage == Stage::Open || (self.stage == Stage::Confirming && !is_debiting) || is_holding,
        )?;
        self.close(reason, world);
        Ok(())
    }

    /// Ends the payment where it stands. If some of it has been captured, that much has succeeded.
    pub(super) fn close(&mut self, reason: Option<CancelReason>, world: &dyn World) {
        self.stage = match self.winner().filter(|winner| !winner.captured().is_zero()) {
            Some(winner) => Stage::Succeeded { charge: winner.id, at: world.now() },
            None => Stage::Canceled { at: world.now(), reason },
        };
        self.settle(world);
    }

    /// Reserves the refund's amount, so that refunds can run side by side.
    pub fn refund(&mut self, refund: &NewRefund, world: &dyn World) -> Result<RefundId, Refusal> {
        let winner = self.winner_mut().filter(|winner| !winner.captured().is_zero()).ok_or(Refusal::NothingCaptured)?;
        if winner.is_disputed() {
            return Err(Refusal::Disputed);
        }
        let left = winner.refundable();
        if left.is_zero() {
            return Err(Refusal::AlreadyRefunded);
        }
        let part = winner.amount.part(refund.amount.unwrap_or(left), left)?;
        if winner.operations.len() >= MOST_OPERATIONS {
            return Err(Refusal::TooManyOperations);
        }
        require_room(winner, None, &refund.metadata)?;
        let operation = winner.send(OperationKind::Refund, part.amount, Origin::Merchant, world);
        operation.reason = refund.reason;
        operation.metadata = refund.metadata.clone();
        Ok(RefundId(operation.id))
    }

    pub fn update_refund(&mut self, id: RefundId, metadata: &MetadataPatch) -> Result<(), Refusal> {
        let Some(attempt) = self.attempt_mut(id.0) else { return Ok(()) };
        let Some(patched) = attempt.operation(id.0).map(|refund| refund.metadata.patched(metadata)).transpose()? else {
            return Ok(());
        };
        require_room(attempt, Some(id.0), &patched)?;
        if let Some(refund) = attempt.operation_mut(id.0) {
            refund.metadata = patched;
        }
        Ok(())
    }

    pub(super) fn require(&self, action: &'static str, allowed: bool) -> Result<(), Refusal> {
        match (self.is_busy(), allowed) {
            (true, _) => Err(Refusal::Busy),
            (false, false) => Err(Refusal::WrongState { action, status: self.status() }),
            (false, true) => Ok(()),
        }
    }
}

fn require_room(attempt: &Attempt, replaced: Option<Uid>, metadata: &Metadata) -> Result<(), Refusal> {
    let others = attempt.operations.iter().filter(|operation| Some(operation.id) != replaced);
    let characters = others.map(|operation| operation.metadata.characters()).sum::<usize>() + metadata.characters();
    if characters > MOST_REFUND_METADATA { Err(Refusal::TooMuchMetadata) } else { Ok(()) }
}
