//! The OpenAPI document. It is made from the table of endpoints and from the very types that are read and sent.

use std::collections::BTreeMap;

use http::Method;
use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema};
use serde_json::{Map, Value, json};

use super::endpoint::Endpoint;
use super::expand::Kind;
use super::objects::{self, List};
use super::present::Declined;
use crate::problem::{ProblemBody, StripeError};

/// The schema of a group of parameters.
pub(super) fn accepted<T: JsonSchema>() -> Value {
    plain(SchemaSettings::draft2020_12().for_deserialize(), T::json_schema)
}

fn sent<T: JsonSchema>() -> Value {
    plain(SchemaSettings::draft2020_12().for_serialize(), T::json_schema)
}

fn plain(settings: SchemaSettings, schema: fn(&mut schemars::SchemaGenerator) -> Schema) -> Value {
    schema(&mut settings.with(|settings| settings.inline_subschemas = true).into_generator()).into()
}

/// Each object's name, and its schema before any field is expanded.
fn object(kind: Kind) -> (&'static str, fn() -> Value) {
    match kind {
        Kind::Intent => ("payment_intent", sent::<objects::PaymentIntent<'_>>),
        Kind::Setup => ("setup_intent", sent::<objects::SetupIntent<'_>>),
        Kind::Charge | Kind::Source => ("charge", sent::<objects::Charge<'_>>),
        Kind::Refund => ("refund", sent::<objects::Refund<'_>>),
        Kind::Dispute => ("dispute", sent::<objects::Dispute<'_>>),
        Kind::Transaction => ("balance_transaction", sent::<objects::BalanceTransaction<'_>>),
        Kind::Method => ("payment_method", sent::<objects::Method<'_>>),
        Kind::Customer => ("customer", sent::<objects::Customer<'_>>),
        Kind::Event => ("event", sent::<objects::Event<'_>>),
        Kind::Webhook => (
            "webhook_endpoint",
            || json!({ "anyOf": [sent::<objects::WebhookEndpoint<'_>>(), sent::<objects::DeletedEndpoint>()] }),
        ),
        Kind::Delivery => ("webhook_delivery", sent::<objects::Delivery<'_>>),
        Kind::Session | Kind::Part => ("checkout.session", sent::<objects::Session<'_>>),
        Kind::Link => ("payment_link", sent::<objects::PaymentLink<'_>>),
        Kind::Line => ("item", sent::<objects::LineItem<'_>>),
        Kind::Product => ("product", sent::<objects::Product<'_>>),
        Kind::Price => ("price", sent::<objects::Price<'_>>),
        Kind::Coupon => ("coupon", sent::<objects::Coupon<'_>>),
        Kind::Code => ("promotion_code", sent::<objects::PromotionCode<'_>>),
        Kind::TaxRate => ("tax_rate", sent::<objects::TaxRate<'_>>),
        Kind::ShippingRate => ("shipping_rate", sent::<objects::ShippingRate<'_>>),
        Kind::List(item) => object(*item),
    }
}

fn reference(kind: Kind) -> Value {
    if kind == Kind::Source {
        return json!({ "anyOf": ([Kind::Charge, Kind::Refund, Kind::Dispute].map(reference)) });
    }
    let whole = json!({ "$ref": format!("#/components/schemas/{}", object(kind).0) });
    let Kind::List(_) = kind else { return whole };
    let mut list = sent::<List<()>>();
    if let Some(items) = list.pointer_mut("/properties/data/items") {
        *items = whole;
    }
    list
}

/// Lets each field that `expand` can name hold its object as well as its id.
fn with_expansions(kind: Kind, mut schema: Value) -> Value {
    for (name, field) in schema.get_mut("properties").and_then(Value::as_object_mut).into_iter().flatten() {
        match kind.field(name) {
            Some(list @ Kind::List(_)) => *field = reference(list),
            Some(Kind::Part) => {
                let part = if let Some(items) = field.get_mut("items") { items } else { field };
                *part = with_expansions(Kind::Part, part.take());
            }
            Some(inner) => *field = json!({ "anyOf": [field.take(), reference(inner)] }),
            None => {}
        }
    }
    schema
}

pub(super) fn document(endpoints: &[Endpoint], public_url: &str) -> Value {
    let (mut paths, mut schemas) = (BTreeMap::<_, Map<_, _>>::new(), BTreeMap::new());
    for endpoint in endpoints {
        paths.entry(endpoint.path).or_default().insert(endpoint.method.as_str().to_lowercase(), operation(endpoint));
        let kind = if let Kind::List(item) = endpoint.returns { *item } else { endpoint.returns };
        let (name, schema) = object(kind);
        schemas.entry(name).or_insert_with(|| with_expansions(kind, schema()));
    }
    paths.entry(super::stream::PATH).or_default().insert("get".into(), stream());
    schemas.insert(
        "problem",
        json!({ "anyOf": [sent::<ProblemBody<'_, StripeError>>(), sent::<ProblemBody<'_, Declined<'_>>>()] }),
    );
    json!({
        "openapi": "3.1.0",
        "info": { "title": "payswitch", "version": env!("CARGO_PKG_VERSION"), "description": "A Stripe-compatible payments API." },
        "servers": [{ "url": public_url }],
        "security": [{ "bearer": [] }, { "basic": [] }, { "header": [] }],
        "paths": paths,
        "components": {
            "schemas": schemas,
            "securitySchemes": {
                "bearer": { "type": "http", "scheme": "bearer" },
                "basic": { "type": "http", "scheme": "basic" },
                "header": { "type": "apiKey", "in": "header", "name": "X-API-Key" },
            },
        },
    })
}

fn operation(endpoint: &Endpoint) -> Value {
    let (mut properties, mut required) = (Map::new(), Vec::new());
    for group in (endpoint.parameters)().into_iter().chain([accepted::<super::expand::Expand>()]) {
        properties.extend(group.get("properties").and_then(Value::as_object).cloned().unwrap_or_default());
        required.extend(group.get("required").and_then(Value::as_array).cloned().unwrap_or_default());
    }
    let is_nested = |schema: &Value| ["\"object\"", "\"array\""].iter().any(|word| schema.to_string().contains(word));
    let style = |schema: &Value| if is_nested(schema) { "deepObject" } else { "form" };
    let mut parameters = path_parameters(endpoint.path);
    let returned = match endpoint.returns {
        Kind::Product | Kind::Coupon if endpoint.method == Method::DELETE => sent::<objects::Deleted<'_>>(),
        kind => reference(kind),
    };
    let reply =
        |description| json!({ "description": description, "content": { "application/json": { "schema": returned } } });
    let mut responses = Map::from_iter([("200".into(), reply("The object")), ("default".into(), problem())]);
    let mut operation = Map::new();

    if endpoint.method == Method::POST {
        let encoding: Map<_, _> = properties
            .iter()
            .map(|(name, schema)| (name.clone(), json!({ "style": style(schema), "explode": true })))
            .collect();
        let schema =
            json!({ "type": "object", "properties": properties, "required": required, "additionalProperties": false });
        let content = json!({
            "application/x-www-form-urlencoded": { "schema": schema, "encoding": encoding },
            "application/json": { "schema": schema },
        });
        operation.insert("requestBody".into(), json!({ "required": !required.is_empty(), "content": content }));
        parameters.push(
            json!({ "name": "Idempotency-Key", "in": "header", "schema": { "type": "string", "maxLength": 255 } }),
        );
        if matches!(endpoint.returns, Kind::Intent | Kind::Setup | Kind::Refund) {
            responses
                .insert("202".into(), reply("With `Prefer: respond-async`, while the processor has yet to answer"));
        }
    } else {
        parameters.extend(properties.iter().map(|(name, schema)| {
            let is_required = required.iter().any(|each| each == name);
            json!({ "name": name, "in": "query", "required": is_required, "style": style(schema), "explode": true, "schema": schema })
        }));
    }
    operation.insert("operationId".into(), operation_id(&endpoint.method, endpoint.path).into());
    operation.insert("tags".into(), json!([object(endpoint.returns).0]));
    operation.extend([("parameters".into(), parameters.into()), ("responses".into(), responses.into())]);
    operation.into()
}

/// `post_payment_intents_id_confirm`
fn operation_id(method: &Method, path: &str) -> String {
    format!(
        "{}{}",
        method.as_str().to_lowercase(),
        path.trim_start_matches("/v1").replace('/', "_").replace(['{', '}'], "")
    )
}

fn path_parameters(path: &str) -> Vec<Value> {
    let names = path.split('/').filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}'));
    names.map(|name| json!({ "name": name, "in": "path", "required": true, "schema": { "type": "string" } })).collect()
}

fn problem() -> Value {
    let schema = json!({ "$ref": "#/components/schemas/problem" });
    json!({ "description": "An error", "content": { "application/problem+json": { "schema": schema } } })
}

fn stream() -> Value {
    let mut parameters = path_parameters(super::stream::PATH);
    parameters.push(json!({ "name": "token", "in": "query", "required": true, "description": "The intent's `pulse_token`", "schema": { "type": "string" } }));
    let events = json!({ "text/event-stream": { "schema": { "type": "string" }, "x-data-schema": sent::<super::stream::Pulse>() } });
    json!({
        "operationId": operation_id(&Method::GET, super::stream::PATH),
        "tags": ["payment_intent"],
        "security": [],
        "parameters": parameters,
        "responses": { "200": { "description": "The status now, and then each change", "content": events }, "default": problem() },
    })
}
