//! `expand`: putting whole objects in place of their ids.

use std::collections::BTreeMap;

use futures_util::future::BoxFuture;
use payswitch_model::catalogue::{Coupon, Price, Product, PromotionCode, ShippingRate};
use payswitch_model::checkout::Link;
use payswitch_model::payment::{Payment, Purpose};
use payswitch_model::{ChargeId, MethodId, PaymentMethod, Resource, Scope};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

use super::catalogue::Stocked;
use super::lookup::given;
use super::objects::{Charge, Customer, Method};
use super::present::{View, to_json};
use crate::params::{Params, quotable};
use crate::problem::Problem;

const DEEPEST: usize = 4;
const MOST_PATHS: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Intent,
    Setup,
    Charge,
    Refund,
    Dispute,
    Transaction,
    /// A charge, a refund or a dispute.
    Source,
    Method,
    Customer,
    Event,
    Webhook,
    Delivery,
    Session,
    Link,
    Line,
    Product,
    Price,
    Coupon,
    Code,
    TaxRate,
    ShippingRate,
    /// Something inside an object that is always sent, and that may hold ids.
    Part,
    List(&'static Kind),
}

impl Kind {
    pub fn resource(self) -> Resource {
        match self {
            Self::Intent => Resource::PaymentIntents,
            Self::Setup => Resource::SetupIntents,
            Self::Charge | Self::Source => Resource::Charges,
            Self::Refund => Resource::Refunds,
            Self::Dispute => Resource::Disputes,
            Self::Transaction => Resource::BalanceTransactions,
            Self::Method => Resource::PaymentMethods,
            Self::Customer => Resource::Customers,
            Self::Event => Resource::Events,
            Self::Webhook | Self::Delivery => Resource::WebhookEndpoints,
            Self::Session | Self::Line | Self::Part => Resource::CheckoutSessions,
            Self::Link => Resource::PaymentLinks,
            Self::Product => Resource::Products,
            Self::Price => Resource::Prices,
            Self::Coupon => Resource::Coupons,
            Self::Code => Resource::PromotionCodes,
            Self::TaxRate => Resource::TaxRates,
            Self::ShippingRate => Resource::ShippingRates,
            Self::List(item) => item.resource(),
        }
    }

    /// What the field holds, if `expand` can name it.
    pub fn field(self, name: &str) -> Option<Self> {
        Some(match (self, name) {
            (Self::List(item), "data") => *item,
            (Self::Intent | Self::Setup | Self::Charge | Self::Refund | Self::Method, "customer") => Self::Customer,
            (Self::Intent | Self::Setup | Self::Refund, "payment_method") => Self::Method,
            (Self::Intent, "latest_charge") | (Self::Refund | Self::Dispute, "charge") => Self::Charge,
            (Self::Charge | Self::Refund | Self::Dispute, "payment_intent") => Self::Intent,
            (Self::Charge | Self::Refund, "balance_transaction" | "failure_balance_transaction") => Self::Transaction,
            (Self::Transaction, "source") => Self::Source,
            (Self::Source, "payment_intent") => Self::Intent,
            (Self::Charge, "refunds") => Self::List(&Self::Refund),
            (Self::Session | Self::Code, "customer") => Self::Customer,
            (Self::Session, "payment_intent") => Self::Intent,
            (Self::Session, "setup_intent") => Self::Setup,
            (Self::Session, "payment_link") => Self::Link,
            (Self::Session | Self::Link, "line_items") => Self::List(&Self::Line),
            (Self::Line, "price") | (Self::Product, "default_price") => Self::Price,
            (Self::Price, "product") => Self::Product,
            (Self::Session, "discounts" | "shipping_cost" | "total_details")
            | (Self::Session | Self::Link, "shipping_options")
            | (Self::Line, "discounts" | "taxes")
            | (Self::Code, "promotion")
            | (Self::Coupon, "applies_to")
            | (Self::Part, "breakdown") => Self::Part,
            (Self::Part, "coupon") => Self::Coupon,
            (Self::Part, "promotion_code") => Self::Code,
            (Self::Part, "shipping_rate") => Self::ShippingRate,
            _ => return None,
        })
    }
}

/// The fields to expand, each with its kind and with what to expand inside it.
#[derive(Default)]
pub(super) struct Expansions(BTreeMap<String, (Kind, Expansions)>);

#[derive(Deserialize, JsonSchema)]
pub(super) struct Expand {
    expand: Option<Vec<String>>,
}

