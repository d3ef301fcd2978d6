//! Lists and searches: the API's as the merchant, and the console's as an operator.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use http::header::{AUTHORIZATION, CONTENT_TYPE, COOKIE, SET_COOKIE};
use payswitch_kit::SystemClock;
use payswitch_model::{Clock, Timestamp};
use reqwest::{Client, RequestBuilder, Response, Url};
use serde_json::Value;

use crate::gateway::Gateway;

const PASSWORD: &str = "a-long-enough-password-for-a-benchmark";

/// A request, and some text that its reply must have.
pub struct Query {
    pub name: &'static str,
    request: RequestBuilder,
    shows: &'static str,
}

pub fn client() -> Result<Client> {
    let builder = Client::builder().no_proxy().tls_certs_only([]).redirect(reqwest::redirect::Policy::none());
    Ok(builder.timeout(Duration::from_secs(30)).build()?)
}

/// Two of them look for payments made just before `earlier`.
pub async fn queries(gateway: &Gateway, earlier: Timestamp) -> Result<Vec<Query>> {
    let (client, key) = (client()?, format!("Bearer {}", gateway.target().key));
    let (api, cookies) = (gateway.node()?.address, sign_in(&client, gateway).await?);
    let list = |path: &str| client.get(format!("http://{api}/v1/{path}")).header(AUTHORIZATION, &key);
    let search =
        |query: &str| client.get(format!("http://{}/payments?{query}", gateway.console)).header(COOKIE, &cookies);

    let old = format!("created[lte]={}", earlier.min(SystemClock.now()).seconds());
    let charges: Value = serde_json::from_slice(&list(&format!("charges?{old}")).send().await?.bytes().await?)?;
    let reference = charges.pointer("/data/0/processor_reference").and_then(Value::as_str).context("no old charge")?;
    let more = r#""has_more":true"#;
    let queries = [
        ("list the newest 100 intents", list("payment_intents?limit=100"), more),
        ("list 100 old charges", list(&format!("charges?limit=100&{old}")), more),
        ("list 100 events", list("events?limit=100"), more),
        ("search by a processor's reference", search(&format!("q={reference}")), "/payments/pi_"),
        ("search by status", search("status=succeeded"), "/payments/pi_"),
        ("search for text that is not there", search("q=nowhere"), "nowhere"),
    ];
    Ok(queries.into_iter().map(|(name, request, shows)| Query { name, request, shows }).collect())
}

impl Query {
    pub async fn time(&self) -> Result<Duration> {
        let began = Instant::now();
        let reply = self.request.try_clone().context("it has a body")?.send().await?.error_for_status()?;
        let (headers, body) = (format!("{:?}", reply.headers()), reply.text().await?);
        let took = began.elapsed();
        ensure!(body.contains(self.shows) || headers.contains(self.shows), "{} gave {headers} {body}", self.name);
        Ok(took)
    }
}

/// Gives the session's cookies.
async fn sign_in(client: &Client, gateway: &Gateway) -> Result<String> {
    let link: Url = gateway.ask(&["operator", "create", "ops", "--role", "viewer"], "link")?.parse()?;
    let url = format!("http://{}{}", gateway.console, link.path());
    let form = client.get(&url).send().await?.error_for_status()?;
    let (cookies, page) = (cookies_of(&form), form.text().await?);
    let csrf = page.split(r#"name="csrf" value=""#).nth(1).and_then(|rest| rest.split('"').next());
    let body = format!("csrf={}&password={PASSWORD}&again={PASSWORD}", csrf.context("the page has no form")?);
    let request = client.post(&url).header(COOKIE, cookies).header(CONTENT_TYPE, "application/x-www-form-urlencoded");
    Ok(cookies_of(&request.body(body).send().await?.error_for_status()?))
}

fn cookies_of(reply: &Response) -> String {
    let lines = reply.headers().get_all(SET_COOKIE).into_iter();
    lines.filter_map(|line| line.to_str().ok()?.split(';').next()).collect::<Vec<_>>().join("; ")
}
