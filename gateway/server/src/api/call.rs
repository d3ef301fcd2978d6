//! One request, from its key to its reply.

use std::sync::{Arc, OnceLock};

use axum::extract::{FromRequestParts, RawPathParams};
use axum::response::{IntoResponse, Response};
use http::request::Parts;
use http::{HeaderValue, Method, StatusCode};
use payswitch_engine::{Engine, IdempotencyKey, Reply, Request};
use payswitch_model::payment::EventKind;
use payswitch_model::{Browser, KeyKind, Owner};
use payswitch_store::{Caller, Changeset, Snapshot, Store};
use serde::Serialize;
use tokio::time::Instant;

use super::Api;
use super::auth::authenticate;
use super::endpoint::{Endpoint, Handled, Outcome};
use super::expand::Expansions;
use super::objects::Audience;
use super::present::View;
use super::restricted::{cut_down, require};
use crate::front::read_params;
use crate::params::Params;
use crate::problem::{Problem, respond};

const LONGEST_KEY: usize = 255;
/// Goes before a browser's idempotency keys, and can't be in a header. So no buyer can take or replay a merchant's.
pub(super) const BROWSERS_KEY: &str = "\n";

/// What a handler is given besides its parameters.
pub(super) struct Call {
    pub request: Request,
    pub view: Arc<View>,
    /// The `{id}` in the path, or nothing.
    pub id: String,
    /// A second id in the path, or nothing.
    pub inner_id: String,
    pub path: String,
    /// Present if the key is a publishable one.
    pub browser: Option<Browser>,
}

impl Call {
    pub fn api(&self) -> &Api {
        &self.view.api
    }

    pub fn engine(&self) -> &Arc<Engine> {
        &self.view.api.engine
    }

    pub fn store(&self) -> &Store {
        self.engine().store()
    }

    pub fn owner(&self) -> Owner {
        self.request.owner()
    }

    pub async fn show(&self, object: &(impl Serialize + Sync)) -> Outcome {
        Ok(self.view.reply(StatusCode::OK, object, None).await)
    }

    pub fn announce(&self, kind: EventKind, snapshot: Snapshot, changes: &mut Changeset<'_>) {
        changes.events.push(self.engine().announce(kind, snapshot, self.request.cause()));
    }

    /// Commits a change that calls no processor, and answers with `object`.
    pub async fn save(&self, changes: Changeset<'_>, object: &(impl Serialize + Sync)) -> Outcome {
        Ok(self.engine().save(&self.request, changes, self.show(object).await?).await?)
    }
}

pub(super) async fn serve(
    api: Arc<Api>,
    endpoint: Arc<Endpoint>,
    request: axum::extract::Request,
) -> Result<Response, Problem> {
    let received = Instant::now();
    api.admission.has_room()?;
    let caller = Arc::new(authenticate(api.engine.store(), request.headers()).await?);
    let scopes = caller.kind.scopes();
    let outcome = serve_caller(api, endpoint, caller, request, received).await;
    match scopes {
        Some(scopes) => Ok(cut_down(outcome.into_response(), scopes).await),
        None => outcome,
    }
}

async fn serve_caller(
    api: Arc<Api>,
    endpoint: Arc<Endpoint>,
    caller: Arc<Caller>,
    request: axum::extract::Request,
    received: Instant,
) -> Result<Response, Problem> {
    let (mut head, body) = request.into_parts();
    let engine = Arc::clone(&api.engine);
    let audience = if caller.kind == KeyKind::Publishable { Audience::Browser } else { Audience::Merchant };
    if audience == Audience::Browser && !endpoint.is_for_browsers {
        return Err(Problem::needs_secret_key("This call needs a secret key."));
    }
    require(caller.kind, [endpoint.scope()])?;
    api.rate.admit((caller.owner(), audience), engine.live_nodes())?;

    let mut params = read_params(&head, body).await?;
    // Only now, so that a client that is slow to send holds no place.
    let place = api.admission.enter().await?;
    let key = idempotency_key(&engine, &head, &params, audience)?;
    let expansions = Expansions::take(&mut params, endpoint.returns)?;
    if audience == Audience::Browser && !expansions.is_empty() {
        return Err(Problem::needs_secret_key("A publishable key can't expand.").param("expand"));
    }
    require(caller.kind, expansions.scopes()).map_err(|problem| problem.param("expand"))?;
    let (prefers_async, items_in_hand) = (prefers_async(&head), OnceLock::new());
    let view = Arc::new(View { api, owner: caller.owner(), audience, expansions, prefers_async, items_in_hand });
    let id = head.extensions.get().copied().unwrap_or_else(|| engine.new_id());
    let request = Request { id, received, caller, key, presenter: view.clone(), audit: None };
    let ([id, inner_id], browser) =
        (ids_in_path(&mut head).await, (audience == Audience::Browser).then(|| view.api.browser_of(&head)));
    let call = Call { request, view, id, inner_id, path: head.uri.path().to_owned(), browser };
    let is_read = head.method == Method::GET;
    // It keeps a buffer of the connection's alive.
    drop(head);

    if is_read {
        return place.run(run(&endpoint, call, params)).await.map(respond);
    }
    engine.detached(place.run(Box::pin(run_once(endpoint, call, params)))).await.ok_or_else(Problem::interrupted)?
}

