//! Short runs of the simulations in the `statistics` benchmark.

#[path = "../benches/statistics/canary.rs"]
mod canary;
#[path = "../benches/statistics/replay.rs"]
mod replay;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use canary::{DEADLINE, DROP, FEWEST_CAUGHT, MOST_FALSE_ALARMS, Trial};
use replay::{LEAST_COVERAGE, LOGS};

/// The share of runs that were stopped, for each pair of an approval rate and a share of traffic.
fn stopped(drop: f64, most: u64, runs: u32) -> [f64; 4] {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    [(0.6, 0.5), (0.6, 0.05), (0.95, 0.5), (0.95, 0.05)].map(|(control_rate, share)| {
        let trial = Trial { control_rate, canary_rate: control_rate - drop, share };
        (0..runs).filter_map(|_| trial.stopped_after(most, 30, &mut random)).count() as f64 / f64::from(runs)
    })
}

#[test]
fn a_worse_canary_is_stopped_in_time() {
    let caught = stopped(DROP, DEADLINE, 400);
    assert!(caught.iter().all(|&share| share >= FEWEST_CAUGHT), "{caught:?}");
}

#[test]
fn an_equal_canary_is_seldom_stopped() {
    let false_alarms = stopped(0.0, 200_000, 300);
    assert!(false_alarms.iter().sum::<f64>() / 4.0 < MOST_FALSE_ALARMS, "{false_alarms:?}");
}

#[test]
fn intervals_hold_the_truth() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let (mut intervals, mut held) = (0, 0);
    for log in &LOGS {
        let record = log.record((150_000 / log.payments).max(1), &mut random);
        if let Some(widest) = log.widest {
            assert!(record.intervals > 0 && record.widest <= widest, "{}: {}", log.name, record.widest);
        }
        // A log with few runs is judged only as part of the total.
        if record.intervals >= 100 {
            assert!(f64::from(record.held) >= LEAST_COVERAGE * f64::from(record.intervals), "{}", log.name);
        }
        intervals += record.intervals;
        held += record.held;
    }
    assert!(intervals > 500 && f64::from(held) >= LEAST_COVERAGE * f64::from(intervals), "{held} of {intervals}");
}
