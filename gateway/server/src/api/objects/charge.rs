use payswitch_model::payment::{Attempt, ChargeStatus, Confirmation, Operation, OperationStatus, Payment};
use payswitch_model::{
    Amount, BillingDetails, Browser, ChargeId, Currency, CustomerId, DeclineCode, Decliner, IntentId, Metadata,
    MethodId, RiskLevel, Shipping, TransactionId,
};
use schemars::JsonSchema;
use serde::Serialize;

use super::decline::{Wording, advice_code};
use super::method::MethodDetails;
use super::{List, Presentment, Refund};
use crate::api::Api;

#[derive(Serialize, JsonSchema)]
pub struct Charge<'a> {
    id: ChargeId,
    object: &'static str,
    status: ChargeStatus,
    amount: Amount,
    amount_captured: Amount,
    /// Pending refunds count, as their money is spoken for.
    amount_refunded: Amount,
    application_fee_amount: Option<Amount>,
    currency: Currency,
    /// Of its first capture.
    balance_transaction: Option<TransactionId>,
    billing_details: &'a BillingDetails,
    /// Where the gateway saw the buyer, if it did.
    browser: Option<&'a Browser>,
    calculated_statement_descriptor: &'a str,
    captured: bool,
    captured_at: Option<i64>,
    created: i64,
    customer: Option<CustomerId>,
    description: Option<&'a str>,
    disputed: bool,
    failure_balance_transaction: Option<TransactionId>,
    failure_code: Option<&'static str>,
    failure_message: Option<&'static str>,
    livemode: bool,
    metadata: &'a Metadata,
    outcome: Option<Outcome<'a>>,
    paid: bool,
    payment_intent: IntentId,
    payment_method: MethodId,
    payment_method_details: MethodDetails<'a>,
    presentment_details: Option<Presentment>,
    processor: &'a str,
    processor_capabilities: ProcessorCapabilities,
    processor_reference: Option<&'a str>,
    receipt_email: Option<&'a str>,
    receipt_number: Option<String>,
    receipt_url: Option<String>,
    refunded: bool,
    refunds: List<Refund<'a>>,
    /// The giving back of an approval that the intent does not want.
    reversal: Option<Reversal>,
    shipping: Option<&'a Shipping>,
    statement_descriptor: Option<&'a str>,
    statement_descriptor_suffix: Option<&'a str>,
    #[serde(flatten)]
    unused: Unused,
}

null_fields!(Unused:
    application application_fee fraud_details
    on_behalf_of review source source_transfer transfer_data transfer_group
);

#[derive(Default, Serialize, JsonSchema)]
struct ProcessorCapabilities {
    refund: bool,
    partial_refund: bool,
    multiple_captures: bool,
}

#[derive(Serialize, JsonSchema)]
struct Reversal {
    amount: Amount,
    currency: Currency,
    status: OperationStatus,
}

#[derive(Default, Serialize, JsonSchema)]
struct Outcome<'a> {
    r#type: &'static str,
    network_status: &'static str,
    reason: Option<DeclineCode>,
    risk_level: Option<RiskLevel>,
    risk_score: Option<u8>,
    seller_message: &'a str,
    advice_code: Option<&'static str>,
    network_advice_code: Option<&'a str>,
    network_decline_code: Option<&'a str>,
    processor_code: Option<&'a str>,
}