async fn run(endpoint: &Endpoint, call: Call, params: Params) -> Outcome {
    let view = Arc::clone(&call.view);
    let handled = (endpoint.run)(call, params)?.await;
    match handled.map_err(|problem| problem.showing(|payment| view.shown(payment)))? {
        Handled::Answered(reply) => Ok(reply),
        Handled::Waiting(accepted) => Ok(accepted.reply().await?),
    }
}

/// Runs a request, unless its idempotency key shows that it has been run.
async fn run_once(endpoint: Arc<Endpoint>, call: Call, params: Params) -> Result<Response, Problem> {
    let (engine, request) = (Arc::clone(call.engine()), call.request.clone());
    if let Some(reply) = engine.replay(&request).await? {
        return Ok(replayed(reply));
    }
    match run(&endpoint, call, params).await {
        Ok(reply) => Ok(respond(reply)),
        // A twin that arrived at the same moment may have got in first, and be the very cause of this error.
        Err(problem) => match engine.replay(&request).await {
            Ok(Some(reply)) => Ok(replayed(reply)),
            Ok(None) | Err(payswitch_engine::Error::Store(_)) => Err(problem),
            // A commit that is in doubt has landed, and the key that is in use is our own.
            Err(_) if problem.status().is_server_error() => Err(problem),
            Err(about_the_key) => Err(about_the_key.into()),
        },
    }
}

fn replayed(reply: Reply) -> Response {
    let mut response = respond(reply);
    response.headers_mut().insert("idempotent-replayed", HeaderValue::from_static("true"));
    response
}

fn idempotency_key(
    engine: &Engine,
    head: &Parts,
    params: &Params,
    audience: Audience,
) -> Result<Option<IdempotencyKey>, Problem> {
    let Some(header) = head.headers.get("idempotency-key").filter(|_| head.method == Method::POST) else {
        return Ok(None);
    };
    let name = str::from_utf8(header.as_bytes()).ok().filter(|name| (1..=LONGEST_KEY).contains(&name.chars().count()));
    let name =
        name.ok_or_else(|| Problem::invalid(format!("Idempotency-Key must be 1 to {LONGEST_KEY} characters.")))?;
    let mut request = format!("{} ", head.uri.path()).into_bytes();
    params.write_canonical(&mut request);
    let name = if audience == Audience::Browser { format!("{BROWSERS_KEY}{name}") } else { name.to_owned() };
    Ok(Some(IdempotencyKey { name, fingerprint: engine.vault().request_fingerprint(&request) }))
}

fn prefers_async(head: &Parts) -> bool {
    let lines = head.headers.get_all("prefer").into_iter().filter_map(|line| line.to_str().ok());
    lines
        .flat_map(|line| line.split([',', ';']))
        .any(|preference| preference.trim().eq_ignore_ascii_case("respond-async"))
}

async fn ids_in_path(head: &mut Parts) -> [String; 2] {
    let captures = RawPathParams::from_request_parts(head, &()).await.ok();
    [0, 1].map(|index| captures.iter().flatten().nth(index).map(|(_, id)| id.to_owned()).unwrap_or_default())
}
