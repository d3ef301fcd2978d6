//! The sample configuration, with a mock started for each of its processors.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
use clap::Args;
use payswitch_kit::{Credentials, OsRandom};
use payswitch_model::{KeyKind, Mode, Random};
use payswitch_store::{Access, IssuedKey, MasterKey, Store};
use secrecy::ExposeSecret;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use super::{SAMPLE_CONFIG, SAMPLE_RULES, demo_link, mock, secrets, stop_signal};
use crate::actor::Actor;
use crate::config::{Config, parse_address};
use crate::gateway::{Demo, Gateway, Listeners, listen, open_store};
use crate::keys::issue;
use crate::listener::serve;
use crate::logging;
use crate::merchants::new_merchant;
use crate::shop::Shop;
use crate::traffic::{LateClock, MOST_PAYMENTS, Traffic};

const ANY_PORT: SocketAddr = SocketAddr::new(std::net::IpAddr::V4(Ipv4Addr::LOCALHOST), 0);
/// A mock shows a request as soon as it has it.
const VISIBLE_WITHIN: std::time::Duration = std::time::Duration::from_secs(2);

#[derive(Args)]
pub struct Dev {
    /// The merchant API [default: 127.0.0.1:4242]
    #[arg(long, value_name = "ADDR", value_parser = parse_address)]
    listen: Option<SocketAddr>,
    /// The admin side [default: 127.0.0.1:4243, or any free port]
    #[arg(long, value_name = "ADDR", value_parser = parse_address)]
    admin_listen: Option<SocketAddr>,
    /// Keep the database and the rules here [default: a folder that is removed on exit]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Fill the console with this many varied payments, spread over the last day. Only warnings are then logged
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=MOST_PAYMENTS))]
    traffic: Option<u32>,
}

impl Dev {
    pub async fn run(self) -> Result<()> {
        let temporary = tempfile::Builder::new().prefix("payswitch-dev-").tempdir()?;
        let folder = self.data.as_deref().unwrap_or(temporary.path());
        std::fs::create_dir_all(folder).with_context(|| folder.display().to_string())?;
        let mut config = Config::with_environment(SAMPLE_CONFIG, &folder.join("payswitch.toml"))?;
        config.webhooks.allow_private_addresses = true;
        if !config.rules.exists() {
            secrets::write_private(&config.rules, SAMPLE_RULES)?;
        }
        let clock = Arc::new(LateClock::default());
        if self.traffic.is_some() {
            clock.fall_behind();
            config.log.level = config.log.level.min(tracing::Level::WARN);
        }
        let _traces = logging::start_with_traces(&config)?;

        let stop = stop_signal()?;
        let store = open_store(&config.database, Access::Serve).await?;
        let api = listen(self.listen.unwrap_or(config.listen))?;
        let admin = match (self.admin_listen, listen(self.admin_listen.unwrap_or(config.admin_listen))) {
            (None, Err(_)) => listen(ANY_PORT)?,
            (_, bound) => bound?,
        };
        let (url, admin_url) = (local_url(&api)?, local_url(&admin)?);
        let public_url = config.public_url.get_or_insert_with(|| url.clone()).clone();
        start_mocks(&mut config, &url, &clock).await?;

        let token = secrets::admin_token()?.unwrap_or_else(|| OsRandom.token(32).into());
        let listeners = Listeners { api, admin: Some((admin, token.clone())) };
        let demo = Demo { token: OsRandom.token(32).into(), clock: clock.clone() };
        let gateway = Gateway::start(&config, store, &master_key(folder)?, listeners, Some(&demo)).await?;
        let [secret, publishable] = demo_keys(gateway.engine.store(), "demo").await?;
        let (secret, publishable) = (secret.token.expose_secret(), publishable.token.expose_secret());
        let shop_url = start_shop(public_url, &url, secret, publishable).await?;

        let checkout_url = demo_link::create(&gateway, secret).await.context("the demo checkout")?;

        say!("payswitch is serving, with mock processors. No real money moves.\n");
        say!("  API              {url}\n  Secret key       {secret}\n  Publishable key  {publishable}");
        say!("  Admin            {admin_url}\n  Admin token      {}", token.expose_secret());
        for (name, processor) in &config.processors {
            say!("  {name:<16} {}/_mock/ledger", processor.url);
        }
        say!("\n  Example shop     {shop_url}");
        say!("  Hosted checkout  {checkout_url}");
        say!("  Console          {admin_url}/demo/{}", demo.token.expose_secret());
        say!("\nTake a payment:\n");
        say!(
            "curl {url}/v1/payment_intents -u {secret}: -d amount=1999 -d currency=usd -d payment_method=pm_card_visa -d confirm=true\n"
        );
        match self.traffic {
            None => gateway.serve_until(stop).await,
            Some(payments) => {
                let [other, _] = demo_keys(gateway.engine.store(), "demo outlet").await?;
                let traffic = Traffic::new(&config, &url, [secret.into(), other.token], clock).await?;
                gateway.serve_until(traffic.run(payments, stop)).await;
            }
        }
        Ok(())
    }
}

