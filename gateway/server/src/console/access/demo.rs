//! The link that `payswitch dev` prints. Its token is in that process's memory alone, and `serve` has no such route.

use axum::extract::{Path, State};
use axum::response::{IntoResponse, Redirect};
use axum::routing::get;
use axum::{Extension, Router};
use http::StatusCode;
use payswitch_store::{OperatorChange, Role};
use secrecy::{ExposeSecret, SecretString};
use subtle::ConstantTimeEq;

use crate::actor::Actor;
use crate::console::shell::{Guest, Outcome, Sorry};
use crate::operators::OperatorError;

const NAME: &str = "demo";

pub(super) fn routes(token: &SecretString) -> Router {
    Router::new().route("/demo/{token}", get(enter)).with_state(token.clone())
}

async fn enter(
    State(expected): State<SecretString>,
    Extension(guest): Extension<Guest>,
    Path(token): Path<String>,
) -> Outcome {
    if !bool::from(token.as_bytes().ct_eq(expected.expose_secret().as_bytes())) {
        return Err(Sorry::new(StatusCode::NOT_FOUND, "Use the link that this run of `payswitch dev` printed."));
    }
    // The link keeps working, whatever has been done to the account while trying the console out.
    let operators = &guest.console.operators;
    match operators.named(NAME).await {
        Err(OperatorError::Missing(_)) => drop(operators.create(NAME, Role::Admin, &Actor::Gateway).await?),
        Ok(demoted) if demoted.role != Role::Admin => {
            operators.change(&demoted, OperatorChange::Role(Role::Admin), &Actor::Gateway).await?;
        }
        found => drop(found?),
    }
    guest.sign_in(&operators.named(NAME).await?, Redirect::to("/").into_response()).await
}
