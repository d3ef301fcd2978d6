//! The rows that lead to a payment: charges, refunds, balance transactions and jobs. Each is read in one statement with
//! its payment.

use payswitch_model::payment::{Operation, Payment};

use super::{Auditor, Damage, agree};
use crate::payments::indexed;
use crate::{Row, StoreError, balance};

const RECORD: &str = "(SELECT record FROM payments WHERE payments.id = t.payment)";

impl<Progress: FnMut(u64)> Auditor<'_, Progress> {
    pub(super) async fn check_leads(&mut self) -> Result<(), StoreError> {
        let charges = format!("SELECT id, {RECORD}, owner, customer, processor, processor_id FROM charges t");
        self.check_each(&charges, &["id"], check_charge).await?;
        let refunds = format!("SELECT t.owner, t.id, {RECORD}, t.owner FROM refunds t");
        self.check_each(&refunds, &["t.owner", "t.id"], check_refund).await?;
        let transactions =
            format!("SELECT id, {RECORD}, owner, processor, type, currency, amount, fee FROM balance_transactions t");
        self.check_each(&transactions, &["id"], check_transaction).await?;
        self.check_each(&format!("SELECT id, {RECORD} FROM jobs t"), &["id"], check_job).await
    }
}

fn check_charge(id: &str, mut row: Row) -> Result<(), Damage> {
    let Some(payment) = payment_of("charge", &mut row)? else { return Ok(()) };
    let attempt = payment.attempts().find(|attempt| attempt.id.to_string() == id).ok_or(Damage::Orphan("charge"))?;
    let columns = [
        ("owner", payment.owner().into()),
        ("customer", payment.details().customer.into()),
        ("processor", attempt.processor.as_str().into()),
        ("processor_id", attempt.processor_id.as_deref().map(indexed).into()),
    ];
    agree(&mut row, columns)
}

fn check_refund(id: &str, mut row: Row) -> Result<(), Damage> {
    let Some(payment) = payment_of("refund", &mut row)? else { return Ok(()) };
    let mut refunds = payment.attempts().flat_map(|attempt| &attempt.operations).filter_map(Operation::refund_id);
    refunds.find(|refund| refund.to_string() == id).ok_or(Damage::Orphan("refund"))?;
    agree(&mut row, [("owner", payment.owner().into())])
}

fn check_transaction(id: &str, mut row: Row) -> Result<(), Damage> {
    let Some(payment) = payment_of("balance transaction", &mut row)? else { return Ok(()) };
    let transaction = id.parse().ok().and_then(|id| payment.transaction(id));
    agree(&mut row, balance::columns(&transaction.ok_or(Damage::Orphan("balance transaction"))?))
}

fn check_job(id: &str, mut row: Row) -> Result<(), Damage> {
    let Some(payment) = payment_of("job", &mut row)? else { return Ok(()) };
    if payment.agenda().iter().any(|job| job.id.to_string() == id) { Ok(()) } else { Err(Damage::Orphan("job")) }
}

/// `None` if the payment can't be read, which is reported once, under its own id.
fn payment_of(what: &'static str, row: &mut Row) -> Result<Option<Payment>, Damage> {
    match row.or_null(Row::json) {
        Ok(None) => Err(Damage::Orphan(what)),
        read => Ok(read.ok().flatten()),
    }
}