impl Expansions {
    /// Paths are checked before the request is run, so that a slip in one can't cost the reply to a payment.
    pub fn take(params: &mut Params, returns: Kind) -> Result<Self, Problem> {
        let paths = params.take::<Expand>()?.expand.unwrap_or_default();
        let invalid = |message: String| Problem::invalid(message).param("expand");
        if paths.len() > MOST_PATHS || paths.iter().any(|path| path.split('.').count() > DEEPEST) {
            return Err(invalid(format!("`expand` takes up to {MOST_PATHS} paths, each up to {DEEPEST} levels deep.")));
        }
        let mut root = Self::default();
        for path in &paths {
            let added = path.split('.').try_fold((returns, &mut root), |(kind, level), name| {
                let inner = kind.field(name)?;
                Some((inner, &mut level.0.entry(name.to_owned()).or_insert_with(|| (inner, Self::default())).1))
            });
            added.ok_or_else(|| invalid(format!("This property cannot be expanded ({}).", quotable(path))))?;
        }
        Ok(root)
    }

    /// What a restricted key needs for them.
    pub fn scopes(&self) -> Vec<Scope> {
        let of_field = |(kind, inner): &(Kind, Self)| {
            let is_apart = !matches!(kind, Kind::Part | Kind::Line | Kind::List(Kind::Line));
            is_apart.then(|| Scope::Read(kind.resource())).into_iter().chain(inner.scopes())
        };
        self.0.values().flat_map(of_field).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl View {
    /// An id whose object can't be read just now stays an id. Money may have moved, so the reply must go out.
    pub async fn expand(&self, mut object: Value, in_hand: Option<&Payment>) -> Value {
        self.expand_within(&mut object, &self.expansions, in_hand).await;
        object
    }

    fn expand_within<'a>(
        &'a self,
        object: &'a mut Value,
        fields: &'a Expansions,
        in_hand: Option<&'a Payment>,
    ) -> BoxFuture<'a, ()> {
        Box::pin(async move {
            for (name, (kind, inner)) in &fields.0 {
                let values = match object.get_mut(name) {
                    Some(Value::Array(items)) => items.as_mut_slice(),
                    Some(value) => std::slice::from_mut(value),
                    None => continue,
                };
                for value in values {
                    if let Value::String(id) = value
                        && let Some(whole) = self.fetch(*kind, id, in_hand).await
                    {
                        *value = whole;
                    }
                    self.expand_within(value, inner, in_hand).await;
                }
            }
        })
    }

    async fn fetch(&self, kind: Kind, id: &str, in_hand: Option<&Payment>) -> Option<Value> {
        match kind {
            Kind::Intent | Kind::Setup => {
                let purpose = if kind == Kind::Setup { Purpose::Setup } else { Purpose::Payment };
                let id = given(id, "expand").intent_id(purpose).ok()?;
                Some(match in_hand.filter(|payment| payment.id() == id) {
                    Some(payment) => to_json(&self.intent(payment)),
                    None => to_json(&self.intent(&self.find_intent(id, purpose).await.ok()??)),
                })
            }
            Kind::Charge => {
                let id: ChargeId = id.parse().ok()?;
                Some(match in_hand.and_then(|payment| Charge::find(payment, id, &self.api)) {
                    Some(charge) => to_json(&charge),
                    None => to_json(&Charge::find(&self.find_charge(id).await.ok()??, id, &self.api)?),
                })
            }
            Kind::Transaction => self.fetch_transaction(id.parse().ok()?, in_hand).await,
            Kind::Source => self.fetch_source(id, in_hand).await,
            Kind::Method => {
                let id: MethodId = id.parse().ok()?;
                let stored = self.find_record::<PaymentMethod>(id).await.ok()?;
                let new = in_hand.and_then(Payment::method).filter(|method| method.id == id);
                Some(to_json(&Method::of(stored.as_ref().map(|stored| &stored.value).or(new)?)))
            }
            Kind::Customer => Some(to_json(&Customer::of(&self.find_record(id.parse().ok()?).await.ok()??.value))),
            Kind::Link => self.fetch_item::<Link>(id).await,
            Kind::Product => self.fetch_item::<Product>(id).await,
            Kind::Price => self.fetch_item::<Price>(id).await,
            Kind::Coupon => self.fetch_item::<Coupon>(id).await,
            Kind::Code => self.fetch_item::<PromotionCode>(id).await,
            Kind::ShippingRate => self.fetch_item::<ShippingRate>(id).await,
            Kind::Session
            | Kind::Line
            | Kind::TaxRate
            | Kind::Part
            | Kind::Refund
            | Kind::Dispute
            | Kind::Event
            | Kind::Webhook
            | Kind::Delivery
            | Kind::List(_) => None,
        }
    }

    async fn fetch_item<T: Stocked>(&self, id: &str) -> Option<Value> {
        let mut in_hand = self.items_in_hand.get().into_iter().flatten().map(|item| to_json(&self.catalogued(item)));
        let is_it = |item: &Value| item.get("id") == Some(&id.into()) && item.get("object") == Some(&T::KIND.into());
        match in_hand.find(is_it) {
            Some(item) => Some(item),
            None => Some(to_json(&self.catalogued(&self.find_item::<T>(id).await.ok()??.value.into_item()))),
        }
    }
}
