//! Checkout.com's events: checking the signature, and reading the kinds that concern us.

use payswitch_kit::{SigningKey, Webhook, WebhookError};
use payswitch_model::OperationKind::{self, Capture, Refund, Void};
use payswitch_model::{AuthorizationOutcome, News, Notice, OperationOutcome, Report, Uid};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::disputes::{self, Dispute};
use crate::payment::Payment;
use crate::{declines, findings, references};

pub fn read(key: &SigningKey, webhook: &Webhook<'_>) -> Result<Vec<Notice>, WebhookError> {
    #[derive(Deserialize)]
    struct Event {
        r#type: String,
    }

    let signature = webhook.headers.get("cko-signature").and_then(|digits| hex::decode(digits).ok());
    if !key.signed(&[webhook.body], signature) {
        return Err(WebhookError::BadSignature);
    }
    let event: Event = serde_json::from_slice(webhook.body).map_err(|_| WebhookError::Malformed)?;
    if let Some(status) = disputes::status(&event.r#type) {
        return Ok(data::<Dispute>(webhook.body)?.notice(status).into_iter().collect());
    }
    let read: fn(&Payment) -> Option<Notice> = match event.r#type.as_str() {
        "payment_approved" | "card_verified" => {
            |payment| verdict(payment, payment.approval(payment.amount, None).ok()?)
        }
        "payment_declined" | "card_verification_declined" | "payment_authentication_failed" => declined,
        "payment_pending" => |payment| verdict(payment, AuthorizationOutcome::Pending),
        "payment_expired" | "payment_canceled" => |payment| verdict(payment, AuthorizationOutcome::Released),
        "payment_captured" => return Ok(captured(&data(webhook.body)?)),
        "payment_voided" => |payment| result(payment, Void, OperationOutcome::Done),
        "payment_refunded" => |payment| result(payment, Refund, OperationOutcome::Done),
        "payment_capture_declined" => |payment| action_declined(payment, Capture),
        "payment_void_declined" => |payment| action_declined(payment, Void),
        "payment_refund_declined" => |payment| action_declined(payment, Refund),
        _ => return Ok(Vec::new()),
    };
    Ok(read(&data(webhook.body)?).into_iter().collect())
}

fn data<Data: DeserializeOwned>(body: &[u8]) -> Result<Data, WebhookError> {
    #[derive(Deserialize)]
    struct Event<Data> {
        data: Data,
    }

    serde_json::from_slice(body).map(|event: Event<Data>| event.data).map_err(|_| WebhookError::Malformed)
}

fn declined(payment: &Payment) -> Option<Notice> {
    verdict(payment, payment.refusal(payment.text("/source/scheme").and_then(findings::brand)).ok()?)
}

/// A capture that we did not send also tells of the approval, whose own event can come later or be lost.
fn captured(payment: &Payment) -> Vec<Notice> {
    let authorized = payment.balances().total_authorized.or(payment.amount);
    let approval = payment.approval(authorized, payment.amount).ok().filter(|_| our_operation(payment).is_none());
    let approval = approval.and_then(|approval| Some(Notice { is_abridged: true, ..verdict(payment, approval)? }));
    [result(payment, Capture, OperationOutcome::Done), approval].into_iter().flatten().collect()
}

fn action_declined(payment: &Payment, kind: OperationKind) -> Option<Notice> {
    let decline = declines::of_action(payment.response_code.as_deref(), payment.response_summary.as_deref()).ok()?;
    let can_be_tried_again = match kind {
        Void => true,
        // One that is not ours may be a sale's own, which we have taken for done.
        Capture => our_operation(payment).is_some() && payment.balances().available_to_capture != Some(0),
        Refund => false,
    };
    let outcome = match can_be_tried_again {
        true => OperationOutcome::Refused { decline, hold_gone: false },
        false => OperationOutcome::Failed(decline),
    };
    result(payment, kind, outcome)
}

fn verdict(payment: &Payment, outcome: AuthorizationOutcome) -> Option<Notice> {
    let findings = Box::new(findings::read(payment, &outcome));
    Some(Notice { findings, ..about(payment, News::Authorization(outcome))? })
}

fn result(payment: &Payment, kind: OperationKind, outcome: OperationOutcome) -> Option<Notice> {
    let report = Report::new(payment.action_id.clone().filter(|id| !id.is_empty()), outcome);
    let (reference, amount) = (our_operation(payment), payment.money(payment.amount));
    about(payment, News::Operation { kind, reference, amount, report })
}

fn about(payment: &Payment, news: News) -> Option<Notice> {
    (!payment.id.is_empty()).then(|| Notice::new(payment.attempt(), Some(payment.id.clone()), news))
}

fn our_operation(payment: &Payment) -> Option<Uid> {
    references::operation_in(payment.reference.as_deref()?)
}
