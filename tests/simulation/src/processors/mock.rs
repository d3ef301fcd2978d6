//! One mock processor, with the adapter that speaks to it. It is driven only through its routes under `/_mock`.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use http::header::LOCATION;
use parking_lot::Mutex;
use payswitch_bank::InProcess;
use payswitch_engine::ProcessorSettings;
use payswitch_kit::{Adapter, Capabilities, CardsBy, Credentials, MockSetup, MockWebhook, Request, Vendor};
use payswitch_model::{CardNumber, MethodType, Mode, Uid};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::faults::{self, Fault};
use super::webhooks::Webhooks;
use crate::dice::Dice;
use crate::gateway::Balancer;
use crate::plan::{Plan, Scenario};
use crate::stage::Stage;

const SECRET: &str = "00112233445566778899aabbccddeeff00112233445566778899aabbccddeeff";
/// A mock counts a fault's `times` down, which tells how often it struck.
const ENDLESS: u64 = 1 << 40;

pub struct Mock {
    pub name: &'static str,
    pub server: InProcess,
    adapter: Arc<dyn Adapter>,
    in_force: Mutex<Vec<&'static str>>,
}

/// An approval in a mock's ledger.
#[derive(Clone, Debug, Default, Deserialize, Hash)]
pub struct Entry {
    #[serde(skip)]
    pub processor: &'static str,
    pub id: String,
    pub currency: String,
    pub authorized: u64,
    pub captured: u64,
    pub refunded: u64,
    pub held: u64,
    pub reference: Option<String>,
    /// The order that it is for.
    #[serde(skip)]
    pub order: Option<u64>,
    pub method: Option<MethodType>,
    pub last4: Option<String>,
    pub initiator: String,
    pub authenticated: bool,
    pub cvc_sent: bool,
    pub token_used: bool,
    pub network_transaction_id: Option<String>,
    pub previous_network_transaction_id: Option<String>,
}

impl Entry {
    pub fn is_for(&self, charge: Uid) -> bool {
        self.reference == Some(charge.to_string())
    }

    pub fn is_off_session(&self) -> bool {
        self.initiator == "merchant"
    }
}

#[derive(Deserialize)]
pub struct Calls {
    pub requests: BTreeMap<String, u64>,
    pub faulted: BTreeMap<String, u64>,
    pub invalid: u64,
    scheduled: u64,
    webhooks: BTreeMap<String, u64>,
}

impl Calls {
    pub fn is_at_rest(&self) -> bool {
        self.scheduled == 0 && self.webhooks.get("unacknowledged") == Some(&0)
    }
}

impl Mock {
    pub fn start(vendor: &Vendor, stage: &Arc<Stage>, balancer: &Arc<Balancer>, dice: &Dice) -> Result<Self> {
        let adapter: Arc<dyn Adapter> =
            vendor.connect(&vendor.made_up_credentials(SECRET).into_iter().collect())?.into();
        let webhooks = Webhooks {
            processor: vendor.name,
            adapter: Arc::clone(&adapter),
            balancer: Arc::downgrade(balancer),
            stage: Arc::clone(stage),
        };
        let router = (vendor.mock)(MockSetup {
            clock: Arc::clone(&stage.clock),
            random: dice.fork().random(),
            credentials: Credentials::default(),
            webhook: Some(MockWebhook { url: String::new(), secret: SECRET.into(), transport: Arc::new(webhooks) }),
        })?;
        Ok(Self { name: vendor.name, server: InProcess::new(router), adapter, in_force: Mutex::default() })
    }

    pub fn can(&self) -> &Capabilities {
        self.adapter.capabilities()
    }

    /// `None` if its vendor takes the number itself.
    pub async fn tokenize(&self, number: &CardNumber) -> Result<Option<String>> {
        if self.can().cards_by == CardsBy::Number {
            return Ok(None);
        }
        let request = Request::post_json("/_mock/tokens", &json!({"number": number.expose()}))?;
        Ok(self.ask::<BTreeMap<String, String>>(request).await?.remove("token"))
    }

    /// Its name serves as its URL.
    pub fn settings(&self, plan: &Plan) -> ProcessorSettings {
        ProcessorSettings {
            name: self.name.into(),
            adapter: Arc::clone(&self.adapter),
            url: self.name.into(),
            mode: Mode::Test,
            enabled: true,
            merchants: None,
            fees: Default::default(),
            available_after: Default::default(),
            timeout: plan.timeout,
            visible_within: Some(plan.visible_within),
            rate_limit: plan.rate_limit,
            max_in_flight: plan.max_in_flight,
            breaker: plan.breaker,
        }
    }

    pub async fn start_faults(&self, plan: &Plan, dice: &Dice) -> Result<()> {
        let visible_within = plan.visible_within;
        let honest = faults::honest(
            plan.timeout,
            visible_within,
            self.can().three_d_secure && self.can().challenge_on_request,
            dice,
        );
        let is_first = plan.vendors.first().is_some_and(|first| first.0.name == self.name);
        self.set_faults(match plan.scenario {
            Scenario::Faults => honest,
            Scenario::Contradictions => [faults::contradictory(plan.timeout, visible_within, dice), honest].concat(),
            Scenario::Hanging { .. } if is_first => faults::hanging(),
            Scenario::Hanging { .. } => Vec::new(),
        })
        .await
    }

    pub async fn stop_faults(&self, stage: &Stage) -> Result<()> {
        #[derive(Deserialize)]
        struct Left {
            times: u64,
        }
        let left: Vec<Left> = self.ask(Request::get("/_mock/faults")).await?;
        self.in_force.lock().iter().zip(left).for_each(|(name, left)| stage.count(name, ENDLESS - left.times));
        self.set_faults(Vec::new()).await
    }

    pub async fn ledger(&self) -> Result<Vec<Entry>> {
        let mut ledger: Value = self.ask(Request::get("/_mock/ledger")).await?;
        let entries: Vec<Entry> =
            serde_json::from_value(ledger.get_mut("payments").map(Value::take).unwrap_or_default())?;
        Ok(entries.into_iter().map(|entry| Entry { processor: self.name, ..entry }).collect())
    }

    /// Presses a button on a buyer's page, and gives the query that the buyer is sent back with.
    pub async fn answer_page(&self, url: &str, outcome: &str) -> Result<String> {
        let response = self.server.call(Request::post_form(url, &[("outcome", outcome)])).await?;
        let way_back = response.headers.get(LOCATION).context("a page has no way back")?.to_str()?;
        Ok(way_back.split_once('?').map(|(_, query)| query.into()).unwrap_or_default())
    }

    pub async fn calls(&self) -> Result<Calls> {
        self.ask(Request::get("/_mock/calls")).await
    }

    async fn set_faults(&self, faults: Vec<Fault>) -> Result<()> {
        *self.in_force.lock() = faults.iter().map(|(name, ..)| *name).collect();
        let worded = faults.into_iter().map(|(_, per_thousand, mut fault)| {
            if let Some(fields) = fault.as_object_mut() {
                fields.insert("rate".into(), json!(f64::from(per_thousand) / 1000.0));
                fields.insert("times".into(), json!(ENDLESS));
            }
            fault
        });
        self.ask::<Value>(Request::post_json("/_mock/faults", &worded.collect::<Vec<_>>())?).await.map(drop)
    }

    async fn ask<T: DeserializeOwned>(&self, request: Request) -> Result<T> {
        let response = self.server.call(request).await?;
        ensure!(response.status.is_success(), "{}: {}", self.name, String::from_utf8_lossy(&response.body));
        Ok(serde_json::from_slice(&response.body)?)
    }
}
