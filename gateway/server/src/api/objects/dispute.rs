use payswitch_model::payment::Payment;
use payswitch_model::{
    Amount, ChargeId, Currency, DisputeId, DisputeReason, DisputeStatus, IntentId, Metadata, Timestamp,
};
use schemars::JsonSchema;
use serde::Serialize;

use super::BalanceTransaction;

#[derive(Serialize, JsonSchema)]
pub struct Dispute<'a> {
    id: DisputeId,
    object: &'static str,
    status: DisputeStatus,
    amount: Amount,
    currency: Currency,
    balance_transactions: Vec<BalanceTransaction<'a>>,
    charge: ChargeId,
    created: i64,
    is_charge_refundable: bool,
    livemode: bool,
    metadata: Metadata,
    payment_intent: IntentId,
    processor: &'a str,
    processor_reference: &'a str,
    reason: DisputeReason,
}

impl<'a> Dispute<'a> {
    pub fn find(payment: &'a Payment, id: DisputeId, now: Timestamp) -> Option<Self> {
        let mut disputes =
            payment.attempts().flat_map(|attempt| attempt.disputes.iter().map(move |each| (attempt, each)));
        let (attempt, dispute) = disputes.find(|(_, dispute)| dispute.id == id)?;
        let booked = payment.entries_of(id.0).filter_map(|entry| payment.transaction(entry.id));
        Some(Self {
            id,
            object: "dispute",
            status: dispute.status,
            amount: dispute.amount.amount,
            currency: dispute.amount.currency,
            balance_transactions: booked.map(|each| BalanceTransaction::of(each, now)).collect(),
            charge: attempt.id,
            created: id.created().seconds(),
            is_charge_refundable: !attempt.is_disputed(),
            livemode: payment.owner().mode.is_live(),
            metadata: Metadata::default(),
            payment_intent: payment.id(),
            processor: &attempt.processor,
            processor_reference: &dispute.processor_id,
            reason: dispute.reason,
        })
    }
}
