//! Logs and drafts for which the true change is known, as every payment's outcome at every processor is drawn.

use payswitch_rules::{Estimate, Estimator, MOST_WEIGHT, Sample};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

/// Of the intervals that are given, this share must hold the truth.
pub const LEAST_COVERAGE: f64 = 0.9;

/// What is true of one payment, with two processors.
#[derive(Clone, Copy)]
struct Payment {
    rates: [f64; 2],
    /// The chance of the second processor, in the log and under the draft.
    logged: f64,
    draft: f64,
    blocked: bool,
    /// The chance that the draft takes a decline on to a third processor, which approves half.
    new_failover: f64,
}

const TENTH: Payment = Payment { rates: [0.82, 0.86], logged: 0.1, draft: 1.0, blocked: false, new_failover: 0.0 };
const LEFT_ALONE: Payment = Payment { draft: TENTH.logged, ..TENTH };

/// What a payment may depend on.
#[derive(Clone, Copy)]
struct Context {
    /// Even between 0 and 1. Ranges of it are segments.
    kind: f64,
    progress: f64,
    /// How far the second processor's recent outcomes have been better than the first one's.
    recent_lead: f64,
}

pub struct Log {
    pub name: &'static str,
    pub payments: u32,
    /// How far the interval may reach to either side, in points. Where this is set, every run must give one.
    pub widest: Option<f64>,
    payment: fn(Context) -> Payment,
}

const fn log(name: &'static str, payments: u32, payment: fn(Context) -> Payment) -> Log {
    Log { name, payments, widest: None, payment }
}

fn confounded(context: Context) -> Payment {
    if context.kind < 0.4 {
        Payment { rates: [0.55, 0.62], logged: 0.19, ..TENTH }
    } else {
        Payment { rates: [0.93, 0.92], logged: 0.04, ..TENTH }
    }
}

fn adaptive(context: Context) -> Payment {
    let logged = (1.0 / (1.0 + (-40.0 * context.recent_lead).exp())).clamp(0.005, 0.995);
    Payment { rates: [0.88 - 0.1 * context.progress, 0.8], logged, ..TENTH }
}

fn rare_corner(context: Context) -> Payment {
    if context.kind < 0.1 {
        Payment { rates: [0.9, 0.3], logged: 0.005, ..TENTH }
    } else {
        Payment { logged: 0.5, ..TENTH }
    }
}

pub const LOGS: [Log; 15] = [
    Log { widest: Some(2.0), ..log("10% took the route", 100_000, |_| TENTH) },
    Log { widest: Some(2.0), ..log("the same, at 60% approval", 100_000, |_| Payment { rates: [0.6, 0.58], ..TENTH }) },
    Log { widest: Some(2.0), ..log("the same, confounded", 100_000, confounded) },
    log("adaptive log", 20_000, adaptive),
    log("short adaptive log", 2000, adaptive),
    log("one segment in 20 changes", 20_000, |at| if at.kind < 0.05 { TENTH } else { LEFT_ALONE }),
    log("blocks some and moves the rest", 5000, |at| Payment { blocked: at.kind < 0.1, ..TENTH }),
    log("1% has no support", 20_000, |at| {
        if at.kind < 0.01 { Payment { rates: [0.9, 0.1], logged: 0.0, ..TENTH } } else { TENTH }
    }),
    log("some untried failovers", 20_000, |_| Payment { new_failover: 0.08, ..TENTH }),
    log("near the threshold", 520, |_| TENTH),
    log("near it, at 98% approval", 520, |_| Payment { rates: [0.97, 0.98], ..TENTH }),
    log("near it, confounded", 900, confounded),
    log("near it, a split moves a little", 520, |_| Payment { draft: 0.3, ..TENTH }),
    log("a bad segment is rarely tried", 2000, rare_corner),
    log("the same, longer", 10_000, rare_corner),
];

/// What came of a number of runs.
#[derive(Default)]
pub struct Record {
    pub intervals: u32,
    pub held: u32,
    /// The most that any interval reached to one side, in points.
    pub widest: f64,
}

impl Log {
    pub fn record(&self, runs: u32, random: &mut ChaCha8Rng) -> Record {
        let mut record = Record::default();
        for _ in 0..runs {
            if let (Estimate::Change { points, low, high }, truth) = self.replay(random) {
                record.intervals += 1;
                record.held += u32::from((low..=high).contains(&truth));
                record.widest = record.widest.max(points - low).max(high - points);
            }
        }
        record
    }

    /// The estimate, and the true change in points.
    fn replay(&self, random: &mut ChaCha8Rng) -> (Estimate, f64) {
        let (mut estimator, mut change, mut recent) = (Estimator::default(), 0.0, [0.85; 2]);
        for number in 0..self.payments {
            let progress = f64::from(number) / f64::from(self.payments);
            let payment =
                (self.payment)(Context { kind: random.random(), progress, recent_lead: recent[1] - recent[0] });
            let [first, second] = payment.rates.map(|rate| random.random_bool(rate));
            let took_second = random.random_bool(payment.logged);
            let (approved, recent) = if took_second { (second, &mut recent[1]) } else { (first, &mut recent[0]) };
            *recent += (f64::from(approved) - *recent) / 200.0;

            let fails_over = payment.new_failover > 0.0 && random.random_bool(payment.new_failover);
            let rescued = fails_over && random.random();
            // The draft moves no more payments than its probabilities require, so an unchanged one ends as it did.
            let moved = if took_second {
                1.0 - payment.draft / payment.logged
            } else {
                1.0 - (1.0 - payment.draft) / (1.0 - payment.logged)
            };
            let (moved, other) = (moved.max(0.0), if took_second { first } else { second });
            let under_draft = (1.0 - moved) * f64::from(approved || rescued) + moved * f64::from(other || rescued);
            change += f64::from(!payment.blocked) * under_draft - f64::from(approved);
            estimator.add(payment.sample(took_second, approved, fails_over));
        }
        (estimator.finish(), 100.0 * change / f64::from(self.payments))
    }
}

impl Payment {
    fn sample(self, took_second: bool, approved: bool, fails_over: bool) -> Sample {
        let open = f64::from(!self.blocked);
        let routes = [(open * (1.0 - self.draft), 1.0 - self.logged), (open * self.draft, self.logged)];
        let is_supported = |&(draft, logged): &(f64, f64)| draft <= MOST_WEIGHT * logged;
        let taken = if took_second { routes[1] } else { routes[0] };
        Sample {
            approved,
            weight: if is_supported(&taken) { taken.0 / taken.1 } else { 0.0 },
            approved_under_draft: (approved || !fails_over).then_some(approved),
            declined: 1.0 - open,
            unsupported: routes.iter().filter(|route| !is_supported(route)).map(|(draft, _)| draft).sum(),
            unchanged: !self.blocked && self.draft == self.logged,
        }
    }
}
