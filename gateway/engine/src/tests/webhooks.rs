//! An abridged notice that overtakes the reply to a confirm.

use std::time::Duration;

use futures_util::future::join;
use http::HeaderMap;
use tokio::time::sleep;

use super::rig::{APPROVAL_TAKES, RISK_IN_LOOK_UPS, RISK_IN_REPLIES, two_nodes};

/// The risk score that the merchant is answered with.
async fn risk_when_notice_leads_by(lead: Duration) -> Option<u8> {
    let (node, _) = two_nodes().await;
    let id = node.create(node.new_card()).await;
    let notify = async {
        sleep(APPROVAL_TAKES.saturating_sub(lead)).await;
        let payment = node.engine.store.payment(id).await.unwrap().unwrap().value;
        let attempt = payment.attempts().next().unwrap();
        let body = serde_json::to_vec(&(attempt.id.0, attempt.amount)).unwrap();
        node.engine.receive_webhook("bank", &HeaderMap::new(), &body).await.unwrap();
    };
    let answered = join(node.confirm("confirm", id, None), notify).await.0.unwrap();
    assert_eq!(answered.attempts().count(), 1);
    answered.winner().unwrap().findings.risk_score
}

#[tokio::test(start_paused = true)]
async fn a_reply_that_is_close_behind_is_waited_for() {
    assert_eq!(risk_when_notice_leads_by(Duration::from_millis(400)).await, Some(RISK_IN_REPLIES));
}

#[tokio::test(start_paused = true)]
async fn a_reply_that_is_far_behind_gives_way_to_a_look_up() {
    assert_eq!(risk_when_notice_leads_by(Duration::from_millis(600)).await, Some(RISK_IN_LOOK_UPS));
}
