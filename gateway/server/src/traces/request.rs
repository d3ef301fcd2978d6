//! What a request's span has in a trace, beyond what the log shows of it.

use std::collections::HashMap;

use http::{HeaderMap, StatusCode};
use opentelemetry::propagation::TextMapPropagator;
use opentelemetry::trace::{Status, TraceContextExt};
use opentelemetry_sdk::propagation::TraceContextPropagator;
use tracing::Span;
use tracing_opentelemetry::OpenTelemetrySpanExt;

use crate::route::Route;

const PARENT: &str = "traceparent";

pub fn begin_request(span: &Span, route: &Route, headers: &HeaderMap) {
    // `tracestate` is left behind, as it is a caller's free text.
    if let Some(parent) = headers.get(PARENT).and_then(|value| value.to_str().ok()) {
        let carrier = HashMap::from([(PARENT.to_owned(), parent.to_owned())]);
        drop(span.set_parent(TraceContextPropagator::new().extract(&carrier)));
    }
    span.set_attribute("http.request.method", route.method);
    span.set_attribute("http.route", route.template().to_owned());
    span.context().span().update_name(route.to_string());
}

/// The span ends with the reply, though calls that the request began may go on under it.
pub fn end_request(span: &Span, status: StatusCode) {
    span.set_attribute("http.response.status_code", i64::from(status.as_u16()));
    if status.is_server_error() {
        span.set_status(Status::error(""));
    }
    span.context().span().end();
}
