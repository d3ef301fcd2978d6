//! A payment link, which gives each visitor a session of their own.

use axum::response::{IntoResponse, Redirect, Response};
use http::request::Parts;
use http::{HeaderMap, Method, StatusCode};

use super::language::Language;
use super::notice::Notice;
use super::shell::Shell;
use crate::api::Api;
use crate::api::checkout::{Prefill, Visit};
use crate::problem::Problem;

pub(super) async fn follow(api: &Api, id: &str, head: &Parts) -> Result<Response, Problem> {
    let id = id.parse().map_err(|_| Problem::unknown_url())?;
    if head.method == Method::HEAD {
        return Ok(StatusCode::OK.into_response());
    }
    // A browser keeps no failed prefetch, so it asks again when the buyer really comes.
    if is_prefetch(&head.headers) {
        return Ok(StatusCode::SERVICE_UNAVAILABLE.into_response());
    }
    // Links are passed round with other parameters on them, such as a campaign's.
    let given = |name: &str| {
        let mut pairs = form_urlencoded::parse(head.uri.query().unwrap_or_default().as_bytes());
        pairs.find(|(each, value)| each == name && !value.is_empty()).map(|(_, value)| value.into_owned())
    };
    let prefill = Prefill {
        // A plus sign that was not escaped has become a space, which no address has.
        email: given("prefilled_email").map(|email| email.trim().replace(' ', "+")),
        client_reference_id: given("client_reference_id"),
        promotion_code: given("prefilled_promo_code"),
        locale: given("locale"),
    };
    let link = match Box::pin(api.visit_link(id, prefill)).await? {
        Visit::Session(session) => return Ok(Redirect::to(&api.session_url(session)).into_response()),
        Visit::Inactive(link) => link,
    };
    let (look, merchant) = (&link.offer.look, api.merchant_name(link.owner).await?);
    let words = Language::choose(given("locale").or(look.locale.clone()).as_deref(), &head.headers);
    let shell = Shell::branded(api, words, &look.branding, &merchant, link.owner.mode);
    let mut notice = Notice::new("closed", ("state.inactive", "state.inactive_text"), &shell);
    notice.text = link.inactive_message.unwrap_or(notice.text);
    Ok(notice.respond(StatusCode::GONE, &shell, None))
}

fn is_prefetch(request: &HeaderMap) -> bool {
    let mut purposes =
        ["sec-purpose", "purpose", "x-purpose", "x-moz"].into_iter().filter_map(|name| request.get(name));
    purposes.any(|purpose| purpose.as_bytes().starts_with(b"prefetch") || purpose == "preview")
}
