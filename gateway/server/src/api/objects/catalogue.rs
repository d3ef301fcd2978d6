//! Products, prices, and what adds to a price or takes from it.

use payswitch_model::catalogue::{self as model, DeliveryEstimate, Item, Off};
use payswitch_model::{
    Amount, Currency, CustomerId, Metadata, Money, Owner, PriceId, PromotionId, ShippingRateId, TaxRateId, Timestamp,
    Uid,
};
use schemars::JsonSchema;
use serde::Serialize;

use super::PaymentLink;
use crate::api::Api;

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Catalogued<'a> {
    Product(Product<'a>),
    Price(Price<'a>),
    Coupon(Coupon<'a>),
    Code(PromotionCode<'a>),
    TaxRate(TaxRate<'a>),
    ShippingRate(ShippingRate<'a>),
    Link(Box<PaymentLink<'a>>),
}

#[derive(Serialize, JsonSchema)]
struct Common<'a, Id> {
    id: Id,
    object: &'static str,
    created: i64,
    livemode: bool,
    metadata: &'a Metadata,
}

#[derive(Serialize, JsonSchema)]
pub struct Product<'a> {
    #[serde(flatten)]
    common: Common<'a, &'a str>,
    active: bool,
    default_price: Option<PriceId>,
    description: Option<&'a str>,
    images: &'a [String],
    marketing_features: [(); 0],
    name: &'a str,
    shippable: Option<bool>,
    r#type: &'static str,
    unit_label: Option<&'a str>,
    updated: i64,
    url: Option<&'a str>,
    #[serde(flatten)]
    unused: UnusedOfProduct,
}

null_fields!(UnusedOfProduct: package_dimensions statement_descriptor tax_code tax_details);

#[derive(Serialize, JsonSchema)]
pub struct Price<'a> {
    #[serde(flatten)]
    common: Common<'a, PriceId>,
    active: bool,
    billing_scheme: &'static str,
    currency: Currency,
    lookup_key: Option<&'a str>,
    nickname: Option<&'a str>,
    product: &'a str,
    tax_behavior: &'static str,
    r#type: &'static str,
    unit_amount: Amount,
    unit_amount_decimal: String,
    #[serde(flatten)]
    unused: UnusedOfPrice,
}

null_fields!(UnusedOfPrice: custom_unit_amount recurring tiers_mode transform_quantity);

#[derive(Serialize, JsonSchema)]
pub struct Coupon<'a> {
    #[serde(flatten)]
    common: Common<'a, &'a str>,
    amount_off: Option<Amount>,
    #[serde(skip_serializing_if = "Option::is_none")]
    applies_to: Option<AppliesTo<'a>>,
    currency: Option<Currency>,
    duration: &'static str,
    duration_in_months: (),
    max_redemptions: Option<u32>,
    name: Option<&'a str>,
    percent_off: Option<f64>,
    redeem_by: Option<i64>,
    times_redeemed: u32,
    valid: bool,
}

#[derive(Serialize, JsonSchema)]
struct AppliesTo<'a> {
    products: &'a [String],
}

#[derive(Serialize, JsonSchema)]
pub struct PromotionCode<'a> {
    #[serde(flatten)]
    common: Common<'a, PromotionId>,
    active: bool,
    code: &'a str,
    customer: Option<CustomerId>,
    customer_account: (),
    expires_at: Option<i64>,
    max_redemptions: Option<u32>,
    promotion: Promotion<'a>,
    restrictions: Restrictions,
    times_redeemed: u32,
}

#[derive(Serialize, JsonSchema)]
pub struct Promotion<'a> {
    r#type: &'static str,
    coupon: &'a str,
}

#[derive(Serialize, JsonSchema)]
struct Restrictions {
    first_time_transaction: bool,
    minimum_amount: Option<Amount>,
    minimum_amount_currency: Option<Currency>,
}

#[derive(Serialize, JsonSchema)]
pub struct TaxRate<'a> {
    #[serde(flatten)]
    common: Common<'a, TaxRateId>,
    active: bool,
    country: Option<&'a str>,
    description: Option<&'a str>,
    display_name: &'a str,
    effective_percentage: f64,
    inclusive: bool,
    jurisdiction: Option<&'a str>,
    percentage: f64,
    state: Option<&'a str>,
    tax_type: Option<&'a str>,
    #[serde(flatten)]
    unused: UnusedOfTaxRate,
}

null_fields!(UnusedOfTaxRate: flat_amount jurisdiction_level rate_type);

#[derive(Serialize, JsonSchema)]
pub struct ShippingRate<'a> {
    #[serde(flatten)]
    common: Common<'a, ShippingRateId>,
    active: bool,
    delivery_estimate: Option<DeliveryEstimate>,
    display_name: &'a str,
    fixed_amount: FixedAmount,
    tax_behavior: &'static str,
    tax_code: (),
    r#type: &'static str,
}

#[derive(Serialize, JsonSchema)]
struct FixedAmount {
    amount: Amount,
    currency: Currency,
}

#[derive(Serialize, JsonSchema)]
pub struct Deleted<'a> {
    id: &'a str,
    object: &'static str,
    deleted: bool,
}