impl<'a> Charge<'a> {
    pub fn find(payment: &'a Payment, id: ChargeId, api: &Api) -> Option<Self> {
        let (confirmation, attempt) = payment.find(id.0)?;
        let (details, method) = (payment.details(), confirmation.method());
        let (captured, failure) =
            (attempt.captured(), attempt.decline().map(|decline| Wording::of(decline, confirmation, Some(attempt)).1));
        let refunds = attempt.operations.iter().rev().filter_map(Operation::refund_id);
        let refunds = refunds.filter_map(|refund| Refund::find(payment, refund)).collect();
        let can = api.engine.processors().find(|each| each.name() == attempt.processor).map(|each| each.capabilities());
        Some(Self {
            id,
            object: "charge",
            status: attempt.status(),
            amount: attempt.amount.amount,
            amount_captured: captured,
            amount_refunded: captured.less(attempt.refundable()),
            application_fee_amount: details.finance.fee.map(|fee| fee.amount),
            currency: attempt.amount.currency,
            balance_transaction: payment.first_entry_of(id.0, false),
            billing_details: &method.billing,
            browser: confirmation.occasion().browser.as_ref().or(confirmation
                .occasion()
                .mandate
                .as_ref()
                .and_then(|given| given.online.as_ref())),
            calculated_statement_descriptor: &confirmation.occasion().descriptor,
            captured: !captured.is_zero(),
            captured_at: attempt.captured_at().map(|at| at.seconds()),
            created: id.created().seconds(),
            customer: details.customer,
            description: details.description.as_deref(),
            disputed: !attempt.disputes.is_empty(),
            failure_balance_transaction: payment.first_entry_of(id.0, true),
            failure_code: failure.map(|wording| wording.code),
            failure_message: failure.map(|wording| wording.buyer),
            livemode: payment.owner().mode.is_live(),
            metadata: &details.metadata,
            outcome: Outcome::of(confirmation, attempt),
            paid: attempt.status() == ChargeStatus::Succeeded,
            payment_intent: payment.id(),
            payment_method: method.id,
            payment_method_details: MethodDetails::of_charge(confirmation, attempt),
            presentment_details: Presentment::under(details, attempt.amount),
            processor: &attempt.processor,
            processor_capabilities: can.map_or_else(Default::default, |can| ProcessorCapabilities {
                refund: can.refund,
                partial_refund: can.partial_refund,
                multiple_captures: can.multiple_captures && method.card().is_some(),
            }),
            receipt_email: details.receipt_email.as_deref(),
            receipt_number: api.receipt_number(payment, attempt),
            receipt_url: api.receipt_url(payment, attempt),
            processor_reference: attempt.processor_id.as_deref(),
            refunded: !captured.is_zero() && attempt.refundable().is_zero(),
            refunds: List::new(format!("/v1/refunds?charge={id}"), false, refunds),
            reversal: payment.reversal(attempt).map(|reversal| Reversal {
                amount: reversal.amount.amount,
                currency: reversal.amount.currency,
                status: reversal.status,
            }),
            shipping: details.shipping.as_deref(),
            statement_descriptor: details.statement_descriptor.as_deref(),
            statement_descriptor_suffix: details.statement_descriptor_suffix.as_deref(),
            unused: Unused::default(),
        })
    }
}

impl<'a> Outcome<'a> {
    fn of(confirmation: &Confirmation, attempt: &'a Attempt) -> Option<Self> {
        let (risk_level, risk_score) = (attempt.findings.risk_level, attempt.findings.risk_score);
        let Some(decline) = attempt.decline() else {
            return (attempt.status() == ChargeStatus::Succeeded).then(|| Self {
                r#type: "authorized",
                network_status: "approved_by_network",
                risk_level,
                risk_score,
                seller_message: "Payment complete.",
                ..Self::default()
            });
        };
        let (code, wording) = Wording::of(decline, confirmation, Some(attempt));
        let (r#type, network_status) = match decline.by {
            _ if attempt.approved().is_some() => ("invalid", "reversed_after_approval"),
            Decliner::Issuer if code == DeclineCode::Fraudulent && decline.network_code.is_none() => {
                ("blocked", "not_sent_to_network")
            }
            Decliner::Issuer => ("issuer_declined", "declined_by_network"),
            Decliner::Processor | Decliner::Outage | Decliner::Gateway => ("invalid", "not_sent_to_network"),
        };
        Some(Self {
            r#type,
            network_status,
            reason: Some(code),
            risk_level,
            risk_score,
            seller_message: decline
                .message
                .as_deref()
                .filter(|_| decline.by != Decliner::Issuer)
                .unwrap_or(wording.merchant),
            advice_code: advice_code(decline.advice),
            network_advice_code: decline.network_advice_code.as_deref(),
            network_decline_code: decline.network_code.as_deref(),
            processor_code: decline.processor_code.as_deref(),
        })
    }
}
