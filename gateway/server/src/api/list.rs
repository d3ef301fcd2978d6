//! The parameters that every list takes.

use std::fmt;

use payswitch_model::catalogue::{Coupon, Price, Product, PromotionCode, ShippingRate, TaxRate};
use payswitch_model::checkout::Link;
use payswitch_model::payment::Purpose;
use payswitch_model::{DeliveryId, DisputeId, RefundId, Timestamp, Uid};
use payswitch_store::{Cursor, Page};
use schemars::JsonSchema;
use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::call::Call;
use super::expand::Kind;
use super::lookup::{Given, given};
use crate::problem::Problem;

const DEFAULT_LIMIT: usize = 10;
const LARGEST_LIMIT: usize = 100;

#[derive(Deserialize, JsonSchema)]
pub(super) struct Paging {
    limit: Option<usize>,
    starting_after: Option<String>,
    ending_before: Option<String>,
    created: Option<Created>,
}

/// One second, or bounds in seconds.
#[derive(JsonSchema)]
struct Created(#[schemars(schema_with = "second_or_bounds")] Bounds);

fn second_or_bounds(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
    schemars::json_schema!({ "anyOf": [{ "type": "integer" }, generator.subschema_for::<Bounds>()] })
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Bounds {
    gt: Option<i64>,
    gte: Option<i64>,
    lt: Option<i64>,
    lte: Option<i64>,
}

pub(super) fn page_size(limit: Option<usize>) -> Result<usize, Problem> {
    let limit = Some(limit.unwrap_or(DEFAULT_LIMIT)).filter(|limit| (1..=LARGEST_LIMIT).contains(limit));
    limit.ok_or_else(|| Problem::invalid(format!("Invalid limit: must be from 1 to {LARGEST_LIMIT}.")).param("limit"))
}

impl Call {
    /// The page of a list of `kind` that the request asks for.
    pub async fn page(&self, kind: Kind, paging: Paging) -> Result<Page, Problem> {
        let limit = page_size(paging.limit)?;
        let cursor = match (&paging.starting_after, &paging.ending_before) {
            (None, None) => None,
            (Some(id), None) => Some(Cursor::OlderThan(self.position(kind, given(id, "starting_after")).await?)),
            (None, Some(id)) => Some(Cursor::NewerThan(self.position(kind, given(id, "ending_before")).await?)),
            (Some(_), Some(_)) => return Err(Problem::one_of("starting_after", "ending_before").param("ending_before")),
        };
        let Bounds { gt, gte, lt, lte } = paging.created.map(|created| created.0).unwrap_or_default();
        let next = |second: Option<i64>| second.map(|second| second.saturating_add(1));
        let created_from = [next(gt), gte].into_iter().flatten().max().map(Timestamp::from_seconds);
        let created_before = [lt, next(lte)].into_iter().flatten().min().map(Timestamp::from_seconds);
        Ok(Page { limit, cursor, created_from, created_before })
    }

    async fn position(&self, kind: Kind, cursor: Given<'_>) -> Result<Uid, Problem> {
        Ok(match kind {
            Kind::Intent => self.intent(Purpose::Payment, cursor).await?.id().0,
            Kind::Setup => self.intent(Purpose::Setup, cursor).await?.id().0,
            Kind::Charge => self.charge(cursor).await?.0.0,
            Kind::Refund => self.part::<RefundId>("refund", cursor).await?.0.0,
            Kind::Dispute => self.part::<DisputeId>("dispute", cursor).await?.0.0,
            Kind::Transaction => self.transaction(cursor).await?.id.0,
            Kind::Method => self.method(cursor).await?.value.id.0,
            Kind::Customer => self.customer_even_if_deleted(cursor).await?.value.id.0,
            Kind::Event => self.event(cursor).await?.id.0,
            Kind::Webhook => self.webhook_endpoint(cursor).await?.value.endpoint.id.0,
            // The log is pruned, so its cursor need not be there still.
            Kind::Delivery => cursor.parse::<DeliveryId>("webhook_delivery")?.0,
            Kind::Session => self.session(cursor).await?.id.0,
            Kind::Link => self.item_position::<Link>(cursor).await?,
            Kind::Product => self.item_position::<Product>(cursor).await?,
            Kind::Price => self.item_position::<Price>(cursor).await?,
            Kind::Coupon => self.item_position::<Coupon>(cursor).await?,
            Kind::Code => self.item_position::<PromotionCode>(cursor).await?,
            Kind::TaxRate => self.item_position::<TaxRate>(cursor).await?,
            Kind::ShippingRate => self.item_position::<ShippingRate>(cursor).await?,
            Kind::Source | Kind::Line | Kind::Part | Kind::List(_) => {
                return Err(Problem::no_such("object", cursor.id, cursor.param));
            }
        })
    }
}

impl<'de> Deserialize<'de> for Created {
    fn deserialize<D: Deserializer<'de>>(param: D) -> Result<Self, D::Error> {
        struct SecondOrBounds;

        impl<'de> Visitor<'de> for SecondOrBounds {
            type Value = Bounds;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a Unix time, or an object with gt, gte, lt or lte")
            }

            fn visit_str<E: Error>(self, text: &str) -> Result<Bounds, E> {
                let second = text.parse().map_err(|_| E::custom("must be a Unix time in seconds"))?;
                Ok(Bounds { gte: Some(second), lte: Some(second), ..Bounds::default() })
            }

            fn visit_map<A: MapAccess<'de>>(self, bounds: A) -> Result<Bounds, A::Error> {
                Bounds::deserialize(MapAccessDeserializer::new(bounds))
            }
        }

        param.deserialize_any(SecondOrBounds).map(Self)
    }
}
