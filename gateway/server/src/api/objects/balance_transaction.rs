use payswitch_model::finance::{Availability, Entry, Quote, Transaction, TransactionKind, TransactionType};
use payswitch_model::{Currency, MerchantId, Timestamp, TransactionId};
use schemars::JsonSchema;
use serde::Serialize;

#[derive(Serialize, JsonSchema)]
pub struct BalanceTransaction<'a> {
    id: TransactionId,
    object: &'static str,
    r#type: TransactionType,
    reporting_category: TransactionKind,
    status: Availability,
    amount: i64,
    fee: i64,
    net: i64,
    currency: Currency,
    available_on: i64,
    balance_type: &'static str,
    created: i64,
    description: (),
    /// The rate at which the buyer was shown the price in `presentment_currency`. No money was converted.
    exchange_rate: Option<f64>,
    fee_details: Vec<FeeDetail>,
    livemode: bool,
    /// On a recipient's share, the merchant that took the payment.
    owed_by: Option<MerchantId>,
    presentment_currency: Option<Currency>,
    processor: Option<&'a str>,
    /// Who is owed what of the net, if the payment is split.
    shares: Vec<Share>,
    source: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct FeeDetail {
    r#type: &'static str,
    amount: i64,
    currency: Currency,
    application: (),
    description: &'static str,
    /// It comes from the configured schedule, and not from the processor.
    estimated: bool,
}

#[derive(Serialize, JsonSchema)]
struct Share {
    merchant_id: MerchantId,
    amount: i64,
}

impl<'a> BalanceTransaction<'a> {
    pub fn of(transaction: Transaction<'a>, now: Timestamp) -> Self {
        let (attempt, entry) = transaction.movement().unzip();
        let (quote, shares) =
            (entry.and_then(|entry| entry.quote.as_ref()), entry.into_iter().flat_map(|entry| &entry.shares));
        Self {
            id: transaction.id,
            object: "balance_transaction",
            r#type: transaction.kind.r#type(),
            reporting_category: transaction.kind,
            status: transaction.availability(now),
            amount: transaction.amount,
            fee: transaction.fee,
            net: transaction.net(),
            currency: transaction.currency,
            available_on: transaction.available_on.seconds(),
            balance_type: "payments",
            created: transaction.id.created().seconds(),
            description: (),
            exchange_rate: quote.map(Quote::as_number),
            fee_details: entry.map(FeeDetail::all_of).unwrap_or_default(),
            livemode: transaction.owner.mode.is_live(),
            owed_by: transaction.owed_by(),
            presentment_currency: quote.map(|quote| quote.currency),
            processor: attempt.map(|attempt| attempt.processor.as_str()),
            shares: shares.map(|share| Share { merchant_id: share.merchant, amount: share.amount }).collect(),
            source: transaction.origin().map(|(_, entry)| entry.source()),
        }
    }
}

impl FeeDetail {
    /// The types are those that code written for Stripe looks for.
    fn all_of(entry: &Entry) -> Vec<Self> {
        let costs = [
            ("stripe_fee", "Processor's fee, estimated", entry.costs.processor, true),
            ("application_fee", "Application fee", entry.costs.platform, false),
            ("tax", "VAT on the application fee", entry.costs.vat, false),
        ];
        let details = costs.into_iter().map(|(r#type, description, cost, estimated)| Self {
            r#type,
            amount: entry.signed(cost),
            currency: entry.amount.currency,
            application: (),
            description,
            estimated,
        });
        details.filter(|detail| detail.amount != 0).collect()
    }
}
