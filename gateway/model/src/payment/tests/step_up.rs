//! An issuer declines for want of 3-D Secure.

use super::*;

fn asked_for(scene: &Scene) -> Vec<(&str, ThreeDSecure)> {
    scene.payment.attempts().map(|attempt| (attempt.processor.as_str(), attempt.three_d_secure)).collect()
}

#[test]
fn the_same_processor_is_asked_again_with_3ds() {
    let mut scene = Scene::paying(&[STRIPE, ADYEN]);
    scene.events();
    scene.answer(0, demands_3ds());
    assert_eq!(asked_for(&scene), [(STRIPE, ThreeDSecure::Automatic), (STRIPE, ThreeDSecure::Any)]);
    assert!(scene.payment.may_authorize());
    scene.answer(1, needs_action(BY_ITSELF));
    scene.notify(1, approved());
    let told = ["charge.failed", "payment_intent.requires_action", "charge.succeeded", "payment_intent.succeeded"];
    assert_eq!(scene.events(), told);
}

#[test]
fn a_demand_is_met_once() {
    let mut scene = Scene::paying(&[STRIPE, ADYEN]);
    scene.answer(0, demands_3ds());
    scene.answer(1, demands_3ds());
    assert_eq!((scene.payment.failure().unwrap().advice, scene.tried().len()), (Advice::Authenticate, 2));
}

#[test]
fn the_route_goes_on_only_through_processors_that_can_challenge() {
    let stops = [(STRIPE, true), (LOOK_UP_ONLY, false), (ADYEN, true)].map(|(processor, can_challenge)| Stop {
        processor: processor.into(),
        can_hold: true,
        can_challenge,
    });
    let route = Route::Through { stops: stops.into(), handling: Handling::default() };
    let mut scene = Scene::confirming(CaptureMethod::Automatic, route);
    scene.answer(0, demands_3ds());
    scene.answer(1, soft_decline());
    assert_eq!(asked_for(&scene)[2..], [(ADYEN, ThreeDSecure::Any)]);
    scene.end(scene.charge(2), not_sent());
    assert_eq!(scene.decline_code(), Some(DeclineCode::DoNotHonor));
}

#[test]
fn there_is_no_second_try_if_3ds_was_asked_for_or_the_buyer_has_left() {
    let mut asked = Scene::of(Details { three_d_secure: ThreeDSecure::Any, ..Details::of(usd(AMOUNT)) });
    asked.confirm(through(&[STRIPE, ADYEN], OnTimeout::Wait)).unwrap();
    let mut late = Scene::paying(&[STRIPE, ADYEN]);
    late.wait(HOUR);
    for mut scene in [asked, late] {
        scene.answer(0, demands_3ds());
        assert_eq!((scene.payment.failure().unwrap().advice, scene.tried()), (Advice::Authenticate, vec![STRIPE]));
    }
}

#[test]
fn a_processor_that_cannot_be_told_to_challenge_is_not_asked_to() {
    let mut scene = Scene::paying(&[BY_ITS_ID, ADYEN]);
    scene.answer(0, demands_3ds());
    assert_eq!(asked_for(&scene), [(BY_ITS_ID, ThreeDSecure::Automatic), (ADYEN, ThreeDSecure::Any)]);

    let mut alone = Scene::paying(&[BY_ITS_ID]);
    alone.answer(0, demands_3ds());
    assert_eq!((alone.payment.failure().unwrap().advice, alone.tried()), (Advice::Authenticate, vec![BY_ITS_ID]));
}
