use payswitch_kit::testing::{Lack, Quirks};
use payswitch_model::{AuthorizationOutcome, MethodType};

use super::*;

const QUIRKS: Quirks = Quirks {
    exponents: &[("CLP", 2), ("ISK", 2), ("CVE", 0), ("IDR", 0)],
    lacks: &[Lack::SignedTime],
    signs_in_body: Some(sign_each_item),
    ..Quirks::NONE
};

fn sign_each_item(key: &str, batch: &mut Value) {
    let entries = batch.get_mut("notificationItems").and_then(Value::as_array_mut).into_iter().flatten();
    for item in entries.filter_map(|entry| entry.get_mut("NotificationRequestItem")) {
        let signature = webhooks::signature(key, item);
        item.pointer_mut("/additionalData/hmacSignature").into_iter().for_each(|old| *old = json!(signature));
    }
}

payswitch_kit::conformance_tests!(crate::VENDOR, QUIRKS);

#[tokio::test(start_paused = true)]
async fn an_abort_shows_that_a_lost_request_never_landed() {
    let bench = bench();
    let mut payment = bench.hold();
    bench.inject("authorize", json!({"fault": "drop_request"})).await;
    bench.authorize(&mut payment).await.unwrap_err();
    bench.adapter.abort(&bench.wire, &payment.attempt(), "abort").await.unwrap();
    assert_eq!(bench.told_of(&payment).await, Some(AuthorizationOutcome::Absent));
}

#[tokio::test(start_paused = true)]
async fn an_approval_after_a_refusal_is_not_dropped() {
    let bench = bench();
    let mut payment = bench.sale();
    bench.inject("authorize", json!({"fault": "approve_after_decline"})).await;
    assert!(matches!(bench.authorize(&mut payment).await, Ok(AuthorizationOutcome::Declined(_))));
    let approved = AuthorizationOutcome::Approved { amount: payment.amount, captured: None };
    assert_eq!(bench.told_of(&payment).await, Some(approved));
}

#[tokio::test(start_paused = true)]
async fn a_technical_cancel_does_not_call_an_open_offer_absent() {
    let bench = bench();
    let mut payment = bench.sale_by(MethodType::Klarna);
    payment.hold_only = true;
    bench.sent_away(&mut payment).await;
    bench.adapter.abort(&bench.wire, &payment.attempt(), "abort").await.unwrap();
    assert_eq!(bench.told_of(&payment).await, None);
}
