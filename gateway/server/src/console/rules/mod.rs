//! The rules: reading them, changing them, and taking a change back.

mod draft;
mod explain;
mod form;
mod history;
mod parts;
mod replay;

use askama::Template;
use axum::Router;
use axum::extract::Path;
use axum::routing::{get, post};
use payswitch_rules::{Arm, Finding, Outline};
use payswitch_store::RulesVersion;
use serde::Deserialize;

use self::parts::{DiffView, Findings, Ladder};
use super::shell::{AsOperator, AsViewer, Flash, Form, Outcome, Sorry, Visit, render, show};
use crate::problem::Problem;
use crate::rulebook::{Diff, Published, Rulebook, RulesError};

#[derive(Template)]
#[template(path = "console/rules/in_force.html")]
struct InForce<'a> {
    visit: &'a Visit,
    latest: u32,
    stable: RulesVersion,
    outline: Outline,
    findings: Vec<Finding>,
    paused: Vec<String>,
    trial: Option<Trial>,
    fallback: Option<u32>,
    troubles: Vec<String>,
}

struct Trial {
    version: RulesVersion,
    percent: u8,
    canary: Arm,
    control: Arm,
    diff: Diff,
}

#[derive(Deserialize)]
struct Seen {
    based_on: u32,
    to: Option<u32>,
}

#[derive(Deserialize)]
struct Switch {
    paused: bool,
}

pub(super) fn routes() -> Router {
    Router::new()
        .route("/rules", get(in_force))
        .route("/rules/explain", get(explain::page))
        .route("/rules/history", get(history::list))
        .route("/rules/versions/{number}", get(history::version))
        .route("/rules/draft", get(draft::begin).post(draft::step))
        .route("/rules/draft/rule", post(form::save))
        .route("/rules/promote", post(promote))
        .route("/rules/rollback", post(roll_back))
        .route("/processors/{name}", post(set_paused))
}

impl Visit {
    fn rulebook(&self) -> &Rulebook {
        &self.console.steward.rulebook
    }

    fn paused(&self) -> Vec<String> {
        self.engine().orders().paused.iter().cloned().collect()
    }
}

impl From<RulesError> for Sorry {
    fn from(error: RulesError) -> Self {
        match error {
            RulesError::Store(error) => error.into(),
            other => Problem::from(other).into(),
        }
    }
}

async fn in_force(AsViewer(visit): AsViewer) -> Outcome {
    let rulebook = visit.rulebook();
    let latest = rulebook.in_force().await?;
    let stable = rulebook.stable(&latest).await?;
    let fallback = rulebook.fallback(&latest).await?.map(|version| version.number);
    let (canary, control) = rulebook.arms(latest.number).await?;
    let trial = latest.canary.map(|terms| {
        let diff = Diff::between(&stable.text, &latest.text);
        Trial { version: latest.clone(), percent: terms.percent, canary, control, diff }
    });
    render(&InForce {
        latest: latest.number,
        outline: Rulebook::edition(stable.clone()).await?.rules.outline(),
        findings: rulebook.check(&stable.text).await?.findings,
        paused: visit.paused(),
        troubles: visit.console.steward.troubles(),
        visit: &visit,
        stable,
        trial,
        fallback,
    })
}

async fn announce(visit: &Visit, change: Result<Published, RulesError>) -> Outcome {
    let Published { version: RulesVersion { number, note, canary, .. }, .. } =
        visit.console.steward.after(change).await?;
    let message = match canary {
        Some(canary) => format!("Version {number} is a canary on {}% of payments. {note}", canary.percent),
        None => format!("Version {number} is in force. {note}"),
    };
    Flash::good(message).at("/rules")
}

async fn promote(AsOperator(visit): AsOperator, Form(seen): Form<Seen>) -> Outcome {
    announce(&visit, visit.rulebook().promote(&visit.actor(), Some(seen.based_on)).await).await
}

async fn roll_back(AsOperator(visit): AsOperator, Form(seen): Form<Seen>) -> Outcome {
    announce(&visit, visit.rulebook().roll_back(&visit.actor(), seen.to, Some(seen.based_on), "").await).await
}

async fn set_paused(
    AsOperator(visit): AsOperator,
    Path(name): Path<String>,
    Form(Switch { paused }): Form<Switch>,
) -> Outcome {
    visit.console.steward.after(visit.rulebook().set_paused(&visit.actor(), &name, paused).await).await?;
    match paused {
        true => {
            Flash::good(format!("{name} is paused, and gets no new payments. Captures and refunds still go there."))
                .at("/")
        }
        false => Flash::good(format!("{name} gets payments again.")).at("/"),
    }
}
