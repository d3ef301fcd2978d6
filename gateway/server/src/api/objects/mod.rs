//! The API's objects, in Stripe's shapes. Each is a view of the model, made when it is sent.

/// A struct of fields that are always null. Stripe's Python SDK raises on a field that is absent.
macro_rules! null_fields {
    ($name:ident: $($field:ident)*) => {
        #[derive(Default, serde::Serialize, schemars::JsonSchema)]
        struct $name {
            $($field: (),)*
        }
    };
}

mod balance_transaction;
mod catalogue;
mod charge;
mod customer;
mod decline;
mod dispute;
mod event;
mod finance;
mod intent;
mod link;
mod method;
mod offer;
mod order;
mod refund;
mod session;
mod webhook;

use payswitch_store::Listing;
use schemars::JsonSchema;
use serde::Serialize;

pub(super) use self::balance_transaction::BalanceTransaction;
pub(super) use self::catalogue::{Catalogued, Coupon, Deleted, Price, Product, PromotionCode, ShippingRate, TaxRate};
pub(super) use self::charge::Charge;
pub(super) use self::customer::Customer;
pub(super) use self::decline::{PaymentError, declines_page};
pub(super) use self::dispute::Dispute;
pub(super) use self::event::Event;
pub(super) use self::finance::Presentment;
pub(super) use self::intent::{Intent, PaymentIntent, SetupIntent, client_secret, object_name, public_id};
pub(super) use self::link::PaymentLink;
pub(super) use self::method::{Method, mandate_id};
pub(super) use self::order::LineItem;
pub(super) use self::refund::Refund;
pub(super) use self::session::Session;
pub(super) use self::webhook::{DeletedEndpoint, Delivery, WebhookEndpoint};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Audience {
    Merchant,
    /// Whoever has a publishable key and an intent's `client_secret`.
    Browser,
}

impl Audience {
    fn private<Fields>(self, fields: impl FnOnce() -> Fields) -> Option<Fields> {
        (self == Self::Merchant).then(fields)
    }
}

#[derive(Serialize, JsonSchema)]
pub(super) struct List<Item> {
    object: &'static str,
    /// Python's SDK asks this path for the next page.
    url: String,
    has_more: bool,
    data: Vec<Item>,
}

impl<Item> List<Item> {
    pub fn of<'a, T>(url: &str, listing: &'a Listing<T>, show: impl Fn(&'a T) -> Option<Item>) -> Self {
        Self::new(url.to_owned(), listing.has_more, listing.items.iter().filter_map(show).collect())
    }

    pub fn new(url: String, has_more: bool, data: Vec<Item>) -> Self {
        Self { object: "list", url, has_more, data }
    }
}
