//! An order's lines and totals.

use payswitch_model::checkout::{Bill, Line, LineBill, Order, TaxShare};
use payswitch_model::{Amount, Currency, LineId, PromotionId};
use schemars::JsonSchema;
use serde::Serialize;

use super::catalogue::{Price, Promotion, TaxRate};

#[derive(Serialize, JsonSchema)]
pub struct LineItem<'a> {
    id: LineId,
    object: &'static str,
    adjustable_quantity: (),
    amount_discount: Amount,
    amount_subtotal: Amount,
    amount_tax: Amount,
    amount_total: Amount,
    currency: Currency,
    description: &'a str,
    metadata: (),
    price: Price<'a>,
    quantity: u64,
    #[serde(flatten)]
    breakdown: Breakdown<'a>,
}

#[derive(Serialize, JsonSchema)]
pub struct Totals<'a> {
    amount_discount: Amount,
    /// The platform's fee with its VAT, if the buyer pays it.
    amount_fee: Amount,
    amount_shipping: Amount,
    amount_tax: Amount,
    breakdown: Breakdown<'a>,
}

#[derive(Serialize, JsonSchema)]
struct Breakdown<'a> {
    discounts: Vec<DiscountShare<'a>>,
    taxes: Vec<Tax<'a>>,
}

#[derive(Serialize, JsonSchema)]
struct DiscountShare<'a> {
    amount: Amount,
    discount: Discount<'a>,
}

#[derive(Serialize, JsonSchema)]
struct Discount<'a> {
    object: &'static str,
    promotion_code: Option<PromotionId>,
    source: Promotion<'a>,
}

#[derive(Serialize, JsonSchema)]
struct Tax<'a> {
    amount: Amount,
    rate: TaxRate<'a>,
    taxability_reason: (),
    taxable_amount: Amount,
}

impl<'a> LineItem<'a> {
    pub fn all(order: &'a Order, bill: &Bill) -> Vec<Self> {
        let item = |(line, bill): (&'a Line, &LineBill)| Self {
            id: line.id,
            object: "item",
            adjustable_quantity: (),
            amount_discount: bill.discount,
            amount_subtotal: bill.subtotal,
            amount_tax: bill.tax(),
            amount_total: bill.total,
            currency: order.currency,
            description: &line.product.name,
            metadata: (),
            price: Price::of(&line.price),
            quantity: line.quantity,
            breakdown: Breakdown::of(order, bill.discount, &bill.taxes),
        };
        order.lines.iter().zip(&bill.lines).map(item).collect()
    }
}

impl<'a> Totals<'a> {
    pub fn of(order: &'a Order, bill: &Bill) -> Self {
        Self {
            amount_discount: bill.discount,
            amount_fee: bill.fee,
            amount_shipping: bill.shipping,
            amount_tax: bill.tax(),
            breakdown: Breakdown::of(order, bill.discount, &bill.taxes),
        }
    }
}

impl<'a> Breakdown<'a> {
    fn of(order: &'a Order, discount: Amount, taxes: &[TaxShare]) -> Self {
        let discounts = order.discount.iter().filter(|_| !discount.is_zero()).map(|used| DiscountShare {
            amount: discount,
            discount: Discount {
                object: "discount",
                promotion_code: used.code.as_ref().map(|code| code.id),
                source: Promotion::of(&used.coupon.id),
            },
        });
        let tax = |share: &TaxShare| {
            let rate = order.lines.iter().flat_map(|line| &line.tax_rates).find(|rate| rate.id == share.rate.id)?;
            Some(Tax {
                amount: share.amount,
                rate: TaxRate::of(rate),
                taxability_reason: (),
                taxable_amount: share.taxable,
            })
        };
        Self { discounts: discounts.collect(), taxes: taxes.iter().filter_map(tax).collect() }
    }
}
