//! Measures the approvals that adaptive routing loses to an oracle, and fails if it misses a target.
//!
//! `cargo bench -p payswitch-rules --bench adaptive [-- FIRST_SEED RUNS]`

mod routers;
mod scenarios;

use std::collections::BTreeMap;
use std::hint::black_box;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use payswitch_model::Timestamp;
use payswitch_rules::{Learner, Objective};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use routers::{CANDIDATES, FixedOrder, Router, SlidingWindow};
use scenarios::{PROCESSORS, Scenario};

/// The learner's constants were tuned on seeds below 100.
const FIRST_SEED: u64 = 1000;
const RUNS: u64 = 30;

/// Targets, as the learner's loss over the sliding window's.
const MOST_IN_TOTAL: f64 = 0.5;
const MOST_IN_A_SCENARIO: f64 = 1.1;
const SLOWEST_ODDS: Duration = Duration::from_micros(5);

fn main() -> ExitCode {
    let numbers: Result<Vec<u64>, _> =
        std::env::args().skip(1).filter(|word| word != "--bench").map(|word| word.parse()).collect();
    let (first, runs) = match numbers.as_deref() {
        Ok([]) => (FIRST_SEED, RUNS),
        Ok(&[first, runs]) if runs > 0 => (first, runs),
        _ => {
            eprintln!("give no arguments, or a first seed and a number of runs");
            return ExitCode::FAILURE;
        }
    };
    if [compare(first, runs), time(first)] == [true; 2] {
        return ExitCode::SUCCESS;
    }
    eprintln!("a target was missed");
    ExitCode::FAILURE
}

fn compare(first: u64, runs: u64) -> bool {
    println!("Approvals lost to the oracle in a run, as the mean of {runs} runs from seed {first}\n");
    println!("| Scenario | Payments | Fixed order | Sliding window | Learner | Learner / window |");
    println!("|---|--:|--:|--:|--:|--:|");
    let row = |name: &str, payments: u32, [fixed, window, learner]: [f64; 3]| {
        println!("| {name} | {payments} | {fixed:.0} | {window:.0} | {learner:.0} | {:.2} |", learner / window);
        learner / window
    };
    let (mut met, mut payments, mut total) = (true, 0, [0.0; 3]);
    for scenario in &scenarios::ALL {
        let mean = |run: &dyn Fn(u64) -> f64| (0..runs).map(|n| run(first.wrapping_add(n))).sum::<f64>() / runs as f64;
        let lost = [
            mean(&|seed| run(scenario, &mut FixedOrder, seed)),
            mean(&|seed| run(scenario, &mut SlidingWindow::default(), seed)),
            mean(&|seed| run(scenario, &mut Learner::default(), seed)),
        ];
        met &= row(scenario.name, scenario.payments, lost) <= MOST_IN_A_SCENARIO;
        payments += scenario.payments;
        total.iter_mut().zip(lost).for_each(|(total, lost)| *total += lost);
    }
    row("total", payments, total) <= MOST_IN_TOTAL && met
}

/// The approvals that the router is expected to lose. A seed gives every router the same payments and the same luck.
fn run(scenario: &Scenario, router: &mut impl Router, seed: u64) -> f64 {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let streams = scenario.streams(&mut random);
    let shares: Vec<f64> = streams.iter().map(|stream| stream.share).collect();
    let mut in_flight = BTreeMap::new();
    let (mut seconds, mut lost) = (0.0, 0.0);
    for payment in 0..scenario.payments {
        seconds -= scenario.seconds_apart * (1.0 - random.random::<f64>()).ln();
        let now = moment(seconds);
        while let Some(next) = in_flight.first_entry().filter(|next| *next.key() <= (now, payment)) {
            let ((arrived, _), (segment, processor, approved)) = next.remove_entry();
            router.record(segment, processor, approved, arrived);
        }

        let Some(stream) = streams.get(draw(&shares, &mut random)) else { continue };
        let rate = |processor| scenario.rate(stream, processor, f64::from(payment) / f64::from(scenario.payments));
        let chosen = draw(&router.chances(stream.segment, now), &mut random);
        lost += (0..PROCESSORS).map(rate).fold(0.0, f64::max) - rate(chosen);

        let approved = random.random::<f64>() < rate(chosen);
        // One customer in ten has a challenge to answer.
        let delay = if random.random_bool(0.1) { 20.0..180.0 } else { 0.5..4.0 };
        in_flight.insert((moment(seconds + random.random_range(delay)), payment), (stream.segment, chosen, approved));
    }
    lost
}

fn moment(seconds: f64) -> Timestamp {
    Timestamp::from_millis(Duration::from_secs_f64(seconds).as_millis().try_into().unwrap_or(i64::MAX))
}

fn draw(weights: &[f64], random: &mut ChaCha8Rng) -> usize {
    let mut ticket = random.random::<f64>() * weights.iter().sum::<f64>();
    let found = weights.iter().position(|weight| {
        ticket -= weight;
        ticket < 0.0
    });
    found.unwrap_or(0)
}

/// Times a learner that knows the scenario with the most segments.
fn time(seed: u64) -> bool {
    const CALLS: u32 = 200_000;
    let with_streams = scenarios::ALL.iter().map(|each| (each, each.streams(&mut ChaCha8Rng::seed_from_u64(seed))));
    let Some((scenario, streams)) = with_streams.max_by_key(|(_, streams)| streams.len()) else { return false };
    let mut learner = Learner::default();
    run(scenario, &mut learner, seed);
    let now = moment(f64::from(scenario.payments) * scenario.seconds_apart);
    let calls = || streams.iter().map(|stream| black_box(stream.segment)).cycle().zip(0..CALLS as usize);

    let start = Instant::now();
    calls().for_each(|(segment, _)| drop(black_box(learner.odds(segment, &CANDIDATES, Objective::Approval, now))));
    let odds = start.elapsed() / CALLS;
    let start = Instant::now();
    calls().for_each(|(segment, call)| learner.record(segment, call / streams.len() % PROCESSORS, call % 7 > 0, now));
    println!("\nWith {} segments, `odds` takes {odds:.1?} and `learn` {:.1?}", streams.len(), start.elapsed() / CALLS);
    odds < SLOWEST_ODDS
}
