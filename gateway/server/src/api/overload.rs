//! The cheapest way to refuse a merchant's server, as each refusal takes time from the payments that go on.

use std::sync::Arc;

use axum::response::IntoResponse;

use super::Api;
use super::auth::has_server_key;
use crate::front::Front;
use crate::listener::Doorkeeper;
use crate::problem::Problem;

/// Other requests are routed first: a browser needs CORS to read its refusal, and probes and webhooks get none.
pub fn doorkeeper(api: &Arc<Api>, front: Front) -> Doorkeeper {
    let api = Arc::clone(api);
    Box::new(move |request| {
        if api.admission.is_open() || !request.uri().path().starts_with("/v1/") || !has_server_key(request.headers()) {
            return None;
        }
        let overloaded = api.admission.has_room().err()?;
        Some(front.without_routing(request, Problem::from(overloaded).into_response()))
    })
}
