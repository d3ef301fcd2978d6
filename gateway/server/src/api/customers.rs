//! `/v1/customers`

use payswitch_model::payment::{EventKind, Refusal};
use payswitch_model::{MethodError, PaymentMethod};
use payswitch_store::{Changeset, Page, RecordChange, RecordFilter, Snapshot, Versioned};
use schemars::JsonSchema;
use serde::Deserialize;

use super::call::Call;
use super::contact::{AddressPatch, Email, Line, ShippingData, number, text};
use super::endpoint::Outcome;
use super::expand::Kind;
use super::list::Paging;
use super::lookup::given;
use super::methods::Attaching;
use super::objects::{Customer, List};
use crate::params::{MetadataParam, Parsed, Patch};
use crate::problem::Problem;

type Record = payswitch_model::Customer;

/// How many saved methods one commit detaches.
const DETACHED_AT_ONCE: usize = 100;

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(super) struct Fields {
    address: Patch<AddressPatch>,
    description: Patch<String>,
    email: Patch<Parsed<Email>>,
    invoice_settings: InvoiceSettings,
    metadata: MetadataParam,
    name: Patch<Parsed<Line>>,
    phone: Patch<Parsed<Line>>,
    shipping: Patch<ShippingData>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
struct InvoiceSettings {
    default_payment_method: Patch<String>,
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct FirstMethod {
    payment_method: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct Filter {
    email: Option<String>,
}

pub(super) async fn create(call: Call, mut fields: Fields, first: FirstMethod) -> Outcome {
    let (mut customer, mut changes) = (Record::new(call.engine().new_id(), call.owner()), Changeset::default());
    let mut attaching: Option<Attaching> = None;
    if let Some(id) = first.payment_method {
        let method = attaching.insert(call.attach(&id, customer.id, &mut changes).await?).method();
        if fields.invoice_settings.default_payment_method == Patch::Set(id) {
            (customer.default_method, fields.invoice_settings) = (Some(method.id), InvoiceSettings::default());
        }
    }
    fields.apply_to(&mut customer, &call).await?;
    call.put_customer(&customer, None, EventKind::CustomerCreated, &mut changes)?;
    match attaching {
        Some(attaching) => attaching.save(&call, changes, &Customer::of(&customer)).await,
        None => call.save(changes, &Customer::of(&customer)).await,
    }
}

pub(super) async fn retrieve(call: Call) -> Outcome {
    call.show(&Customer::of(&call.customer_even_if_deleted(call.in_path()).await?.value)).await
}

pub(super) async fn update(call: Call, fields: Fields) -> Outcome {
    let Versioned { version, value: mut customer } = call.customer(call.in_path()).await?;
    fields.apply_to(&mut customer, &call).await?;
    let mut changes = Changeset::default();
    call.put_customer(&customer, Some(version), EventKind::CustomerUpdated, &mut changes)?;
    call.save(changes, &Customer::of(&customer)).await
}

/// Detaches their methods first, so that a delete that is cut short can be asked for again.
pub(super) async fn delete(call: Call) -> Outcome {
    let Versioned { version, value: customer } = call.customer(call.in_path()).await?;
    loop {
        let saved = RecordFilter::methods(Some(customer.id), None);
        let saved = call.store().records::<PaymentMethod>(call.owner(), saved, &Page::first(DETACHED_AT_ONCE)).await?;
        let mut changes = Changeset::default();
        for listed in &saved.items {
            let Some(Versioned { version, value: mut method }) =
                call.view.find_record::<PaymentMethod>(listed.id).await?
            else {
                continue;
            };
            if method.detach().is_ok() {
                call.put_method(&method, version, EventKind::MethodDetached, &mut changes)?;
            }
        }
        if !saved.has_more {
            let deleted = Record { deleted: true, ..Record::new(customer.id, customer.owner) };
            call.put_customer(&deleted, Some(version), EventKind::CustomerDeleted, &mut changes)?;
            let reply = call.save(changes, &Customer::of(&deleted)).await?;
            call.engine().begin_erasure().await;
            return Ok(reply);
        }
        call.store().commit(changes).await?;
    }
}

pub(super) async fn list(call: Call, paging: Paging, filter: Filter) -> Outcome {
    let (page, filter) = (call.page(Kind::Customer, paging).await?, RecordFilter::customers(filter.email.as_deref()));
    let customers = call.store().records(call.owner(), filter, &page).await?;
    call.show(&List::of(&call.path, &customers, |customer| Some(Customer::of(customer)))).await
}

impl Fields {
    async fn apply_to(self, customer: &mut Record, call: &Call) -> Result<(), Problem> {
        self.address
            .map(|patch| patch.over(customer.address.clone().unwrap_or_default()))
            .apply_to(&mut customer.address);
        self.description.apply_to(&mut customer.description);
        self.email.map(|email| email.0.0).apply_to(&mut customer.email);
        self.name.map(text).apply_to(&mut customer.name);
        self.phone.map(number).apply_to(&mut customer.phone);
        self.shipping.map(Into::into).apply_to(&mut customer.shipping);
        customer.metadata = customer.metadata.patched(&self.metadata.into())?;

        let param = "invoice_settings[default_payment_method]";
        match self.invoice_settings.default_payment_method {
            Patch::Keep => {}
            Patch::Clear => customer.default_method = None,
            Patch::Set(id) => match call.method(given(&id, param)).await?.value {
                method if method.customer() == Some(customer.id) => customer.default_method = Some(method.id),
                _ => return Err(Problem::from(Refusal::from(MethodError::NotAttached)).param(param)),
            },
        }
        Ok(())
    }
}

impl Call {
    pub(super) fn put_customer(
        &self,
        customer: &Record,
        version: Option<i64>,
        kind: EventKind,
        changes: &mut Changeset<'_>,
    ) -> Result<(), Problem> {
        changes.records.push(RecordChange::put(customer, version)?);
        self.announce(kind, Snapshot::Customer(Box::new(customer.clone())), changes);
        Ok(())
    }
}
