//! How each kind of thing in the catalogue is filed.

use payswitch_model::catalogue::{Coupon, Item, Limits, Price, Product, PromotionCode, ShippingRate, TaxRate};
use payswitch_model::checkout::Link;
use payswitch_model::{CustomerId, Owner, Uid};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Tags;

pub trait Listed: Clone + Serialize + DeserializeOwned + Send + Sync {
    /// Its `object` in the API.
    const KIND: &'static str;

    fn key(&self) -> (Owner, Uid);
    fn into_item(self) -> Item;
    fn tags(&self) -> Tags;

    /// No two of its kind and owner can have the same.
    fn handle(&self) -> Option<String> {
        None
    }

    fn limits_mut(&mut self) -> Option<&mut Limits> {
        None
    }
}

/// A code that is for one customer may be the same as another's, or as one for everybody.
pub fn code_handle(code: &str, customer: Option<CustomerId>) -> String {
    format!("{} {}", code.to_uppercase(), customer.map(|id| id.to_string()).unwrap_or_default())
}

impl Listed for Product {
    const KIND: &'static str = "product";

    fn key(&self) -> (Owner, Uid) {
        (self.owner, self.uid)
    }

    fn into_item(self) -> Item {
        Item::Product(self)
    }

    fn tags(&self) -> Tags {
        Tags::active(self.active)
            .and("id", Some(&self.id))
            .and("shippable", self.shippable)
            .and("url", self.url.as_ref())
    }

    fn handle(&self) -> Option<String> {
        Some(self.id.clone())
    }
}

impl Listed for Price {
    const KIND: &'static str = "price";

    fn key(&self) -> (Owner, Uid) {
        (self.owner, self.id.0)
    }

    fn into_item(self) -> Item {
        Item::Price(self)
    }

    fn tags(&self) -> Tags {
        let tags = Tags::active(self.active).and("product", Some(&self.product));
        tags.and("currency", Some(self.unit.currency)).and("lookup_key", self.lookup_key.as_ref())
    }

    fn handle(&self) -> Option<String> {
        self.lookup_key.clone()
    }
}

impl Listed for Coupon {
    const KIND: &'static str = "coupon";

    fn key(&self) -> (Owner, Uid) {
        (self.owner, self.uid)
    }

    fn into_item(self) -> Item {
        Item::Coupon(self)
    }

    fn tags(&self) -> Tags {
        Tags::active(true)
    }

    fn handle(&self) -> Option<String> {
        Some(self.id.clone())
    }

    fn limits_mut(&mut self) -> Option<&mut Limits> {
        Some(&mut self.limits)
    }
}

impl Listed for PromotionCode {
    const KIND: &'static str = "promotion_code";

    fn key(&self) -> (Owner, Uid) {
        (self.owner, self.id.0)
    }

    fn into_item(self) -> Item {
        Item::PromotionCode(self)
    }

    fn tags(&self) -> Tags {
        let tags = Tags::active(self.active).and("code", Some(self.code.to_uppercase()));
        tags.and("coupon", Some(&self.coupon.1)).and("customer", self.customer)
    }

    fn handle(&self) -> Option<String> {
        self.active.then(|| code_handle(&self.code, self.customer))
    }

    fn limits_mut(&mut self) -> Option<&mut Limits> {
        Some(&mut self.limits)
    }
}

impl Listed for TaxRate {
    const KIND: &'static str = "tax_rate";

    fn key(&self) -> (Owner, Uid) {
        (self.owner, self.id.0)
    }

    fn into_item(self) -> Item {
        Item::TaxRate(self)
    }

    fn tags(&self) -> Tags {
        Tags::active(self.active).and("inclusive", Some(self.inclusive))
    }
}

impl Listed for ShippingRate {
    const KIND: &'static str = "shipping_rate";

    fn key(&self) -> (Owner, Uid) {
        (self.owner, self.id.0)
    }

    fn into_item(self) -> Item {
        Item::ShippingRate(self)
    }

    fn tags(&self) -> Tags {
        Tags::active(self.active).and("currency", Some(self.amount.currency))
    }
}

impl Listed for Link {
    const KIND: &'static str = "payment_link";

    fn key(&self) -> (Owner, Uid) {
        (self.owner, self.id.0)
    }

    fn into_item(self) -> Item {
        Item::Link(Box::new(self))
    }

    fn tags(&self) -> Tags {
        Tags::active(self.active)
    }
}
