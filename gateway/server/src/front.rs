//! What every request passes through first: an id, a span and a log line, and the limits on its body.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::body::Body;
use axum::extract::{ConnectInfo, MatchedPath, Request, State};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use http::header::{CACHE_CONTROL, CONTENT_TYPE, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS};
use http::request::Parts;
use http::{HeaderValue, StatusCode};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use payswitch_engine::Engine;
use payswitch_model::RequestId;
use tokio::time::{Instant, timeout};
use tracing::Instrument;

use crate::params::Params;
use crate::problem::Problem;

/// Room for metadata at its limits, in any script, once it is percent-encoded.
pub const LARGEST_BODY_BYTES: usize = 512 * 1024;
const BODY_WITHIN: Duration = Duration::from_secs(30);

/// SDKs can't read an empty or a plain-text error, so unknown paths and methods get problems too.
pub fn wrap(routes: Router, engine: &Arc<Engine>) -> Router {
    routes
        .fallback(async || Problem::unknown_url())
        .method_not_allowed_fallback(async || {
            Problem::new(StatusCode::METHOD_NOT_ALLOWED, "This URL does not take that method.")
        })
        .layer(from_fn_with_state(Arc::clone(engine), observe))
}

async fn observe(State(engine): State<Arc<Engine>>, mut request: Request, next: Next) -> Response {
    let (id, started): (RequestId, _) = (engine.new_id(), Instant::now());
    request.extensions_mut().insert(id);
    // The route is logged and not the URL, which could hold anything.
    let (method, route) = (request.method().clone(), request.extensions().get::<MatchedPath>().cloned());
    let route = route.as_ref().map_or("(unknown)", MatchedPath::as_str);

    let span = tracing::info_span!("request", %id);
    let mut response = next.run(request).instrument(span.clone()).await;
    // axum's own refusals are plain text, as of a path that is not UTF-8.
    if response.status().is_client_error()
        && response.headers().get(CONTENT_TYPE).is_some_and(|it| it.as_bytes().starts_with(b"text/plain"))
    {
        response = Problem::new(response.status(), "The request's URL can't be read.").into_response();
    }
    let (status, ms) = (response.status().as_u16(), u64::try_from(started.elapsed().as_millis()).unwrap_or(u64::MAX));
    match route {
        "/healthz" => tracing::debug!(parent: &span, status, ms, "{method} {route}"),
        _ => tracing::info!(parent: &span, status, ms, "{method} {route}"),
    }

    let headers = response.headers_mut();
    headers.extend(HeaderValue::try_from(id.to_string()).map(|id| (http::HeaderName::from_static("request-id"), id)));
    headers.entry(CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
    // Buyers' links and return URLs hold secrets.
    headers.insert(REFERRER_POLICY, HeaderValue::from_static("no-referrer"));
    headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}

pub fn peer_address(head: &Parts) -> Option<IpAddr> {
    head.extensions.get::<ConnectInfo<SocketAddr>>().map(|peer| peer.ip().to_canonical())
}

pub fn client_address(head: &Parts, trusted_proxies: &[IpAddr]) -> Option<IpAddr> {
    let peer = peer_address(head);
    // Each proxy adds its own peer at the end. Whatever stands before the first stranger could be made up.
    let lines = head.headers.get_all("x-forwarded-for").into_iter().map(|line| line.to_str().unwrap_or_default());
    let forwarded = lines.flat_map(|line| line.split(',')).rev().map(|hop| hop.trim().parse::<IpAddr>().ok());
    let mut hops = [peer].into_iter().chain(forwarded);
    hops.find(|hop| !hop.is_some_and(|address| trusted_proxies.contains(&address))).unwrap_or(peer)
}

pub async fn read_body(body: Body) -> Result<Bytes, Problem> {
    read_body_up_to(LARGEST_BODY_BYTES, body).await
}

pub async fn read_body_up_to(largest_bytes: usize, body: Body) -> Result<Bytes, Problem> {
    match timeout(BODY_WITHIN, Limited::new(body, largest_bytes).collect()).await {
        Ok(Ok(body)) => Ok(body.to_bytes()),
        Ok(Err(error)) if error.is::<LengthLimitError>() => {
            let message = format!("A request's body can have up to {} KiB.", largest_bytes / 1024);
            Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, message))
        }
        Ok(Err(_)) => Err(Problem::invalid("The request's body was cut short.")),
        Err(_) => Err(Problem::new(StatusCode::REQUEST_TIMEOUT, "The request's body took too long to arrive.")),
    }
}

/// The parameters in the query and in the body.
pub async fn read_params(head: &Parts, body: Body) -> Result<Params, Problem> {
    let mut params = Params::default();
    params.add_form(head.uri.query().unwrap_or_default().as_bytes())?;
    let body = read_body(body).await?;
    let content_type = head.headers.get(CONTENT_TYPE).and_then(|value| value.to_str().ok()).unwrap_or_default();
    match content_type.split(';').next().unwrap_or_default().trim().to_ascii_lowercase().as_str() {
        _ if body.is_empty() => {}
        "application/json" => params.add_json(&body)?,
        // `curl -d` calls everything a form, and no form begins with a brace.
        "application/x-www-form-urlencoded" | "" if body.trim_ascii_start().starts_with(b"{") => {
            params.add_json(&body)?
        }
        "application/x-www-form-urlencoded" | "" => params.add_form(&body)?,
        _ => {
            let message = "Content-Type must be application/x-www-form-urlencoded or application/json.";
            return Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, message));
        }
    }
    Ok(params)
}
