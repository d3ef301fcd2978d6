//! The webhooks that the gateway sends to merchants.

use askama::Template;
use axum::Router;
use axum::extract::Path;
use axum::routing::{get, post};
use payswitch_model::{EndpointId, EventId, WebhookEndpoint};
use payswitch_store::{Changeset, Delivery, DeliveryState, Listing, Snapshot, TryOutcome, WebhookChange};
use serde::Deserialize;
use url::{Position, Url};

use super::payments::Summary;
use super::shell::show::{self, Badge, Tone};
use super::shell::{
    AsOperator, AsViewer, Flash, Form, MerchantNames, Outcome, PAGE_LENGTH, Paging, Query, Sorry, Visit, render,
};

const FAILING: &str = "/webhooks";
const TRIES: &str = "/webhooks/tries";

#[derive(Template)]
#[template(path = "console/webhooks.html")]
struct List<'a> {
    visit: &'a Visit,
    /// Otherwise it lists every try.
    only_failing: bool,
    deliveries: Listing<Delivery>,
    merchants: MerchantNames,
    is_paged: bool,
    older: Option<String>,
}

#[derive(Deserialize)]
struct Before {
    event: Option<EventId>,
    endpoint: Option<EndpointId>,
}

#[derive(Deserialize)]
struct Resend {
    /// The page that the button was on.
    from: String,
}

pub(super) fn routes() -> Router {
    Router::new()
        .route("/webhooks", get(failing))
        .route("/webhooks/tries", get(tries))
        .route("/webhooks/{endpoint}/{event}/resend", post(resend))
}

async fn failing(AsViewer(visit): AsViewer, Query(before): Query<Before>) -> Outcome {
    let before = before.event.zip(before.endpoint);
    let deliveries = visit.store().failing_deliveries(before, PAGE_LENGTH).await?;
    let last = deliveries.items.last().filter(|_| deliveries.has_more);
    let older = last.map(|last| format!("{FAILING}?event={}&endpoint={}", last.event, last.endpoint.id));
    let merchants = MerchantNames::load(visit.store()).await?;
    render(&List { visit: &visit, only_failing: true, deliveries, merchants, is_paged: before.is_some(), older })
}

async fn tries(AsViewer(visit): AsViewer, Query(paging): Query<Paging>) -> Outcome {
    let deliveries = visit.store().delivery_tries(&paging.page()).await?;
    let id_of = |each: &Delivery| each.tried.as_ref().map_or(each.event.0, |tried| tried.id.0);
    let (older, is_paged) = (Paging::older(TRIES, &deliveries, id_of), paging.before.is_some());
    let merchants = MerchantNames::load(visit.store()).await?;
    render(&List { visit: &visit, only_failing: false, deliveries, merchants, is_paged, older })
}

async fn resend(
    AsOperator(visit): AsOperator,
    Path((endpoint, event)): Path<(String, String)>,
    Form(Resend { from }): Form<Resend>,
) -> Outcome {
    let (store, missing) = (visit.store(), || Sorry::no_such("delivery"));
    let (endpoint, event) = endpoint.parse().ok().zip(event.parse().ok()).ok_or_else(missing)?;
    let endpoint = store.webhook_endpoint(endpoint).await?.ok_or_else(missing)?.value.endpoint;
    let event = store.event(endpoint.owner, event).await?.ok_or_else(missing)?;
    let back = match (from.as_str(), &event.snapshot) {
        ("payment", Snapshot::Payment(payment)) => Summary(payment).path(),
        (TRIES, _) => TRIES.to_owned(),
        _ => FAILING.to_owned(),
    };
    let kind = event.event.kind;
    if !endpoint.is_enabled {
        return Flash::bad("This endpoint is disabled. The merchant must enable it first.").at(&back);
    }
    if !endpoint.wants(kind) {
        return Flash::bad(format_args!("This endpoint does not take {kind}.")).at(&back);
    }
    let changes = Changeset {
        webhook: Some(WebhookChange::Resend(endpoint.owner, event.id, endpoint.id)),
        audit: Some(visit.actor().did("webhook.resend", event.id, format_args!("{kind} to {}", endpoint.id))),
        ..Changeset::default()
    };
    store.commit(changes).await?;
    Flash::good(format_args!("{kind} is being sent again.")).at(&back)
}

impl List<'_> {
    fn path(&self) -> &'static str {
        if self.only_failing { FAILING } else { TRIES }
    }
}

/// Without its query, where merchants put secrets.
pub fn address(endpoint: &WebhookEndpoint) -> String {
    Url::parse(&endpoint.url).map(|url| url[Position::BeforeHost..Position::AfterPath].to_owned()).unwrap_or_default()
}

pub fn state(delivery: &Delivery) -> Badge {
    match delivery.state {
        DeliveryState::Delivered => Tone::Good.badge("Delivered"),
        DeliveryState::Waiting => Tone::Info.badge("Sending"),
        DeliveryState::Retrying { .. } => Tone::Warn.badge("Retrying"),
        DeliveryState::GivenUp => Tone::Bad.badge("Given up"),
    }
}

/// What came of its try.
pub fn answer(delivery: &Delivery) -> String {
    let Some(tried) = &delivery.tried else { return "Not tried".to_owned() };
    match &tried.outcome {
        TryOutcome::Answered(status) => {
            format!("Try {}: HTTP {status} in {}", tried.number, show::duration(tried.took))
        }
        TryOutcome::Unanswered(why) => format!("Try {}: {why}", tried.number),
    }
}
