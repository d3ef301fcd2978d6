//! The mock processors. They live in the drill's own process, where no kill reaches their ledgers.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use async_trait::async_trait;
use payswitch_kit::{
    Credentials, Departure, HttpTransport, MockSetup, MockWebhook, Request, Response, SeededRandom, SystemClock,
    Transport, WireError,
};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tokio_util::sync::CancellationToken;

use super::client::loopback_client;
use super::directory::Directory;
use super::evidence::Booking;
use super::processor::Processor;
use super::timing::READ_WITHIN;
use crate::gateway::listen;
use crate::listener::serve;

pub struct Mock {
    pub processor: Processor,
    pub url: String,
    http: reqwest::Client,
}

#[derive(Deserialize)]
pub struct Calls {
    requests: BTreeMap<String, u64>,
    faulted: BTreeMap<String, u64>,
    scheduled: u64,
    webhooks: Webhooks,
}

#[derive(Deserialize)]
struct Webhooks {
    unacknowledged: u64,
    acknowledged: u64,
}

#[derive(Deserialize)]
struct Ledger {
    payments: Vec<Booking>,
}

/// Hands each webhook to a node that is running, as a load balancer would. The mock bounds the wait for one.
struct Relay {
    nodes: Directory,
    network: HttpTransport,
}

#[async_trait]
impl Transport for Relay {
    async fn send(&self, path: &str, request: Request, departure: &Departure) -> Result<Response, WireError> {
        let node = self.nodes.running().await.ok_or_else(|| WireError::NotSent("no node is running".into()))?;
        self.network.send(&format!("http://{}{path}", node.api), request, departure).await
    }
}

impl Mock {
    pub async fn start(processor: &Processor, nodes: &Directory, seed: u64) -> Result<Self> {
        let webhook = MockWebhook {
            url: format!("/hooks/{}", processor.name()),
            secret: processor.webhook_secret.clone().into(),
            transport: Arc::new(Relay { nodes: nodes.clone(), network: HttpTransport::new()? }),
        };
        let setup = MockSetup {
            clock: Arc::new(SystemClock),
            random: Arc::new(SeededRandom::new(seed)),
            credentials: Credentials::from_iter(processor.credentials.clone()),
            webhook: Some(webhook),
        };
        let routes = (processor.vendor.mock)(setup).with_context(|| format!("the {} mock", processor.name()))?;
        let listener = listen((Ipv4Addr::LOCALHOST, 0).into())?;
        let url = format!("http://{}", listener.local_addr()?);
        tokio::spawn(serve(listener, routes, CancellationToken::new()));
        Ok(Self { processor: processor.clone(), url, http: loopback_client()? })
    }

    pub async fn set_faults(&self, faults: &Value) -> Result<()> {
        let request = self.http.post(format!("{}/_mock/faults", self.url)).body(faults.to_string());
        self.control::<Value>(request).await.map(drop)
    }

    pub async fn tokenize(&self, number: &str) -> Result<String> {
        #[derive(Deserialize)]
        struct Issued {
            token: String,
        }
        let request =
            self.http.post(format!("{}/_mock/tokens", self.url)).body(json!({ "number": number }).to_string());
        Ok(self.control::<Issued>(request).await?.token)
    }

    pub async fn calls(&self) -> Result<Calls> {
        self.control(self.http.get(format!("{}/_mock/calls", self.url))).await
    }

    pub async fn ledger(&self) -> Result<Vec<Booking>> {
        Ok(self.control::<Ledger>(self.http.get(format!("{}/_mock/ledger", self.url))).await?.payments)
    }

    async fn control<T: DeserializeOwned>(&self, request: reqwest::RequestBuilder) -> Result<T> {
        let exchange = async {
            let response = request.timeout(READ_WITHIN).send().await?;
            let (status, body) = (response.status(), response.bytes().await?);
            ensure!(status.is_success(), "{status}: {}", String::from_utf8_lossy(&body));
            Ok(serde_json::from_slice(&body)?)
        };
        exchange.await.with_context(|| format!("the {} mock", self.processor.name()))
    }
}

impl Calls {
    pub fn total(&self) -> u64 {
        self.requests.values().sum()
    }

    pub fn faulted(&self) -> u64 {
        self.faulted.values().sum()
    }

    pub fn webhooks(&self) -> u64 {
        self.webhooks.acknowledged
    }

    /// Grows whenever a ledger may have changed. Look-ups are left out, as dead attempts are watched for a day.
    pub fn activity(&self) -> u64 {
        self.total().saturating_sub(self.requests.get("look_up").copied().unwrap_or(0)) + self.webhooks()
    }

    pub fn is_at_rest(&self) -> bool {
        self.scheduled == 0 && self.webhooks.unacknowledged == 0
    }
}
