use payswitch_model::payment::{OperationStatus, Payment, RefundReason};
use payswitch_model::{Amount, ChargeId, Currency, CustomerId, IntentId, Metadata, MethodId, RefundId, TransactionId};
use schemars::JsonSchema;
use serde::Serialize;

#[derive(Serialize, JsonSchema)]
pub struct Refund<'a> {
    id: RefundId,
    object: &'static str,
    status: OperationStatus,
    amount: Amount,
    currency: Currency,
    balance_transaction: Option<TransactionId>,
    charge: ChargeId,
    created: i64,
    customer: Option<CustomerId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    failure_balance_transaction: Option<TransactionId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    failure_reason: Option<&'static str>,
    metadata: &'a Metadata,
    payment_intent: IntentId,
    payment_method: MethodId,
    processor_message: Option<&'a str>,
    processor_reference: Option<&'a str>,
    reason: Option<RefundReason>,
    #[serde(flatten)]
    unused: Unused,
}

null_fields!(Unused: application customer_account receipt_number source_transfer_reversal transfer_reversal);

impl<'a> Refund<'a> {
    pub fn find(payment: &'a Payment, id: RefundId) -> Option<Self> {
        let (confirmation, attempt) = payment.find(id.0)?;
        let refund = attempt.operation(id.0)?;
        Some(Self {
            id,
            object: "refund",
            status: refund.status(),
            amount: refund.amount,
            currency: attempt.money(refund.amount).currency,
            balance_transaction: payment.first_entry_of(id.0, false),
            charge: attempt.id,
            created: id.created().seconds(),
            customer: payment.details().customer,
            failure_balance_transaction: payment.first_entry_of(id.0, true),
            failure_reason: refund.decline().map(|_| "declined"),
            metadata: &refund.metadata,
            payment_intent: payment.id(),
            payment_method: confirmation.method().id,
            processor_message: refund.decline().and_then(|decline| decline.message.as_deref()),
            processor_reference: refund.processor_id.as_deref(),
            reason: refund.reason,
            unused: Unused::default(),
        })
    }
}
