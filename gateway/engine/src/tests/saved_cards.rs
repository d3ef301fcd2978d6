//! Where an off-session payment may go.

use payswitch_model::payment::{Details, Occasion, Presence};
use payswitch_model::{Money, OnFile};

use super::rig::{shown, two_nodes};
use crate::{IntentEdit, MethodChoice};

#[tokio::test(start_paused = true)]
async fn a_card_without_a_network_id_is_charged_where_it_has_a_token() {
    for (network_id, token_at, charged_at) in
        [(None, Some("other"), "other"), (Some("id"), Some("other"), "bank"), (None, None, "bank")]
    {
        let (node, _) = two_nodes().await;
        let Some(MethodChoice::New(mut card)) = node.new_card() else { unreachable!() };
        card.method.on_file = OnFile {
            network_transaction_id: network_id.map(String::from),
            tokens: token_at.map(|name| (name.to_owned(), "token".to_owned())).into_iter().collect(),
            mandate: None,
        };
        let confirm = Some(Occasion { presence: Presence::Recurring, ..Occasion::default() });
        let edit = IntentEdit { method: Some(MethodChoice::New(card)), confirm, ..IntentEdit::default() };
        let details = Details::of(Money::new(5000, "usd".parse().unwrap()));
        let accepted = node.engine.create_intent(&node.request("charge"), details, &edit).await.unwrap();
        let payment = shown(accepted.reply().await.unwrap());
        assert_eq!(payment.winner().unwrap().processor, charged_at);
    }
}
