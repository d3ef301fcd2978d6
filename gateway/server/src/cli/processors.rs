//! What each configured processor can do, whether its credentials work, and pausing it.

use std::sync::Arc;

use anyhow::{Result, ensure};
use clap::{Args, Subcommand};
use futures_util::future::join_all;
use payswitch_kit::{Adapter, DirectWire, Fault, HttpTransport, WireError};
use tokio::time::timeout;

use super::ConfigFile;
use super::rules::open_rulebook;
use crate::abilities;
use crate::actor::Actor;
use crate::config::{Config, ProcessorConfig};

#[derive(Args)]
#[command(args_conflicts_with_subcommands = true)]
pub struct Processors {
    #[command(subcommand)]
    order: Option<Order>,
    #[command(flatten)]
    file: ConfigFile,
}

#[derive(Subcommand)]
enum Order {
    /// Send a processor no new payments, on every node. Captures and refunds still go there
    Pause(Named),
    /// End a pause
    Resume(Named),
}

#[derive(Args)]
struct Named {
    processor: String,
    #[command(flatten)]
    file: ConfigFile,
}

impl Processors {
    pub async fn run(self) -> Result<()> {
        let (Named { processor, file }, paused) = match self.order {
            None => return describe(&self.file.load()?).await,
            Some(Order::Pause(named)) => (named, true),
            Some(Order::Resume(named)) => (named, false),
        };
        let changed = open_rulebook(&file.load()?).await?.set_paused(&Actor::CommandLine, &processor, paused).await?;
        say!(
            "{processor} {} {}",
            if changed { "is now" } else { "was already" },
            if paused { "paused" } else { "in service" }
        );
        Ok(())
    }
}

async fn describe(config: &Config) -> Result<()> {
    let transport = Arc::new(HttpTransport::new()?);
    let checks = config.processors.iter().map(async |(name, processor)| {
        let adapter = processor.vendor.connect(&processor.credentials)?;
        let verdict = check(&*adapter, processor, Arc::clone(&transport)).await;
        anyhow::Ok((name, processor, adapter, verdict))
    });

    let mut failed = Vec::new();
    for checked in join_all(checks).await {
        let (name, processor, adapter, verdict) = checked?;
        let state = if processor.enabled { "" } else { ", disabled" };
        say!("{name}: {}, {} mode{state}, at {}", processor.vendor.name, processor.mode, processor.url);
        failed.extend(verdict.is_err().then_some(name.as_str()));
        let credentials = verdict.map_or_else(|why| format!("FAILED: {why}"), |()| "ok".into());
        let secret = processor.vendor.webhook_credential;
        let webhooks = match processor.credentials.optional(secret) {
            Some(_) => format!("taken at /hooks/{name}; only a delivery can test `{secret}`"),
            None => format!("off, as there is no `{secret}`"),
        };
        let can = adapter.capabilities();
        let warnings = can.warnings.iter().map(|warning| ("Warning", warning.clone()));
        let rows = [("Credentials", credentials), ("Webhooks", webhooks)].into_iter().chain(abilities::of(can));
        for (label, text) in rows.chain(warnings) {
            say!("  {label:<19}{text}");
        }
        say!("");
    }
    ensure!(failed.is_empty(), "the credentials could not be confirmed for {}", failed.join(", "));
    Ok(())
}

async fn check(
    adapter: &dyn Adapter,
    processor: &ProcessorConfig,
    transport: Arc<HttpTransport>,
) -> Result<(), String> {
    let wire = DirectWire { url: processor.url.clone(), transport };
    match timeout(processor.timeout, adapter.check_credentials(&wire)).await {
        Ok(Ok(())) => Ok(()),
        Ok(Err(Fault::Wire(WireError::NotSent(why) | WireError::MaybeSent(why)))) => {
            Err(format!("the processor could not be reached: {why}"))
        }
        Ok(Err(fault @ (Fault::Rejected(_) | Fault::Unclear(_)))) => {
            Err(format!("{fault}. Check `url`, to which the adapter adds the vendor's paths"))
        }
        Ok(Err(fault)) => Err(fault.to_string()),
        Err(_) => Err(format!("no reply in {}", humantime::format_duration(processor.timeout))),
    }
}
