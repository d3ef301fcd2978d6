//! A made-up merchant and its buyers, who use the API as real ones would.

use anyhow::{Context, Result, bail};
use http::StatusCode;
use http::header::{CONTENT_TYPE, LOCATION};
use reqwest::{Client, RequestBuilder};
use secrecy::{ExposeSecret, SecretString};
use serde_json::{Value, json};

use super::order::{Order, Sequel};

pub struct Merchant {
    pub client: Client,
    pub key: SecretString,
    pub api_url: String,
    /// Buyers' links start with this, and are followed at `api_url` all the same.
    pub public_url: String,
    pub shop_url: String,
}

impl Merchant {
    pub async fn place(&self, order: &Order) -> Result<()> {
        let intent = self.post("payment_intents", order.params(&self.shop_url)).await?;
        let text = |pointer| intent.pointer(pointer).and_then(Value::as_str).unwrap_or_default();
        let id = text("/id");
        let (path, params) = match (text("/status"), order.sequel) {
            ("requires_action", _) => return self.pass_challenge(text("/next_action/redirect_to_url/url")).await,
            // A dispute may get in first, and then a refund is refused.
            _ if order.card == "createDispute" => return Ok(()),
            ("succeeded", Sequel::Refund) => ("refunds".into(), json!({ "payment_intent": id })),
            ("succeeded", Sequel::RefundPart) => {
                ("refunds".into(), json!({ "payment_intent": id, "amount": order.amount / 3 }))
            }
            ("requires_capture", Sequel::Capture) => (format!("payment_intents/{id}/capture"), json!({})),
            ("requires_capture", Sequel::Cancel) => (format!("payment_intents/{id}/cancel"), json!({})),
            _ => return Ok(()),
        };
        self.post(&path, params).await.map(drop)
    }

    /// Gives the endpoint's path.
    pub async fn listen(&self, path: &str, events: &[&str]) -> Result<String> {
        let params = json!({ "url": format!("{}{path}", self.shop_url), "enabled_events": events });
        let endpoint = self.post("webhook_endpoints", params).await?;
        Ok(format!("webhook_endpoints/{}", endpoint.get("id").and_then(Value::as_str).unwrap_or_default()))
    }

    /// A decline is no error.
    pub async fn post(&self, path: &str, params: Value) -> Result<Value> {
        let request = self.client.post(format!("{}/v1/{path}", self.api_url)).bearer_auth(self.key.expose_secret());
        let reply = request.header(CONTENT_TYPE, "application/json").body(params.to_string()).send().await?;
        let (status, body) = (reply.status(), reply.text().await?);
        if !status.is_success() && status != StatusCode::PAYMENT_REQUIRED {
            bail!("POST /v1/{path} got {status}: {body}");
        }
        Ok(serde_json::from_str(&body)?)
    }

    async fn pass_challenge(&self, link: &str) -> Result<()> {
        let at_gateway = |url: &str| self.client.get(url.replacen(&self.public_url, &self.api_url, 1));
        let page = onward(at_gateway(link)).await?;
        let answer = self.client.post(page).header(CONTENT_TYPE, "application/x-www-form-urlencoded");
        let way_back = onward(answer.body("outcome=pass")).await?;
        onward(at_gateway(&way_back)).await.map(drop)
    }
}

async fn onward(request: RequestBuilder) -> Result<String> {
    let reply = request.send().await?;
    Ok(reply.headers().get(LOCATION).context("a buyer was not sent on")?.to_str()?.to_owned())
}
