//! `on_timeout = "fail_over"`: holds side by side, of which one is captured.

use super::*;

#[test]
fn the_first_approval_is_captured_and_a_later_one_voided() {
    for (winner, loser) in [(0, 1), (1, 0)] {
        let mut scene = Scene::overlapping(&[STRIPE, ADYEN]).timed_out();
        assert!(scene.payment.attempts().all(|attempt| attempt.hold_only));
        scene.notify(winner, approved());
        scene.notify(loser, approved());
        assert_eq!((scene.asked(winner), scene.asked(loser)), (vec![(Capture, AMOUNT)], vec![(Void, AMOUNT)]));
        assert_eq!(scene.status(), Status::Processing);
        scene.answer_operation(scene.last(winner, Capture), Done);
        assert_eq!((scene.status(), scene.received()), (Status::Succeeded, AMOUNT));
    }
}

#[test]
fn a_slow_call_is_overtaken_and_left_running() {
    let mut scene = Scene::overlapping(&[STRIPE, ADYEN, LOOK_UP_ONLY]);
    let first = scene.running(scene.charge(0));
    scene.apply(&Fact::Overdue { attempt: scene.charge(0) });
    assert_eq!((scene.tried(), scene.running(scene.charge(0))), (vec![STRIPE, ADYEN], first));

    scene.answer(1, approved());
    scene.answer_operation(scene.last(1, Capture), Done);
    assert!(!scene.payment.is_busy());
    scene.answer(0, approved());
    assert_eq!(scene.asked(0), [(Void, AMOUNT)]);
}

#[test]
fn the_intent_stays_processing_if_the_rest_fail_while_one_is_unknown() {
    let mut scene = Scene::overlapping(&[STRIPE, ADYEN]).timed_out();
    scene.end(scene.charge(1), not_sent());
    assert_eq!(scene.status(), Status::Processing);
    scene.notify(0, approved());
    assert_eq!(scene.asked(0), [(Capture, AMOUNT)]);
}

#[test]
fn a_loser_that_is_unknown_is_aborted_and_never_resent() {
    let mut scene = Scene::overlapping(&[STRIPE, ADYEN]).timed_out();
    scene.answer(1, approved());
    assert_eq!(scene.wake(scene.charge(0)), Some(Action::LookUp));
    scene.answer(0, Absent);
    assert_eq!(scene.wake(scene.charge(0)), Some(Action::Abort));
}

#[test]
fn a_card_reported_stolen_is_neither_resent_nor_sent_on() {
    let mut scene = Scene::overlapping(&[ADYEN, STRIPE, LOOK_UP_ONLY]).timed_out();
    scene.answer(1, hard_decline());
    assert_eq!((scene.wake(scene.charge(0)), scene.tried().len()), (None, 2));
}

#[test]
fn the_payment_waits_where_either_processor_cannot_hold() {
    for can_hold in [[true, false], [false, true]] {
        let stops = can_hold.map(|can_hold| Stop { processor: STRIPE.into(), can_hold, can_challenge: true }).into();
        let route =
            Route::Through { stops, handling: Handling { on_timeout: OnTimeout::FailOver, ..Handling::default() } };
        assert_eq!(Scene::confirming(CaptureMethod::Automatic, route).timed_out().tried().len(), 1);
    }
}

#[test]
fn a_payment_under_review_is_not_overtaken() {
    let mut scene = Scene::overlapping(&[STRIPE, ADYEN]);
    scene.answer(0, Pending);
    scene.apply(&Fact::Overdue { attempt: scene.charge(0) });
    assert_eq!(scene.tried(), [STRIPE]);
}

#[test]
fn only_a_capture_that_definitely_failed_lets_another_processor_try() {
    let mut scene = Scene::overlapping(&[STRIPE, ADYEN]);
    scene.answer(0, approved());
    let capture = scene.last(0, Capture);
    scene.end(capture, TurnEnd::Unknown);
    assert_eq!(scene.tried(), [STRIPE]);
    scene.notify_operation(capture, refused());
    assert_eq!((scene.tried(), scene.asked(0)), (vec![STRIPE, ADYEN], vec![(Capture, AMOUNT), (Void, AMOUNT)]));
}

#[test]
fn a_capture_refused_for_a_stolen_card_does_not_fail_over() {
    let mut scene = Scene::overlapping(&[STRIPE, ADYEN]);
    scene.answer(0, approved());
    let decline = by_issuer(DeclineCode::StolenCard);
    scene.answer_operation(scene.last(0, Capture), OperationOutcome::Refused { decline, hold_gone: true });
    assert_eq!((scene.decline_code(), scene.tried()), (Some(DeclineCode::StolenCard), vec![STRIPE]));
}

#[test]
fn a_manual_payment_leaves_its_winner_to_the_merchant() {
    let route = through(&[STRIPE, ADYEN], OnTimeout::FailOver);
    let mut scene = Scene::confirming(CaptureMethod::Manual, route).timed_out();
    scene.answer(1, approved());
    assert_eq!((scene.status(), scene.asked(1)), (Status::RequiresCapture, vec![]));
}

/// The first call is slow, and the second has challenged the buyer.
fn challenged_beside_a_slow_call() -> Scene {
    let mut scene = Scene::overlapping(&[STRIPE, ADYEN, LOOK_UP_ONLY]);
    scene.apply(&Fact::Overdue { attempt: scene.charge(0) });
    scene.answer(1, needs_action(NEEDS_FINISH));
    scene.events();
    scene
}

#[test]
fn nothing_overtakes_a_challenge_or_its_answer() {
    let mut scene = Scene::overlapping(&[ADYEN, STRIPE]).challenged(NEEDS_FINISH);
    scene.apply(&Fact::Overdue { attempt: scene.charge(0) });
    scene.come_back(0, "passed");
    scene.end(scene.charge(0), TurnEnd::Unknown);
    scene.notify(0, approved());
    assert_eq!(scene.asked(0), [(Capture, AMOUNT)]);
    scene.answer_operation(scene.last(0, Capture), refused());
    assert_eq!((scene.status(), scene.tried()), (Status::RequiresPaymentMethod, vec![ADYEN]));
}

#[test]
fn an_approval_beside_a_challenge_wins_and_ends_it() {
    let mut scene = challenged_beside_a_slow_call();
    scene.answer(0, approved());
    scene.come_back(1, "passed");
    assert_eq!((scene.asked(0), scene.due(scene.charge(1))), (vec![(Capture, AMOUNT)], None));
}

#[test]
fn a_second_challenge_is_dropped_and_the_first_stands() {
    let mut scene = challenged_beside_a_slow_call();
    scene.answer(0, needs_action(BY_ITSELF));
    assert_eq!(scene.payment.awaited().unwrap().0, scene.attempt(1));
    assert_eq!(scene.events(), ["charge.failed"]);
}

#[test]
fn a_demand_for_3ds_beside_a_challenge_is_met_by_it() {
    let mut scene = challenged_beside_a_slow_call();
    scene.answer(0, demands_3ds());
    assert_eq!((scene.status(), scene.tried().len()), (Status::RequiresAction, 2));
}

#[test]
fn a_card_reported_stolen_beside_a_challenge_ends_it() {
    let mut scene = challenged_beside_a_slow_call();
    scene.answer(0, hard_decline());
    assert_eq!((scene.status(), scene.decline_code()), (Status::RequiresPaymentMethod, Some(DeclineCode::StolenCard)));
}
