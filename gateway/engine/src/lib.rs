//! The model decides, and the engine sequences.
//!
//! Everything here is one loop. A merchant's request, a processor's answer, a webhook and a job that comes due each
//! change a payment. The change is committed together with the work that it calls for, and only then does that work
//! start. Its result is the next change.
//!
//! ```text
//!   request ──┐
//!   webhook ──┼─► change ─► COMMIT payment, events, jobs, reply ─► turn ─► adapter ─► processor
//!   job ──────┤                                                      │
//!             └──────────────────── what the turn learned ◄──────────┘
//! ```
//!
//! So nothing is sent that is not on disk, and after a crash the jobs finish what a request began.

mod admission;
mod checkout;
mod commit;
mod desk;
mod erasure;
mod error;
mod facts;
mod finance;
mod flows;
mod idempotency;
mod jobs;
mod observer;
mod processor;
mod request;
mod routing;
mod runtime;
mod scheduler;
mod settings;
mod stopwatch;
#[cfg(test)]
mod tests;
mod turn;
mod watch;

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use arc_swap::ArcSwap;
use futures_util::FutureExt;
use payswitch_model::{MerchantId, Mode, Timestamp};
use payswitch_rules::Account;
use payswitch_store::{NodeId, Store, Vault};
use tracing::Instrument;

pub use crate::admission::{Admission, Overloaded, Place};
pub use crate::checkout::{Checkout, OrderChange, SessionPresenter, SessionRequest, Submission};
use crate::desk::Desks;
use crate::erasure::Eraser;
pub use crate::error::Error;
pub use crate::flows::{IntentEdit, MethodChoice, NewMethod};
pub use crate::observer::{CallKind, CallResult, Observer, Unobserved};
pub use crate::processor::{BreakerSettings, BreakerState, Processor, ProcessorSettings};
pub use crate::request::{Accepted, Asked, IdempotencyKey, Presenter, Reply, Request};
pub use crate::routing::Orders;
use crate::routing::Results;
use crate::runtime::Tasks;
pub use crate::runtime::{Ids, Runtime, Spawner};
use crate::scheduler::Schedule;
pub use crate::settings::{Retention, Settings};
pub use crate::watch::Watch;
use crate::watch::Watchers;

pub struct Engine {
    store: Store,
    vault: Vault,
    settings: Settings,
    processors: BTreeMap<String, Processor>,
    accounts: Vec<Account>,
    orders: ArcSwap<Orders>,
    results: Results,
    runtime: Runtime,
    node: NodeId,
    ids: Ids,
    tasks: Tasks,
    desks: Desks,
    schedule: Schedule,
    eraser: Eraser,
    watchers: Watchers,
    first_live_merchant: OnceLock<MerchantId>,
}

/// What an [`Engine`] is made of.
pub struct Parts {
    pub store: Store,
    pub vault: Vault,
    pub settings: Settings,
    pub processors: Vec<ProcessorSettings>,
    pub orders: Orders,
    pub runtime: Runtime,
}

impl Engine {
    /// Joins the live nodes and starts on whatever work is open. Refuses if some of it needs a processor that is gone.
    pub async fn start(parts: Parts) -> Result<Arc<Self>, Error> {
        let Parts { store, vault, settings, processors, orders, runtime } = parts;
        let accounts = processors.iter().map(ProcessorSettings::account).collect();
        let processors: BTreeMap<_, _> =
            processors.into_iter().map(|each| (each.name.clone(), Processor::new(each, &runtime))).collect();
        let open_work = store.processors_with_open_work().await?;
        if let Some((processor, jobs)) = open_work.into_iter().find(|(name, _)| !processors.contains_key(name)) {
            return Err(Error::ProcessorDropped { processor, jobs });
        }

        for mode in [Mode::Test, Mode::Live] {
            let has_switched = |name: &String| processors.get(name).is_some_and(|processor| processor.mode() != mode);
            if let Some(processor) = store.processors_at_work_in(mode).await?.into_iter().find(has_switched) {
                return Err(Error::ModeChanged { processor, mode });
            }
        }

        let results = Results::starting_from(store.learning().await?);
        let ids = Ids::new(Arc::clone(&runtime.clock), Arc::clone(&runtime.random));
        let engine = Arc::new(Self {
            store,
            vault,
            settings,
            processors,
            accounts,
            orders: ArcSwap::from_pointee(orders),
            results,
            node: NodeId(ids.next()),
            ids,
            tasks: Tasks::new(&runtime),
            runtime,
            desks: Desks::default(),
            schedule: Schedule::default(),
            eraser: Eraser::default(),
            watchers: Watchers::default(),
            first_live_merchant: OnceLock::new(),
        });
        engine.start_schedule().await?;
        Ok(engine)
    }

    /// Leaves jobs that come due to other nodes, or to the next start.
    pub fn stop_claiming(&self) {
        self.schedule.stop_claiming();
    }

    /// Takes no more jobs, waits up to `patience` for running work, and hands back the rest. True if all of it ended.
    pub async fn drain(&self, patience: Duration) -> bool {
        self.schedule.stop_claiming();
        let drained = self.tasks.finish(patience).await;
        self.leave().await;
        drained
    }

    /// Runs `work` to its end even if the caller stops waiting, as when a client hangs up. Shutdown waits for it.
    pub fn detached<T: Send + 'static, Work: Future<Output = T> + Send + 'static>(
        &self,
        work: Work,
    ) -> impl Future<Output = Option<T>> + use<T, Work> {
        let (done, result) = tokio::sync::oneshot::channel();
        self.tasks.spawn(work.map(|outcome| drop(done.send(outcome))).in_current_span());
        result.map(Result::ok)
    }

    /// For reading. Every change goes through the engine.
    pub fn store(&self) -> &Store {
        &self.store
    }

    pub fn vault(&self) -> &Vault {
        &self.vault
    }

    pub fn processors(&self) -> impl Iterator<Item = &Processor> {
        self.processors.values()
    }

    /// The processor that has this name now, unless the name has passed to an account in the other mode.
    fn processor_for(&self, name: &str, mode: Mode) -> Option<&Processor> {
        self.processors.get(name).filter(|processor| processor.mode() == mode)
    }

    pub fn now(&self) -> Timestamp {
        self.runtime.clock.now()
    }

    /// An id that sorts after every one that this node has made.
    pub fn new_id<Id: From<payswitch_model::Uid>>(&self) -> Id {
        self.ids.next().into()
    }
}