impl<'a> Catalogued<'a> {
    pub fn of(item: &'a Item, api: &Api, now: Timestamp) -> Self {
        match item {
            Item::Product(product) => Self::Product(Product::of(product)),
            Item::Price(price) => Self::Price(Price::of(price)),
            Item::Coupon(coupon) => Self::Coupon(Coupon::of(coupon, now)),
            Item::PromotionCode(code) => Self::Code(PromotionCode::of(code, now)),
            Item::TaxRate(rate) => Self::TaxRate(TaxRate::of(rate)),
            Item::ShippingRate(rate) => Self::ShippingRate(ShippingRate::of(rate)),
            Item::Link(link) => Self::Link(Box::new(PaymentLink::of(link, api))),
        }
    }
}

impl<'a, Id> Common<'a, Id> {
    fn of(object: &'static str, id: Id, uid: Uid, owner: Owner, metadata: &'a Metadata) -> Self {
        Self { id, object, created: uid.created().seconds(), livemode: owner.mode.is_live(), metadata }
    }
}

impl<'a> Product<'a> {
    fn of(product: &'a model::Product) -> Self {
        Self {
            common: Common::of("product", &product.id, product.uid, product.owner, &product.metadata),
            active: product.active,
            default_price: product.default_price,
            description: product.description.as_deref(),
            images: &product.images,
            marketing_features: [],
            name: &product.name,
            shippable: product.shippable,
            r#type: "service",
            unit_label: product.unit_label.as_deref(),
            updated: product.updated.seconds(),
            url: product.url.as_deref(),
            unused: UnusedOfProduct::default(),
        }
    }
}

impl<'a> Price<'a> {
    pub fn of(price: &'a model::Price) -> Self {
        Self {
            common: Common::of("price", price.id, price.id.0, price.owner, &price.metadata),
            active: price.active,
            billing_scheme: "per_unit",
            currency: price.unit.currency,
            lookup_key: price.lookup_key.as_deref(),
            nickname: price.nickname.as_deref(),
            product: &price.product,
            tax_behavior: match price.includes_tax {
                Some(true) => "inclusive",
                Some(false) => "exclusive",
                None => "unspecified",
            },
            r#type: "one_time",
            unit_amount: price.unit.amount,
            unit_amount_decimal: price.unit.amount.to_string(),
            unused: UnusedOfPrice::default(),
        }
    }
}

impl<'a> Coupon<'a> {
    fn of(coupon: &'a model::Coupon, now: Timestamp) -> Self {
        let (percent_off, money) = match coupon.off {
            Off::Percent(percent) => (Some(percent.as_number()), None),
            Off::Amount(money) => (None, Some(money)),
        };
        Self {
            common: Common::of("coupon", &coupon.id, coupon.uid, coupon.owner, &coupon.metadata),
            amount_off: money.map(|money| money.amount),
            applies_to: coupon.products.as_deref().map(|products| AppliesTo { products }),
            currency: money.map(|money| money.currency),
            duration: if coupon.is_forever { "forever" } else { "once" },
            duration_in_months: (),
            max_redemptions: coupon.limits.most,
            name: coupon.name.as_deref(),
            percent_off,
            redeem_by: coupon.limits.until.map(Timestamp::seconds),
            times_redeemed: coupon.limits.redeemed,
            valid: coupon.limits.allow_use(now),
        }
    }
}

impl<'a> PromotionCode<'a> {
    fn of(code: &'a model::PromotionCode, now: Timestamp) -> Self {
        Self {
            common: Common::of("promotion_code", code.id, code.id.0, code.owner, &code.metadata),
            active: code.active && code.limits.allow_use(now),
            code: &code.code,
            customer: code.customer,
            customer_account: (),
            expires_at: code.limits.until.map(Timestamp::seconds),
            max_redemptions: code.limits.most,
            promotion: Promotion::of(&code.coupon.1),
            restrictions: Restrictions {
                first_time_transaction: false,
                minimum_amount: code.minimum.map(|minimum| minimum.amount),
                minimum_amount_currency: code.minimum.map(|minimum| minimum.currency),
            },
            times_redeemed: code.limits.redeemed,
        }
    }
}

impl<'a> Promotion<'a> {
    pub fn of(coupon: &'a str) -> Self {
        Self { r#type: "coupon", coupon }
    }
}

impl<'a> TaxRate<'a> {
    pub fn of(rate: &'a model::TaxRate) -> Self {
        Self {
            common: Common::of("tax_rate", rate.id, rate.id.0, rate.owner, &rate.metadata),
            active: rate.active,
            country: rate.country.as_deref(),
            description: rate.description.as_deref(),
            display_name: &rate.display_name,
            effective_percentage: rate.percent.as_number(),
            inclusive: rate.inclusive,
            jurisdiction: rate.jurisdiction.as_deref(),
            percentage: rate.percent.as_number(),
            state: rate.state.as_deref(),
            tax_type: rate.tax_type.as_deref(),
            unused: UnusedOfTaxRate::default(),
        }
    }
}

impl<'a> ShippingRate<'a> {
    fn of(rate: &'a model::ShippingRate) -> Self {
        let Money { amount, currency } = rate.amount;
        Self {
            common: Common::of("shipping_rate", rate.id, rate.id.0, rate.owner, &rate.metadata),
            active: rate.active,
            delivery_estimate: rate.estimate,
            display_name: &rate.display_name,
            fixed_amount: FixedAmount { amount, currency },
            tax_behavior: "unspecified",
            tax_code: (),
            r#type: "fixed_amount",
        }
    }
}

impl<'a> Deleted<'a> {
    pub fn of(object: &'static str, id: &'a str) -> Self {
        Self { id, object, deleted: true }
    }
}
