//! Measures the canary's test and replay's estimator where the truth is known, and fails if either misses a target.
//!
//! `cargo bench -p payswitch-rules --bench statistics [-- SEED]`

mod canary;
mod replay;

use std::process::ExitCode;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use canary::{DEADLINE, DROP, FEWEST_CAUGHT, MOST_FALSE_ALARMS, Trial};
use replay::{LEAST_COVERAGE, LOGS};

/// The constants were tuned on seeds below 100.
const SEED: u64 = 1000;

const CANARY_RUNS: u32 = 2000;
const LONG_CANARY: u64 = 200_000;
/// At this, an even canary is looked at after each of its first 2,000 payments and after every 100 at the end.
const LOOKS: u64 = 2000;
/// "A few dozen payments", for a canary that declines everything.
const DEADLINE_IF_DEAD: u64 = 48;

const REPLAY_RUNS: u32 = 1000;

fn main() -> ExitCode {
    let Ok(seed) = std::env::args().skip(1).find(|word| word != "--bench").map_or(Ok(SEED), |word| word.parse()) else {
        eprintln!("give no arguments, or a seed");
        return ExitCode::FAILURE;
    };
    let random = || ChaCha8Rng::seed_from_u64(seed);
    println!("Seed {seed}");
    if [canaries(&mut random()), watched_closely(&mut random()), replays(&mut random())] == [true; 3] {
        return ExitCode::SUCCESS;
    }
    eprintln!("a target was missed");
    ExitCode::FAILURE
}

fn canaries(random: &mut ChaCha8Rng) -> bool {
    println!("\nCanaries stopped, of {CANARY_RUNS} runs each\n");
    println!(
        "| Approval | Share | 5 points worse, within {DEADLINE} | Equal, within {LONG_CANARY} | All declined: payments, at most |"
    );
    println!("|--:|--:|--:|--:|--:|");
    let mut met = true;
    for (control_rate, share) in
        [0.6, 0.8, 0.95].into_iter().flat_map(|rate| [0.05, 0.1, 0.5].map(|share| (rate, share)))
    {
        let mut stops = |canary_rate, most| -> Vec<Option<u64>> {
            let trial = Trial { control_rate, canary_rate, share };
            (0..CANARY_RUNS).map(|_| trial.stopped_after(most, LOOKS, random)).collect()
        };
        let stopped = |stops: Vec<Option<u64>>| stops.iter().flatten().count() as f64 / f64::from(CANARY_RUNS);
        let caught = stopped(stops(control_rate - DROP, DEADLINE));
        let false_alarms = stopped(stops(control_rate, LONG_CANARY));
        let slowest = stops(0.0, DEADLINE).iter().map(|stop| stop.unwrap_or(DEADLINE)).fold(0, u64::max);
        let [rate, share, caught_percent, false_percent] =
            [control_rate, share, caught, false_alarms].map(|part| 100.0 * part);
        println!("| {rate:.0}% | {share:.0}% | {caught_percent:.1}% | {false_percent:.1}% | {slowest} |");
        met &= caught >= FEWEST_CAUGHT && false_alarms < MOST_FALSE_ALARMS && slowest <= DEADLINE_IF_DEAD;
    }
    met
}

/// Looking more often can only add false alarms. That takes long, so it is tried on one kind of canary.
fn watched_closely(random: &mut ChaCha8Rng) -> bool {
    let trial = Trial { control_rate: 0.6, canary_rate: 0.6, share: 0.5 };
    let stopped = (0..CANARY_RUNS).filter_map(|_| trial.stopped_after(LONG_CANARY, u64::MAX, random)).count();
    let false_alarms = stopped as f64 / f64::from(CANARY_RUNS);
    println!("\nEqual at 60% with half the traffic, and looked at after every payment: {:.1}%", 100.0 * false_alarms);
    false_alarms < MOST_FALSE_ALARMS
}

fn replays(random: &mut ChaCha8Rng) -> bool {
    println!("\nReplay's intervals, of {REPLAY_RUNS} runs each\n");
    println!("| Log | Payments | Intervals given | Held the truth | Widest, in points |");
    println!("|---|--:|--:|--:|--:|");
    let mut met = true;
    for log in &LOGS {
        let record = log.record(REPLAY_RUNS, random);
        let coverage = f64::from(record.held) / f64::from(record.intervals);
        println!(
            "| {} | {} | {} | {:.1}% | ±{:.2} |",
            log.name,
            log.payments,
            record.intervals,
            100.0 * coverage,
            record.widest
        );
        met &= coverage >= LEAST_COVERAGE;
        met &= log.widest.is_none_or(|widest| record.widest <= widest && record.intervals == REPLAY_RUNS);
    }
    met
}
