//! What a restricted key may ask for, and how much of a reply it may see.
//!
//! A reply is cut down as it leaves, not as it is made. So one rule covers expansions, errors, events, and the replay
//! of a reply that was stored for another key.

use axum::body::{Body, to_bytes};
use axum::response::{IntoResponse, Response};
use http::StatusCode;
use payswitch_model::{EventName, KeyKind, Resource, Scope, Scopes};
use serde_json::Value;

use crate::problem::{Problem, json_reply};

/// Each lets its holder confirm the intent. The link in `next_action` ends at a URL with the secret in it.
const POWER_TO_CONFIRM: [&str; 3] = ["client_secret", "client_confirm", "next_action"];

/// Other kinds of key have no scopes to lack.
pub(super) fn require(key: KeyKind, needs: impl IntoIterator<Item = Scope>) -> Result<(), Problem> {
    let lacking = key.scopes().and_then(|scopes| needs.into_iter().find(|&scope| !scopes.allow(scope)));
    lacking.map_or(Ok(()), |scope| {
        Err(Problem::new(StatusCode::FORBIDDEN, format!("This restricted key needs the scope {scope} for that."))
            .code("more_permissions_required"))
    })
}

/// What it takes to see these events whole, which is how an endpoint is sent them.
pub(super) fn needed_to_receive(name: &EventName) -> Vec<Scope> {
    use Resource::{Charges, Customers, Disputes, Events, PaymentIntents, PaymentMethods, Refunds, SetupIntents};
    use Scope::{Read, Write};

    let object: &[Scope] = match name.as_str().rsplit_once('.').map(|(object, _)| object) {
        Some("payment_intent") => &[Write(PaymentIntents), Read(PaymentMethods)],
        Some("setup_intent") => &[Write(SetupIntents), Read(PaymentMethods)],
        Some("charge") => &[Read(Charges), Read(Refunds)],
        Some("charge.dispute") => &[Read(Disputes), Read(Resource::BalanceTransactions)],
        Some("refund" | "charge.refund") => &[Read(Refunds)],
        Some("customer") => &[Read(Customers)],
        Some("payment_method") => &[Read(PaymentMethods)],
        Some("checkout.session") => &[Read(Resource::CheckoutSessions), Read(Resource::TaxRates)],
        Some("payment_link") => &[Read(Resource::PaymentLinks), Read(Resource::Prices), Read(Resource::TaxRates)],
        Some("product") => &[Read(Resource::Products)],
        Some("price") => &[Read(Resource::Prices)],
        Some("coupon") => &[Read(Resource::Coupons)],
        Some("promotion_code") => &[Read(Resource::PromotionCodes)],
        Some("tax_rate") => &[Read(Resource::TaxRates)],
        // `*`, or an object that a later version may send.
        _ => {
            let everything = Resource::ALL.iter().copied().map(Read);
            return everything.chain([Write(PaymentIntents), Write(SetupIntents)]).collect();
        }
    };
    [&[Read(Events)], object].concat()
}

pub(super) async fn cut_down(response: Response, scopes: Scopes) -> Response {
    let (head, body) = response.into_parts();
    // It is our own reply, and in memory already.
    let bytes = to_bytes(body, usize::MAX).await.unwrap_or_default();
    let Ok(mut reply) = serde_json::from_slice(&bytes) else { return Problem::interrupted().into_response() };
    hide(&mut reply, scopes);
    let body = Body::from(json_reply(head.status, &reply).body);
    Response::from_parts(head, body)
}

fn hide(value: &mut Value, scopes: Scopes) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| hide(item, scopes)),
        Value::Object(fields) => {
            match fields.get("object").and_then(Value::as_str).and_then(Resource::of_object) {
                Some(resource) if !scopes.allow(Scope::Read(resource)) => {
                    fields.retain(|name, _| name == "id" || name == "object");
                }
                Some(resource) if !scopes.allow(Scope::Write(resource)) => {
                    let opens_page = |name: &str| resource == Resource::CheckoutSessions && name == "url";
                    let powers = fields
                        .iter_mut()
                        .filter(|(name, _)| POWER_TO_CONFIRM.contains(&name.as_str()) || opens_page(name));
                    powers.for_each(|(_, power)| *power = Value::Null);
                }
                _ => {}
            }
            // A merchant's own notes can look like anything.
            fields.iter_mut().filter(|(name, _)| *name != "metadata").for_each(|(_, inner)| hide(inner, scopes));
        }
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn seen(mut reply: Value, scopes: &[&str]) -> Value {
        hide(&mut reply, scopes.iter().map(|name| name.parse::<Scope>().unwrap()).collect());
        reply
    }

    #[test]
    fn an_intent_is_seen_whole_without_its_secret_or_as_an_id() {
        let notes = json!({ "object": "customer", "client_secret": "a note" });
        let error = |secret: Value| {
            let intent =
                json!({ "id": "pi_1", "object": "payment_intent", "client_secret": secret, "metadata": notes });
            json!({ "error": { "payment_intent": intent } })
        };
        let whole = error("s".into());
        assert_eq!(seen(whole.clone(), &["payment_intents:write"]), whole);
        assert_eq!(seen(whole.clone(), &["payment_intents:read", "setup_intents:write"]), error(Value::Null));
        let bare = json!({ "error": { "payment_intent": { "id": "pi_1", "object": "payment_intent" } } });
        assert_eq!(seen(whole, &["refunds:write"]), bare);
    }

    #[test]
    fn a_reader_is_not_shown_the_way_into_a_challenge() {
        let intent = |power: Value| json!({ "object": "setup_intent", "client_confirm": power, "next_action": power });
        assert_eq!(seen(intent(json!({ "url": "a link" })), &["setup_intents:read"]), intent(Value::Null));
    }

    #[test]
    fn a_star_needs_all_that_any_event_does() {
        let needs = |name: &str| needed_to_receive(&name.parse().unwrap());
        for name in ["payment_intent.created", "setup_intent.created", "charge.failed", "charge.dispute.closed"] {
            assert!(needs(name).iter().all(|scope| needs("*").contains(scope)), "{name}");
        }
        assert_eq!(needs("invoice.paid"), needs("*"));
    }
}
