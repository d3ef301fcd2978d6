use std::sync::Arc;

use askama::Template;
use axum::extract::Path;
use payswitch_engine::Engine;
use payswitch_model::payment::{CancelReason, Payment};
use serde::Deserialize;

use super::command::Command;
use super::load;
use super::summary::Summary;
use crate::console::shell::{AsOperator, Flash, Form, Outcome, Sorry, Visit, render_form, show};

#[derive(Template)]
#[template(path = "console/payments/cancel.html")]
struct Cancel<'a> {
    visit: &'a Visit,
    summary: Summary<'a>,
    reason: &'a str,
    refusal: Option<&'a Sorry>,
}

#[derive(Deserialize)]
pub(super) struct Fields {
    reason: String,
}

pub(super) async fn form(AsOperator(visit): AsOperator, Path(id): Path<String>) -> Outcome {
    page(&visit, &load(&visit, &id).await?, "", None)
}

pub(super) async fn submit(
    AsOperator(visit): AsOperator,
    Path(id): Path<String>,
    Form(fields): Form<Fields>,
) -> Outcome {
    let outcome = cancel(&visit, &load(&visit, &id).await?, &fields.reason).await;
    let payment = load(&visit, &id).await?;
    match outcome {
        Ok(()) if payment.canceled().is_some() => Flash::good("Canceled.").at(&Summary(&payment).path()),
        Ok(()) => {
            Flash::good("The rest of the hold is released. What was captured stays.").at(&Summary(&payment).path())
        }
        Err(refusal) => page(&visit, &payment, &fields.reason, Some(&refusal)),
    }
}

async fn cancel(visit: &Visit, payment: &Payment, reason: &str) -> Result<(), Sorry> {
    let reason = match serde_json::from_value(reason.into()) {
        _ if reason.is_empty() => None,
        Ok(CancelReason::Automatic) | Err(_) => return Err(Sorry::invalid("Choose a reason from the list.")),
        Ok(reason) => Some(reason),
    };
    let (id, purpose) = (payment.id(), payment.details().purpose);
    let why = reason.map(show::words).unwrap_or_default().to_lowercase();
    let command = Command {
        name: format!("cancel {id}"),
        content: format!("{} {why}", visit.operator.id),
        entry: visit.actor().did("payment.cancel", Summary(payment).id(), why),
    };
    let work = async move |engine: Arc<Engine>, request| engine.cancel(&request, id, purpose, reason).await;
    command.run(visit, payment, work).await
}

fn page(visit: &Visit, payment: &Payment, reason: &str, refusal: Option<&Sorry>) -> Outcome {
    render_form(&Cancel { visit, summary: Summary(payment), reason, refusal }, refusal)
}
