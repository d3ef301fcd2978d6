//! Acting on money at risk. The admin API and the console both come here.

use std::sync::Arc;

use payswitch_engine::Engine;
use payswitch_model::payment::{Knowledge, Payment, Risk, RiskKind, Settlement, Verdict};
use payswitch_model::{IntentId, OperationKind, Uid, mask_card_numbers};
use serde::Deserialize;

use crate::actor::Actor;
use crate::problem::Problem;

/// What an operator found out from the processor.
#[derive(Deserialize)]
pub struct Finding {
    pub outcome: Verdict,
    pub reason: String,
    pub processor_reference: Option<String>,
}

/// A risk's id is its payment's id, a dot, and the reference that the processor knows.
pub fn id_of(payment: &Payment, risk: &Risk) -> String {
    format!("{}.{}", payment.id(), risk.id)
}

pub fn read_id(id: &str) -> Result<(IntentId, Uid), Problem> {
    let parts = id.split_once('.').and_then(|(payment, risk)| payment.parse().ok().zip(risk.parse().ok()));
    parts.ok_or_else(|| Problem::no_such("risk", id, "id"))
}

pub async fn retry(engine: &Arc<Engine>, id: &str, by: &Actor) -> Result<Payment, Problem> {
    let ((payment, risk), worker) = (read_id(id)?, Arc::clone(engine));
    let entry = by.did("risk.retry", payment, format_args!("reference {risk}"));
    let retried = engine.detached(async move { worker.retry_risk(payment, risk, &entry).await }).await;
    Ok(retried.ok_or_else(Problem::interrupted)??)
}

pub async fn settle(engine: &Arc<Engine>, id: &str, finding: Finding, by: &Actor) -> Result<Payment, Problem> {
    if finding.reason.trim().is_empty() {
        return Err(Problem::invalid("Say how you know: the reason is kept with the payment.").param("reason"));
    }
    let ((payment, risk), worker) = (read_id(id)?, Arc::clone(engine));
    let settlement = Settlement {
        risk,
        verdict: finding.outcome,
        reason: mask_card_numbers(&finding.reason),
        processor_id: finding.processor_reference,
        at: engine.now(),
    };
    let verdict = match settlement.verdict {
        Verdict::Succeeded => "succeeded",
        Verdict::Failed => "failed",
        Verdict::Handled => "handled",
    };
    let entry = by.did("risk.settle", payment, format_args!("reference {risk}, as {verdict}: {}", settlement.reason));
    let settled = engine.detached(async move { worker.settle_risk(payment, &settlement, &entry).await }).await;
    Ok(settled.ok_or_else(Problem::interrupted)??)
}

/// Its `kind` and its `state`.
pub fn words_for(kind: RiskKind) -> (&'static str, &'static str) {
    let state = |knowledge| match knowledge {
        Knowledge::NotSent => "not_sent",
        Knowledge::Unknown => "unknown",
        Knowledge::Acknowledged => "acknowledged",
        Knowledge::AwaitingBuyer => "awaiting_buyer",
    };
    match kind {
        RiskKind::Authorization(knowledge) => ("authorization", state(knowledge)),
        RiskKind::Operation(kind, knowledge) => (name_of(kind), state(knowledge)),
        RiskKind::TooEarly(kind) => (name_of(kind), "too_early"),
        RiskKind::CaptureFailed => ("capture", "failed_after_success"),
        RiskKind::ReversalFailed => ("reversal", "refused"),
        RiskKind::Overdrawn => ("books", "overdrawn"),
    }
}

fn name_of(kind: OperationKind) -> &'static str {
    match kind {
        OperationKind::Capture => "capture",
        OperationKind::Void => "void",
        OperationKind::Refund => "refund",
    }
}
