//! What a merchant is told of a change. Events are the difference between two states, so a repeat sends none.

use serde::{Deserialize, Serialize};

use super::attempt::{Attempt, ChargeStatus};
use super::operation::{Operation, OperationStatus};
use super::{Dispute, Payment, Purpose, Status};
use crate::{Amount, ChargeId, DisputeId, DisputeStatus, Redirect, RefundId, Timestamp};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Event {
    pub kind: EventKind,
    pub subject: Subject,
}

/// What an event is about: one of a payment's objects, or a record that stands alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Subject {
    Intent,
    Charge(ChargeId),
    Refund(RefundId),
    Dispute(DisputeId),
    Customer,
    Method,
    Session,
    Item,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, schemars::JsonSchema)]
pub enum EventKind {
    #[serde(rename = "payment_intent.created")]
    IntentCreated,
    #[serde(rename = "payment_intent.updated")]
    IntentUpdated,
    #[serde(rename = "payment_intent.requires_action")]
    IntentRequiresAction,
    #[serde(rename = "payment_intent.processing")]
    IntentProcessing,
    #[serde(rename = "payment_intent.amount_capturable_updated")]
    IntentCapturable,
    #[serde(rename = "payment_intent.succeeded")]
    IntentSucceeded,
    #[serde(rename = "payment_intent.payment_failed")]
    IntentFailed,
    #[serde(rename = "payment_intent.canceled")]
    IntentCanceled,
    #[serde(rename = "charge.pending")]
    ChargePending,
    #[serde(rename = "charge.succeeded")]
    ChargeSucceeded,
    #[serde(rename = "charge.failed")]
    ChargeFailed,
    #[serde(rename = "charge.captured")]
    ChargeCaptured,
    #[serde(rename = "charge.refunded")]
    ChargeRefunded,
    /// Its reversal has begun, finished or been given up.
    #[serde(rename = "charge.updated")]
    ChargeUpdated,
    #[serde(rename = "refund.created")]
    RefundCreated,
    #[serde(rename = "refund.updated")]
    RefundUpdated,
    #[serde(rename = "refund.failed")]
    RefundFailed,
    #[serde(rename = "charge.dispute.created")]
    DisputeCreated,
    #[serde(rename = "charge.dispute.updated")]
    DisputeUpdated,
    #[serde(rename = "charge.dispute.closed")]
    DisputeClosed,
    #[serde(rename = "setup_intent.created")]
    SetupCreated,
    #[serde(rename = "setup_intent.updated")]
    SetupUpdated,
    #[serde(rename = "setup_intent.requires_action")]
    SetupRequiresAction,
    #[serde(rename = "setup_intent.succeeded")]
    SetupSucceeded,
    #[serde(rename = "setup_intent.setup_failed")]
    SetupFailed,
    #[serde(rename = "setup_intent.canceled")]
    SetupCanceled,
    #[serde(rename = "customer.created")]
    CustomerCreated,
    #[serde(rename = "customer.updated")]
    CustomerUpdated,
    #[serde(rename = "customer.deleted")]
    CustomerDeleted,
    #[serde(rename = "payment_method.attached")]
    MethodAttached,
    #[serde(rename = "payment_method.updated")]
    MethodUpdated,
    #[serde(rename = "payment_method.detached")]
    MethodDetached,
    #[serde(rename = "checkout.session.completed")]
    SessionCompleted,
    #[serde(rename = "checkout.session.expired")]
    SessionExpired,
    #[serde(rename = "checkout.session.async_payment_succeeded")]
    SessionDebitSucceeded,
    #[serde(rename = "checkout.session.async_payment_failed")]
    SessionDebitFailed,
    #[serde(rename = "product.created")]
    ProductCreated,
    #[serde(rename = "product.updated")]
    ProductUpdated,
    #[serde(rename = "product.deleted")]
    ProductDeleted,
    #[serde(rename = "price.created")]
    PriceCreated,
    #[serde(rename = "price.updated")]
    PriceUpdated,
    #[serde(rename = "coupon.created")]
    CouponCreated,
    #[serde(rename = "coupon.updated")]
    CouponUpdated,
    #[serde(rename = "coupon.deleted")]
    CouponDeleted,
    #[serde(rename = "promotion_code.created")]
    PromotionCreated,
    #[serde(rename = "promotion_code.updated")]
    PromotionUpdated,
    #[serde(rename = "tax_rate.created")]
    TaxRateCreated,
    #[serde(rename = "tax_rate.updated")]
    TaxRateUpdated,
    #[serde(rename = "payment_link.created")]
    LinkCreated,
    #[serde(rename = "payment_link.updated")]
    LinkUpdated,
}

impl EventKind {
    /// What a setup intent calls this. It has no charges.
    fn for_setup(self) -> Option<Self> {
        Some(match self {
            Self::IntentCreated => Self::SetupCreated,
            Self::IntentUpdated | Self::IntentProcessing => Self::SetupUpdated,
            Self::IntentRequiresAction => Self::SetupRequiresAction,
            Self::IntentSucceeded => Self::SetupSucceeded,
            Self::IntentFailed => Self::SetupFailed,
            Self::IntentCanceled => Self::SetupCanceled,
            _ => return None,
        })
    }
}

