use payswitch_model::payment::{EventKind, Subject};
use payswitch_model::{EventId, RequestId};
use payswitch_store::{Snapshot, StoredEvent};
use schemars::JsonSchema;
use serde::Serialize;

use super::{Audience, Catalogued, Charge, Customer, Dispute, Intent, Method, Refund, Session};
use crate::api::Api;
use crate::api::call::BROWSERS_KEY;

/// The version of Stripe's API whose shapes these are.
const API_VERSION: &str = "2026-12-16.endive";

#[derive(Serialize, JsonSchema)]
pub struct Event<'a> {
    id: EventId,
    object: &'static str,
    r#type: EventKind,
    api_version: &'a str,
    created: i64,
    data: Data<'a>,
    livemode: bool,
    pending_webhooks: usize,
    request: Request<'a>,
}

#[derive(Serialize, JsonSchema)]
struct Data<'a> {
    object: Option<Object<'a>>,
}

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
enum Object<'a> {
    Intent(Intent<'a>),
    Charge(Box<Charge<'a>>),
    Refund(Refund<'a>),
    Dispute(Dispute<'a>),
    Customer(Customer<'a>),
    Method(Box<Method<'a>>),
    Session(Box<Session<'a>>),
    Item(Catalogued<'a>),
}

#[derive(Serialize, JsonSchema)]
struct Request<'a> {
    id: Option<RequestId>,
    idempotency_key: Option<&'a str>,
}

impl Api {
    /// An endpoint's version changes the label, and not the shapes.
    pub(crate) fn webhook_body(&self, event: &StoredEvent, api_version: Option<&str>) -> Vec<u8> {
        let event = Event { api_version: api_version.unwrap_or(API_VERSION), ..Event::of(event, self) };
        serde_json::to_vec(&event).unwrap_or_default()
    }
}

impl<'a> Event<'a> {
    pub fn of(StoredEvent { id, event, cause, snapshot, pending_webhooks }: &'a StoredEvent, api: &Api) -> Self {
        let object = match (snapshot, event.subject) {
            (Snapshot::Payment(payment), Subject::Charge(id)) => {
                Charge::find(payment, id, api).map(Box::new).map(Object::Charge)
            }
            (Snapshot::Payment(payment), Subject::Refund(id)) => Refund::find(payment, id).map(Object::Refund),
            (Snapshot::Payment(payment), Subject::Dispute(dispute)) => {
                Dispute::find(payment, dispute, id.created()).map(Object::Dispute)
            }
            (Snapshot::Payment(payment), _) => {
                Some(Object::Intent(Intent::of(payment, api, Audience::Merchant, id.created())))
            }
            (Snapshot::Customer(customer), _) => Some(Object::Customer(Customer::of(customer))),
            (Snapshot::Method(method), _) => Some(Object::Method(Box::new(Method::of(method)))),
            (Snapshot::Session(session), _) => {
                Some(Object::Session(Box::new(Session::of(session, api).without_lines())))
            }
            (Snapshot::Item(item), _) => Some(Object::Item(Catalogued::of(item, api, id.created()))),
        };
        Self {
            id: *id,
            object: "event",
            r#type: event.kind,
            api_version: API_VERSION,
            created: id.created().seconds(),
            data: Data { object },
            livemode: snapshot.owner().mode.is_live(),
            pending_webhooks: *pending_webhooks,
            request: Request {
                id: cause.request,
                idempotency_key: cause.idempotency_key.as_deref().map(|key| key.trim_start_matches(BROWSERS_KEY)),
            },
        }
    }
}
