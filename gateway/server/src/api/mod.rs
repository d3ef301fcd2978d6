//! The merchant API: Stripe's paths, parameters and objects.
//!
//! ```text
//! room in line → CORS → request id → key → scope → merchant's rate limit → parameters → a place → idempotency → handler
//! ```

mod auth;
mod balance_transactions;
mod buyer;
mod call;
mod card_data;
mod catalogue;
mod charges;
mod checkout;
mod contact;
mod cors;
mod customers;
mod disputes;
mod endpoint;
mod events;
mod expand;
mod finance;
#[cfg(test)]
mod fuzz;
mod intents;
mod list;
mod lookup;
mod method_data;
mod methods;
mod objects;
mod openapi;
mod out_of_scope;
mod overload;
mod page;
mod present;
mod public;
mod rate_limit;
mod refunds;
mod restricted;
mod scripts;
mod stream;
mod webhook_endpoints;

use std::net::IpAddr;
use std::sync::{Arc, OnceLock};

use axum::Router;
use payswitch_engine::{Admission, Engine, Reply};
use payswitch_model::Resource;
use tokio_util::sync::CancellationToken;

use self::endpoint::{Endpoint, delete, get, post};
use self::expand::Kind::Transaction;
use self::expand::Kind::{Charge, Customer, Delivery, Dispute, Event, Intent, List, Method, Refund, Setup, Webhook};
use self::intents::{payments, setups};
pub use self::overload::doorkeeper;
use self::rate_limit::MerchantRate;
use self::stream::Streams;
use crate::config::Config;
use crate::finance::rates::Rates;
use crate::front::Front;
use crate::webhooks::Reach;

pub struct Api {
    engine: Arc<Engine>,
    /// With no trailing slash.
    public_url: String,
    trusted_proxies: Vec<IpAddr>,
    admission: Admission,
    rate: MerchantRate,
    rates: Arc<Rates>,
    streams: Streams,
    /// The OpenAPI document, once it has been asked for.
    description: OnceLock<Reply>,
    stopping: CancellationToken,
    webhook_reach: Reach,
}

fn endpoints() -> Vec<Endpoint> {
    [payment_endpoints(), checkout::endpoints(), catalogue::endpoints()].into_iter().flatten().collect()
}

fn payment_endpoints() -> Vec<Endpoint> {
    vec![
        post("/v1/payment_intents", Intent, payments::create),
        get("/v1/payment_intents", List(&Intent), payments::list),
        get("/v1/payment_intents/{id}", Intent, payments::retrieve).for_browsers(),
        post("/v1/payment_intents/{id}", Intent, payments::update),
        post("/v1/payment_intents/{id}/confirm", Intent, payments::confirm).for_browsers(),
        post("/v1/payment_intents/{id}/capture", Intent, payments::capture),
        post("/v1/payment_intents/{id}/cancel", Intent, payments::cancel),
        post("/v1/setup_intents", Setup, setups::create),
        get("/v1/setup_intents", List(&Setup), setups::list),
        get("/v1/setup_intents/{id}", Setup, setups::retrieve).for_browsers(),
        post("/v1/setup_intents/{id}", Setup, setups::update),
        post("/v1/setup_intents/{id}/confirm", Setup, setups::confirm).for_browsers(),
        post("/v1/setup_intents/{id}/cancel", Setup, setups::cancel),
        post("/v1/payment_methods", Method, methods::create).for_browsers(),
        get("/v1/payment_methods", List(&Method), methods::list),
        get("/v1/payment_methods/{id}", Method, methods::retrieve),
        post("/v1/payment_methods/{id}", Method, methods::update),
        post("/v1/payment_methods/{id}/attach", Method, methods::attach),
        post("/v1/payment_methods/{id}/detach", Method, methods::detach),
        get("/v1/charges", List(&Charge), charges::list),
        get("/v1/charges/{id}", Charge, charges::retrieve),
        post("/v1/refunds", Refund, refunds::create),
        get("/v1/refunds", List(&Refund), refunds::list),
        get("/v1/refunds/{id}", Refund, refunds::retrieve),
        post("/v1/refunds/{id}", Refund, refunds::update),
        post("/v1/customers", Customer, customers::create),
        get("/v1/customers", List(&Customer), customers::list),
        get("/v1/customers/{id}", Customer, customers::retrieve),
        post("/v1/customers/{id}", Customer, customers::update),
        delete("/v1/customers/{id}", Customer, customers::delete),
        get("/v1/customers/{id}/payment_methods", List(&Method), methods::list_of_customer),
        get("/v1/customers/{id}/payment_methods/{method}", Method, methods::retrieve_of_customer),
        get("/v1/disputes", List(&Dispute), disputes::list),
        get("/v1/disputes/{id}", Dispute, disputes::retrieve),
        get("/v1/balance_transactions", List(&Transaction), balance_transactions::list),
        get("/v1/balance_transactions/{id}", Transaction, balance_transactions::retrieve),
        get("/v1/events", List(&Event), events::list),
        get("/v1/events/{id}", Event, events::retrieve),
        post("/v1/events/{id}/retry", Event, webhook_endpoints::resend).scoped_to(Resource::WebhookEndpoints),
        post("/v1/webhook_endpoints", Webhook, webhook_endpoints::create),
        get("/v1/webhook_endpoints", List(&Webhook), webhook_endpoints::list),
        get("/v1/webhook_endpoints/{id}", Webhook, webhook_endpoints::retrieve),
        post("/v1/webhook_endpoints/{id}", Webhook, webhook_endpoints::update),
        delete("/v1/webhook_endpoints/{id}", Webhook, webhook_endpoints::delete),
        post("/v1/webhook_endpoints/{id}/rotate_secret", Webhook, webhook_endpoints::rotate_secret),
        get("/v1/webhook_endpoints/{id}/deliveries", List(&Delivery), webhook_endpoints::deliveries),
    ]
}

impl Api {
    /// Streams end when `stopping` is cancelled.
    pub fn new(
        engine: &Arc<Engine>,
        public_url: String,
        rates: Arc<Rates>,
        config: &Config,
        stopping: &CancellationToken,
    ) -> Arc<Self> {
        let rate = MerchantRate::new(config.limits.merchant_rate);
        Arc::new(Self {
            engine: Arc::clone(engine),
            public_url,
            trusted_proxies: config.trusted_proxies.clone(),
            admission: Admission::default(),
            rate,
            rates,
            streams: Streams::default(),
            description: OnceLock::new(),
            stopping: stopping.clone(),
            webhook_reach: Reach::of(&config.webhooks),
        })
    }
}

pub fn router(api: &Arc<Api>, health: Router, front: Front) -> Router {
    let routes = endpoints().into_iter().fold(public::routes(), |routes, endpoint| endpoint.add_to(routes));
    cors::wrap(front.wrap(routes.with_state(Arc::clone(api)).merge(health)), &endpoints())
}
