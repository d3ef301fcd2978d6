//! The admin API, for ops. It has its own address, and one bearer token.

mod keys;
mod risks;
mod rules;

use std::sync::Arc;

use axum::Router;
use axum::extract::{Request, State};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::Response;
use axum::routing::{get, post};
use http::StatusCode;
use http::header::AUTHORIZATION;
use payswitch_engine::{Engine, Processor};
use secrecy::{ExposeSecret, SecretString};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

use crate::keys::Keys;
use crate::problem::{Problem, json_reply, respond};
use crate::rulebook::Steward;

pub fn router(engine: &Arc<Engine>, keys: Keys, steward: &Arc<Steward>, token: &SecretString) -> Router {
    Router::new()
        .route("/admin/processors", get(processors))
        .route("/admin/risks", get(risks::list))
        .route("/admin/risks/{id}/retry", post(risks::retry))
        .route("/admin/risks/{id}/settle", post(risks::settle))
        .merge(keys::routes(keys))
        .merge(rules::routes(steward))
        .route_layer(from_fn_with_state(digest(token.expose_secret()), require_token))
        .with_state(Arc::clone(engine))
}

/// Digests are compared, so that the time taken tells nothing of the token's length either.
fn digest(token: &str) -> [u8; 32] {
    Sha256::digest(token.trim()).into()
}

async fn require_token(State(expected): State<[u8; 32]>, request: Request, next: Next) -> Result<Response, Problem> {
    let header = request.headers().get(AUTHORIZATION).and_then(|value| value.to_str().ok());
    let token =
        header.and_then(|value| value.split_once(' ')).filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
    match token {
        Some((_, token)) if digest(token).ct_eq(&expected).into() => Ok(next.run(request).await),
        _ => Err(Problem::new(StatusCode::UNAUTHORIZED, "Send PAYSWITCH_ADMIN_TOKEN as `Authorization: Bearer …`.")),
    }
}

fn ok(body: &Value) -> Response {
    respond(json_reply(StatusCode::OK, body))
}

async fn processors(State(engine): State<Arc<Engine>>) -> Response {
    let describe = |processor: &Processor| {
        json!({
            "name": processor.name(),
            "mode": processor.mode(),
            "enabled": processor.is_enabled(),
            "paused": engine.orders().paused.contains(processor.name()),
            "breaker": processor.breaker(),
            "unlisted_declines": processor.unlisted_declines(),
        })
    };
    let data: Vec<_> = engine.processors().map(describe).collect();
    ok(&json!({ "object": "list", "live_nodes": engine.live_nodes(), "data": data }))
}
