//! A running gateway: the store, the engine and the two listeners, put together from the configuration.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use axum::Router;
use payswitch_engine::{BreakerSettings, Engine, Parts, ProcessorSettings, Retention, Runtime, Settings};
use payswitch_kit::{HttpTransport, OsRandom, SystemClock};
use payswitch_model::Clock;
use payswitch_model::payment::Policy;
use payswitch_store::{Access, MasterKey, Postgres, Sqlite, Store, Vault};
use secrecy::{ExposeSecret, SecretString};
use tokio::net::TcpListener;
use tokio::time::{Instant, sleep, timeout};
use tokio_util::sync::CancellationToken;

use crate::api::Api;
use crate::config::{Config, Database, ProcessorConfig, Timeouts, Tls};
use crate::finance::rates::Rates;
use crate::front::Front;
use crate::keys::Keys;
use crate::listener::{self, Certificate, Listener};
use crate::mail::Postman;
use crate::metrics::Metrics;
use crate::rulebook::{Files, Rulebook, Steward};
use crate::webhooks::Courier;
use crate::{admin, api, console, health};

const POLL_EVERY: Duration = Duration::from_secs(1);

pub struct Gateway {
    pub engine: Arc<Engine>,
    steward: Arc<Steward>,
    courier: Arc<Courier>,
    postman: Option<Postman>,
    timeouts: Timeouts,
    /// Cancelled at the signal to stop, and so `timeouts.drain_notice` before `stopping`.
    draining: CancellationToken,
    stopping: CancellationToken,
    sides: Vec<(Listener, Router)>,
}

/// The sockets are bound first, so that a port that is taken stops start-up before any work begins.
pub struct Listeners {
    pub api: TcpListener,
    /// With its token.
    pub admin: Option<(TcpListener, SecretString)>,
}

/// What only `payswitch dev` has.
pub struct Demo {
    /// It signs a demo admin in to the console.
    pub token: SecretString,
    pub clock: Arc<dyn Clock>,
}

pub fn listen(address: SocketAddr) -> Result<TcpListener> {
    listener::bind(address).with_context(|| format!("can't listen on {address}"))
}

pub async fn open_store(database: &Database, access: Access) -> Result<Store> {
    Ok(Store::new(match database {
        Database::Sqlite(path) => {
            Arc::new(Sqlite::open(path, access, Arc::new(SystemClock)).with_context(|| path.display().to_string())?)
        }
        Database::Postgres(url) => Arc::new(Postgres::connect(url.expose_secret()).await?),
    }))
}

/// One merchant's money must not reach another's account merely because nobody said whose it is.
pub fn require_named_merchants(config: &Config, live_merchants: i64) -> Result<()> {
    let is_open_to_all = |processor: &ProcessorConfig| processor.mode.is_live() && processor.merchants.is_none();
    match config.processors.iter().find(|(_, processor)| is_open_to_all(processor)) {
        Some((name, _)) if live_merchants > 1 => {
            bail!(
                "with more than one live merchant, the live processor `{name}` must say who may use it: add `merchants = [\"NAME\"]`"
            )
        }
        _ => Ok(()),
    }
}

/// Only a warning, as the merchant may be about to be created.
async fn warn_of_unknown_merchants(config: &Config, store: &Store) -> Result<()> {
    for (processor, settings) in &config.processors {
        for merchant in settings.merchants.iter().flatten() {
            if store.merchant_named(merchant).await?.is_none() {
                tracing::warn!(processor, merchant, "`merchants` names a merchant that does not exist");
            }
        }
    }
    Ok(())
}

impl Listeners {
    /// Gives each socket its certificate and its limits.
    fn equip(
        self,
        config: &Config,
        stopping: &CancellationToken,
    ) -> Result<(Listener, Option<(Listener, SecretString)>)> {
        let equip = |socket, tls: &Option<Tls>| {
            let tls = tls.as_ref().map(|files| Certificate::follow(files, stopping)).transpose()?;
            anyhow::Ok(Listener::new(socket, tls, config.connections))
        };
        let api = equip(self.api, &config.tls).context("tls")?;
        let admin = match self.admin {
            Some((socket, token)) => Some((equip(socket, &config.admin_tls).context("admin_tls")?, token)),
            None => None,
        };
        let (allowed, wanted) = (api.room().size, config.connections.max_open);
        if u32::try_from(allowed).is_ok_and(|allowed| allowed < wanted.get()) {
            tracing::info!("the limit on open files leaves room for {allowed} connections, and not for {wanted}");
        }
        Ok((api, admin))
    }
}

