//! What a supervisor and a load balancer ask: whether the process serves, and whether to send it requests.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::State;
use axum::response::Response;
use axum::routing::get;
use http::StatusCode;
use payswitch_engine::Engine;
use serde_json::json;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;

use crate::problem::{Problem, json_reply, respond};

const DATABASE_WITHIN: Duration = Duration::from_secs(2);

pub fn routes(engine: &Arc<Engine>, draining: &CancellationToken) -> Router {
    let routes = Router::new().route("/healthz", get(async || ok())).route("/readyz", get(readiness));
    routes.with_state((Arc::clone(engine), draining.clone()))
}

fn ok() -> Response {
    respond(json_reply(StatusCode::OK, &json!({ "status": "ok" })))
}

/// Anyone can ask, so the database's own error is not passed on.
async fn readiness(State((engine, draining)): State<(Arc<Engine>, CancellationToken)>) -> Result<Response, Problem> {
    let cause = match draining.run_until_cancelled(timeout(DATABASE_WITHIN, engine.holds_lease())).await {
        Some(Ok(Ok(true))) => return Ok(ok()),
        Some(Ok(Ok(false))) => "This node can't write to its database.",
        Some(Ok(Err(_))) => "This node can't reach its database.",
        Some(Err(_)) => "This node's database did not answer in time.",
        None => "This node is draining.",
    };
    Err(Problem::new(StatusCode::SERVICE_UNAVAILABLE, cause))
}
