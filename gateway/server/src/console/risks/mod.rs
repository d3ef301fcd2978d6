//! Money that the gateway has not settled by itself.

mod exposure;

use askama::Template;
use axum::Router;
use axum::extract::Path;
use axum::routing::{get, post};
use payswitch_model::payment::{Payment, Verdict};
use payswitch_store::Listing;
use serde::Deserialize;

pub use self::exposure::Exposure;
use super::payments;
use super::shell::{
    AsOperator, AsViewer, Flash, Form, MerchantNames, Outcome, Paging, Query, Sorry, Visit, render, render_form, show,
};
use crate::risks::{self, Finding, read_id};

const LONGEST_REASON: usize = 1000;
const LONGEST_REFERENCE: usize = 255;

#[derive(Template)]
#[template(path = "console/risks/list.html")]
struct List<'a> {
    visit: &'a Visit,
    payments: Listing<Payment>,
    merchants: MerchantNames,
    paging: Paging,
}

#[derive(Template)]
#[template(path = "console/risks/settle.html")]
struct Settle<'a> {
    visit: &'a Visit,
    exposure: Exposure<'a>,
    fields: &'a Fields,
    refusal: Option<&'a Sorry>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Fields {
    outcome: String,
    reason: String,
    processor_reference: String,
}

pub(super) fn routes() -> Router {
    Router::new()
        .route("/risks", get(list))
        .route("/risks/{id}/retry", post(retry))
        .route("/risks/{id}/settle", get(form).post(settle))
}

async fn list(AsViewer(visit): AsViewer, Query(paging): Query<Paging>) -> Outcome {
    let payments = visit.store().payments_at_risk(&paging.page()).await?;
    render(&List { visit: &visit, payments, merchants: MerchantNames::load(visit.store()).await?, paging })
}

async fn retry(AsOperator(visit): AsOperator, Path(id): Path<String>) -> Outcome {
    match risks::retry(visit.engine(), &id, &visit.actor()).await {
        Ok(_) => Flash::good("The gateway is trying again. It leaves this list once the processor gives a result."),
        Err(problem) => Flash::bad(problem.message()),
    }
    .at("/risks")
}

async fn form(AsOperator(visit): AsOperator, Path(id): Path<String>) -> Outcome {
    page(&visit, &id, &Fields::default(), None).await
}

async fn settle(AsOperator(visit): AsOperator, Path(id): Path<String>, Form(fields): Form<Fields>) -> Outcome {
    let settled = async { Ok(risks::settle(visit.engine(), &id, fields.read()?, &visit.actor()).await?) };
    match settled.await {
        Ok(payment) => {
            Flash::good("Settled. Your reason is kept with the payment.").at(&payments::Summary(&payment).path())
        }
        Err(refusal) => page(&visit, &id, &fields, Some(&refusal)).await,
    }
}

async fn page(visit: &Visit, id: &str, fields: &Fields, refusal: Option<&Sorry>) -> Outcome {
    let (payment, risk) = read_id(id)?;
    let payment = payments::load(visit, &payment.to_string()).await?;
    let exposure = Exposure::all(&payment).into_iter().find(|exposure| exposure.risk.id == risk);
    let gone = || Sorry::conflict("This is no longer at risk: the processor or someone else has settled it.");
    render_form(&Settle { visit, exposure: exposure.ok_or_else(gone)?, fields, refusal }, refusal)
}

impl Fields {
    fn read(&self) -> Result<Finding, Sorry> {
        let outcome = serde_json::from_value::<Verdict>(self.outcome.as_str().into());
        let outcome = outcome.map_err(|_| Sorry::invalid("Choose what became of it."))?;
        if self.reason.chars().count() > LONGEST_REASON {
            return Err(Sorry::invalid(format!("A reason can have up to {LONGEST_REASON} characters.")));
        }
        let reference = self.processor_reference.trim();
        if reference.len() > LONGEST_REFERENCE {
            return Err(Sorry::invalid(format!("A reference can have up to {LONGEST_REFERENCE} characters.")));
        }
        let processor_reference = Some(reference.to_owned()).filter(|reference| !reference.is_empty());
        Ok(Finding { outcome, reason: self.reason.trim().to_owned(), processor_reference })
    }
}

impl List<'_> {
    fn older(&self) -> Option<String> {
        Paging::older("/risks", &self.payments, |payment| payment.id().0)
    }
}
