//! The console: pages for ops, rendered on the server. `shell` has what every page is made with.
//!
//! A page is a handler that takes `AsViewer`, `AsOperator` or `AsAdmin`, and a template that extends
//! `console/base.html` and has the visit in a field called `visit`. Its routes are merged into `pages`, below.

mod access;
mod audit_log;
mod export;
mod merchants;
mod operators;
mod overview;
mod payments;
mod risks;
mod rules;
mod shell;
mod webhooks;

use std::net::IpAddr;
use std::sync::Arc;

use axum::Router;
use axum::middleware::{from_extractor, from_fn, from_fn_with_state};
use axum::routing::any;
use payswitch_engine::Engine;
use secrecy::SecretString;
use tokio::sync::Semaphore;

use self::access::Passwords;
use self::shell::AsViewer;
use crate::config::{self, Config};
use crate::keys::Keys;
use crate::operators::Operators;
use crate::rulebook::Steward;

pub struct Console {
    engine: Arc<Engine>,
    steward: Arc<Steward>,
    /// One at a time, as each keeps a core busy.
    replays: Arc<Semaphore>,
    keys: Keys,
    operators: Operators,
    passwords: Passwords,
    settings: config::Console,
    trusted_proxies: Vec<IpAddr>,
    serves_tls: bool,
}

/// Whoever has `demo_token` is let in as an admin.
pub fn router(
    engine: &Arc<Engine>,
    steward: &Arc<Steward>,
    config: &Config,
    demo_token: Option<&SecretString>,
) -> Router {
    let console = Arc::new(Console {
        engine: Arc::clone(engine),
        steward: Arc::clone(steward),
        replays: Arc::new(Semaphore::new(1)),
        keys: Keys::new(engine.store().clone(), config),
        operators: Operators::new(engine.store().clone(), config),
        passwords: Passwords::default(),
        settings: config.console.clone(),
        trusted_proxies: config.trusted_proxies.clone(),
        serves_tls: config.admin_tls.is_some(),
    });
    let pages = Router::new()
        .merge(overview::routes())
        .merge(rules::routes())
        .merge(payments::routes())
        .merge(risks::routes())
        .merge(webhooks::routes())
        .merge(export::routes())
        .merge(merchants::routes())
        .merge(operators::routes())
        .merge(audit_log::routes())
        .merge(access::own_routes())
        .method_not_allowed_fallback(shell::not_a_page);

    // The guards are layers, so that no page can leave one out. The last to be added runs first.
    pages
        .route_layer(from_fn(shell::refuse_forgeries))
        .route_layer(from_extractor::<AsViewer>())
        .merge(access::open_routes(demo_token).route_layer(from_fn(shell::refuse_forgeries)))
        .route("/{*unknown}", any(shell::not_found))
        .route_layer(from_fn_with_state(console, shell::receive))
        .merge(shell::assets())
}