impl Gateway {
    pub async fn start(
        config: &Config,
        store: Store,
        master: &MasterKey,
        listeners: Listeners,
        demo: Option<&Demo>,
    ) -> Result<Self> {
        require_named_merchants(config, store.live_merchants().await?)?;
        warn_of_unknown_merchants(config, &store).await?;
        if demo.is_some() && (config.tls.is_some() || config.admin_tls.is_some()) {
            bail!("`payswitch dev` serves plain HTTP only; for TLS, use `payswitch serve`");
        }
        let (draining, stopping) = (CancellationToken::new(), CancellationToken::new());
        let (api_listener, admin_side) = listeners.equip(config, &stopping)?;
        let public_url = config.public_url.clone().unwrap_or(api_listener.url()?);
        let vault = Vault::open(store.clone(), master, Arc::new(OsRandom)).await?;
        let processors = processors(config)?;
        for ProcessorSettings { name, adapter, .. } in &processors {
            adapter.capabilities().warnings.iter().for_each(|warning| tracing::warn!(processor = name, "{warning}"));
        }
        let rulebook = Rulebook::open(store.clone(), config)?;
        let (files, orders) = Files::read_at_start(&rulebook, config).await?;
        let rates = Rates::follow(&config.presentment, &stopping)?;
        let clock = demo.map_or_else(|| Arc::new(SystemClock) as _, |demo| Arc::clone(&demo.clock));
        let mut metrics = Metrics::new();
        let observer = metrics.observe_payments(config.processors.keys());
        let engine = Engine::start(Parts {
            vault,
            store,
            settings: settings(config, &public_url),
            processors,
            orders,
            runtime: Runtime { clock, observer, ..Runtime::real(Arc::new(HttpTransport::new()?)) },
        })
        .await?;

        let steward = Steward::new(&engine, rulebook, files);
        let api = Api::new(&engine, public_url, rates, config, &stopping);
        let (courier, keys) = (Courier::new(&engine, &api, config)?, Keys::new(engine.store().clone(), config));
        let postman = config.mail.as_ref().map(|mail| Postman::new(&engine, &api, mail)).transpose()?;
        let front = |requests| Front { engine: Arc::clone(&engine), requests, is_traced: config.traces.is_some() };
        let api_front = front(metrics.observe_listener("api", api_listener.room()));
        let api_listener = api_listener.with_doorkeeper(api::doorkeeper(&api, api_front.clone()));
        let api = (api_listener, api::router(&api, health::routes(&engine, &draining), api_front));
        let admin = admin_side.map(|(listener, token)| {
            let requests = metrics.observe_listener("admin", listener.room());
            let console = console::router(&engine, &steward, config, demo.map(|demo| &demo.token));
            let routes = admin::router(&engine, keys, &steward, &token).merge(metrics.routes(&engine)).merge(console);
            (listener, front(requests).wrap(routes))
        });
        Ok(Self {
            engine,
            steward,
            courier,
            postman,
            timeouts: config.timeouts,
            draining,
            stopping,
            sides: [api].into_iter().chain(admin).collect(),
        })
    }

    /// The merchant API, for calling in this process.
    pub fn api(&self) -> Router {
        self.sides.first().map(|(_, routes)| routes.clone()).unwrap_or_default()
    }

    /// Serves until `stop`, then takes no new request and lets running ones finish.
    pub async fn serve_until(self, stop: impl Future<Output = ()>) {
        let (stopping, Timeouts { drain, drain_notice, .. }) = (self.stopping, self.timeouts);
        let servers = self.sides.into_iter().map(|(listener, routes)| listener.serve(routes, stopping.clone()));
        let servers = tokio::spawn(futures_util::future::join_all(servers));
        let courier = tokio::spawn(self.courier.run(stopping.clone(), drain));
        let steward = tokio::spawn(Arc::clone(&self.steward).run(stopping.clone()));
        let postman = self.postman.map(|postman| tokio::spawn(postman.run(stopping.clone())));
        stop.await;

        tracing::info!("draining");
        self.draining.cancel();
        sleep(drain_notice).await;
        let started = Instant::now();
        stopping.cancel();
        self.engine.stop_claiming();
        let answered = timeout(drain, servers).await.is_ok();
        let drained = self.engine.drain(drain.saturating_sub(started.elapsed())).await;
        drop(courier.await);
        if let Some(postman) = postman {
            drop(timeout(drain.saturating_sub(started.elapsed()), postman).await);
        }
        drop(steward.await);
        self.steward.put_away().await;
        match drained && answered {
            true => tracing::info!("stopped"),
            false => tracing::warn!("stopped with calls still running; the next node to run will settle them"),
        }
    }
}

fn settings(config: &Config, public_url: &str) -> Settings {
    Settings {
        policy: Policy {
            failed_confirms: config.limits.failed_confirms.get().try_into().unwrap_or(usize::MAX),
            fail_over_within: config.timeouts.fail_over_within,
            unconfirmed_expiry: config.expiry.unconfirmed,
            uncaptured_expiry: config.expiry.uncaptured,
            action_expiry: config.expiry.action,
        },
        reply_within: config.timeouts.reply,
        lease: config.timeouts.lease,
        fail_over_after: config.timeouts.fail_over_after,
        poll_every: POLL_EVERY,
        keep: Retention {
            idempotency_keys: config.expiry.idempotency_keys,
            events: config.expiry.events,
            delivery_log: config.expiry.delivery_log,
        },
        public_url: public_url.to_owned(),
        mails_receipts: config.mail.as_ref().map(|mail| mail.modes.clone()).unwrap_or_default(),
    }
}

pub fn processors(config: &Config) -> Result<Vec<ProcessorSettings>> {
    config.processors.iter().map(|(name, each)| processor(name, each)).collect()
}

fn processor(name: &str, config: &ProcessorConfig) -> Result<ProcessorSettings> {
    let adapter = config.vendor.connect(&config.credentials).with_context(|| format!("processors.{name}"))?;
    let breaker = BreakerSettings { failures: config.breaker.failures, cool_down: config.breaker.cool_down };
    Ok(ProcessorSettings {
        name: name.to_owned(),
        adapter: adapter.into(),
        url: config.url.clone(),
        mode: config.mode,
        enabled: config.enabled,
        merchants: config.merchants.clone(),
        fees: config.fees.clone(),
        available_after: config.available_after,
        timeout: config.timeout,
        visible_within: config.visible_within,
        rate_limit: config.rate_limit,
        max_in_flight: config.max_in_flight,
        breaker: config.breaker.enabled.then_some(breaker),
    })
}
