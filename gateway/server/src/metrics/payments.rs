//! What the engine tells of attempts, of calls to processors, and of its own speed.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use payswitch_engine::{CallKind, CallResult, Observer};
use payswitch_model::{Decline, DeclineCode, Decliner};
use prometheus_client::encoding::{EncodeLabelValue, LabelValueEncoder};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::Registry;

use super::latency;

const OUTCOMES: [&str; 5] = ["approved", "declined", "rejected", "unavailable", "withdrawn"];
const OVERHEAD_BOUNDS_SECONDS: [f64; 14] =
    [0.00025, 0.0005, 0.001, 0.002, 0.004, 0.008, 0.016, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 5.0];

/// A processor's name, and then further labels.
type By<Value, const N: usize> = ([(&'static str, Arc<str>); 1], [(&'static str, Value); N]);

pub(super) struct Payments {
    /// The `processor` label of each that is configured.
    processors: BTreeMap<String, [(&'static str, Arc<str>); 1]>,
    attempts: Family<By<&'static str, 1>, Counter>,
    declines: Family<By<Code, 1>, Counter>,
    calls: Family<By<&'static str, 2>, Counter>,
    call_time: Family<By<&'static str, 1>, Histogram>,
    overhead: Histogram,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Code(DeclineCode);

impl EncodeLabelValue for Code {
    fn encode(&self, encoder: &mut LabelValueEncoder<'_>) -> std::fmt::Result {
        self.0.to_string().encode(encoder)
    }
}

impl Payments {
    pub fn register<'a>(registry: &mut Registry, processors: impl Iterator<Item = &'a String>) -> Self {
        let payments = Self {
            processors: processors.map(|name| (name.clone(), [("processor", name.as_str().into())])).collect(),
            attempts: Family::default(),
            declines: Family::default(),
            calls: Family::default(),
            call_time: Family::new_with_constructor(latency),
            overhead: Histogram::new(OVERHEAD_BOUNDS_SECONDS),
        };
        payments.start_from_zero();
        let Self { attempts, declines, calls, call_time, overhead, .. } = &payments;
        registry.register("payswitch_attempts", "Attempts whose outcome became known", attempts.clone());
        registry.register("payswitch_declines", "Attempts that failed, by decline code", declines.clone());
        registry.register("payswitch_processor_calls", "Calls to processors that ended", calls.clone());
        let help = "How long a call to a processor took, unless it was not sent";
        registry.register("payswitch_processor_call_duration_seconds", help, call_time.clone());
        let help = "A confirm's time, less the time that it waited for processors";
        registry.register("payswitch_confirm_overhead_seconds", help, overhead.clone());
        payments
    }

    /// Prometheus sees no increase in a counter that first appears with a 1.
    fn start_from_zero(&self) {
        for processor in self.processors.values() {
            for outcome in OUTCOMES {
                drop(self.attempts.get_or_create(&(processor.clone(), [("outcome", outcome)])));
            }
            for code in DeclineCode::ALL {
                drop(self.declines.get_or_create(&(processor.clone(), [("code", Code(code))])));
            }
        }
    }
}

impl Observer for Payments {
    fn attempt_ended(&self, processor: &str, decline: Option<&Decline>) {
        let Some(processor) = self.processors.get(processor) else { return };
        let [approved, declined, rejected, unavailable, withdrawn] = OUTCOMES;
        let outcome = match decline.map(|decline| decline.by) {
            None => approved,
            Some(Decliner::Issuer) => declined,
            Some(Decliner::Processor) => rejected,
            Some(Decliner::Outage) => unavailable,
            Some(Decliner::Gateway) => withdrawn,
        };
        self.attempts.get_or_create(&(processor.clone(), [("outcome", outcome)])).inc();
        if let Some(decline) = decline {
            self.declines.get_or_create(&(processor.clone(), [("code", Code(decline.code))])).inc();
        }
    }

    fn call_ended(&self, processor: &str, kind: CallKind, result: CallResult, took: Duration) {
        let Some(processor) = self.processors.get(processor) else { return };
        let call = ("call", kind.name());
        self.calls.get_or_create(&(processor.clone(), [call, ("result", result.name())])).inc();
        if result != CallResult::NotSent {
            self.call_time.get_or_create(&(processor.clone(), [call])).observe(took.as_secs_f64());
        }
    }

    fn confirm_answered(&self, overhead: Duration) {
        self.overhead.observe(overhead.as_secs_f64());
    }
}
