use payswitch_engine::Accepted;
use payswitch_model::payment::{Details, FutureUsage, Presence, Purpose};
use schemars::JsonSchema;
use serde::Deserialize;

use super::browser::Proof;
use super::params::{About, Cancel, Confirming, Filter, Means, Opening};
use crate::api::call::Call;
use crate::api::endpoint::Outcome;
use crate::api::expand::Kind;
use crate::api::list::Paging;
use crate::api::objects::List;
use crate::problem::Problem;

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Create {
    usage: Option<FutureUsage>,
}

pub(in crate::api) async fn create(
    call: Call,
    create: Create,
    opening: Opening,
    about: About,
    means: Means,
    confirming: Confirming,
) -> Result<Accepted, Problem> {
    let details = Details { automatic_methods: opening.automatic_methods(), ..Details::setup() };
    let mut edit = call.intent_edit(about, means).await?;
    edit.changes.future_usage = create.usage.map(Some);
    edit.confirm = opening.confirming(call.occasion(confirming, Presence::OnSession)?)?;
    Ok(call.engine().create_intent(&call.request, details, &edit).await?)
}

pub(in crate::api) async fn retrieve(call: Call, proof: Proof) -> Outcome {
    call.show(&call.view.intent(&call.proven_intent(Purpose::Setup, &proof).await?)).await
}

pub(in crate::api) async fn update(call: Call, about: About, means: Means) -> Result<Accepted, Problem> {
    let edit = call.intent_edit(about, means).await?;
    Ok(call
        .engine()
        .edit_intent(&call.request, call.in_path().intent_id(Purpose::Setup)?, Purpose::Setup, &edit)
        .await?)
}

pub(in crate::api) async fn confirm(
    call: Call,
    proof: Proof,
    means: Means,
    confirming: Confirming,
) -> Result<Accepted, Problem> {
    let (setup, merchants_own) = (call.proven_intent(Purpose::Setup, &proof).await?, means.merchants_own());
    let mut edit = call.intent_edit(About::default(), means).await?;
    call.limit_browser(&setup, &edit, merchants_own)?;
    edit.confirm = Some(call.occasion(confirming, Presence::OnSession)?);
    Ok(call.engine().edit_intent(&call.request, setup.id(), Purpose::Setup, &edit).await?)
}

pub(in crate::api) async fn cancel(call: Call, cancel: Cancel) -> Outcome {
    Ok(call
        .engine()
        .cancel(&call.request, call.in_path().intent_id(Purpose::Setup)?, Purpose::Setup, cancel.reason())
        .await?)
}

pub(in crate::api) async fn list(call: Call, paging: Paging, filter: Filter) -> Outcome {
    let (page, customer) = (call.page(Kind::Setup, paging).await?, call.customer_id(filter.customer.as_deref()).await?);
    let setups = call.store().payments(call.owner(), Purpose::Setup, customer, &page).await?;
    call.show(&List::of(&call.path, &setups, |setup| Some(call.view.intent(setup)))).await
}
