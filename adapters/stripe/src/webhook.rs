//! Stripe's events: checking the signature, and reading the few kinds that concern us.

use payswitch_kit::declines::processor_error;
use payswitch_kit::{SigningKey, Webhook, WebhookError};
use payswitch_model::{
    AuthorizationOutcome, DisputeNews, DisputeReason, DisputeStatus, News, Notice, OperationKind, OperationOutcome,
    Report,
};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::objects::{Charge, Dispute, Intent, Metadata, Refund};
use crate::{currencies, findings, outcomes};

pub fn read(key: &SigningKey, webhook: &Webhook<'_>) -> Result<Option<Notice>, WebhookError> {
    #[derive(Deserialize)]
    struct Event {
        #[serde(rename = "type")]
        kind: String,
    }

    key.check_timestamped(webhook, "stripe-signature", &["v1"])?;
    let Event { kind } = parse(webhook.body)?;
    Ok(match kind.split_once('.') {
        Some(("payment_intent" | "setup_intent", _)) => of_intent(&object(webhook.body)?),
        Some(("refund", _) | ("charge", "refund.updated")) => of_refund(object(webhook.body)?),
        Some(("charge", "failed")) => of_failed_charge(object(webhook.body)?),
        Some(("charge", "succeeded")) => of_approved_charge(object(webhook.body)?, &object(webhook.body)?),
        Some(("charge", event)) if event.starts_with("dispute.") => of_dispute(object(webhook.body)?),
        _ => None,
    })
}

fn of_intent(intent: &Intent) -> Option<Notice> {
    let Report { processor_id, outcome, findings } = outcomes::authorization(intent).ok()?;
    // An event is a picture of the past, so it can't show that a confirm never came.
    (outcome != AuthorizationOutcome::Absent).then(|| Notice {
        attempt: Metadata::reference(intent.metadata.as_ref()),
        payment_id: processor_id,
        news: News::Authorization(outcome),
        findings,
        is_abridged: true,
    })
}

fn of_refund(refund: Refund) -> Option<Notice> {
    let news = News::Operation {
        kind: OperationKind::Refund,
        reference: Metadata::reference(refund.metadata.as_ref()),
        amount: Some(currencies::money(refund.amount, &refund.currency)?),
        report: outcomes::refund(&refund).ok()?,
    };
    Some(Notice::new(None, Some(refund.payment_intent?), news))
}

/// The intent's own event tells of the same approval, but only this one has the findings.
fn of_approved_charge(charge: Charge, whole: &Value) -> Option<Notice> {
    let money = |units| currencies::money(units, &charge.currency);
    let authorized = whole.pointer("/payment_method_details/card/amount_authorized").and_then(Value::as_u64);
    let captured = charge.amount_captured.filter(|&units| units > 0).and_then(money);
    let news =
        News::Authorization(AuthorizationOutcome::Approved { amount: money(authorized.or(charge.amount)?)?, captured });
    let notice = Notice::new(Metadata::reference(charge.metadata.as_ref()), Some(charge.payment_intent?), news);
    Some(Notice { findings: Box::new(findings::of_approved_charge(whole)), ..notice })
}

/// An inquiry, whose statuses start with `warning_`, takes no money and is not yet a dispute.
fn of_dispute(dispute: Dispute) -> Option<Notice> {
    let status = match dispute.status.as_str() {
        "needs_response" | "appeal_needs_response" => DisputeStatus::NeedsResponse,
        "under_review" | "appeal_under_review" => DisputeStatus::UnderReview,
        "won" => DisputeStatus::Won,
        "lost" => DisputeStatus::Lost,
        _ => return None,
    };
    // Our reasons are a subset of Stripe's.
    let reason = serde_json::from_value(dispute.reason.into()).unwrap_or(DisputeReason::General);
    let amount = currencies::money(dispute.amount, &dispute.currency);
    let news = News::Dispute(DisputeNews { processor_id: dispute.id, amount, reason, status });
    Some(Notice::new(None, Some(dispute.payment_intent?), news))
}

/// An ordinary decline fails a charge too, but the intent's own event tells of that.
fn of_failed_charge(charge: Charge) -> Option<Notice> {
    let decline = processor_error(charge.failure_code.as_deref(), charge.failure_message.as_deref());
    let captured = charge.amount_captured.filter(|&units| units > 0);
    let news = News::Operation {
        kind: OperationKind::Capture,
        reference: None,
        amount: captured.and_then(|units| currencies::money(units, &charge.currency)),
        report: Report::new(None, OperationOutcome::Failed(decline)),
    };
    let attempt = Metadata::reference(charge.metadata.as_ref());
    charge.captured.then_some(Notice::new(attempt, charge.payment_intent, news))
}

fn object<T: DeserializeOwned>(body: &[u8]) -> Result<T, WebhookError> {
    #[derive(Deserialize)]
    struct Event<T> {
        data: Data<T>,
    }
    #[derive(Deserialize)]
    struct Data<T> {
        object: T,
    }

    parse(body).map(|event: Event<T>| event.data.object)
}

fn parse<T: DeserializeOwned>(body: &[u8]) -> Result<T, WebhookError> {
    serde_json::from_slice(body).map_err(|_| WebhookError::Malformed)
}
