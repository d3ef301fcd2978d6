//! The payment link that `dev` prints. It is made through the API, as a merchant's would be.

use anyhow::{Context, Result, ensure};
use axum::body::{Body, to_bytes};
use http::Request;
use http::header::AUTHORIZATION;
use serde_json::{Value, json};
use tower::ServiceExt;

use crate::front::LARGEST_BODY_BYTES;
use crate::gateway::Gateway;

/// Gives its URL.
pub async fn create(gateway: &Gateway, secret_key: &str) -> Result<String> {
    let line = |name, description, unit_amount, quantity| {
        let product = json!({ "name": name, "description": description });
        let price = json!({ "currency": "usd", "unit_amount": unit_amount, "product_data": product });
        json!({ "price_data": price, "quantity": quantity })
    };
    let link = json!({
        "line_items": [line("Stoneware mug", "Holds 350 ml", 2400, 2), line("Breakfast tea", "Loose leaf, 100 g", 850, 1)],
        "payment_method_types": ["card", "us_bank_account", "klarna"],
        "custom_text": { "submit": { "message": "For a test card, type 42 eight times, with any date and code." } },
    });
    let request = Request::post("/v1/payment_links").header(AUTHORIZATION, format!("Bearer {secret_key}"));
    let reply = gateway.api().oneshot(request.body(Body::from(link.to_string()))?).await?;
    let status = reply.status();
    let made: Value = serde_json::from_slice(&to_bytes(reply.into_body(), LARGEST_BODY_BYTES).await?)?;
    ensure!(status.is_success(), "{made}");
    made.get("url").and_then(Value::as_str).map(str::to_owned).context("it has no URL")
}
