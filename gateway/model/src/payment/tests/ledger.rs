use super::*;
use crate::finance::TransactionKind::{self, Charge, ChargeFailure, DisputeReversal, RefundFailure};
use crate::finance::{Claim, Finance, Recipient, Split};

/// Each of the payment's own transactions, with its amount and its fee.
fn booked(scene: &Scene) -> Vec<(TransactionKind, i64, i64)> {
    let own = scene.payment.transactions().filter(|each| each.movement().is_some());
    own.map(|each| (each.kind, each.amount, each.fee)).collect()
}

#[test]
fn a_hold_books_nothing_and_the_fixed_fee_is_charged_once() {
    let mut scene = Scene::held(STRIPE);
    assert_eq!(booked(&scene), []);
    for amount in [1000, 4000] {
        let capture = scene.capture_with(amount, true).unwrap().unwrap();
        scene.answer_operation(capture, Done);
    }
    assert_eq!(booked(&scene), [(Charge, 1000, 59), (Charge, 4000, 116)]);
}

#[test]
fn what_fails_after_succeeding_gets_an_opposite_entry() {
    let mut scene = Scene::held(STRIPE);
    let capture = scene.capture(AMOUNT).unwrap();
    scene.answer_operation(capture, Done);
    let refund = scene.refund(700).unwrap();
    assert_eq!(booked(&scene).len(), 1, "a pending refund has moved nothing");
    scene.answer_operation(refund, Done);
    scene.notify_operation(refund, failed_late());
    scene.notify_operation(capture, failed_late());
    let refunded = (TransactionKind::Refund, -700, 0);
    assert_eq!(booked(&scene), [(Charge, 5000, 175), refunded, (RefundFailure, 700, 0), (ChargeFailure, -5000, -175)]);
}

#[test]
fn a_dispute_is_booked_the_same_whichever_notice_comes_first() {
    use DisputeStatus::{Lost, NeedsResponse, Won};
    let (taken, back) = ((TransactionKind::Dispute, -5000, 0), (DisputeReversal, 5000, 0));
    for (notices, expected) in [
        (vec![NeedsResponse, Lost], vec![taken]),
        (vec![NeedsResponse, Won], vec![taken, back]),
        (vec![Won, NeedsResponse], vec![taken, back]),
        (vec![Won, Lost], vec![taken, back, taken]),
    ] {
        let mut scene = Scene::paid(STRIPE);
        for status in notices {
            scene.notify_as(0, Some(&their_id(scene.charge(0))), dispute(status));
        }
        assert_eq!(booked(&scene)[1..], expected);
    }
}

#[test]
fn a_refund_that_is_heard_of_before_its_capture_still_reduces_the_shares() {
    let [seller, platform] = [1, 2].map(|number| Uid::new(Timestamp::default(), number << 8).into());
    let recipients = vec![Recipient { merchant: seller, claim: Claim::Fixed(usd(1000).amount) }];
    let finance = Finance { split: Some(Split { recipients, transfer_to: platform }), ..Finance::default() };
    let mut scene = Scene::of(Details { capture_method: CaptureMethod::Manual, finance, ..Details::of(usd(AMOUNT)) });
    scene.confirm(through(&[ADYEN], OnTimeout::Wait)).unwrap();
    scene.answer(0, approved());
    scene.dashboard(Refund, 2000, Done);
    scene.dashboard(Capture, AMOUNT, Done);
    assert_eq!(booked(&scene), [(TransactionKind::Refund, -2000, 0), (Charge, 5000, 175)]);
    assert_eq!(scene.payment.ledger().iter().map(|entry| entry.share_of(seller)).sum::<i64>(), 600);
}

#[test]
fn a_recipient_keeps_nothing_while_either_a_refund_or_a_dispute_has_all_the_money() {
    let [seller, platform] = [1, 2].map(|number| Uid::new(Timestamp::default(), number << 8).into());
    let recipients = vec![Recipient { merchant: seller, claim: Claim::Fixed(usd(1000).amount) }];
    let finance = Finance { split: Some(Split { recipients, transfer_to: platform }), ..Finance::default() };
    let mut scene = Scene::of(Details { capture_method: CaptureMethod::Manual, finance, ..Details::of(usd(AMOUNT)) });
    let holding = |scene: &Scene| scene.payment.ledger().iter().map(|entry| entry.share_of(seller)).sum::<i64>();
    scene.confirm(through(&[ADYEN], OnTimeout::Wait)).unwrap();
    scene.answer(0, approved());
    scene.dashboard(Capture, AMOUNT, Done);
    let refund = scene.refund(AMOUNT).unwrap();
    scene.answer_operation(refund, Done);
    scene.notify_as(0, Some(&their_id(scene.charge(0))), dispute(DisputeStatus::NeedsResponse));
    scene.notify_operation(refund, failed_late());
    assert_eq!(holding(&scene), 0);
    scene.notify_as(0, Some(&their_id(scene.charge(0))), dispute(DisputeStatus::Won));
    assert_eq!(holding(&scene), 1000);
}

#[test]
fn the_audit_sees_money_that_has_moved_and_is_not_booked() {
    let mut scene = Scene::paid(STRIPE);
    scene.payment.ledger.clear();
    assert_eq!(scene.payment.audit(), Err(Imbalance::Misbooked(scene.attempt(0).id)));
}
