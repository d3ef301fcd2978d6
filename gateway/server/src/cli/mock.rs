use std::net::SocketAddr;
use std::sync::Arc;

use anyhow::{Context, Result};
use axum::Router;
use clap::Args;
use payswitch_kit::{Credentials, HttpTransport, MockSetup, MockWebhook, OsRandom, SystemClock, Vendor};
use payswitch_model::Clock;
use payswitch_rules::unknown_name;
use tokio_util::sync::CancellationToken;
use url::Url;

use super::stop_signal;
use crate::config::{Log, parse_address};
use crate::gateway::listen;
use crate::listener::serve;
use crate::logging;
use payswitch_registry::VENDORS;

#[derive(Args)]
pub struct Mock {
    #[arg(value_name = "ADAPTER", value_parser = vendor)]
    vendor: Vendor,
    #[arg(long, value_name = "ADDR", value_parser = parse_address)]
    listen: SocketAddr,
    /// Where to send webhooks, such as http://127.0.0.1:4242/hooks/NAME
    #[arg(long, value_name = "URL", requires = "webhook_secret")]
    webhook_url: Option<Url>,
    /// What to sign them with
    #[arg(long, value_name = "SECRET", requires = "webhook_url")]
    webhook_secret: Option<String>,
    /// Insist on this credential. Any value passes for one that is not given
    #[arg(long, value_name = "NAME=VALUE", value_parser = credential)]
    credential: Vec<(String, String)>,
}

fn vendor(name: &str) -> Result<Vendor, String> {
    let known = || VENDORS.iter().map(|vendor| vendor.name).collect::<Vec<_>>();
    VENDORS
        .iter()
        .copied()
        .find(|vendor| vendor.name.eq_ignore_ascii_case(name))
        .ok_or_else(|| unknown_name("adapter", name, &known()))
}

fn credential(pair: &str) -> Result<(String, String), &'static str> {
    pair.split_once('=').map(|(name, value)| (name.to_owned(), value.to_owned())).ok_or("must be NAME=VALUE")
}

impl Mock {
    pub async fn run(self) -> Result<()> {
        logging::start(Log::default());
        let webhook = self.webhook_url.map(String::from).zip(self.webhook_secret);
        let routes = routes(&self.vendor, self.credential.into_iter().collect(), webhook, Arc::new(SystemClock))?;
        let (stop, listener) = (stop_signal()?, listen(self.listen)?);
        say!("The {} mock is listening on http://{}", self.vendor.name, listener.local_addr()?);
        tokio::spawn(serve(listener, routes, CancellationToken::new()));
        stop.await;
        Ok(())
    }
}

/// `webhook` is a URL and a secret.
pub fn routes(
    vendor: &Vendor,
    credentials: Credentials,
    webhook: Option<(String, String)>,
    clock: Arc<dyn Clock>,
) -> Result<Router> {
    vendor.check_names(&credentials)?;
    let transport = Arc::new(HttpTransport::new()?);
    let webhook = webhook.map(|(url, secret)| MockWebhook { url, secret: secret.into(), transport });
    let setup = MockSetup { clock, random: Arc::new(OsRandom), credentials, webhook };
    (vendor.mock)(setup).with_context(|| format!("the {} mock", vendor.name))
}
