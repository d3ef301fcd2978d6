//! One seed, from its first order to its verdict.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use payswitch_model::{KeyKind, Merchant, Mode, Uid};
use payswitch_store::Caller;
use tokio::time::sleep;

use crate::check::{Breach, Case, Finding, OpenRisk, UsedCard, check_store, spent_cvcs};
use crate::dice::Dice;
use crate::gateway::{Cluster, Intent};
use crate::journal::Line;
use crate::logs::Logs;
use crate::merchants::{Client, Order, Wallet, place_order};
use crate::plan::{PAYMENTS_IN_A_WORLD, Plan, RUSH, STORM, Scenario};
use crate::processors::{Entry, Network};
use crate::stage::Stage;
use crate::tally::{Tally, add_counts};

/// The first step outlasts a CVC's hour. An attempt that is dead by inference is watched for up to two days.
const REST_STEP: Duration = Duration::from_mins(70);
const LONGEST_REST: Duration = Duration::from_hours(72);

/// How a world ended.
#[derive(Default)]
pub struct Ending {
    pub tally: Tally,
    pub findings: Vec<Finding>,
    /// A hash of every reply with its time, the ledgers and the books. It is the same whenever the seed is run.
    pub fingerprint: u64,
    pub orders: Vec<Order>,
    pub entries: Vec<Entry>,
    /// For each order, the ids by which the journal may know it.
    pub names: Vec<Vec<String>>,
    pub journal: Vec<Line>,
}

pub fn live(seed: u64, keep_journal: bool) -> Result<Ending> {
    // An order's future is large, and a debug build copies it about on the stack.
    let world = std::thread::Builder::new().stack_size(16 << 20).spawn(move || live_here(seed, keep_journal))?;
    world.join().map_err(|_| anyhow::anyhow!("the world of seed {seed} panicked"))?
}

fn live_here(seed: u64, keep_journal: bool) -> Result<Ending> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().start_paused(true).build()?;
    let ending = runtime.block_on(async {
        let (stage, dice) = (Stage::new(keep_journal), Dice::new(seed));
        let _logs = tracing::subscriber::set_default(Logs(Arc::clone(&stage)));
        let plan = Arc::new(Plan::draw(Scenario::of(seed), &dice)?);
        let cluster = Cluster::start(&stage, &plan, dice.fork()).await?;
        World { stage, plan, cluster, dice }.run().await
    });
    ending.with_context(|| format!("seed {seed}"))
}

struct World {
    stage: Arc<Stage>,
    plan: Arc<Plan>,
    cluster: Arc<Cluster>,
    dice: Dice,
}

impl World {
    async fn run(&self) -> Result<Ending> {
        let mut ending = Ending::default();
        let callers = [self.enrol("shop").await?, self.enrol("hotel").await?].map(|caller| (caller, Arc::default()));
        self.start_faults().await?;
        let placing = (0..PAYMENTS_IN_A_WORLD).zip(callers.iter().cycle());
        let placing = placing.map(|(number, (caller, wallet))| self.place(number, caller, wallet).map(tokio::spawn));
        let placing = placing.collect::<Result<Vec<_>>>()?;
        sleep(STORM).await;
        self.stop_faults().await?;

        for task in placing {
            let (order, outcome) = task.await?;
            let alarm =
                |error| Finding { breach: Breach::Alarm, order: Some(order.number), what: format!("{error:#}") };
            ending.findings.extend(outcome.err().map(alarm));
            ending.orders.push(order);
        }
        // Until every pause has ended, a node may still be about to take a CVC back.
        let [.., longest_pause] = self.plan.pauses();
        sleep(longest_pause + Duration::from_secs(10)).await;
        ending.findings.extend(spent_cvcs(&self.cluster, &self.stage, &ending.orders).await?);
        self.come_to_rest().await?;
        self.judge(&mut ending).await?;
        self.count(&mut ending).await?;
        ending.journal = self.stage.journal.take();
        Ok(ending)
    }

    async fn enrol(&self, name: &str) -> Result<Arc<Caller>> {
        let id = Uid::new(self.stage.clock.now(), self.dice.random().next_u64());
        let merchant = Merchant { id: id.into(), name: name.into() };
        let [actor, action, subject, detail] = ["simulation", "merchant.create", name, ""].map(str::to_owned);
        let entry = payswitch_store::AuditEntry { id, actor, action, subject, detail };
        self.cluster.store().create_merchant(&merchant, &[], &entry).await?;
        Ok(Arc::new(Caller { merchant, mode: Mode::Test, kind: KeyKind::Secret }))
    }

    fn place(
        &self,
        number: u64,
        caller: &Arc<Caller>,
        wallet: &Arc<Wallet>,
    ) -> Result<impl Future<Output = (Order, Result<()>)> + use<>> {
        let (dice, plan) = (self.dice.fork(), Arc::clone(&self.plan));
        let (order, arrival) = (Order::draw(number, &plan, &dice)?, dice.millis(0..=RUSH.as_secs() * 1000));
        let (cluster, wallet) = (Arc::clone(&self.cluster), Arc::clone(wallet));
        let client = Client::new(order, Arc::clone(caller), cluster, Arc::clone(&self.stage), dice);
        Ok(async move {
            sleep(arrival).await;
            let outcome = place_order(&client, &plan, &wallet).await;
            (client.order.into_inner(), outcome)
        })
    }

