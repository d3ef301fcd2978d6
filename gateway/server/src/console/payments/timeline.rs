//! A payment's story, in the order that it happened.

use std::fmt::Display;

use payswitch_model::payment::{
    Attempt, ChargeStatus, Dispute, Operation, OperationStatus, Origin, Payment, Settlement,
};
use payswitch_model::{Decline, Decliner, DisputeStatus, OperationKind, Timestamp};
use payswitch_store::{Store, StoreError};

use super::routing;
use super::summary::Summary;
use crate::console::shell::show::{self, Tone};

pub struct Step {
    pub at: Timestamp,
    pub tone: Tone,
    pub title: String,
    pub facts: Vec<Fact>,
}

pub struct Fact {
    pub label: &'static str,
    pub text: String,
    pub style: Style,
}

pub enum Style {
    Words,
    Code,
    Link(String),
}

impl Step {
    pub fn new(at: Timestamp, tone: Tone, title: impl Display) -> Self {
        Self { at, tone, title: title.to_string(), facts: Vec::new() }
    }

    /// Adds a fact, if there is one.
    pub fn with(mut self, label: &'static str, text: Option<impl Display>, style: Style) -> Self {
        self.facts.extend(text.map(|text| Fact { label, text: text.to_string(), style }));
        self
    }

    pub fn says(self, label: &'static str, text: Option<impl Display>) -> Self {
        self.with(label, text, Style::Words)
    }

    fn code(self, label: &'static str, text: Option<impl Display>) -> Self {
        self.with(label, text, Style::Code)
    }

    pub fn declined(self, decline: Option<&Decline>) -> Self {
        let Some(decline) = decline else { return self };
        let by = match decline.by {
            Decliner::Issuer => "The issuer, or a risk check on the way to it",
            Decliner::Processor => "The processor",
            Decliner::Outage => "Nobody: the request did not get through",
            Decliner::Gateway => "The gateway",
        };
        self.code("Decline code", Some(decline.code))
            .code("Processor's code", decline.processor_code.as_ref().map(show::theirs))
            .code("Network code", decline.network_code.as_ref().map(show::theirs))
            .code("Network advice", decline.network_advice_code.as_ref().map(show::theirs))
            .says("Message", decline.message.as_ref().map(show::theirs))
            .says("Refused by", Some(by))
    }
}

pub async fn of(payment: &Payment, store: &Store) -> Result<Vec<Step>, StoreError> {
    let noun = if Summary(payment).is_setup() { "Setup" } else { "Payment" };
    let mut steps = vec![Step::new(payment.id().created(), Tone::Plain, format_args!("{noun} created"))];
    for confirmation in payment.confirmations() {
        steps.push(routing::step(confirmation, store).await?);
        for attempt in confirmation.attempts() {
            steps.push(authorization(attempt));
            steps.extend(attempt.operations.iter().map(|each| operation(attempt, each)));
            steps.extend(attempt.disputes.iter().map(dispute));
        }
    }
    steps.extend(payment.settlements().iter().map(settlement));
    steps.extend(payment.canceled().map(|(at, reason)| {
        Step::new(at, Tone::Plain, format_args!("{noun} canceled")).says("Reason", reason.map(show::words))
    }));
    steps.sort_by_key(|step| step.at);
    Ok(steps)
}

fn authorization(attempt: &Attempt) -> Step {
    let (tone, what) = match (attempt.status(), attempt.approved()) {
        (ChargeStatus::Succeeded, _) => (Tone::Good, "Approved by"),
        (ChargeStatus::Failed, Some(_)) => (Tone::Warn, "Approved, but then failed, at"),
        (ChargeStatus::Failed, None) => (Tone::Bad, "Declined at"),
        (ChargeStatus::Pending, Some(_)) => (Tone::Warn, "Approved, but no longer wanted, at"),
        (ChargeStatus::Pending, None) if attempt.challenge.is_some() => (Tone::Info, "Waiting for the buyer at"),
        (ChargeStatus::Pending, None) => (Tone::Info, "Waiting for an answer from"),
    };
    let findings = &attempt.findings;
    let checks =
        [("CVC", findings.cvc_check), ("Street", findings.address_check), ("Postal code", findings.postal_code_check)];
    let checks =
        checks.iter().filter_map(|(name, check)| Some(format!("{name}: {}", show::words((*check)?).to_lowercase())));
    let checks = Some(checks.collect::<Vec<_>>().join(", ")).filter(|checks| !checks.is_empty());
    Step::new(attempt.id.created(), tone, format_args!("{what} {}", attempt.processor))
        .declined(attempt.decline())
        .says("Approved amount", attempt.approved().filter(|&approved| approved != attempt.amount).map(show::money))
        .says("3-D Secure", findings.three_d_secure.map(show::words))
        .says("Checks", checks)
        .says("Risk", findings.risk_level.map(show::words))
        .code("Charge", Some(attempt.id))
        .code("Processor's reference", attempt.processor_id.as_ref())
}

fn operation(attempt: &Attempt, operation: &Operation) -> Step {
    let (noun, done) = match operation.kind {
        OperationKind::Capture => ("Capture", "Captured"),
        OperationKind::Void => ("Release", "Released"),
        OperationKind::Refund => ("Refund", "Refunded"),
    };
    let money = show::money(attempt.money(operation.amount));
    let (tone, title) = match operation.status() {
        OperationStatus::Succeeded => (Tone::Good, format!("{done} {money}")),
        OperationStatus::Pending => (Tone::Info, format!("{noun} of {money} is pending")),
        OperationStatus::Failed => (Tone::Bad, format!("{noun} of {money} failed")),
    };
    let origin = match (operation.origin, operation.kind) {
        (Origin::Merchant, _) | (_, OperationKind::Capture) => None,
        (Origin::Gateway, _) => Some(format!("The gateway, at {}", attempt.processor)),
        (Origin::Processor, _) => Some(format!("{}, or someone in its dashboard", attempt.processor)),
    };
    Step::new(operation.id.created(), tone, title)
        .declined(operation.decline())
        .says("Reason", operation.reason.map(show::words))
        .says("Made by", origin)
        .code("Refund", operation.refund_id())
        .code("Processor's reference", operation.processor_id.as_ref())
}

fn dispute(dispute: &Dispute) -> Step {
    let tone = match dispute.status {
        DisputeStatus::Won => Tone::Good,
        DisputeStatus::Lost => Tone::Bad,
        DisputeStatus::NeedsResponse | DisputeStatus::UnderReview => Tone::Warn,
    };
    Step::new(dispute.id.created(), tone, format_args!("Disputed {}", show::money(dispute.amount)))
        .says("Status", Some(show::words(dispute.status)))
        .says("Reason", Some(show::words(dispute.reason)))
        .code("Dispute", Some(dispute.id))
        .code("Processor's reference", Some(&dispute.processor_id))
}

fn settlement(settlement: &Settlement) -> Step {
    let verdict = show::words(settlement.verdict).to_lowercase();
    Step::new(settlement.at, Tone::Warn, format_args!("Settled by hand as {verdict}"))
        .says("Reason", Some(&settlement.reason))
        .code("Our reference", Some(settlement.risk))
}
