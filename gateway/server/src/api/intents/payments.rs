use payswitch_engine::{Accepted, Error, IntentEdit};
use payswitch_model::payment::{ConfirmationMethod, Details, NewCapture, Payment, Purpose, Refusal};
use payswitch_model::{Amount, Currency, Money};
use schemars::JsonSchema;
use serde::Deserialize;

use super::browser::Proof;
use super::params::{About, Attendance, Cancel, Confirming, Filter, Means, Opening, Sale, Statement};
use crate::api::call::Call;
use crate::api::endpoint::Outcome;
use crate::api::expand::Kind;
use crate::api::finance::{FinanceParams, Pricing};
use crate::api::list::Paging;
use crate::api::objects::{List, mandate_id};
use crate::params::Parsed;
use crate::problem::Problem;

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Create {
    amount: Amount,
    currency: Parsed<Currency>,
    confirmation_method: Option<ConfirmationMethod>,
}

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Reprice {
    amount: Option<Amount>,
    currency: Option<Parsed<Currency>>,
}

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Capture {
    #[serde(default, deserialize_with = "crate::params::not_null")]
    amount_to_capture: Option<Amount>,
    final_capture: Option<bool>,
}

#[expect(clippy::too_many_arguments, reason = "each is a group of the request's parameters")]
pub(in crate::api) async fn create(
    call: Call,
    create: Create,
    opening: Opening,
    about: About,
    means: Means,
    sale: Sale,
    statement: Statement,
    finance: FinanceParams,
    pricing: Pricing,
    confirming: Confirming,
    attendance: Attendance,
) -> Result<Accepted, Problem> {
    let details = Details {
        automatic_methods: opening.automatic_methods(),
        confirmation_method: create.confirmation_method.unwrap_or_default(),
        ..Details::of(Money { amount: create.amount, currency: create.currency.0 })
    };
    let mut edit = call.intent_edit(about, means).await?;
    sale.add_to(&mut edit.changes);
    statement.add_to(&mut edit.changes);
    edit.changes.amendment = call.amendment(finance, pricing, Some(create.currency.0)).await?;
    edit.confirm = opening.confirming(call.occasion(confirming, attendance.presence())?)?;
    check_mandate(&attendance, &edit, None)?;
    Ok(call.engine().create_intent(&call.request, details, &edit).await?)
}

pub(in crate::api) async fn retrieve(call: Call, proof: Proof) -> Outcome {
    call.show(&call.view.intent(&call.proven_intent(Purpose::Payment, &proof).await?)).await
}

#[expect(clippy::too_many_arguments, reason = "each is a group of the request's parameters")]
pub(in crate::api) async fn update(
    call: Call,
    reprice: Reprice,
    about: About,
    means: Means,
    sale: Sale,
    statement: Statement,
    finance: FinanceParams,
    pricing: Pricing,
) -> Result<Accepted, Problem> {
    let mut edit = call.intent_edit(about, means).await?;
    sale.add_to(&mut edit.changes);
    statement.add_to(&mut edit.changes);
    edit.changes.amount = reprice.amount;
    edit.changes.currency = reprice.currency.map(|currency| currency.0);
    let currency = match edit.changes.currency {
        None if pricing.wants_rate() => {
            Some(call.intent(Purpose::Payment, call.in_path()).await?.details().amount.currency)
        }
        given => given,
    };
    edit.changes.amendment = call.amendment(finance, pricing, currency).await?;
    Ok(call
        .engine()
        .edit_intent(&call.request, call.in_path().intent_id(Purpose::Payment)?, Purpose::Payment, &edit)
        .await?)
}

pub(in crate::api) async fn confirm(
    call: Call,
    proof: Proof,
    means: Means,
    sale: Sale,
    confirming: Confirming,
    attendance: Attendance,
) -> Result<Accepted, Problem> {
    let payment = call.proven_intent(Purpose::Payment, &proof).await?;
    let merchants_own =
        means.merchants_own().or(sale.merchants_own(payment.details().future_usage)).or(attendance.merchants_own());
    let mut edit = call.intent_edit(About::default(), means).await?;
    call.limit_browser(&payment, &edit, merchants_own)?;
    sale.add_to(&mut edit.changes);
    edit.confirm = Some(call.occasion(confirming, attendance.presence())?);
    check_mandate(&attendance, &edit, Some(&payment))?;
    Ok(call.engine().edit_intent(&call.request, payment.id(), Purpose::Payment, &edit).await?)
}

pub(in crate::api) async fn capture(call: Call, capture: Capture) -> Outcome {
    let id = call.in_path().intent_id(Purpose::Payment)?;
    let capture = NewCapture { amount: capture.amount_to_capture, keep_hold: capture.final_capture == Some(false) };
    call.engine().capture(&call.request, id, capture).await.map_err(|error| match error {
        Error::Incapable { why: payswitch_kit::Incapable::MultipleCaptures, .. } => {
            Problem::from(error).param("final_capture")
        }
        Error::Refused { refusal: Refusal::Amount(_), .. } | Error::Incapable { .. } => {
            Problem::from(error).param("amount_to_capture")
        }
        _ => error.into(),
    })
}

pub(in crate::api) async fn cancel(call: Call, cancel: Cancel) -> Outcome {
    Ok(call
        .engine()
        .cancel(&call.request, call.in_path().intent_id(Purpose::Payment)?, Purpose::Payment, cancel.reason())
        .await?)
}

pub(in crate::api) async fn list(call: Call, paging: Paging, filter: Filter) -> Outcome {
    let (page, customer) =
        (call.page(Kind::Intent, paging).await?, call.customer_id(filter.customer.as_deref()).await?);
    let payments = call.store().payments(call.owner(), Purpose::Payment, customer, &page).await?;
    call.show(&List::of(&call.path, &payments, |payment| Some(call.view.intent(payment)))).await
}

/// A saved account has one mandate, which is used whether or not it is named.
fn check_mandate(attendance: &Attendance, edit: &IntentEdit, payment: Option<&Payment>) -> Result<(), Problem> {
    let method = edit.method.as_ref().map(|choice| choice.method()).or(payment.and_then(Payment::method));
    let on_file = method.filter(|method| method.on_file.mandate.is_some()).map(|method| mandate_id(method.id));
    match &attendance.mandate {
        Some(named) if Some(named) != on_file.as_ref() => Err(Problem::no_such("mandate", named, "mandate")),
        _ => Ok(()),
    }
}
