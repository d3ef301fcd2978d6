//! A buyer who is asked to act: how that begins, and how it ends if they don't come back.

use super::*;

#[test]
fn a_challenge_waits_for_the_buyer_and_is_no_risk() {
    let mut scene = Scene::paying(&[STRIPE, ADYEN]);
    scene.events();
    scene.answer(0, needs_action(BY_ITSELF));
    assert_eq!(scene.events(), ["payment_intent.requires_action"]);
    assert_eq!((scene.payment.expires_at(), scene.risks()), (Some(scene.world.now + HOUR), vec![]));
    assert!(!scene.payment.may_authorize());
    assert_eq!(scene.confirm(through(&[ADYEN], OnTimeout::Wait)), wrong_state("confirm", Status::RequiresAction));
}

#[test]
fn a_challenge_fails_the_confirm_if_the_buyer_cannot_be_asked() {
    use Presence::{OnSession, Recurring, Unscheduled, WithoutAction};
    for (presence, can_challenge) in [(WithoutAction, true), (Recurring, true), (Unscheduled, true), (OnSession, false)]
    {
        for outcome in [needs_action(BY_ITSELF), demands_3ds()] {
            let stops = vec![Stop { processor: STRIPE.into(), can_hold: true, can_challenge }; 2];
            let mut confirm = on_session(Route::Through { stops, handling: Handling::default() });
            confirm.occasion.presence = presence;
            let mut scene = Scene::new(CaptureMethod::Automatic);
            scene.confirm_with(scene.method(), confirm).unwrap();
            scene.answer(0, outcome);
            assert_eq!((scene.payment.failure().unwrap().advice, scene.tried().len()), (Advice::Authenticate, 1));
        }
    }
}

#[test]
fn a_challenge_that_comes_after_a_cancel_is_shown_to_nobody() {
    let mut scene = Scene::paying(&[STRIPE]).timed_out();
    scene.cancel().unwrap();
    scene.notify(0, needs_action(BY_ITSELF));
    assert_eq!((&scene.attempt(0).challenge, scene.payment.agenda()), (&None, vec![]));
}

#[test]
fn a_webhook_settles_it_for_a_buyer_who_never_comes_back() {
    let mut scene = Scene::paying(&[STRIPE]).challenged(BY_ITSELF);
    scene.notify(0, approved());
    assert_eq!(scene.events(), ["charge.succeeded", "payment_intent.succeeded"]);
    assert_eq!(scene.payment.agenda(), []);
}

#[test]
fn so_does_a_look_up_and_none_aborts_or_resends_it() {
    let mut scene = Scene::paying(&[STRIPE]).challenged(BY_ITSELF);
    for outcome in [needs_action(BY_ITSELF), Absent, needs_action(BY_ITSELF), approved()] {
        assert_eq!((scene.status(), scene.events().len()), (Status::RequiresAction, 0));
        let last = scene.world.now;
        assert_eq!(scene.wake(scene.charge(0)), Some(Action::LookUp));
        assert_eq!(scene.world.now.since(last), Duration::from_secs(15));
        scene.answer(0, outcome);
    }
    assert_eq!(scene.status(), Status::Succeeded);
}

#[test]
fn an_old_notice_that_it_is_pending_does_not_hide_the_challenge() {
    for needs_finish in [NEEDS_FINISH, BY_ITSELF] {
        let mut scene = Scene::paying(&[STRIPE]).challenged(needs_finish);
        scene.notify(0, Pending);
        assert_eq!((scene.status(), scene.events().len()), (Status::RequiresAction, 0));
    }
}

#[test]
fn a_look_up_that_finds_it_pending_stops_the_expiry() {
    let mut scene = Scene::paying(&[STRIPE]).challenged(BY_ITSELF);
    scene.wake(scene.charge(0));
    scene.answer(0, Pending);
    scene.notify(0, needs_action(BY_ITSELF));
    scene.expire_after(DAY);
    assert_eq!(scene.events(), ["charge.pending", "payment_intent.processing"]);
}

#[test]
fn an_abandoned_challenge_cancels_the_intent_after_an_hour_and_no_sooner() {
    let mut scene = Scene::paying(&[ADYEN]).challenged(NEEDS_FINISH);
    scene.expire_after(HOUR - MOMENT);
    assert_eq!(scene.events(), NONE);
    scene.expire_after(MOMENT);
    scene.come_back(0, "passed");
    assert_eq!(scene.events(), ["charge.failed", "payment_intent.canceled"]);
    assert_eq!(scene.payment.agenda(), []);
}

#[test]
fn a_challenge_that_the_buyer_alone_can_finish_outlives_the_intent_and_is_reversed() {
    let [mut expired, mut canceled] = [(); 2].map(|()| Scene::paying(&[STRIPE]).challenged(BY_ITSELF));
    expired.expire_after(HOUR);
    canceled.cancel().unwrap();
    for mut scene in [expired, canceled] {
        assert_eq!((scene.status(), scene.attempt(0).status()), (Status::Canceled, ChargeStatus::Pending));
        assert_eq!(scene.wake(scene.charge(0)), Some(Action::Abort));
        scene.answer(0, approved());
        assert_eq!(scene.asked(0), [(Refund, AMOUNT)]);
    }
}

#[test]
fn a_withdrawal_frees_the_intent_at_once_if_only_we_can_finish() {
    let mut scene = Scene::paying(&[ADYEN, STRIPE]).challenged(NEEDS_FINISH);
    scene.withdraw().unwrap();
    assert_eq!(scene.withdraw(), wrong_state("change the payment method of", Status::RequiresPaymentMethod));
    scene.confirm(through(&[STRIPE], OnTimeout::Wait)).unwrap();
    scene.come_back(0, "passed");
    assert_eq!((scene.due(scene.charge(0)), scene.attempt(0).strike()), (None, None));
}

#[test]
fn otherwise_it_waits_for_the_processor_and_an_approval_still_pays() {
    for (outcome, status) in [(Released, Status::RequiresPaymentMethod), (approved(), Status::Succeeded)] {
        let mut scene = Scene::paying(&[STRIPE, ADYEN]).challenged(BY_ITSELF);
        scene.withdraw().unwrap();
        assert_eq!(scene.due(scene.charge(0)), Some(Due::At(scene.world.now)));
        assert_eq!(scene.confirm(through(&[ADYEN], OnTimeout::Wait)), wrong_state("confirm", Status::Processing));
        assert_eq!(scene.wake(scene.charge(0)), Some(Action::Abort));
        scene.answer(0, outcome);
        assert_eq!((scene.status(), scene.tried()), (status, vec![STRIPE]));
    }
}

#[test]
fn a_withdrawn_challenge_that_cannot_be_aborted_is_shown_to_ops_and_bars_another_method_until_the_intent_expires() {
    let mut scene = Scene::paying(&[LOOK_UP_ONLY]).challenged(BY_ITSELF);
    scene.withdraw().unwrap();
    assert_eq!(scene.wake(scene.charge(0)), Some(Action::LookUp));
    scene.answer(0, needs_action(BY_ITSELF));
    assert_eq!(scene.confirm(through(&[ADYEN], OnTimeout::Wait)), wrong_state("confirm", Status::Processing));
    scene.expire_after(HOUR);
    assert_eq!(scene.status(), Status::Canceled);
    assert_eq!(scene.risks(), [RiskKind::Authorization(Knowledge::AwaitingBuyer)]);
}
