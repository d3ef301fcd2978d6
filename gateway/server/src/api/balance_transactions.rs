//! `/v1/balance_transactions`. Only the commit that learns of a movement of money makes one.

use payswitch_model::finance::TransactionType;
use payswitch_model::payment::Payment;
use payswitch_model::{ChargeId, Currency, DisputeId, RefundId, TransactionId};
use payswitch_store::{Booked, StoreError, TransactionFilter};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

use super::call::Call;
use super::endpoint::Outcome;
use super::expand::Kind;
use super::list::Paging;
use super::lookup::Given;
use super::objects::{BalanceTransaction, Charge, Dispute, List, Refund};
use super::present::{View, to_json};
use crate::params::Parsed;
use crate::problem::Problem;

const OBJECT: &str = "balance_transaction";

#[derive(Deserialize, JsonSchema)]
pub(super) struct Filter {
    currency: Option<Parsed<Currency>>,
    source: Option<String>,
    r#type: Option<TransactionType>,
}

pub(super) async fn retrieve(call: Call) -> Outcome {
    let (booked, now) = (call.transaction(call.in_path()).await?, call.engine().now());
    call.show(&booked.transaction().map(|transaction| BalanceTransaction::of(transaction, now))).await
}

pub(super) async fn list(call: Call, paging: Paging, filter: Filter) -> Outcome {
    let (page, owner, now) = (call.page(Kind::Transaction, paging).await?, call.owner(), call.engine().now());
    let (r#type, currency) = (filter.r#type, filter.currency.map(|currency| currency.0));
    let Some(source) = &filter.source else {
        let (merchant, mode) = (Some(owner.merchant), Some(owner.mode));
        let filter = TransactionFilter { merchant, mode, processor: None, r#type, currency };
        let booked = call.store().transactions(&filter, &page).await?;
        return call
            .show(&List::of(&call.path, &booked, |each| Some(BalanceTransaction::of(each.transaction()?, now))))
            .await;
    };
    let payment = call.view.find_source(source).await?.ok_or_else(|| Problem::no_such("source", source, "source"))?;
    let matching = payment.transactions().filter(|each| {
        each.origin().is_some_and(|(_, entry)| entry.source() == *source)
            && r#type.is_none_or(|r#type| r#type == each.kind.r#type())
            && currency.is_none_or(|currency| currency == each.currency)
    });
    let transactions = page.of(matching, |each| each.id.0);
    call.show(&List::of(&call.path, &transactions, |each| Some(BalanceTransaction::of(*each, now)))).await
}

impl Call {
    pub(super) async fn transaction(&self, given: Given<'_>) -> Result<Booked, Problem> {
        let found = self.store().transaction(self.owner(), given.parse(OBJECT)?).await?;
        found.ok_or_else(|| Problem::no_such(OBJECT, given.id, given.param))
    }
}

impl View {
    /// The payment that a charge, a refund or a dispute is in.
    async fn find_source(&self, id: &str) -> Result<Option<Payment>, StoreError> {
        match (id.parse::<ChargeId>(), id.parse::<RefundId>(), id.parse::<DisputeId>()) {
            (Ok(charge), ..) => self.find_charge(charge).await,
            (_, Ok(refund), _) => self.find_part(refund).await,
            (.., Ok(dispute)) => self.find_part(dispute).await,
            _ => Ok(None),
        }
    }

    pub(super) async fn fetch_source(&self, id: &str, in_hand: Option<&Payment>) -> Option<Value> {
        let within = |payment: &Payment| match (id.parse(), id.parse(), id.parse()) {
            (Ok(charge), ..) => Charge::find(payment, charge, &self.api).as_ref().map(to_json),
            (_, Ok(refund), _) => Refund::find(payment, refund).as_ref().map(to_json),
            (.., dispute) => Dispute::find(payment, dispute.ok()?, self.api.engine.now()).as_ref().map(to_json),
        };
        match in_hand.and_then(within) {
            Some(source) => Some(source),
            None => within(&self.find_source(id).await.ok()??),
        }
    }

    pub(super) async fn fetch_transaction(&self, id: TransactionId, in_hand: Option<&Payment>) -> Option<Value> {
        let within =
            |payment: &Payment| Some(to_json(&BalanceTransaction::of(payment.transaction(id)?, self.api.engine.now())));
        match in_hand.and_then(within) {
            Some(transaction) => Some(transaction),
            None => within(&self.api.engine.store().transaction(self.owner, id).await.ok()??.payment),
        }
    }
}