fn local_url(listener: &TcpListener) -> Result<String> {
    let mut address = listener.local_addr()?;
    if address.ip().is_unspecified() {
        address.set_ip(Ipv4Addr::LOCALHOST.into());
    }
    Ok(format!("http://{address}"))
}

async fn start_mocks(config: &mut Config, gateway_url: &str, clock: &Arc<LateClock>) -> Result<()> {
    for (name, processor) in &mut config.processors {
        let secret = processor.credentials.optional(processor.vendor.webhook_credential);
        let webhook = secret.map(|secret| (format!("{gateway_url}/hooks/{name}"), secret.expose_secret().to_owned()));
        let (routes, listener) =
            (mock::routes(&processor.vendor, Credentials::default(), webhook, clock.clone())?, listen(ANY_PORT)?);
        processor.url = local_url(&listener)?;
        processor.visible_within.get_or_insert(VISIBLE_WITHIN);
        tokio::spawn(serve(listener, routes, CancellationToken::new()));
    }
    Ok(())
}

/// On a port of its own, so that its page is another origin than the gateway, as a real shop's is.
async fn start_shop(public_url: String, api_url: &str, secret_key: &str, publishable_key: &str) -> Result<String> {
    let shop = Shop {
        public_url,
        api_url: api_url.to_owned(),
        publishable_key: publishable_key.to_owned(),
        secret_key: secret_key.into(),
        client: reqwest::Client::builder().no_proxy().build()?,
    };
    let listener = listen(ANY_PORT)?;
    let url = local_url(&listener)?;
    tokio::spawn(serve(listener, shop.routes(), CancellationToken::new()));
    Ok(url)
}

/// Unless one is given, it is kept beside the database. That suits test cards only.
fn master_key(folder: &Path) -> Result<MasterKey> {
    if let Some(key) = secrets::master_key()? {
        return Ok(key);
    }
    let path = folder.join("master.key");
    if !path.exists() {
        secrets::write_private(&path, &secrets::generate())?;
    }
    std::fs::read_to_string(&path)?.parse().with_context(|| path.display().to_string())
}

/// Only hashes are stored, so each start issues new keys. Earlier ones keep working.
async fn demo_keys(store: &Store, name: &str) -> Result<[IssuedKey; 2]> {
    let keys = [KeyKind::Secret, KeyKind::Publishable].map(|kind| issue(Mode::Test, kind, None));
    let by = Actor::CommandLine;
    match store.merchant_named(name).await? {
        None => {
            store
                .create_merchant(&new_merchant(name)?, &keys, &by.did("merchant.create", name, "with test keys"))
                .await?
        }
        Some(merchant) => {
            for key in &keys {
                store
                    .add_key(&merchant, key, &by.did("key.create", key.id, format_args!("test key of {name}")))
                    .await?;
            }
        }
    }
    Ok(keys)
}
