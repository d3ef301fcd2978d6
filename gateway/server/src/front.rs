//! What every request passes through first: an id, a span, a log line and a count, and the limit on its body.

use std::error::Error;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use axum::Router;
use axum::body::Body;
use axum::extract::{ConnectInfo, Request, State};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use http::header::{CACHE_CONTROL, CONTENT_TYPE, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS};
use http::request::Parts;
use http::{HeaderValue, StatusCode};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use payswitch_engine::Engine;
use payswitch_model::RequestId;
use tokio::time::Instant;
use tracing::Instrument;

use crate::listener::BodyTooSlow;
use crate::metrics::Requests;
use crate::params::Params;
use crate::problem::Problem;
use crate::route::Route;
use crate::traces;

/// Room for metadata at its limits, in any script, once it is percent-encoded.
pub const LARGEST_BODY_BYTES: usize = 512 * 1024;
/// Machines ask for these all day, so they are not traced, and are logged only for debugging.
const PROBES: [&str; 3] = ["/healthz", "/readyz", "/metrics"];

#[derive(Clone)]
pub struct Front {
    pub engine: Arc<Engine>,
    pub requests: Requests,
    pub is_traced: bool,
}

impl Front {
    /// SDKs can't read an empty or a plain-text error, so unknown paths and methods get problems too.
    pub fn wrap(self, routes: Router) -> Router {
        routes
            .fallback(async || Problem::unknown_url())
            .method_not_allowed_fallback(async || {
                Problem::new(StatusCode::METHOD_NOT_ALLOWED, "This URL does not take that method.")
            })
            .layer(from_fn_with_state(Arc::new(self), observe))
    }

    /// For a reply that comes from no route. It is counted, and is not timed, logged or traced.
    pub fn without_routing<Body>(&self, request: &Request<Body>, response: Response) -> Response {
        self.requests.count(Route::of(request), response.status(), None);
        with_usual_headers(response, self.engine.new_id())
    }
}

async fn observe(State(front): State<Arc<Front>>, mut request: Request, next: Next) -> Response {
    let (id, started): (RequestId, _) = (front.engine.new_id(), Instant::now());
    request.extensions_mut().insert(id);
    let route = Route::of(&request);
    let is_probe = PROBES.contains(&route.template());

    let span = match is_probe {
        true => tracing::debug_span!("probe", %id),
        false => tracing::info_span!("request", %id, otel.kind = front.is_traced.then_some("server")),
    };
    if front.is_traced {
        traces::begin_request(&span, &route, request.headers());
    }
    let mut response = next.run(request).instrument(span.clone()).await;
    // axum's own refusals are plain text, as of a path that is not UTF-8.
    if response.status().is_client_error()
        && response.headers().get(CONTENT_TYPE).is_some_and(|it| it.as_bytes().starts_with(b"text/plain"))
    {
        response = Problem::new(response.status(), "The request's URL can't be read.").into_response();
    }
    let took = started.elapsed();
    let (status, ms) = (response.status().as_u16(), u64::try_from(took.as_millis()).unwrap_or(u64::MAX));
    match is_probe {
        true => tracing::debug!(parent: &span, status, ms, "{route}"),
        false => tracing::info!(parent: &span, status, ms, "{route}"),
    }
    if front.is_traced {
        traces::end_request(&span, response.status());
    }
    front.requests.count(route, response.status(), Some(took));
    with_usual_headers(response, id)
}

fn with_usual_headers(mut response: Response, id: RequestId) -> Response {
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
    let error = match Limited::new(body, largest_bytes).collect().await {
        Ok(body) => return Ok(body.to_bytes()),
        Err(error) => error,
    };
    let mut causes = std::iter::successors(Some(&*error as &dyn Error), |&error| error.source());
    Err(if error.is::<LengthLimitError>() {
        let message = format!("A request's body can have up to {} KiB.", largest_bytes / 1024);
        Problem::new(StatusCode::PAYLOAD_TOO_LARGE, message)
    } else if causes.any(|cause| cause.is::<BodyTooSlow>()) {
        Problem::new(StatusCode::REQUEST_TIMEOUT, BodyTooSlow)
    } else {
        Problem::invalid("The request's body was cut short.")
    })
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
