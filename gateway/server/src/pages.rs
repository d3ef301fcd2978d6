//! HTML replies, and the files that pages load. Templates escape whatever is put into them.

use askama::Template;
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{MethodRouter, get};
use http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, ETAG, IF_NONE_MATCH};
use http::{HeaderMap, StatusCode};
use sha2::{Digest, Sha256};

pub const SCRIPT: &str = "text/javascript; charset=utf-8";
/// Scripts come only from the gateway, so text that slipped into a page could not run.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'unsafe-inline'; base-uri 'none'";

pub fn page(status: StatusCode, template: &impl Template) -> Response {
    match template.render() {
        Ok(html) => (status, [(CONTENT_SECURITY_POLICY, POLICY)], Html(html)).into_response(),
        Err(error) => {
            tracing::error!(%error, "a page could not be rendered");
            StatusCode::INTERNAL_SERVER_ERROR.into_response()
        }
    }
}

/// A browser asks each time whether its copy is current, so that a page and its files are upgraded together.
pub fn built_in<S: Clone + Send + Sync + 'static, const N: usize>(
    content_type: &'static str,
    body: &'static str,
    also: [(&'static str, &'static str); N],
) -> MethodRouter<S> {
    let tag = format!("\"{}\"", hex::encode(Sha256::digest(body)));
    get(async move |request: HeaderMap| {
        // A proxy that compresses puts `W/` before the tag.
        let is_current =
            request.get(IF_NONE_MATCH).and_then(|tags| tags.to_str().ok()).is_some_and(|tags| tags.contains(&tag));
        let headers = [(CONTENT_TYPE, content_type), (CACHE_CONTROL, "no-cache"), (ETAG, &tag)];
        match is_current {
            true => (StatusCode::NOT_MODIFIED, headers, also).into_response(),
            false => (headers, also, body).into_response(),
        }
    })
}
