//! `payswitch dev --traffic`: a day of made-up payments. They go through the real API to the mocks, while the clock of
//! the engine and the mocks catches up from a day ago. Nothing is written to the books in any other way.

mod clock;
mod day;
mod merchant;
mod order;

use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use axum::Router;
use axum::routing::post;
use futures_util::{StreamExt, TryStreamExt, stream};
use http::StatusCode;
use payswitch_kit::SystemClock;
use payswitch_model::Clock;
use reqwest::Client;
use secrecy::SecretString;
use serde_json::{Value, json};
use tokio_util::sync::CancellationToken;

pub use self::clock::LateClock;
use self::merchant::Merchant;
use self::order::{Order, Sequel};
use crate::config::Config;
use crate::gateway::listen;
use crate::listener::serve;
use crate::progress::Progress;

pub const MOST_PAYMENTS: i64 = 100_000;
const AT_ONCE: usize = 24;
const REPLY_WITHIN: Duration = Duration::from_secs(30);
/// The sample rules send it whatever no rule takes.
const FIRST_CHOICE: &str = "stripe_us";
/// One payment in this many is left at risk, up to a few.
const RISK_EVERY: u32 = 20;

pub struct Traffic {
    client: Client,
    clock: Arc<LateClock>,
    main: Merchant,
    outlet: Merchant,
    /// Each one's URL, and whether it is the first choice.
    mocks: Vec<(String, bool)>,
}

impl Traffic {
    /// `keys` are two merchants' secret keys.
    pub async fn new(config: &Config, api_url: &str, keys: [SecretString; 2], clock: Arc<LateClock>) -> Result<Self> {
        let client = Client::builder().no_proxy().redirect(reqwest::redirect::Policy::none());
        let (client, shop_url) = (client.timeout(REPLY_WITHIN).build()?, start_receiver().await?);
        let [main, outlet] = keys.map(|key| Merchant {
            client: client.clone(),
            key,
            api_url: api_url.to_owned(),
            public_url: config.public_url.as_deref().unwrap_or(api_url).to_owned(),
            shop_url: shop_url.clone(),
        });
        let mocks = config.processors.iter().map(|(name, mock)| (mock.url.clone(), name == FIRST_CHOICE)).collect();
        Ok(Self { client, clock, main, outlet, mocks })
    }

    /// Makes the payments, and returns at `stop`. The gateway must be serving meanwhile.
    pub async fn run(self, payments: u32, stop: impl Future<Output = ()>) {
        let mut endpoints = Vec::new();
        let fill = async {
            let filled = self.fill(payments, &mut endpoints).await;
            self.clock.jump_to(SystemClock.now());
            match filled.and(self.set_faults(|_| json!([])).await) {
                Ok(()) => eprintln!("Made {payments} payments. Open the console to see them."),
                Err(error) => tracing::error!("the made-up traffic stopped early: {error:#}"),
            }
            std::future::pending().await
        };
        tokio::select! {
            () = stop => {}
            () = fill => {}
        }
        // With `--data` they would outlive their receiver, whose port may pass to another program.
        for (merchant, endpoint) in endpoints {
            drop(merchant.post(&endpoint, json!({ "disabled": true })).await);
        }
    }

    async fn fill<'a>(&'a self, payments: u32, endpoints: &mut Vec<(&'a Merchant, String)>) -> Result<()> {
        let progress = Progress::new(payments as usize);
        progress.stage("making a day of payments");
        let outcomes = ["payment_intent.succeeded", "payment_intent.payment_failed", "charge.refunded"];
        endpoints.push((&self.main, self.main.listen("/hooks", &outcomes).await?));
        endpoints.push((&self.outlet, self.outlet.listen("/broken", &["payment_intent.payment_failed"]).await?));

        let day_ms = 24 * 3_600_000;
        let troubles = [
            (Sequel::Capture, json!({ "fault": "fail_later", "on": "capture", "ms": 200 })),
            (Sequel::Nothing, json!({ "fault": "pending", "ms": day_ms })),
            (Sequel::Nothing, json!({ "fault": "pending", "ms": day_ms })),
        ];
        let troubles: Vec<_> = troubles.into_iter().take((payments / RISK_EVERY) as usize).collect();
        for batch in day::batches(u64::from(payments) - troubles.len() as u64, SystemClock.now()) {
            self.clock.jump_to(batch.at);
            self.set_faults(|is_first| batch.faults(is_first)).await?;
            let orders = stream::iter(0..batch.payments).map(|_| self.place(Order::random(), &progress));
            orders.buffer_unordered(AT_ONCE).try_collect::<()>().await?;
        }
        for (sequel, fault) in troubles {
            self.set_faults(|_| fault.clone()).await?;
            self.place(Order::plain(sequel), &progress).await?;
        }
        Ok(())
    }

    async fn place(&self, order: Order, progress: &Progress) -> Result<()> {
        if order.is_outlets { &self.outlet } else { &self.main }.place(&order).await?;
        progress.order_done();
        Ok(())
    }

    async fn set_faults(&self, faults: impl Fn(bool) -> Value) -> Result<()> {
        for (url, is_first) in &self.mocks {
            let request = self.client.post(format!("{url}/_mock/faults")).body(faults(*is_first).to_string());
            request.send().await?.error_for_status()?;
        }
        Ok(())
    }
}

async fn start_receiver() -> Result<String> {
    let listener = listen((Ipv4Addr::LOCALHOST, 0).into())?;
    let url = format!("http://{}", listener.local_addr()?);
    let answer = |status: StatusCode| post(async move |_: bytes::Bytes| status);
    let routes = Router::new().route("/hooks", answer(StatusCode::OK));
    let routes = routes.route("/broken", answer(StatusCode::SERVICE_UNAVAILABLE));
    tokio::spawn(serve(listener, routes, CancellationToken::new()));
    Ok(url)
}
