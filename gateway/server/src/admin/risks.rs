//! `/admin/risks`: money that the gateway has not settled by itself.

use std::sync::Arc;

use axum::extract::{Path, Request, State};
use axum::response::Response;
use payswitch_engine::Engine;
use payswitch_model::Timestamp;
use payswitch_model::payment::{Payment, Risk, Settlement};
use payswitch_store::{Cursor, Page};
use serde::Deserialize;
use serde_json::{Value, json};

use super::ok;
use crate::actor::Actor;
use crate::front::read_params;
use crate::problem::Problem;
use crate::risks::{self, Finding, id_of, read_id, words_for};

const LARGEST_PAGE: usize = 1000;

#[derive(Deserialize)]
struct Paging {
    /// Of payments, each of which can have several risks.
    limit: Option<usize>,
    starting_after: Option<String>,
}

pub(super) async fn list(State(engine): State<Arc<Engine>>, request: Request) -> Result<Response, Problem> {
    let (head, body) = request.into_parts();
    let paging: Paging = read_params(&head, body).await?.read()?;
    let after = paging.starting_after.as_deref().map(read_id).transpose()?;
    let limit = Some(paging.limit.unwrap_or(100)).filter(|limit| (1..=LARGEST_PAGE).contains(limit));
    let first =
        Page::first(limit.ok_or_else(|| {
            Problem::invalid(format!("Invalid limit: must be from 1 to {LARGEST_PAGE}.")).param("limit")
        })?);
    let page = Page { cursor: after.map(|(payment, _)| Cursor::OlderThan(payment.0)), ..first };
    let payments = engine.store().payments_at_risk(&page).await?;
    let data: Vec<_> = payments.items.iter().flat_map(|payment| describe_all(payment, engine.now())).collect();
    Ok(ok(&json!({ "object": "list", "has_more": payments.has_more, "data": data })))
}

pub(super) async fn retry(State(engine): State<Arc<Engine>>, Path(id): Path<String>) -> Result<Response, Problem> {
    Ok(outcome(&risks::retry(&engine, &id, &Actor::AdminToken).await?, engine.now()))
}

pub(super) async fn settle(
    State(engine): State<Arc<Engine>>,
    Path(id): Path<String>,
    request: Request,
) -> Result<Response, Problem> {
    let (head, body) = request.into_parts();
    let finding: Finding = read_params(&head, body).await?.read()?;
    Ok(outcome(&risks::settle(&engine, &id, finding, &Actor::AdminToken).await?, engine.now()))
}

/// The payment after an operator's action.
fn outcome(payment: &Payment, now: Timestamp) -> Response {
    let describe = |each: &Settlement| json!({ "reference": each.risk, "outcome": each.verdict, "reason": each.reason, "at": each.at.seconds() });
    ok(&json!({
        "payment_intent": payment.id(),
        "status": payment.status(),
        "risks": describe_all(payment, now),
        "settlements": payment.settlements().iter().map(describe).collect::<Vec<_>>(),
    }))
}

fn describe_all(payment: &Payment, now: Timestamp) -> Vec<Value> {
    let describe = |risk: Risk| {
        let attempt = payment.find(risk.id).map(|(_, attempt)| attempt);
        let (kind, state) = words_for(risk.kind);
        json!({
            "id": id_of(payment, &risk),
            "object": "risk",
            "kind": kind,
            "state": state,
            "amount": risk.amount.amount,
            "currency": risk.amount.currency,
            "age_seconds": now.since(risk.since).as_secs(),
            "since": risk.since.seconds(),
            "merchant": payment.owner().merchant,
            "livemode": payment.owner().mode.is_live(),
            "payment_intent": payment.id(),
            "charge": risk.charge,
            "processor": attempt.map(|attempt| &attempt.processor),
            "processor_reference": attempt.and_then(|attempt| attempt.processor_id.as_ref()),
            "reference": risk.id,
        })
    };
    payment.risks().into_iter().map(describe).collect()
}
