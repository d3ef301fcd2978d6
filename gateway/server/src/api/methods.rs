//! `/v1/payment_methods`

use payswitch_engine::MethodChoice;
use payswitch_model::payment::{EventKind, Refusal};
use payswitch_model::{CustomerId, Expiry, MethodError, MethodType, PaymentMethod};
use payswitch_store::{Changeset, RecordChange, RecordFilter, Snapshot, Versioned};
use schemars::JsonSchema;
use serde::Deserialize;

use super::call::Call;
use super::contact::BillingPatch;
use super::endpoint::Outcome;
use super::expand::Kind;
use super::list::Paging;
use super::lookup::given;
use super::method_data::{MethodData, Within};
use super::objects::{List, Method};
use crate::params::MetadataParam;
use crate::problem::Problem;

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(super) struct Update {
    billing_details: BillingPatch,
    card: Option<NewExpiry>,
    metadata: MetadataParam,
}

#[derive(Deserialize, JsonSchema)]
struct NewExpiry {
    exp_month: Option<u64>,
    exp_year: Option<u64>,
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct Attach {
    customer: String,
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct OfCustomer {
    customer: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct OfType {
    r#type: Option<MethodType>,
}

/// A method that is being attached. It is new if a test token named it.
pub(super) struct Attaching(MethodChoice);

pub(super) async fn create(call: Call, data: MethodData) -> Outcome {
    let new = call.new_method(data, Within::TopLevel)?;
    let reply = call.show(&Method::of(&new.method)).await?;
    Ok(call.engine().save_method(&call.request, &new, Changeset::default(), reply).await?)
}

pub(super) async fn retrieve(call: Call) -> Outcome {
    call.show(&Method::of(&call.method(call.in_path()).await?.value)).await
}

pub(super) async fn update(call: Call, update: Update) -> Outcome {
    let Versioned { version, value: mut method } = call.method(call.in_path()).await?;
    if method.is_erased {
        return Err(Refusal::from(MethodError::Detached).into());
    }
    update.billing_details.apply_to(&mut method.billing);
    method.metadata = method.metadata.patched(&update.metadata.into())?;
    if let Some(NewExpiry { exp_month, exp_year }) = update.card {
        let old =
            method.card().ok_or_else(|| Problem::invalid("This payment method is not a card.").param("card"))?.expiry;
        let (month, year) = (exp_month.unwrap_or(old.month().into()), exp_year.unwrap_or(old.year().into()));
        method.set_expiry(
            Expiry::new(month, year, call.engine().now()).map_err(|error| Within::TopLevel.card_problem(error))?,
        );
    }
    let mut changes = Changeset::default();
    call.put_method(&method, version, EventKind::MethodUpdated, &mut changes)?;
    call.save(changes, &Method::of(&method)).await
}

pub(super) async fn attach(call: Call, attach: Attach) -> Outcome {
    let customer = call.customer(given(&attach.customer, "customer")).await?;
    // Writing the customer back fails if they have been deleted meanwhile.
    let mut changes = Changeset {
        records: vec![RecordChange::put(&customer.value, Some(customer.version))?],
        ..Changeset::default()
    };
    let attaching = call.attach(&call.id, customer.value.id, &mut changes).await?;
    attaching.save(&call, changes, &Method::of(attaching.method())).await
}

pub(super) async fn detach(call: Call) -> Outcome {
    let Versioned { version, value: mut method } = call.method(call.in_path()).await?;
    let mut changes = Changeset::default();
    if let Some(id) = method.customer()
        && let Some(mut customer) = call.view.find_record::<payswitch_model::Customer>(id).await?
        && customer.value.default_method.take_if(|default| *default == method.id).is_some()
    {
        call.put_customer(&customer.value, Some(customer.version), EventKind::CustomerUpdated, &mut changes)?;
    }
    method.detach().map_err(Refusal::from)?;
    call.put_method(&method, version, EventKind::MethodDetached, &mut changes)?;
    call.save(changes, &Method::of(&method)).await
}

pub(super) async fn list(call: Call, paging: Paging, of: OfCustomer, of_type: OfType) -> Outcome {
    let customer = call.customer_id(of.customer.as_deref()).await?;
    list_page(call, paging, customer, of_type).await
}

pub(super) async fn list_of_customer(call: Call, paging: Paging, of_type: OfType) -> Outcome {
    let customer = call.customer(call.in_path()).await?.value.id;
    list_page(call, paging, Some(customer), of_type).await
}

pub(super) async fn retrieve_of_customer(call: Call) -> Outcome {
    let customer = call.customer(call.in_path()).await?.value.id;
    match call.method(given(&call.inner_id, "payment_method")).await?.value {
        method if method.customer() == Some(customer) => call.show(&Method::of(&method)).await,
        _ => Err(Problem::no_such("payment_method", &call.inner_id, "payment_method")),
    }
}

async fn list_page(call: Call, paging: Paging, customer: Option<CustomerId>, of_type: OfType) -> Outcome {
    let (page, filter) = (call.page(Kind::Method, paging).await?, RecordFilter::methods(customer, of_type.r#type));
    let methods = call.store().records::<PaymentMethod>(call.owner(), filter, &page).await?;
    call.show(&List::of(&call.path, &methods, |method| Some(Method::of(method)))).await
}

impl Call {
    pub(super) fn put_method(
        &self,
        method: &PaymentMethod,
        version: i64,
        kind: EventKind,
        changes: &mut Changeset<'_>,
    ) -> Result<(), Problem> {
        changes.records.push(RecordChange::put(method, Some(version))?);
        self.announce(kind, Snapshot::Method(Box::new(method.clone())), changes);
        Ok(())
    }

    /// Attaching a method to the customer who has it already changes nothing.
    pub(super) async fn attach(
        &self,
        id: &str,
        customer: CustomerId,
        changes: &mut Changeset<'_>,
    ) -> Result<Attaching, Problem> {
        let (mut choice, version) = self.chosen_method(id).await?;
        let (MethodChoice::Stored(method) | MethodChoice::New(payswitch_engine::NewMethod { method, .. })) =
            &mut choice;
        if method.customer() != Some(customer) {
            method.attach(customer).map_err(Refusal::from)?;
            match version {
                Some(version) => self.put_method(method, version, EventKind::MethodAttached, changes)?,
                None => self.announce(EventKind::MethodAttached, Snapshot::Method(Box::new(method.clone())), changes),
            }
        }
        Ok(Attaching(choice))
    }
}

impl Attaching {
    pub fn method(&self) -> &PaymentMethod {
        self.0.method()
    }

    pub async fn save(&self, call: &Call, changes: Changeset<'_>, object: &(impl serde::Serialize + Sync)) -> Outcome {
        match &self.0 {
            MethodChoice::Stored(_) => call.save(changes, object).await,
            MethodChoice::New(new) => {
                Ok(call.engine().save_method(&call.request, new, changes, call.show(object).await?).await?)
            }
        }
    }
}
