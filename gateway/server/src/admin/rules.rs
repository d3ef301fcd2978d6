//! `/admin/rules`, and pausing a processor.

use std::sync::Arc;

use axum::Router;
use axum::extract::{Path, Request, State};
use axum::response::Response;
use axum::routing::{get, post};
use payswitch_store::RulesVersion;
use serde::Deserialize;
use serde_json::{Value, json};

use super::ok;
use crate::actor::Actor;
use crate::front::{read_body, read_params};
use crate::params::Params;
use crate::problem::Problem;
use crate::rulebook::{Proposal, Published, RulesError, Steward};

const ME: &Actor = &Actor::AdminToken;

type Outcome = Result<Response, Problem>;

#[derive(Deserialize)]
struct Publish {
    note: Option<String>,
    based_on: Option<u32>,
    canary: Option<u8>,
}

#[derive(Deserialize)]
struct Promote {
    based_on: Option<u32>,
}

#[derive(Deserialize)]
struct Rollback {
    to: Option<u32>,
    note: Option<String>,
    based_on: Option<u32>,
}

pub(super) fn routes<Outer>(steward: &Arc<Steward>) -> Router<Outer> {
    Router::new()
        .route("/admin/rules", get(in_force).post(publish))
        .route("/admin/rules/promote", post(promote))
        .route("/admin/rules/rollback", post(roll_back))
        .route("/admin/processors/{name}/pause", post(|steward, name| set_paused(steward, name, true)))
        .route("/admin/processors/{name}/resume", post(|steward, name| set_paused(steward, name, false)))
        .with_state(Arc::clone(steward))
}

fn describe(version: &RulesVersion) -> Value {
    json!({
        "object": "rules",
        "version": version.number,
        "created": version.created.seconds(),
        "author": version.author,
        "note": version.note,
        "canary": version.canary.map(|canary| json!({ "percent": canary.percent, "base": canary.base })),
        "text": version.text,
    })
}

fn with(mut object: Value, name: &str, member: Value) -> Response {
    object.as_object_mut().map(|members| members.insert(name.to_owned(), member));
    ok(&object)
}

/// As this node has it.
async fn in_force(State(steward): State<Arc<Steward>>) -> Outcome {
    let version = steward.rulebook.version(steward.engine().orders().lineup.version()).await?;
    Ok(with(describe(&version), "file_errors", steward.troubles().into()))
}

async fn report(steward: &Steward, change: Result<Published, RulesError>) -> Outcome {
    let Published { version, warnings } = steward.after(change).await?;
    let warnings = warnings.iter().map(|warning| json!({ "line": warning.line, "message": warning.to_string() }));
    Ok(with(describe(&version), "warnings", warnings.collect()))
}

/// The body is the rules file itself, so the rest is in the query.
async fn publish(State(steward): State<Arc<Steward>>, request: Request) -> Outcome {
    let mut query = Params::default();
    query.add_form(request.uri().query().unwrap_or_default().as_bytes())?;
    let Publish { note, based_on, canary } = query.read()?;
    let text = String::from_utf8(read_body(request.into_body()).await?.into());
    let text = text.map_err(|_| Problem::invalid("The body must be a rules file, in UTF-8."))?;
    let proposal = Proposal { text, note: note.unwrap_or_default(), based_on, canary_percent: canary };
    report(&steward, steward.rulebook.publish(ME, proposal).await).await
}

async fn promote(State(steward): State<Arc<Steward>>, request: Request) -> Outcome {
    let (head, body) = request.into_parts();
    let Promote { based_on } = read_params(&head, body).await?.read()?;
    report(&steward, steward.rulebook.promote(ME, based_on).await).await
}

async fn roll_back(State(steward): State<Arc<Steward>>, request: Request) -> Outcome {
    let (head, body) = request.into_parts();
    let Rollback { to, note, based_on } = read_params(&head, body).await?.read()?;
    report(&steward, steward.rulebook.roll_back(ME, to, based_on, &note.unwrap_or_default()).await).await
}

async fn set_paused(State(steward): State<Arc<Steward>>, Path(name): Path<String>, paused: bool) -> Outcome {
    steward.after(steward.rulebook.set_paused(ME, &name, paused).await).await?;
    Ok(ok(&json!({ "name": name, "paused": paused })))
}
