//! One account at a processor: its adapter, and the stack that guards every call to it.

mod breaker;
mod pace;
mod retry;
mod stack;
#[cfg(test)]
mod tests;
mod wire;

use std::num::NonZeroU32;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use payswitch_kit::{Adapter, Capabilities};
use payswitch_model::finance::Tariff;
use payswitch_model::payment::Turn;
use payswitch_model::{Decline, Fees, Mode, Terms, Timestamp, Uid};

use self::breaker::Breaker;
pub use self::breaker::{BreakerSettings, BreakerState};
pub(crate) use self::pace::Priority;
use self::stack::{Limits, Stack};
use self::wire::ReadingWire;
pub(crate) use self::wire::TurnWire;
use crate::Runtime;
use crate::stopwatch::Stopwatch;

pub struct ProcessorSettings {
    pub name: String,
    pub adapter: Arc<dyn Adapter>,
    pub url: String,
    pub mode: Mode,
    /// Off, it takes no new payments.
    pub enabled: bool,
    /// The names or ids of the merchants who may use it, or `None` for all.
    pub merchants: Option<Vec<String>>,
    pub fees: Fees,
    /// How long after a capture its money counts as available.
    pub available_after: Duration,
    pub timeout: Duration,
    pub visible_within: Option<Duration>,
    /// Calls a second, from all nodes together.
    pub rate_limit: Option<NonZeroU32>,
    pub max_in_flight: NonZeroU32,
    pub breaker: Option<BreakerSettings>,
}

pub struct Processor {
    settings: ProcessorSettings,
    pub(crate) terms: Terms,
    stack: Stack,
    breaker: Option<Breaker>,
    unlisted_declines: AtomicU64,
}

impl Processor {
    pub(crate) fn new(settings: ProcessorSettings, runtime: &Runtime) -> Self {
        let limits = Limits { rate: settings.rate_limit, in_flight: settings.max_in_flight };
        Self {
            terms: settings.adapter.capabilities().terms(settings.timeout, settings.visible_within),
            stack: Stack::new(&settings.url, limits, runtime),
            breaker: settings.breaker.map(|breaker| Breaker::new(breaker, settings.timeout)),
            unlisted_declines: AtomicU64::new(0),
            settings,
        }
    }

    pub fn name(&self) -> &str {
        &self.settings.name
    }

    pub fn mode(&self) -> Mode {
        self.settings.mode
    }

    pub fn is_enabled(&self) -> bool {
        self.settings.enabled
    }

    pub(crate) fn fees(&self) -> &Fees {
        &self.settings.fees
    }

    pub(crate) fn tariff(&self) -> Tariff {
        Tariff { fees: self.settings.fees.clone(), available_after: self.settings.available_after }
    }

    pub fn capabilities(&self) -> &Capabilities {
        self.adapter().capabilities()
    }

    /// `None` if its breaker is switched off.
    pub fn breaker(&self) -> Option<BreakerState> {
        self.breaker.as_ref().map(Breaker::state)
    }

    /// How many of its declines since start-up had a code that is not in its adapter's table.
    pub fn unlisted_declines(&self) -> u64 {
        self.unlisted_declines.load(Ordering::Relaxed)
    }

    pub(crate) fn adapter(&self) -> &dyn Adapter {
        self.settings.adapter.as_ref()
    }

    /// Asked just before a new authorization is sent, which may become the breaker's probe.
    pub(crate) fn admits_new_payment(&self) -> bool {
        self.is_enabled() && self.breaker.as_ref().is_none_or(Breaker::admit)
    }

    /// Tells the breaker how an authorization went. A decline is an answer like any other.
    pub(crate) fn learn(&self, wire: &TurnWire<'_>, answered: bool) {
        let Some(breaker) = &self.breaker else { return };
        match (answered, wire.met_fault()) {
            (true, _) if breaker.succeeded() => tracing::info!(processor = self.name(), "breaker closed"),
            (false, true) if breaker.failed() => tracing::warn!(processor = self.name(), "breaker opened"),
            (false, false) => breaker.learned_nothing(),
            _ => {}
        }
    }

    pub(crate) fn count_unlisted(&self, decline: &Decline) {
        self.unlisted_declines.fetch_add(1, Ordering::Relaxed);
        tracing::warn!(processor = self.name(), code = ?decline.processor_code, "unlisted decline code");
    }

    pub(crate) fn wire<'a>(
        &'a self,
        reference: Uid,
        turn: &Turn,
        priority: Priority,
        waited: &'a Stopwatch,
    ) -> TurnWire<'a> {
        TurnWire::new(self, reference, *turn, priority, waited)
    }

    pub(crate) fn reading_wire(&self, now: Timestamp) -> ReadingWire<'_> {
        ReadingWire { processor: self, send_by: now + self.settings.timeout }
    }

    pub(crate) fn share_among(&self, nodes: usize) {
        self.stack.share_among(nodes);
    }
}
