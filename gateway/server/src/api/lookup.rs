//! Finding what an id names. Another merchant's object, or the other mode's, is not found.

use std::str::FromStr;

use payswitch_model::payment::{Payment, Purpose};
use payswitch_model::{ChargeId, Customer, IntentId, PaymentMethod, SetupId};
use payswitch_store::{Part, Record, SealedEndpoint, StoreError, StoredEvent, Versioned};

use super::call::Call;
use super::objects::object_name;
use super::present::View;
use crate::problem::Problem;

type Found<T> = Result<Option<T>, StoreError>;

impl View {
    pub async fn find_intent(&self, id: IntentId, purpose: Purpose) -> Found<Payment> {
        let stored = self.api.engine.store().payment(id).await?;
        Ok(stored
            .map(|stored| stored.value)
            .filter(|payment| payment.owner() == self.owner && payment.details().purpose == purpose))
    }

    pub async fn find_charge(&self, id: ChargeId) -> Found<Payment> {
        let Some(payment) = self.api.engine.store().payment_of_charge(id).await? else { return Ok(None) };
        self.find_intent(payment, Purpose::Payment).await
    }

    pub async fn find_part(&self, id: impl Part) -> Found<Payment> {
        let Some(payment) = self.api.engine.store().payment_of(self.owner, id).await? else { return Ok(None) };
        self.find_intent(payment, Purpose::Payment).await
    }

    pub async fn find_record<R: Record>(&self, id: R::Id) -> Found<Versioned<R>> {
        self.api.engine.store().record(self.owner, id).await
    }
}

/// An id as a caller gave it, and the parameter that it came in.
#[derive(Clone, Copy)]
pub(super) struct Given<'a> {
    pub id: &'a str,
    pub param: &'a str,
}

impl Given<'_> {
    pub fn parse<Id: FromStr>(self, object: &str) -> Result<Id, Problem> {
        self.id.parse().map_err(|_| Problem::no_such(object, self.id, self.param))
    }

    pub fn intent_id(self, purpose: Purpose) -> Result<IntentId, Problem> {
        match purpose {
            Purpose::Payment => self.parse(object_name(purpose)),
            Purpose::Setup => self.parse(object_name(purpose)).map(|SetupId(uid)| IntentId(uid)),
        }
    }

    async fn find<Id: FromStr + Copy, T, Search: Future<Output = Found<T>>>(
        self,
        object: &str,
        search: impl FnOnce(Id) -> Search,
    ) -> Result<(Id, T), Problem> {
        let id = self.parse(object)?;
        Ok((id, search(id).await?.ok_or_else(|| Problem::no_such(object, self.id, self.param))?))
    }
}

pub(super) fn given<'a>(id: &'a str, param: &'a str) -> Given<'a> {
    Given { id, param }
}

impl Call {
    pub fn in_path(&self) -> Given<'_> {
        given(&self.id, "id")
    }

    pub async fn intent(&self, purpose: Purpose, given: Given<'_>) -> Result<Payment, Problem> {
        let found = self.view.find_intent(given.intent_id(purpose)?, purpose).await?;
        found.ok_or_else(|| Problem::no_such(object_name(purpose), given.id, given.param))
    }

    pub async fn charge(&self, given: Given<'_>) -> Result<(ChargeId, Payment), Problem> {
        given.find("charge", |id| self.view.find_charge(id)).await
    }

    /// A refund or a dispute, and the payment that it is in.
    pub async fn part<Id: Part>(&self, object: &str, given: Given<'_>) -> Result<(Id, Payment), Problem> {
        given.find(object, |id| self.view.find_part(id)).await
    }

    pub async fn method(&self, given: Given<'_>) -> Result<Versioned<PaymentMethod>, Problem> {
        Ok(given.find("payment_method", |id| self.view.find_record::<PaymentMethod>(id)).await?.1)
    }

    pub async fn customer(&self, given: Given<'_>) -> Result<Versioned<Customer>, Problem> {
        let stored = self.customer_even_if_deleted(given).await?;
        if stored.value.deleted { Err(Problem::no_such("customer", given.id, given.param)) } else { Ok(stored) }
    }

    pub async fn customer_even_if_deleted(&self, given: Given<'_>) -> Result<Versioned<Customer>, Problem> {
        Ok(given.find("customer", |id| self.view.find_record::<Customer>(id)).await?.1)
    }

    pub async fn event(&self, given: Given<'_>) -> Result<StoredEvent, Problem> {
        Ok(given.find("event", |id| self.store().event(self.owner(), id)).await?.1)
    }

    pub async fn webhook_endpoint(&self, given: Given<'_>) -> Result<Versioned<SealedEndpoint>, Problem> {
        let found = self.store().webhook_endpoint(given.parse("webhook_endpoint")?).await?;
        let own = found.filter(|stored| stored.value.endpoint.owner == self.owner());
        own.ok_or_else(|| Problem::no_such("webhook_endpoint", given.id, given.param))
    }

    /// The id in a `customer` parameter, if there is one.
    pub async fn customer_id(&self, id: Option<&str>) -> Result<Option<payswitch_model::CustomerId>, Problem> {
        let Some(id) = id else { return Ok(None) };
        Ok(Some(self.customer(given(id, "customer")).await?.value.id))
    }
}
