//! When a confirm moves on to the next processor, and what it reports when none is left.

use super::*;

#[test]
fn a_definite_failure_moves_on() {
    let declined = TurnEnd::Authorization(Report::new(None, soft_decline()));
    for end in [not_sent(), TurnEnd::Rejected(Decline::outage("Bad credentials.")), declined] {
        let mut scene = Scene::paying(&[STRIPE, ADYEN]);
        scene.end(scene.charge(0), end);
        scene.answer(1, approved());
        assert_eq!(scene.attempt(0).status(), ChargeStatus::Failed);
        assert_eq!((scene.status(), scene.tried()), (Status::Succeeded, vec![STRIPE, ADYEN]));
    }
}

#[test]
fn an_unknown_or_pending_outcome_waits() {
    for end in [TurnEnd::Unknown, TurnEnd::Authorization(Report::new(None, Pending))] {
        let mut scene = Scene::paying(&[STRIPE, ADYEN]);
        scene.apply(&Fact::Overdue { attempt: scene.charge(0) });
        scene.end(scene.charge(0), end);
        assert_eq!((scene.status(), scene.tried()), (Status::Processing, vec![STRIPE]));
    }
}

#[test]
fn a_suspect_or_empty_card_is_not_shopped_around_whatever_the_advice() {
    use DeclineCode::{Fraudulent, InsufficientFunds, LostCard, StolenCard};
    for code in [Fraudulent, LostCard, StolenCard, InsufficientFunds] {
        let mut scene = Scene::paying(&[STRIPE, ADYEN]);
        scene.answer(0, Declined(by_issuer(code)));
        assert_eq!((scene.decline_code(), scene.tried()), (Some(code), vec![STRIPE]));
    }
}

#[test]
fn only_the_advice_to_go_elsewhere_moves_on() {
    for advice in [Advice::Never, Advice::Later, Advice::FixData] {
        let mut scene = Scene::paying(&[STRIPE, ADYEN]);
        scene.answer(0, Declined(Decline::new(DeclineCode::DoNotHonor, advice, Decliner::Issuer)));
        assert_eq!((scene.status(), scene.tried()), (Status::RequiresPaymentMethod, vec![STRIPE]));
    }
}

#[test]
fn an_issuers_decline_fails_over_once_and_outages_do_not_count() {
    let mut scene = Scene::paying(&[STRIPE, ADYEN, LOOK_UP_ONLY, STRIPE]);
    scene.answer(0, soft_decline());
    scene.end(scene.charge(1), not_sent());
    scene.answer(2, soft_decline());
    assert_eq!((scene.status(), scene.tried().len()), (Status::RequiresPaymentMethod, 3));
}

#[test]
fn an_issuers_decline_still_counts_after_a_late_approval() {
    let mut scene = Scene::holding(&[STRIPE, ADYEN, LOOK_UP_ONLY]);
    scene.answer(0, soft_decline());
    scene.notify(0, approved());
    scene.answer(1, soft_decline());
    assert_eq!(scene.tried(), [STRIPE, ADYEN]);
}

#[test]
fn the_issuers_word_is_reported_over_a_later_outage() {
    let mut scene = Scene::paying(&[STRIPE, ADYEN]);
    scene.answer(0, soft_decline());
    scene.end(scene.charge(1), not_sent());
    assert_eq!(scene.decline_code(), Some(DeclineCode::DoNotHonor));
    assert_eq!(scene.payment.confirmations()[0].failed_attempt(), Some(scene.attempt(0)));
}

#[test]
fn when_all_are_down_the_issuer_is_unavailable() {
    let mut scene = Scene::paying(&[STRIPE, ADYEN]);
    scene.end(scene.charge(0), not_sent());
    scene.end(scene.charge(1), not_sent());
    assert_eq!(scene.decline_code(), Some(DeclineCode::IssuerUnavailable));
    assert_eq!(Scene::paying(&[]).decline_code(), Some(DeclineCode::IssuerUnavailable));
}

#[test]
fn a_blocked_payment_asks_nobody() {
    let block = Decline::new(DeclineCode::GenericDecline, Advice::Never, Decliner::Gateway);
    let scene = Scene::confirming(CaptureMethod::Automatic, Route::Declined(block));
    assert_eq!((scene.decline_code(), scene.tried().len()), (Some(DeclineCode::GenericDecline), 0));
}

#[test]
fn a_confirm_whose_buyer_has_left_does_not_move_on() {
    let mut scene = Scene::paying(&[STRIPE, ADYEN]);
    scene.wait(Policy::default().fail_over_within + MOMENT);
    scene.answer(0, soft_decline());
    assert_eq!((scene.status(), scene.tried()), (Status::RequiresPaymentMethod, vec![STRIPE]));
}

fn with_tries(left: usize, on_timeout: OnTimeout) -> Scene {
    let mut scene = Scene::new(CaptureMethod::Automatic);
    let confirm = Confirm { tries_left: Some(left), ..on_session(through(&[STRIPE, ADYEN, LOOK_UP_ONLY], on_timeout)) };
    scene.confirm_with(scene.method(), confirm).unwrap();
    scene
}

#[test]
fn the_cards_last_try_is_spent_by_a_decline_and_not_by_an_outage() {
    for decline in [soft_decline(), demands_3ds()] {
        let mut scene = with_tries(1, OnTimeout::Wait);
        scene.end(scene.charge(0), not_sent());
        scene.answer(1, decline);
        assert_eq!((scene.status(), scene.tried()), (Status::RequiresPaymentMethod, vec![STRIPE, ADYEN]));
        assert_eq!((scene.attempt(0).strike(), scene.attempt(1).strike()), (None, scene.payment.failure()));
    }
}

#[test]
fn an_attempt_that_may_yet_be_declined_counts_as_a_try() {
    let mut scene = with_tries(2, OnTimeout::FailOver).timed_out();
    scene.end(scene.charge(1), TurnEnd::Unknown);
    assert_eq!(scene.tried(), [STRIPE, ADYEN]);
}

#[test]
fn a_rule_can_cap_the_attempts_and_require_3ds_of_each() {
    let Route::Through { stops, handling } = through(&[STRIPE, ADYEN, LOOK_UP_ONLY], OnTimeout::Wait) else { panic!() };
    let handling = Handling { require_3ds: true, max_attempts: 2.try_into().ok(), ..handling };
    let mut scene = Scene::confirming(CaptureMethod::Automatic, Route::Through { stops, handling });
    scene.end(scene.charge(0), not_sent());
    assert_eq!(scene.payment.confirmations()[0].outcome(), None);
    scene.end(scene.charge(1), not_sent());

    assert_eq!((scene.status(), scene.tried()), (Status::RequiresPaymentMethod, vec![STRIPE, ADYEN]));
    assert!(scene.payment.attempts().all(|attempt| attempt.three_d_secure == ThreeDSecure::Any));
    assert!(scene.payment.confirmations()[0].outcome().unwrap().could_go_on);
}

#[test]
fn an_outcome_names_the_winner_or_says_that_no_other_processor_could_have_helped() {
    let mut scene = Scene::paying(&[STRIPE, ADYEN]);
    scene.answer(0, soft_decline());
    scene.answer(1, approved());
    assert_eq!(scene.payment.confirmations()[0].outcome().unwrap().approved_by(), Some(ADYEN));

    let mut scene = Scene::paying(&[STRIPE]);
    scene.answer(0, Declined(by_issuer(DeclineCode::StolenCard)));
    let outcome = scene.payment.confirmations()[0].outcome().unwrap();
    assert_eq!((outcome.approved_by(), outcome.could_go_on), (None, false));
}
