//! Merchants' API keys.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::{Path, Request, State};
use axum::response::Response;
use axum::routing::{get, post};
use payswitch_model::{KeyId, Scope};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::json;

use super::ok;
use crate::actor::Actor;
use crate::front::read_params;
use crate::keys::{KeyError, Keys, Kind, NewKey};
use crate::params::Parsed;
use crate::problem::Problem;

const LARGEST_PAGE: usize = 1000;

type Outcome = Result<Response, Problem>;

#[derive(Deserialize)]
struct Create {
    kind: Option<Kind>,
    scopes: Option<Vec<Parsed<Scope>>>,
    live: Option<bool>,
    name: Option<String>,
}

#[derive(Deserialize)]
struct Paging {
    limit: Option<usize>,
    starting_after: Option<Parsed<KeyId>>,
}

#[derive(Deserialize)]
struct Roll {
    overlap_seconds: Option<u64>,
}

pub(super) fn routes<Outer>(keys: Keys) -> Router<Outer> {
    Router::new()
        .route("/admin/merchants/{merchant}/keys", get(list).post(create))
        .route("/admin/keys/{id}/roll", post(roll))
        .route("/admin/keys/{id}/revoke", post(revoke))
        .with_state(Arc::new(keys))
}

async fn read<Params: DeserializeOwned>(request: Request) -> Result<Params, Problem> {
    let (head, body) = request.into_parts();
    Ok(read_params(&head, body).await?.read()?)
}

async fn create(State(keys): State<Arc<Keys>>, Path(merchant): Path<String>, request: Request) -> Outcome {
    let Create { kind, scopes, live, name } = read(request).await?;
    let scopes = scopes.into_iter().flatten().map(|scope| scope.0).collect();
    Ok(ok(&json!(
        keys.create(&merchant, NewKey { kind, scopes, live: live.unwrap_or(false), name }, &Actor::AdminToken).await?
    )))
}

async fn list(State(keys): State<Arc<Keys>>, Path(merchant): Path<String>, request: Request) -> Outcome {
    let Paging { limit, starting_after } = read(request).await?;
    let page = keys.list(&merchant, starting_after.map(|id| id.0), limit.unwrap_or(100).clamp(1, LARGEST_PAGE)).await?;
    Ok(ok(&json!({ "object": "list", "has_more": page.has_more, "data": page.items })))
}

async fn roll(State(keys): State<Arc<Keys>>, Path(id): Path<String>, request: Request) -> Outcome {
    let Roll { overlap_seconds } = read(request).await?;
    Ok(ok(&json!(keys.roll(&id, Duration::from_secs(overlap_seconds.unwrap_or(0)), &Actor::AdminToken).await?)))
}

async fn revoke(State(keys): State<Arc<Keys>>, Path(id): Path<String>, request: Request) -> Outcome {
    let (head, body) = request.into_parts();
    read_params(&head, body).await?.finish()?;
    Ok(ok(&json!(keys.revoke(&id, &Actor::AdminToken).await?)))
}

impl From<KeyError> for Problem {
    fn from(error: KeyError) -> Self {
        match error {
            KeyError::Missing { object, id } => Self::no_such(object, &id, "id"),
            KeyError::Invalid { param, why } => Self::invalid(why).param(param),
            KeyError::Store(error) => error.into(),
        }
    }
}
