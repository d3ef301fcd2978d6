//! payswitch.js and the card frame, built into the binary.

use axum::Router;
use axum::routing::MethodRouter;

use crate::pages::{SCRIPT, built_in};

/// The frame runs only the gateway's files, and can send to nobody else. Any shop may embed it.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; base-uri 'none'; \
                      form-action 'none'; require-trusted-types-for 'script'";

macro_rules! source {
    ($path:literal) => {
        include_str!(concat!("../../browser/", $path))
    };
}

/// The parts share one function's scope, so a page gets one request and one global.
const PAYSWITCH_JS: &str = concat!(
    "(() => {\n\"use strict\";\n",
    source!("script/requests.js"),
    source!("script/subscribe.js"),
    source!("script/modal.js"),
    source!("script/actions.js"),
    source!("script/card.js"),
    source!("script/embedded.js"),
    source!("script/payswitch.js"),
    "})();\n",
);

pub(super) fn routes<S: Clone + Send + Sync + 'static>() -> Router<S> {
    Router::new()
        .route("/v1/payswitch.js", file(SCRIPT, PAYSWITCH_JS))
        .route("/v1/browser/card.html", file("text/html; charset=utf-8", source!("frame/card.html")))
        .route("/v1/browser/card.css", file("text/css; charset=utf-8", source!("frame/card.css")))
        .route("/v1/browser/card.js", file(SCRIPT, source!("frame/card.js")))
        .route("/v1/browser/field.js", file(SCRIPT, source!("frame/field.js")))
        .route("/v1/browser/formats.js", file(SCRIPT, source!("frame/formats.js")))
        .route("/v1/browser/style.js", file(SCRIPT, source!("frame/style.js")))
        .route("/v1/browser/onward.js", file(SCRIPT, source!("onward.js")))
}

/// Any shop's page may load these.
fn file<S: Clone + Send + Sync + 'static>(content_type: &'static str, body: &'static str) -> MethodRouter<S> {
    let headers = [("content-security-policy", POLICY), ("cross-origin-resource-policy", "cross-origin")];
    built_in(content_type, body, headers)
}
