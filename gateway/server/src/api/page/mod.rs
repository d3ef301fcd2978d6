//! The pages that buyers see: checkout, payment links and receipts.
//!
//! They are rendered here and work without a script. What a buyer posts goes to the engine, and the page that follows
//! shows the session as it then stands, so a double click, a second tab and a reload need no care of their own.

mod alert;
mod form;
mod formats;
mod language;
mod link;
mod notice;
mod receipt;
mod shell;
mod standing;
mod submit;
mod summary;
mod theme;
mod visit;

use std::sync::Arc;

use axum::Router;
use axum::body::Body;
use axum::extract::{Path, State};
use axum::response::Response;
use axum::routing::get;
use http::request::Parts;
use payswitch_model::Owner;

use self::form::Answers;
use self::notice::sorry;
use self::standing::Step;
use self::submit::Post;
use self::visit::Visit;
use super::Api;
use crate::front::read_body_up_to;
use crate::pages::{SCRIPT, built_in};
use crate::problem::Problem;

/// Room for every box at its limit, in any script, once it is percent-encoded.
const LARGEST_FORM_BYTES: usize = 128 * 1024;
const STYLE: &str = concat!(
    include_str!("../../../browser/page/page.css"),
    include_str!("../../../browser/page/summary.css"),
    include_str!("../../../browser/page/form.css"),
);

type Signed = Path<(String, String)>;

pub(super) fn routes() -> Router<Arc<Api>> {
    Router::new()
        .route("/checkout/{session}/{signature}", get(show_checkout).post(post_checkout))
        .route("/pay/{link}", get(follow_link))
        .route("/receipts/{charge}/{signature}", get(show_receipt))
        .route("/v1/browser/page.css", built_in("text/css; charset=utf-8", STYLE, []))
        .route("/v1/browser/page.js", built_in(SCRIPT, include_str!("../../../browser/page/page.js"), []))
        .route("/v1/browser/form.js", built_in(SCRIPT, include_str!("../../../browser/page/form.js"), []))
}

async fn show_checkout(State(api): State<Arc<Api>>, Path((id, signature)): Signed, head: Parts) -> Response {
    match Visit::open(&api, &id, &signature, &head.headers).await {
        Ok(visit) => visit.show(&api, Step::in_query(head.uri.query())),
        Err(problem) => sorry(&api, &head.headers, &problem),
    }
}

async fn post_checkout(
    State(api): State<Arc<Api>>,
    Path((id, signature)): Signed,
    head: Parts,
    body: Body,
) -> Response {
    let post = async {
        let answers = Answers::posted(&read_body_up_to(LARGEST_FORM_BYTES, body).await?);
        let visit = Visit::open(&api, &id, &signature, &head.headers).await?;
        Post { api: &api, head: &head, visit, answers }.handle().await
    };
    post.await.unwrap_or_else(|problem| sorry(&api, &head.headers, &problem))
}

async fn follow_link(State(api): State<Arc<Api>>, Path(id): Path<String>, head: Parts) -> Response {
    link::follow(&api, &id, &head).await.unwrap_or_else(|problem| sorry(&api, &head.headers, &problem))
}

async fn show_receipt(State(api): State<Arc<Api>>, Path((charge, signature)): Signed, head: Parts) -> Response {
    let shown = receipt::show(&api, &charge, &signature, &head.headers).await;
    shown.unwrap_or_else(|problem| sorry(&api, &head.headers, &problem))
}

impl Api {
    async fn merchant_name(&self, owner: Owner) -> Result<String, Problem> {
        let merchant = self.engine.store().merchant_named(&owner.merchant.to_string()).await?;
        Ok(merchant.ok_or_else(Problem::unknown_url)?.name)
    }
}
