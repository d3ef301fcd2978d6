//! A key has one reply, whoever works one out.

use std::time::Duration;

use futures_util::future::{join, join3};
use payswitch_model::IntentId;
use payswitch_model::payment::{Changes, Fact, Payment, Purpose};
use tokio::time::sleep;

use super::rig::{APPROVAL_TAKES, Node, REPLY_WITHIN, shown, two_nodes};
use crate::IntentEdit;

const STALL: Duration = Duration::from_mins(1);

/// A confirm whose node stalls in the commit that has its result and its reply.
async fn stalled_confirm(node: &Node, id: IntentId) -> Payment {
    let stall = async {
        sleep(APPROVAL_TAKES / 2).await;
        node.delay_next_request(STALL);
    };
    join(node.confirm("confirm", id, None), stall).await.0.unwrap()
}

async fn repeat(node: &Node) -> Payment {
    shown(node.engine.replay(&node.request("confirm")).await.unwrap().unwrap())
}

async fn describe(node: &Node, id: IntentId) {
    let changes = Changes { description: Some(Some("changed".into())), ..Changes::default() };
    let edit = IntentEdit { changes, ..IntentEdit::default() };
    node.engine.edit_intent(&node.request("update"), id, Purpose::Payment, &edit).await.unwrap().reply().await.unwrap();
}

/// Lets `node` take over the call of one that has stalled, and finish it.
async fn take_over(node: &Node, id: IntentId) {
    sleep(REPLY_WITHIN + APPROVAL_TAKES).await;
    let attempt = node.engine.store.payment(id).await.unwrap().unwrap().value.attempts().next().unwrap().id.0;
    let woken = Fact::Woken { job: attempt, can_rebuild: true };
    node.engine.apply(&node.engine.desks.open(id), &woken).await.unwrap();
    sleep(APPROVAL_TAKES * 2).await;
}

#[tokio::test(start_paused = true)]
async fn a_stalled_request_gives_the_reply_that_its_repeat_was_given() {
    let (stalled, other) = two_nodes().await;
    let id = stalled.create(stalled.new_card()).await;
    let meanwhile = async {
        take_over(&other, id).await;
        let repeated = repeat(&other).await;
        describe(&other, id).await;
        repeated
    };
    let (first, repeated) = join(stalled_confirm(&stalled, id), meanwhile).await;
    assert_eq!(first, repeated);
}

#[tokio::test(start_paused = true)]
async fn two_repeats_of_a_stalled_request_get_one_reply() {
    let (stalled, other) = two_nodes().await;
    let id = stalled.create(stalled.new_card()).await;
    let meanwhile = async {
        take_over(&other, id).await;
        other.delay_next_request(APPROVAL_TAKES);
        let (slow, (), quick) = join3(repeat(&other), describe(&other, id), repeat(&other)).await;
        assert_eq!(slow, quick);
    };
    join(stalled_confirm(&stalled, id), meanwhile).await;
}
