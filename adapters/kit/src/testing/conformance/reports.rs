//! Findings and disputes.

use payswitch_model::DisputeStatus::{Lost, NeedsResponse, UnderReview, Won};
use payswitch_model::OperationKind::{Capture, Refund};
use payswitch_model::{DisputeNews, DisputeReason, News, Notice};
use serde_json::json;

use super::operations::capturable;
use super::{Bench, CHALLENGED, Lack, NewBench, Payment, VISA, is_refused};
use crate::Fault;

const DECLINED_AFTER_CHALLENGE: &str = "4000008400001629";
const DISPUTED: &str = "4000000000000259";

pub async fn findings_are_the_same_in_replies_and_webhooks(bench: NewBench) {
    let bench = bench();
    let is_reported = |name: &str| !bench.quirks.findings_left_out.contains(&name);
    for (number, expected) in [
        (
            VISA,
            json!({"funding": "credit", "country": "US", "network": "visa", "risk_level": "normal", "risk_score": 12}),
        ),
        (
            VISA,
            json!({"address_check": "pass", "postal_code_check": "pass", "cvc_check": "pass", "three_d_secure": null}),
        ),
        ("4000056655665556", json!({"funding": "debit"})),
        ("5105105105105100", json!({"funding": "prepaid", "network": "mastercard"})),
        ("4000000000000028", json!({"address_check": "fail", "postal_code_check": "pass"})),
        ("4000000000000036", json!({"address_check": "pass", "postal_code_check": "fail"})),
        ("4000000000000101", json!({"cvc_check": "fail"})),
        ("4000000000009235", json!({"risk_level": "elevated"})),
    ] {
        let mut payment = bench.sale_on(number);
        payment.billing.address.line1 = Some("1 Main Street".into());
        let payment = bench.approved(payment).await;
        for (name, value) in expected.as_object().unwrap().iter().filter(|(name, _)| is_reported(name)) {
            assert_eq!(&json!(payment.findings)[name], value, "{name} of {number}");
        }
        assert_each_notice_tells_all(&bench, &payment, number).await;
    }
    if bench.adapter.capabilities().three_d_secure {
        for (number, outcome) in [(CHALLENGED, "pass"), (CHALLENGED, "fail"), (DECLINED_AFTER_CHALLENGE, "pass")] {
            let mut payment = bench.attended(number);
            bench.round_trip(&mut payment, outcome).await;
            assert_each_notice_tells_all(&bench, &payment, &format!("{number}, {outcome}")).await;
        }
    }

    let without_street = bench.approved(bench.sale()).await.findings;
    assert_ne!(json!(without_street.address_check), "pass", "no street was sent");
    let mut blocked = bench.sale_on("4100000000000019");
    bench.authorize(&mut blocked).await.unwrap();
    if is_reported("risk_level") {
        assert_eq!(json!(blocked.findings.risk_level), "highest");
    }
}

/// Any one of them may be the first to come, and so the one that the merchant's events are made from.
async fn assert_each_notice_tells_all(bench: &Bench, payment: &Payment, case: &str) {
    let verdicts: Vec<_> = bench.notices().await.into_iter().filter(Notice::is_verdict).collect();
    assert!(!verdicts.is_empty(), "no webhook told the result for {case}");
    for notice in verdicts {
        let mut told = *notice.findings;
        if notice.is_abridged {
            assert_eq!(notice.attempt, Some(payment.reference), "an abridged notice needs our reference");
            let found = bench.adapter.look_up(&bench.wire, &payment.attempt()).await;
            told.add(&found.unwrap().findings);
        }
        if bench.quirks.lacks(Lack::FindingsInWebhooks) {
            told.add(&payment.findings);
        }
        assert_eq!(told, payment.findings, "a webhook and the reply differ for {case}");
    }
}

async fn disputes(bench: &Bench, payment: &Payment) -> Vec<DisputeNews> {
    let about_it = bench.notices().await.into_iter().filter(|notice| notice.payment_id == payment.processor_id);
    about_it.filter_map(|notice| if let News::Dispute(news) = notice.news { Some(news) } else { None }).collect()
}

pub async fn a_dispute_follows_the_capture_and_keeps_its_id(bench: NewBench) {
    let bench = bench();
    let mut payment = bench.sale_on(DISPUTED);
    payment.hold_only = bench.adapter.capabilities().manual_capture;
    let payment = bench.approved(payment).await;
    let mut taken = payment.amount;
    if payment.hold_only {
        assert_eq!(disputes(&bench, &payment).await, []);
        let capture = payment.operation(Capture, "capture", capturable(&bench));
        bench.send(&capture).await.unwrap();
        taken = capture.amount;
    }
    let told = disputes(&bench, &payment).await;
    if bench.quirks.lacks(Lack::Disputes) {
        return assert_eq!(told, []);
    }
    let [opened] = &told[..] else { panic!("expected one dispute, and got {told:?}") };
    let reason =
        if bench.quirks.lacks(Lack::DisputeReasons) { DisputeReason::General } else { DisputeReason::Fraudulent };
    assert_eq!((opened.status, opened.reason, opened.amount), (NeedsResponse, reason, Some(taken)));
    let refund = bench.settle(&payment.operation(Refund, "refund", 1000)).await;
    assert!(is_refused(&refund) || refund == Err(Fault::Unsupported), "a refund of a disputed payment gave {refund:?}");

    for status in [UnderReview, Won, Lost] {
        bench.in_dashboard(&payment, "dispute", json!({"status": status})).await;
        let is_told = status != UnderReview || !bench.quirks.lacks(Lack::DisputeReviews);
        let expected = is_told.then(|| DisputeNews { status, ..opened.clone() });
        assert_eq!(disputes(&bench, &payment).await, expected.as_slice());
    }
    let sale = bench.approved(bench.sale_on(DISPUTED)).await;
    assert_ne!(disputes(&bench, &sale).await[0].processor_id, opened.processor_id);
}
