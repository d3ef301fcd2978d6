//! What a merchant sells, and what adds to a price or takes from it. A checkout session keeps its own copies, so a later
//! edit changes no order.

use serde::{Deserialize, Serialize};

use crate::{
    Amount, CustomerId, Metadata, Money, Owner, Percent, PriceId, PromotionId, ShippingRateId, TaxRateId, Timestamp,
    Uid,
};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Product {
    /// What it is listed by. Its public `id` may be the merchant's own choice.
    pub uid: Uid,
    pub id: String,
    pub owner: Owner,
    pub active: bool,
    pub name: String,
    pub description: Option<String>,
    /// URLs.
    pub images: Vec<String>,
    pub default_price: Option<PriceId>,
    pub shippable: Option<bool>,
    pub unit_label: Option<String>,
    pub url: Option<String>,
    pub metadata: Metadata,
    pub updated: Timestamp,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Price {
    pub id: PriceId,
    pub owner: Owner,
    pub active: bool,
    pub product: String,
    pub unit: Money,
    /// Whether it includes tax, if the merchant has said. A tax rate must then agree.
    pub includes_tax: Option<bool>,
    pub lookup_key: Option<String>,
    pub nickname: Option<String>,
    pub metadata: Metadata,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Coupon {
    /// As for a [`Product`].
    pub uid: Uid,
    pub id: String,
    pub owner: Owner,
    pub name: Option<String>,
    pub off: Off,
    /// The only products that it reduces, if it names any.
    pub products: Option<Vec<String>>,
    pub is_forever: bool,
    pub limits: Limits,
    pub metadata: Metadata,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Off {
    Percent(Percent),
    Amount(Money),
}

/// How long and how often a coupon or a code can be used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Limits {
    pub until: Option<Timestamp>,
    pub most: Option<u32>,
    /// With those whose payment is under way. The store keeps the count apart, and fills this in.
    #[serde(default)]
    pub redeemed: u32,
}

/// What a buyer types to get a coupon.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PromotionCode {
    pub id: PromotionId,
    pub owner: Owner,
    pub active: bool,
    pub code: String,
    /// The coupon's `uid` and `id`. Its id may be given to another once it is deleted.
    pub coupon: (Uid, String),
    pub customer: Option<CustomerId>,
    pub minimum: Option<Money>,
    pub limits: Limits,
    pub metadata: Metadata,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct TaxRate {
    pub id: TaxRateId,
    pub owner: Owner,
    pub active: bool,
    pub display_name: String,
    pub percent: Percent,
    pub inclusive: bool,
    pub country: Option<String>,
    pub state: Option<String>,
    pub jurisdiction: Option<String>,
    pub description: Option<String>,
    pub tax_type: Option<String>,
    pub metadata: Metadata,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ShippingRate {
    pub id: ShippingRateId,
    pub owner: Owner,
    pub active: bool,
    pub display_name: String,
    pub amount: Money,
    pub estimate: Option<DeliveryEstimate>,
    pub metadata: Metadata,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DeliveryEstimate {
    pub minimum: Option<Wait>,
    pub maximum: Option<Wait>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Wait {
    pub unit: WaitUnit,
    pub value: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum WaitUnit {
    Hour,
    Day,
    BusinessDay,
    Week,
    Month,
}

/// Any one of them, as an event keeps it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Item {
    Product(Product),
    Price(Price),
    Coupon(Coupon),
    PromotionCode(PromotionCode),
    TaxRate(TaxRate),
    ShippingRate(ShippingRate),
    Link(Box<crate::checkout::Link>),
}

impl Product {
    pub fn new(uid: Uid, owner: Owner, name: String) -> Self {
        let (description, images, default_price, shippable, unit_label, url, metadata) = Default::default();
        let (id, active, updated) = (format!("prod_{uid}"), true, uid.created());
        Self {
            uid,
            id,
            owner,
            active,
            name,
            description,
            images,
            default_price,
            shippable,
            unit_label,
            url,
            metadata,
            updated,
        }
    }
}

impl Price {
    pub fn new(id: PriceId, product: &Product, unit: Money) -> Self {
        let (includes_tax, lookup_key, nickname, metadata) = Default::default();
        Self {
            id,
            owner: product.owner,
            active: true,
            product: product.id.clone(),
            unit,
            includes_tax,
            lookup_key,
            nickname,
            metadata,
        }
    }
}

impl TaxRate {
    pub fn new(id: TaxRateId, owner: Owner, display_name: String, percent: Percent, inclusive: bool) -> Self {
        let (country, state, jurisdiction, description, tax_type, metadata) = Default::default();
        Self {
            id,
            owner,
            active: true,
            display_name,
            percent,
            inclusive,
            country,
            state,
            jurisdiction,
            description,
            tax_type,
            metadata,
        }
    }
}

impl Coupon {
    pub fn covers(&self, product: &str) -> bool {
        self.products.as_ref().is_none_or(|products| products.iter().any(|each| each == product))
    }

    /// Never more than `subtotal`.
    pub fn reduction(&self, subtotal: Money) -> Amount {
        match self.off {
            Off::Percent(percent) => percent.of(subtotal),
            Off::Amount(money) => money.amount.min(subtotal.amount),
        }
    }
}

impl Limits {
    pub fn has_expired(&self, now: Timestamp) -> bool {
        self.until.is_some_and(|until| now > until)
    }

    pub fn allow_use(&self, now: Timestamp) -> bool {
        !self.has_expired(now) && !self.is_used_up()
    }

    pub fn is_used_up(&self) -> bool {
        self.most.is_some_and(|most| self.redeemed >= most)
    }
}

impl Item {
    pub fn owner(&self) -> Owner {
        match self {
            Self::Product(Product { owner, .. })
            | Self::Price(Price { owner, .. })
            | Self::Coupon(Coupon { owner, .. })
            | Self::PromotionCode(PromotionCode { owner, .. })
            | Self::TaxRate(TaxRate { owner, .. })
            | Self::ShippingRate(ShippingRate { owner, .. }) => *owner,
            Self::Link(link) => link.owner,
        }
    }
}