impl std::fmt::Display for EventKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}

impl Payment {
    /// The events of the change from `before`, which is `None` for a new payment. If there are any, the payment
    /// counts as updated at `now`.
    pub fn events_since(&mut self, before: Option<&Self>, now: Timestamp) -> Vec<Event> {
        let mut events = Vec::new();
        let is_setup = self.details.purpose == Purpose::Setup;
        let mut tell = |happened: bool, kind: EventKind, subject| {
            let kind = if is_setup { kind.for_setup() } else { Some(kind) };
            events.extend(kind.filter(|_| happened).map(|kind| Event { kind, subject }));
        };

        tell(before.is_none(), EventKind::IntentCreated, Subject::Intent);
        for attempt in self.attempts() {
            let was = before.and_then(|before| Some((before, before.find(attempt.id.0)?.1)));
            for operation in &attempt.operations {
                refund_events(operation, was.and_then(|(_, was)| was.operation(operation.id)), &mut tell);
            }
            self.charge_events(attempt, was, &mut tell);
            for (index, dispute) in attempt.disputes.iter().enumerate() {
                dispute_events(dispute, was.and_then(|(_, was)| was.disputes.get(index)), &mut tell);
            }
        }
        self.intent_events(before, &mut tell);

        if !events.is_empty() {
            self.updated = self.updated.max(now);
        }
        events
    }

    fn intent_events(&self, before: Option<&Self>, tell: &mut impl FnMut(bool, EventKind, Subject)) {
        let failed = self.failed_confirms() > before.map_or(0, Self::failed_confirms);
        tell(failed, EventKind::IntentFailed, Subject::Intent);
        let entered = match Some(self.status()).filter(|&status| Some(status) != before.map(Self::status)) {
            Some(Status::RequiresAction) => Some(EventKind::IntentRequiresAction),
            Some(Status::Processing) => Some(EventKind::IntentProcessing),
            Some(Status::RequiresCapture) => Some(EventKind::IntentCapturable),
            Some(Status::Succeeded) => Some(EventKind::IntentSucceeded),
            Some(Status::Canceled) => Some(EventKind::IntentCanceled),
            Some(Status::RequiresPaymentMethod | Status::RequiresConfirmation) | None => None,
        };
        let edited = before.is_some_and(|before| {
            before.status() != self.status()
                || before.details != self.details
                || before.method != self.method
                || before.received() != self.received()
                || before.redirect() != self.redirect()
        });
        tell(entered.is_some() || (edited && !failed), entered.unwrap_or(EventKind::IntentUpdated), Subject::Intent);
    }

    fn redirect(&self) -> Option<&Redirect> {
        self.awaited().map(|(_, challenge)| &challenge.redirect)
    }

    fn charge_events(
        &self,
        attempt: &Attempt,
        before: Option<(&Self, &Attempt)>,
        tell: &mut impl FnMut(bool, EventKind, Subject),
    ) {
        let subject = Subject::Charge(attempt.id);
        let was = before.map(|(_, was)| was);
        let became = |status| attempt.status() == status && was.map(Attempt::status) != Some(status);
        let grew = |total: fn(&Attempt) -> Amount| total(attempt) > was.map_or(Amount::ZERO, total);
        let reversal_was = before.and_then(|(payment, was)| payment.reversal(was));

        tell(
            attempt.is_acknowledged() && !was.is_some_and(Attempt::is_acknowledged),
            EventKind::ChargePending,
            subject,
        );
        tell(became(ChargeStatus::Succeeded), EventKind::ChargeSucceeded, subject);
        tell(became(ChargeStatus::Failed), EventKind::ChargeFailed, subject);
        tell(attempt.hold_only && grew(Attempt::captured), EventKind::ChargeCaptured, subject);
        tell(grew(Attempt::refunded), EventKind::ChargeRefunded, subject);
        tell(self.reversal(attempt) != reversal_was, EventKind::ChargeUpdated, subject);
    }
}

fn refund_events(now: &Operation, was: Option<&Operation>, tell: &mut impl FnMut(bool, EventKind, Subject)) {
    let Some(subject) = now.refund_id().map(Subject::Refund) else { return };
    let changed = was.is_some_and(|was| was.status() != now.status() || was.metadata != now.metadata);
    let failed = now.status() == OperationStatus::Failed && was.map(Operation::status) != Some(OperationStatus::Failed);
    tell(was.is_none(), EventKind::RefundCreated, subject);
    tell(changed, EventKind::RefundUpdated, subject);
    tell(failed, EventKind::RefundFailed, subject);
}

fn dispute_events(now: &Dispute, was: Option<&Dispute>, tell: &mut impl FnMut(bool, EventKind, Subject)) {
    let subject = Subject::Dispute(now.id);
    let closed = now.status >= DisputeStatus::Won && was.map(|was| was.status) != Some(now.status);
    tell(was.is_none(), EventKind::DisputeCreated, subject);
    tell(!closed && was.is_some_and(|was| was != now), EventKind::DisputeUpdated, subject);
    tell(closed, EventKind::DisputeClosed, subject);
}
