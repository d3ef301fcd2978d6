//! The links that take a buyer to a challenge and bring them back. The link itself is the only credential.

use std::sync::Arc;
use std::time::Duration;

use askama::Template;
use axum::extract::{Path, Request, State};
use axum::response::{IntoResponse, Redirect, Response};
use http::header::USER_AGENT;
use http::request::Parts;
use http::{HeaderMap, StatusCode};
use payswitch_model::payment::{Payment, Status};
use payswitch_model::{Browser, ChargeId};
use url::Url;

use super::Api;
use super::objects::{client_secret, object_name, public_id};
use crate::front::read_body;
use crate::pages::page;
use crate::problem::Problem;

const LONGEST_ANSWER: usize = 16 * 1024;
/// The link stays in the buyer's history and the processor's logs, and must not give the secret for ever.
const SECRET_GIVEN_FOR: Duration = Duration::from_hours(24);
const LONGEST_USER_AGENT: usize = 500;

#[derive(Template)]
#[template(path = "onward.html")]
struct Onward<'a> {
    url: &'a str,
    fields: &'a [(String, String)],
}

#[derive(Template)]
#[template(path = "notice.html")]
struct Notice {
    heading: &'static str,
    text: &'static str,
}

/// What is shown in place of a JSON error, as a person is looking.
pub(super) struct Sorry(StatusCode);

pub(super) async fn set_out(
    State(api): State<Arc<Api>>,
    Path((charge, signature)): Path<(String, String)>,
    headers: HeaderMap,
) -> Result<Response, Sorry> {
    let (charge, payment) = follow(&api, &charge, &signature).await?;
    let Some((_, challenge)) = payment.awaited().filter(|(attempt, _)| attempt.id == charge) else {
        return Ok(send_home(&api, &payment, charge, &headers));
    };
    // The address is a processor's text, and must not become a script on our origin.
    let url = Url::parse(&challenge.redirect.url).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url.ok_or(Sorry(StatusCode::BAD_GATEWAY))?;
    Ok(match &challenge.redirect.form {
        Some(fields) => page(StatusCode::OK, &Onward { url: url.as_str(), fields }),
        None => Redirect::to(url.as_str()).into_response(),
    })
}

pub(super) async fn come_back(
    State(api): State<Arc<Api>>,
    Path((charge, signature)): Path<(String, String)>,
    request: Request,
) -> Result<Response, Sorry> {
    let (charge, payment) = follow(&api, &charge, &signature).await?;
    let (head, body) = request.into_parts();
    let body = read_body(body).await?;
    let parts = [head.uri.query().unwrap_or_default(), &String::from_utf8_lossy(&body)];
    let answer = parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("&");
    if answer.len() > LONGEST_ANSWER {
        return Err(Sorry(StatusCode::PAYLOAD_TOO_LARGE));
    }

    let (engine, browser) = (Arc::clone(&api.engine), api.browser_of(&head));
    let ask = async move { engine.buyer_returned(payment.id(), charge, answer, browser).await };
    let payment = api.engine.detached(ask).await.ok_or_else(Problem::interrupted)?.map_err(Problem::from)?;
    Ok(send_home(&api, &payment, charge, &head.headers))
}

async fn follow(api: &Api, charge: &str, signature: &str) -> Result<(ChargeId, Payment), Sorry> {
    let charge = charge.parse().map_err(|_| Sorry(StatusCode::NOT_FOUND))?;
    let payment = api.engine.follow_link(charge, signature).await.map_err(Problem::from)?;
    Ok((charge, payment.ok_or(Sorry(StatusCode::NOT_FOUND))?))
}

/// To the merchant's `return_url`, with what Stripe adds to it.
fn send_home(api: &Api, payment: &Payment, charge: ChargeId, headers: &HeaderMap) -> Response {
    let (redirect_status, heading) = match payment.status() {
        Status::Succeeded | Status::RequiresCapture | Status::RequiresConfirmation => ("succeeded", "That's done"),
        Status::Processing | Status::RequiresAction => ("pending", "We are waiting to hear the result"),
        Status::RequiresPaymentMethod | Status::Canceled => ("failed", "That did not go through"),
    };
    // In payswitch.js's modal the buyer never left the shop, whose page must not load again inside it.
    let is_framed = headers.get("sec-fetch-dest").is_some_and(|destination| destination == "iframe");
    let occasion = payment.find(charge.0).map(|(confirmation, _)| confirmation.occasion());
    let return_url = occasion.filter(|it| !(it.uses_script && is_framed)).and_then(|it| it.return_url.as_deref());
    let Some(mut url) = return_url.and_then(|url| Url::parse(url).ok()) else {
        return page(StatusCode::OK, &Notice { heading, text: "You can close this window and go back to the shop." });
    };
    let object = object_name(payment.details().purpose);
    let is_recent = api.engine.now().since(charge.created()) < SECRET_GIVEN_FOR;
    url.query_pairs_mut()
        .append_pair(object, &public_id(payment))
        .extend_pairs(is_recent.then(|| (format!("{object}_client_secret"), client_secret(payment, api))))
        .append_pair("redirect_status", redirect_status);
    Redirect::to(url.as_str()).into_response()
}

impl Api {
    pub(super) fn browser_of(&self, head: &Parts) -> Browser {
        let client = crate::front::client_address(head, &self.trusted_proxies);
        let user_agent = head.headers.get(USER_AGENT).and_then(|value| value.to_str().ok());
        Browser {
            ip_address: client.map(|address| address.to_string()),
            user_agent: user_agent.map(|text| text.chars().take(LONGEST_USER_AGENT).collect()),
        }
    }
}

impl From<Problem> for Sorry {
    fn from(problem: Problem) -> Self {
        Self(problem.status())
    }
}

impl IntoResponse for Sorry {
    fn into_response(self) -> Response {
        let notice = match self.0.is_server_error() {
            true => {
                Notice { heading: "Something went wrong on our side", text: "Please load this page again in a moment." }
            }
            false => Notice { heading: "This link does not work", text: "Please go back to the shop and try again." },
        };
        page(self.0, &notice)
    }
}
