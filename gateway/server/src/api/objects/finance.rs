//! The parts of an intent and a charge that say what it is made of and who is owed what.

use payswitch_model::finance::{Bearer, Claim, Quote, Split};
use payswitch_model::payment::Details;
use payswitch_model::{Amount, Currency, MerchantId, Money, Percent};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Number;

use crate::api::finance::SplitType;

/// `product_amount`, less the discount, with the shipping, the tax, the tip and a fee that the buyer bears, is the amount.
#[derive(Serialize, JsonSchema)]
pub struct AmountDetails {
    product_amount: Amount,
    discount_amount: Amount,
    shipping: Part,
    tax: Tax,
    tip: Part,
    application_fee: Option<Fee>,
}

#[derive(Serialize, JsonSchema)]
struct Part {
    amount: Amount,
}

#[derive(Serialize, JsonSchema)]
struct Tax {
    total_tax_amount: Amount,
    rate_bps: Option<Number>,
}

#[derive(Serialize, JsonSchema)]
struct Fee {
    amount: Amount,
    vat_amount: Amount,
    vat_bps: Option<Number>,
    bearer: Bearer,
}

#[derive(Serialize, JsonSchema)]
pub struct Presentment {
    presentment_amount: Option<Amount>,
    presentment_currency: Currency,
    /// Whole units of the presentment currency for one of the currency that is charged.
    exchange_rate: f64,
    exchange_rate_id: String,
}

#[derive(Serialize, JsonSchema)]
pub struct SplitPayment {
    recipients: Vec<Recipient>,
    transfer_to: MerchantId,
}

#[derive(Serialize, JsonSchema)]
struct Recipient {
    merchant_id: MerchantId,
    split_type: SplitType,
    value: Option<Number>,
}

/// A tax rate from the catalogue can be finer than a basis point.
fn basis_points(percent: Percent) -> Option<Number> {
    percent.in_basis_points().parse().ok()
}

impl AmountDetails {
    pub fn of(details: &Details) -> Self {
        let parts = details.parts();
        Self {
            product_amount: parts.product,
            discount_amount: parts.discount,
            shipping: Part { amount: parts.shipping },
            tax: Tax { total_tax_amount: parts.tax, rate_bps: parts.tax_rate.and_then(basis_points) },
            tip: Part { amount: parts.tip },
            application_fee: details.finance.fee.map(|fee| Fee {
                amount: fee.amount,
                vat_amount: fee.vat(details.amount.currency),
                vat_bps: basis_points(fee.vat_rate),
                bearer: fee.bearer,
            }),
        }
    }
}

impl Presentment {
    pub fn of(quote: &Quote, money: Money) -> Self {
        Self {
            presentment_amount: quote.convert(money).map(|shown| shown.amount),
            presentment_currency: quote.currency,
            exchange_rate: quote.as_number(),
            exchange_rate_id: quote.id.clone(),
        }
    }

    /// A charge that failed before its intent's currency was changed has none.
    pub(super) fn under(details: &Details, money: Money) -> Option<Self> {
        let quote = details.finance.quote.as_ref().filter(|_| money.currency == details.amount.currency)?;
        Some(Self::of(quote, money))
    }
}

impl SplitPayment {
    pub fn of(split: &Split) -> Self {
        let recipients = split.recipients.iter().map(|each| {
            let (split_type, value) = match each.claim {
                Claim::Fixed(amount) => (SplitType::Fixed, Some(amount.get().into())),
                Claim::OfNet(percent) => (SplitType::PercentageNet, basis_points(percent)),
            };
            Recipient { merchant_id: each.merchant, split_type, value }
        });
        Self { recipients: recipients.collect(), transfer_to: split.transfer_to }
    }
}
