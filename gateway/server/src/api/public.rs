//! What needs no key.

use std::sync::Arc;

use axum::Router;
use axum::extract::{Path, Request, State};
use axum::response::Response;
use axum::routing::{get, post};
use http::StatusCode;
use serde_json::json;

use super::objects::declines_page;
use super::{Api, buyer, scripts, stream};
use crate::front::read_body;
use crate::pages::page;
use crate::problem::{Problem, json_reply, respond};

pub(super) fn routes() -> Router<Arc<Api>> {
    Router::new()
        .route("/v1/openapi.json", get(describe))
        .route("/docs/declines", get(async || page(StatusCode::OK, &declines_page())))
        .route("/buyer/{charge}/{signature}", get(buyer::set_out))
        .route("/buyer/{charge}/{signature}/return", get(buyer::come_back).post(buyer::come_back))
        .route(stream::PATH, get(stream::open))
        .route("/hooks/{processor}", post(hook))
        .merge(scripts::routes())
        .merge(super::out_of_scope::routes())
        .merge(super::page::routes())
}

async fn describe(State(api): State<Arc<Api>>) -> Response {
    let document = || json_reply(StatusCode::OK, &super::openapi::document(&super::endpoints(), &api.public_url));
    respond(api.description.get_or_init(document).clone())
}

async fn hook(
    State(api): State<Arc<Api>>,
    Path(processor): Path<String>,
    request: Request,
) -> Result<Response, Problem> {
    let (head, body) = request.into_parts();
    let (engine, body) = (Arc::clone(&api.engine), read_body(body).await?);
    let receive = async move { engine.receive_webhook(&processor, &head.headers, &body).await };
    api.engine.detached(receive).await.ok_or_else(Problem::interrupted)??;
    Ok(respond(json_reply(StatusCode::OK, &json!({ "received": true }))))
}
