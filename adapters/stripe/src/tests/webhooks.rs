use hmac::{Hmac, KeyInit, Mac};
use http::HeaderMap;
use payswitch_kit::WebhookError;
use payswitch_kit::testing::{NOW, read_webhook};
use payswitch_model::{AuthorizationOutcome, News, Notice, OperationKind, OperationOutcome};

use super::*;

fn event(kind: &str, object: Value) -> String {
    json!({"type": kind, "data": {"object": object}}).to_string()
}

fn signature(seconds: i64, body: &str) -> String {
    let mac = Hmac::<sha2::Sha256>::new_from_slice(SIGNING_SECRET.as_bytes()).unwrap();
    hex::encode(mac.chain_update(format!("{seconds}.{body}")).finalize().into_bytes())
}

fn read_with(header: &str, body: &str) -> Result<Vec<Notice>, WebhookError> {
    let headers = HeaderMap::from_iter([("stripe-signature".parse().unwrap(), header.parse().unwrap())]);
    read_webhook(&*stripe(), &headers, body)
}

fn read_aged(age_seconds: i64, body: &str) -> Result<Vec<Notice>, WebhookError> {
    let seconds = NOW.seconds() - age_seconds;
    read_with(&format!("t={seconds},v1={}", signature(seconds, body)), body)
}

fn read(kind: &str, object: Value) -> Vec<Notice> {
    read_aged(0, &event(kind, object)).unwrap()
}

#[test]
fn any_one_good_signature_will_do() {
    let (now, body) = (NOW.seconds(), event("payment_intent.succeeded", intent("succeeded", 5000)));
    let (good, bad) = (signature(now, &body), signature(now, "another body"));
    let approved = AuthorizationOutcome::Approved { amount: usd(5000), captured: Some(usd(5000)) };
    let (attempt, payment_id) = (Some(unsent().reference), Some("pi_1".into()));
    let notice = Notice { is_abridged: true, ..Notice::new(attempt, payment_id, News::Authorization(approved)) };
    for header in [format!("t={now},v1={good},v1={bad}"), format!("t={now},v1=zz,v1={bad},v1={good}")] {
        assert_eq!(read_with(&header, &body), Ok(vec![notice.clone()]));
    }
    for header in [
        String::new(),
        format!("t={now},v1="),
        format!("t={now},v1={bad}"),
        format!("t={now},v0={good}"),
        format!("t={},v1={good}", now + 1),
        format!("v1={good}"),
    ] {
        assert_eq!(read_with(&header, &body), Err(WebhookError::BadSignature), "{header}");
    }
}

#[test]
fn a_signed_event_can_still_be_stale_or_malformed() {
    let body = event("customer.created", json!({}));
    assert_eq!(read_aged(300, &body), Ok(vec![]));
    assert_eq!(read_aged(301, &body), Err(WebhookError::Stale));
    assert_eq!(read_aged(0, "<html>"), Err(WebhookError::Malformed));
    assert_eq!(read_aged(0, &event("refund.updated", json!({}))), Err(WebhookError::Malformed));
}

#[test]
fn an_empty_secret_is_refused() {
    assert!(crate::VENDOR.connect(&Credentials::from_iter([("secret_key", "sk"), ("webhook_secret", "")])).is_err());
}

#[test]
fn an_event_never_says_absent() {
    for status in ["requires_confirmation", "requires_payment_method", "a_status_from_the_future"] {
        assert_eq!(read("payment_intent.created", intent(status, 0)), []);
    }
}

#[test]
fn late_failures_are_told_apart_from_declines() {
    let failure_in = |notices: Vec<Notice>| match notices.into_iter().next()?.news {
        News::Operation { kind, amount, report, .. } if matches!(report.outcome, OperationOutcome::Failed(_)) => {
            Some((kind, amount?))
        }
        other => panic!("{other:?}"),
    };
    let charge =
        |captured| json!({"captured": captured, "amount_captured": 3000, "currency": "usd", "payment_intent": "pi_1"});
    assert_eq!(failure_in(read("charge.failed", charge(true))), Some((OperationKind::Capture, usd(3000))));
    assert_eq!(failure_in(read("charge.failed", charge(false))), None);
    for (kind, status) in [("refund.failed", "failed"), ("charge.refund.updated", "canceled")] {
        assert_eq!(failure_in(read(kind, refund("re_1", status, ""))), Some((OperationKind::Refund, usd(700))));
    }
}

#[test]
fn an_inquiry_is_no_dispute_and_an_unknown_reason_is_general() {
    let dispute = |status| {
        json!({
            "id": "du_1", "status": status, "reason": "noncompliant", "amount": 700, "currency": "usd",
            "payment_intent": "pi_1",
        })
    };
    assert_eq!(read("charge.dispute.created", dispute("warning_needs_response")), []);
    let News::Dispute(news) = read("charge.dispute.closed", dispute("lost")).remove(0).news else {
        panic!("no dispute")
    };
    assert_eq!(json!([news.reason, news.status]), json!(["general", "lost"]));
}
