//! A form is for the payment's next refund, and carries that number. So of two people who refund from the same view,
//! one gets a conflict.

use std::sync::Arc;

use askama::Template;
use axum::extract::Path;
use payswitch_engine::Engine;
use payswitch_kit::OsRandom;
use payswitch_model::payment::{NewRefund, Operation, OperationStatus, Payment, RefundReason};
use payswitch_model::{Money, OperationKind, Random};
use payswitch_store::{Conflict, StoreError};
use serde::Deserialize;

use super::command::Command;
use super::filter::read_amount;
use super::load;
use super::summary::Summary;
use crate::console::shell::show::{self, Tone};
use crate::console::shell::{AsOperator, Flash, Form, Outcome, Sorry, Visit, render_form};

#[derive(Template)]
#[template(path = "console/payments/refund.html")]
struct Refund<'a> {
    visit: &'a Visit,
    summary: Summary<'a>,
    fields: Fields,
    refusal: Option<&'a Sorry>,
}

#[derive(Deserialize)]
pub(super) struct Fields {
    amount: String,
    reason: String,
    /// How many refunds the payment had when the form was drawn.
    earlier: usize,
    nonce: String,
}

pub(super) async fn form(AsOperator(visit): AsOperator, Path(id): Path<String>) -> Outcome {
    let payment = load(&visit, &id).await?;
    let left = payment.details().amount.with(Summary(&payment).refundable()).to_string();
    page(&visit, &payment, left.split(' ').next().unwrap_or_default().to_owned(), String::new(), None)
}

pub(super) async fn submit(
    AsOperator(visit): AsOperator,
    Path(id): Path<String>,
    Form(fields): Form<Fields>,
) -> Outcome {
    let outcome = refund(&visit, &load(&visit, &id).await?, &fields).await;
    let payment = load(&visit, &id).await?;
    let money = match outcome {
        Ok(money) => show::money(money),
        Err(refusal) => return page(&visit, &payment, fields.amount, fields.reason, Some(&refusal)),
    };
    let flash = match refunds(&payment).nth(fields.earlier).map(Operation::status) {
        Some(OperationStatus::Succeeded) => Flash::good(format_args!("Refunded {money}.")),
        Some(OperationStatus::Failed) => {
            Flash::bad(format_args!("The refund of {money} failed. The timeline says why."))
        }
        _ => Flash::new(
            Tone::Info,
            format_args!("The refund of {money} is on its way. The processor has yet to confirm it."),
        ),
    };
    flash.at(&Summary(&payment).path())
}

async fn refund(visit: &Visit, payment: &Payment, fields: &Fields) -> Result<Money, Sorry> {
    let (id, currency) = (payment.id(), payment.details().amount.currency);
    let money = read_amount(&fields.amount, currency.code())?;
    if money.currency != currency {
        return Err(Sorry::invalid(format!("This payment is in {}.", currency.code())));
    }
    let reason = Some(fields.reason.as_str()).filter(|reason| !reason.is_empty());
    let reason = reason.map(|reason| serde_json::from_value::<RefundReason>(reason.into())).transpose();
    let reason = reason.map_err(|_| Sorry::invalid("Choose a reason from the list."))?;

    let why = reason.map(|reason| format!(", {}", show::words(reason).to_lowercase())).unwrap_or_default();
    let command = Command {
        name: format!("refund {id} {}", fields.earlier),
        content: format!("{} {money}{why}", fields.nonce),
        entry: visit.actor().did("payment.refund", id, show::money(money) + &why),
    };
    let is_current = refunds(payment).count() == fields.earlier;
    let refund = NewRefund { amount: Some(money.amount), reason, ..NewRefund::default() };
    let work = async move |engine: Arc<Engine>, request| match is_current {
        true => engine.refund(&request, id, &refund).await,
        false => Err(StoreError::from(Conflict::Version).into()),
    };
    command.run(visit, payment, work).await.map(|()| money)
}

fn refunds(payment: &Payment) -> impl Iterator<Item = &Operation> {
    payment.winner().into_iter().flat_map(|winner| winner.all(OperationKind::Refund))
}

fn page(visit: &Visit, payment: &Payment, amount: String, reason: String, refusal: Option<&Sorry>) -> Outcome {
    let fields = Fields { amount, reason, earlier: refunds(payment).count(), nonce: OsRandom.token(20) };
    render_form(&Refund { visit, summary: Summary(payment), fields, refusal }, refusal)
}
