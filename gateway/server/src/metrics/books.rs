//! What only the database can tell: money at risk, and how late work is. Every node reports the same.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use payswitch_engine::Engine;
use payswitch_model::payment::Payment;
use payswitch_model::{Timestamp, Uid};
use payswitch_store::{Cursor, Lag, Page, StoreError};
use tokio::sync::Mutex;
use tokio::time::{Instant, timeout};

use super::States;
use crate::risks::words_for;

const READ_WITHIN: Duration = Duration::from_secs(5);
const MOST_PAYMENTS_COUNTED: usize = 100_000;
/// The oldest are read, since those are the ones that need a person.
const MOST_PAYMENTS_READ: usize = 5000;
/// Small, as SQLite reads on a thread that serves payments too.
const PAGE: usize = 50;
/// A reading serves for this many times as long as it took, so that scrapes can't keep the database busy.
const REST: u32 = 10;

#[derive(Default)]
pub(super) struct Books {
    /// With the time until which it serves.
    latest: Mutex<Option<(Instant, Arc<Reading>)>>,
}

struct Reading {
    lag: Lag,
    payments_at_risk: usize,
    risks: Risks,
}

#[derive(Default)]
struct Risks {
    counts: HashMap<Labels, u64>,
    oldest_seconds: HashMap<Labels, u64>,
    amounts: HashMap<Labels, u64>,
}

type Labels = [(&'static str, String); 3];

impl Books {
    /// Without the database these series are left out, since a zero would say that all is well.
    pub async fn describe(&self, engine: &Engine, states: &mut States) {
        let reading = timeout(READ_WITHIN, self.reading(engine)).await.ok().and_then(Result::ok);
        states.gauge("payswitch_database_up", "1 if the database answered this scrape", reading.is_some());
        let Some(Reading { lag, payments_at_risk, risks }) = reading.as_deref() else { return };

        let queues = [("payments", lag.jobs), ("webhooks", lag.deliveries), ("receipts", lag.receipts)];
        let help = "How long the most overdue job has been waiting";
        states.gauges(
            "payswitch_job_lag_seconds",
            help,
            queues.map(|(queue, lag)| ([("queue", queue)], lag.as_secs())),
        );
        states.gauge("payswitch_payments_at_risk", "Payments that have money at risk", *payments_at_risk);
        states.gauges("payswitch_risks", "What the gateway has not settled", risks.counts.clone());
        states.gauges("payswitch_risk_oldest_age_seconds", "The age of the oldest risk", risks.oldest_seconds.clone());
        states.gauges("payswitch_risk_amount_minor_units", "Money at risk, in the API's units", risks.amounts.clone());
    }

    async fn reading(&self, engine: &Engine) -> Result<Arc<Reading>, StoreError> {
        let mut latest = self.latest.lock().await;
        let began = Instant::now();
        if let Some((_, reading)) = latest.as_ref().filter(|(until, _)| began < *until) {
            return Ok(Arc::clone(reading));
        }
        let reading = Arc::new(Reading {
            lag: engine.store().lag().await?,
            payments_at_risk: engine.store().count_payments_at_risk(MOST_PAYMENTS_COUNTED).await?,
            risks: Risks::read(engine).await?,
        });
        *latest = Some((began + began.elapsed() * REST, Arc::clone(&reading)));
        Ok(reading)
    }
}

impl Risks {
    async fn read(engine: &Engine) -> Result<Self, StoreError> {
        let (mut risks, mut after) = (Self::default(), Uid::first_at(Timestamp::default()));
        for _ in 0..MOST_PAYMENTS_READ / PAGE {
            let page = Page { cursor: Some(Cursor::NewerThan(after)), ..Page::first(PAGE) };
            let payments = engine.store().payments_at_risk(&page).await?;
            payments.items.iter().for_each(|payment| risks.add(payment, engine.now()));
            let Some(newest) = payments.items.first().filter(|_| payments.has_more) else { break };
            after = newest.id().0;
            tokio::task::yield_now().await;
        }
        Ok(risks)
    }

    fn add(&mut self, payment: &Payment, now: Timestamp) {
        for risk in payment.risks() {
            let (kind, state) = words_for(risk.kind);
            let labels = |last| [("mode", payment.owner().mode.to_string()), ("kind", kind.to_owned()), last];
            let by_state = labels(("state", state.to_owned()));
            *self.counts.entry(by_state.clone()).or_default() += 1;
            let oldest = self.oldest_seconds.entry(by_state).or_default();
            *oldest = now.since(risk.since).as_secs().max(*oldest);
            let amount = self.amounts.entry(labels(("currency", risk.amount.currency.to_string()))).or_default();
            *amount = amount.saturating_add(risk.amount.amount.get());
        }
    }
}
