use base64::prelude::{BASE64_STANDARD, Engine};
use hmac::{Hmac, KeyInit, Mac};
use payswitch_kit::WebhookError;
use payswitch_kit::testing::read_webhook;
use payswitch_model::OperationKind::{Capture, Refund, Void};
use payswitch_model::{Advice, AuthorizationOutcome, DeclineCode, News, Notice, OperationOutcome};

use super::*;

/// A signed item: the usual fields, with `changes` laid over them.
fn item(event_code: &str, success: bool, changes: Value) -> Value {
    let mut item = json!({
        "pspReference": "OWN", "originalReference": "PAYMENT", "merchantAccountCode": "Shop",
        "merchantReference": sale().reference, "amount": {"value": 5000, "currency": "EUR"},
        "eventCode": event_code, "success": success.to_string(),
    });
    item.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    item["additionalData"]["hmacSignature"] = signature(SIGNING_KEY, &item).into();
    item
}

pub fn signature(key: &str, item: &Value) -> String {
    let signed = "pspReference originalReference merchantAccountCode merchantReference amount/value amount/currency \
                  eventCode success";
    let fields = signed.split(' ').map(|path| match item.pointer(&format!("/{path}")) {
        Some(Value::Number(number)) => number.to_string(),
        other => other.and_then(Value::as_str).unwrap_or_default().to_owned(),
    });
    let mac = Hmac::<sha2::Sha256>::new_from_slice(&hex::decode(key).unwrap()).unwrap();
    BASE64_STANDARD.encode(mac.chain_update(fields.collect::<Vec<_>>().join(":")).finalize().into_bytes())
}

fn read(items: &[Value]) -> Result<Vec<Notice>, WebhookError> {
    let entries: Vec<_> = items.iter().map(|item| json!({"NotificationRequestItem": item})).collect();
    let body = json!({"notificationItems": entries}).to_string();
    read_webhook(&*adyen(), &http::HeaderMap::new(), &body)
}

fn notice(event_code: &str, success: bool, changes: Value) -> Option<Notice> {
    read(&[item(event_code, success, changes)]).unwrap().pop()
}

#[test]
fn every_item_must_be_signed() {
    let good = item("AUTHORISATION", true, json!({"merchantReference": "ord:7:a", "originalReference": null}));
    let news = News::Authorization(AuthorizationOutcome::Approved { amount: eur(5000), captured: None });
    let expected = Notice::new(None, Some("OWN".into()), news);
    assert_eq!(read(&[good.clone(), good.clone()]), Ok(vec![expected.clone(), expected]));

    for (path, value) in [("/amount/value", json!(1)), ("/success", json!("false")), ("/additionalData", Value::Null)] {
        let mut changed = good.clone();
        *changed.pointer_mut(path).unwrap() = value;
        assert_eq!(read(&[good.clone(), changed]), Err(WebhookError::BadSignature), "{path}");
    }
    assert_eq!(read(&[]), Err(WebhookError::BadSignature));
    assert_eq!(read(&[json!("words")]), Err(WebhookError::Malformed));
}

#[test]
fn what_is_not_ours_or_settles_nothing_gives_no_notice() {
    for (event_code, success, changes) in [
        ("CAPTURE", true, json!({"merchantAccountCode": "AnotherShop"})),
        ("CAPTURE", true, json!({"amount": {"value": 5000, "currency": "ZZZ"}})),
        ("REFUND", true, json!({"amount": {"value": -5000, "currency": "EUR"}})),
        ("REPORT_AVAILABLE", true, json!({})),
        ("CANCEL_OR_REFUND", true, json!({})),
        ("TECHNICAL_CANCEL", false, json!({})),
        ("AUTHORISATION", false, json!({"additionalData": {"refusalReasonRaw": "68 : Too late"}})),
    ] {
        assert_eq!(notice(event_code, success, changes), None, "{event_code}");
    }
}

#[test]
fn a_refusal_is_read_from_its_text() {
    let news = notice("AUTHORISATION", false, json!({"reason": "Expired Card"})).unwrap().news;
    let News::Authorization(AuthorizationOutcome::Declined(decline)) = news else { panic!("{news:?}") };
    assert_eq!((decline.code, decline.advice), (DeclineCode::ExpiredCard, Advice::FixData));
}