    async fn start_faults(&self) -> Result<()> {
        self.stage.set_stormy(!self.plan.scenario.is_hanging());
        for mock in &self.cluster.mocks {
            mock.start_faults(&self.plan, &self.dice).await?;
        }
        Ok(())
    }

    async fn stop_faults(&self) -> Result<()> {
        self.stage.journal.announce(|| "faults stop".into());
        self.stage.set_stormy(false);
        for mock in &self.cluster.mocks {
            mock.stop_faults(&self.stage).await?;
        }
        Ok(())
    }

    /// Lets time run on until neither the gateway nor a mock has anything left to do.
    async fn come_to_rest(&self) -> Result<()> {
        self.cluster.go_quiet().await;
        while self.stage.journal.elapsed() < LONGEST_REST {
            sleep(REST_STEP).await;
            let mut at_rest = self.cluster.store().next_job_in().await?.is_none();
            for mock in &self.cluster.mocks {
                at_rest = at_rest && mock.calls().await?.is_at_rest();
            }
            if at_rest {
                break;
            }
        }
        Ok(())
    }

    async fn judge(&self, ending: &mut Ending) -> Result<()> {
        let Ending { tally, findings, orders, entries, names, .. } = ending;
        for mock in &self.cluster.mocks {
            entries.extend(mock.ledger().await?);
        }
        let mut hasher = DefaultHasher::new();
        entries.hash(&mut hasher);
        for entry in entries.iter_mut() {
            entry.order = self.order_of(entry, orders).await?;
        }
        findings.extend(entries.iter().filter(|entry| entry.order.is_none()).map(|entry| Finding {
            breach: Breach::Unrecorded,
            order: None,
            what: format!("no order is for {entry:?}"),
        }));

        let (store, struck_rows) = (self.cluster.store(), std::mem::take(&mut *self.stage.struck_rows.lock()));
        for order in orders.iter() {
            let entries_of = |number| entries.iter().filter(move |entry| entry.order == Some(number));
            let shares_card = |other: &&Order| order.saved_by.is_some() && other.saved_by == order.saved_by;
            let others = orders.iter().filter(shares_card).map(|other| other.number);
            let agreements = others.chain(order.saved_by).flat_map(entries_of).collect();
            let entries: Vec<_> = entries_of(order.number).collect();
            let stored = if let Some(id) = order.intent() { store.payment(id).await? } else { None };
            let payment = stored.map(|stored| stored.value);
            names.push(crate::story::names(order, payment.as_ref(), &entries));
            let Some(payment) = payment else {
                let what = "its intent is not in the books".into();
                findings.push(Finding { breach: Breach::LostPayment, order: Some(order.number), what });
                continue;
            };
            let (last, risks) = (Intent::of(&payment), OpenRisk::all_of(&payment, &self.plan));
            let honest = self.plan.scenario != Scenario::Contradictions;
            let cards = &UsedCard::all_of(&payment, &store).await?;
            let case = Case {
                order,
                entries,
                agreements,
                cards,
                last: &last,
                risks: &risks,
                honest,
                struck_rows: &struck_rows,
            };
            findings.extend(case.check());
            tally.count(&case, &self.plan);
            order.exchanges.iter().for_each(|exchange| exchange.tries.hash(&mut hasher));
            serde_json::to_string(&payment)?.hash(&mut hasher);
        }
        findings.extend(check_store(&self.cluster, orders).await?);
        ending.fingerprint = hasher.finish();
        Ok(())
    }

    /// A verification has no amount to know it by, so it goes by its reference.
    async fn order_of(&self, entry: &Entry, orders: &[Order]) -> Result<Option<u64>> {
        if entry.authorized > 0 {
            return Ok(Order::number_for(entry.authorized).filter(|&number| number < PAYMENTS_IN_A_WORLD));
        }
        let Some(charge) = entry.reference.as_ref().and_then(|text| text.parse::<Uid>().ok()) else { return Ok(None) };
        let Some(id) = self.cluster.store().payment_of_charge(charge.into()).await? else { return Ok(None) };
        Ok(orders.iter().find(|order| order.amount() == 0 && order.intent() == Some(id)).map(|order| order.number))
    }

    async fn count(&self, ending: &mut Ending) -> Result<()> {
        let Ending { tally, findings, .. } = ending;
        tally.worlds = 1;
        tally.faults = self.stage.faults.lock().clone();
        let refused = tally.faults.get(Network::REFUSED).copied().unwrap_or(0);
        (tally.calls, tally.faulted_calls) = (refused, refused);
        for mock in &self.cluster.mocks {
            let calls = mock.calls().await?;
            tally.calls += calls.requests.values().sum::<u64>();
            tally.faulted_calls += calls.faulted.values().sum::<u64>();
            if calls.invalid > 0 || !calls.is_at_rest() {
                self.stage.alarm(format!("{} got an invalid request, or has a webhook that nobody takes", mock.name));
            }
        }
        let alarms = std::mem::take(&mut *self.stage.alarms.lock());
        findings.extend(alarms.into_iter().map(|what| Finding { breach: Breach::Alarm, order: None, what }));
        findings.extend(self.stage.refused_tokens.lock().iter().map(|processor| Finding {
            breach: Breach::ForeignToken,
            order: None,
            what: format!("{processor} was sent a token that it did not issue"),
        }));
        add_counts(&mut tally.breaches, findings.iter().map(|finding| (finding.breach, 1)));
        Ok(())
    }
}
