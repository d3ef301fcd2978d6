//! Turns beliefs about approval rates into each candidate's chance of going first.

use super::{Candidate, Objective, Odds};

const MILLION: u32 = 1_000_000;

/// Every candidate keeps this many millionths, so that a recovery is noticed and replay has something to go on.
const LEAST_CHANCE: u32 = 5000;

/// How far below the best approval rate a cheaper processor may be.
const TOLERATED_DROP: f64 = 0.05;

/// By how many standard deviations it must be further below than that to lose half of its traffic.
const CLEARLY: f64 = 2.0;

/// About 1.7 would choose each processor as often as it is likely to be the best, as Thompson sampling does. That
/// explores more than pays off, given the least chance and that evidence fades.
const DECISIVENESS: f64 = 6.0;

/// What is believed of an approval rate, or of what a payment will bring in.
#[derive(Clone, Copy)]
pub(super) struct Belief {
    pub mean: f64,
    pub variance: f64,
}

pub(super) fn odds(candidates: &[Candidate<'_>], rates: &[Belief], objective: Objective) -> Vec<Odds> {
    let by_value = |values: &[Belief]| in_millionths(&contest(values), values.iter().map(|value| value.mean));
    match objective {
        Objective::Approval => by_value(rates),
        Objective::Net => by_value(&candidates.iter().zip(rates).map(net).collect::<Vec<_>>()),
        Objective::Cost => by_cost(candidates, rates),
    }
}

fn net((candidate, rate): (&Candidate<'_>, &Belief)) -> Belief {
    // Where the fee eats the whole amount, a decline must still not look better than an approval.
    let gain = candidate.amount.saturating_sub(candidate.fee).max(1) as f64;
    Belief { mean: rate.mean * gain, variance: rate.variance * gain * gain }
}

fn leader(values: &[Belief]) -> Option<Belief> {
    values.iter().copied().max_by(|one, other| one.mean.total_cmp(&other.mean))
}

/// How many standard deviations `value` is below `leader`, once `allowance` is forgiven.
fn shortfall(value: Belief, leader: Belief, allowance: f64) -> f64 {
    (leader.mean - value.mean - allowance) / (leader.variance + value.variance).sqrt().max(f64::EPSILON)
}

fn odds_against_leader(shortfall: f64) -> f64 {
    (-DECISIVENESS * shortfall).exp()
}

/// Shares that add up to 1.
fn contest(values: &[Belief]) -> Vec<f64> {
    let Some(leader) = leader(values) else { return Vec::new() };
    let mut shares: Vec<f64> = values.iter().map(|&value| odds_against_leader(shortfall(value, leader, 0.0))).collect();
    let total: f64 = shares.iter().sum();
    shares.iter_mut().for_each(|share| *share /= total);
    shares
}

/// Offers the payment to each fee in turn from the lowest, which takes it as far as its approvals are good enough.
fn by_cost(candidates: &[Candidate<'_>], rates: &[Belief]) -> Vec<Odds> {
    let Some(leader) = leader(rates) else { return Vec::new() };
    let good_enough = |rate: Belief| match shortfall(rate, leader, TOLERATED_DROP) {
        _ if rate.mean >= leader.mean => 1.0,
        shortfall => 1.0 / (1.0 + odds_against_leader(shortfall - CLEARLY).recip()),
    };
    let mut by_fee: Vec<(usize, u64, Belief)> = candidates
        .iter()
        .zip(rates)
        .enumerate()
        .map(|(place, (candidate, &rate))| (place, candidate.fee, rate))
        .collect();
    by_fee.sort_by_key(|&(_, fee, _)| fee);

    let mut ranked = Vec::with_capacity(by_fee.len());
    let (mut left, mut cheapness) = (1.0, by_fee.len() as f64);
    for same_fee in by_fee.chunk_by(|(_, one, _), (_, other, _)| one == other) {
        let rates: Vec<Belief> = same_fee.iter().map(|&(.., rate)| rate).collect();
        let taken = left * self::leader(&rates).map_or(0.0, good_enough);
        for (&(place, _, rate), share) in same_fee.iter().zip(contest(&rates)) {
            // A rate is below 1, so it only breaks ties between fees, and orders those that are not good enough.
            let merit = rate.mean + if good_enough(rate) >= 0.5 { cheapness } else { 0.0 };
            ranked.push((place, taken * share, merit));
        }
        left -= taken;
        cheapness -= 1.0;
    }
    ranked.sort_by_key(|&(place, ..)| place);
    let shares: Vec<f64> = ranked.iter().map(|&(_, share, _)| share).collect();
    in_millionths(&shares, ranked.iter().map(|&(.., merit)| merit))
}

/// Gives each its least chance and shares out the rest. Rounding the running total loses nothing.
#[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "it is rounded, and at most a million")]
fn in_millionths(shares: &[f64], merits: impl Iterator<Item = f64>) -> Vec<Odds> {
    let count = u32::try_from(shares.len()).unwrap_or(u32::MAX).max(1);
    let least = LEAST_CHANCE.min(MILLION / count);
    let rest = MILLION - least * count;
    let (mut running, mut given) = (0.0, 0);
    let odds = shares.iter().zip(merits).enumerate().map(|(place, (share, merit))| {
        running += share * f64::from(rest);
        let due = if place + 1 == shares.len() { rest } else { (running.round() as u32).clamp(given, rest) };
        let millionths = least + due - given;
        given = due;
        Odds { millionths, merit }
    });
    odds.collect()
}