#[test]
fn the_end_of_a_hold_names_the_payment() {
    use AuthorizationOutcome::{Absent, Released};
    for (event_code, success, changes, payment_id, outcome) in [
        ("TECHNICAL_CANCEL", true, json!({}), Some("PAYMENT"), Released),
        ("TECHNICAL_CANCEL", false, json!({"originalReference": "", "amount": null}), None, Absent),
        ("TECHNICAL_CANCEL", false, json!({"reason": "Operation maximum period allowed"}), Some("PAYMENT"), Released),
        ("EXPIRE", true, json!({}), Some("PAYMENT"), Released),
        ("EXPIRE", true, json!({"originalReference": null}), Some("OWN"), Released),
    ] {
        let (attempt, payment_id) = (Some(sale().reference), payment_id.map(String::from));
        let expected = Notice::new(attempt, payment_id, News::Authorization(outcome));
        assert_eq!(notice(event_code, success, changes), Some(expected), "{event_code}");
    }
}

#[test]
fn a_modification_is_done_refused_or_failed() {
    let because = |reason| json!({"reason": reason});
    let action = |action| json!({"additionalData": {"modification.action": action}});
    for (event_code, success, changes, expected) in [
        ("CAPTURE", true, json!({}), (Capture, "done")),
        ("CAPTURE", false, because("Insufficient balance on payment"), (Capture, "refused")),
        ("CAPTURE", false, because("Authorisation Expired"), (Capture, "gone")),
        ("CAPTURE_FAILED", true, json!({}), (Capture, "failed")),
        ("CANCELLATION", true, json!({}), (Void, "done")),
        ("CANCELLATION", false, because("Captured, so it can't be cancelled"), (Void, "refused")),
        ("CANCEL_OR_REFUND", true, action("cancel"), (Void, "done")),
        ("CANCEL_OR_REFUND", true, action("refund"), (Refund, "done")),
        ("REFUND", false, because("The card has expired"), (Refund, "refused")),
        ("REFUND_FAILED", true, json!({}), (Refund, "failed")),
        ("REFUNDED_REVERSED", true, json!({}), (Refund, "failed")),
    ] {
        let Notice { attempt, payment_id, news, .. } = notice(event_code, success, changes).unwrap();
        let News::Operation { kind, reference, amount, report } = news else { panic!("{news:?}") };
        let outcome = match report.outcome {
            OperationOutcome::Done => "done",
            OperationOutcome::Refused { hold_gone: false, .. } => "refused",
            OperationOutcome::Refused { hold_gone: true, .. } => "gone",
            OperationOutcome::Failed(_) => "failed",
            other => panic!("{other:?}"),
        };
        assert_eq!((kind, outcome), expected, "{event_code}");
        assert_eq!((attempt, reference, amount), (Some(sale().reference), Some(sale().reference), Some(eur(5000))));
        assert_eq!((payment_id.as_deref(), report.processor_id.as_deref()), (Some("PAYMENT"), Some("OWN")));
    }
}

#[test]
fn a_dispute_is_read_by_its_event_and_its_status() {
    for (event_code, method, status, code, expected) in [
        ("CHARGEBACK", "mc", "Undefended", " 4837", json!(["needs_response", "fraudulent"])),
        ("CHARGEBACK", "visa", "Accepted", "13.1", json!(["lost", "product_not_received"])),
        ("CHARGEBACK", "ach", "", "R01", json!(["lost", "insufficient_funds"])),
        ("CHARGEBACK_REVERSED", "visa", "Pending", "", json!(["under_review", "general"])),
        ("PREARBITRATION_WON", "visa", "", "", json!(["won", "general"])),
        ("REQUEST_FOR_INFORMATION", "visa", "Unresponded", "", Value::Null),
        ("INFORMATION_SUPPLIED", "visa", "Responded", "", Value::Null),
        ("NOTIFICATION_OF_FRAUD", "visa", "", "", Value::Null),
    ] {
        let extra = json!({"disputeStatus": status, "chargebackReasonCode": code, "defendable": true});
        let read = notice(event_code, true, json!({"paymentMethod": method, "additionalData": extra})).map(|notice| {
            let News::Dispute(news) = notice.news else { panic!("{notice:?}") };
            assert_eq!((notice.payment_id.as_deref(), news.processor_id.as_str()), (Some("PAYMENT"), "OWN"));
            json!([news.status, news.reason])
        });
        assert_eq!(json!(read), expected, "{event_code} {status}");
    }
}
