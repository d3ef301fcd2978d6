//! The shape of the made-up day: when payments come, and how the processors behave then.

use std::time::Duration;

use payswitch_kit::OsRandom;
use payswitch_model::{Random, Timestamp};
use payswitch_store::Span;
use serde_json::{Value, json};

const SMALL_STEP: Duration = Duration::from_mins(5);
const SMALL_STEPS_IN_AN_HOUR: u64 = 12;
/// How busy each hour is, from the present one back.
const BUSYNESS: [u64; 24] = [10, 10, 9, 10, 11, 12, 11, 9, 7, 5, 4, 3, 3, 3, 3, 4, 5, 7, 8, 9, 10, 11, 10, 9];
/// The hours back in which the first processor has trouble.
const TROUBLE: std::ops::RangeInclusive<u64> = 4..=5;

/// Payments that are made at one moment.
pub struct Batch {
    pub at: Timestamp,
    pub payments: u64,
    pub has_trouble: bool,
}

/// Oldest first. The last two hours come in small steps, for the chart of the last hour.
pub fn batches(payments: u64, now: Timestamp) -> Vec<Batch> {
    let this_hour = Span::Hour.start_of(now);
    let mut steps = Vec::new();
    for (back, busyness) in (0..).zip(BUSYNESS) {
        let start = this_hour - Duration::from_hours(back);
        match back {
            0 | 1 => {
                let moments = (0..12).rev().map(|step| start + SMALL_STEP * step).filter(|&at| at <= now);
                steps.extend(moments.map(|at| (at, busyness, false)));
            }
            _ => steps.push((
                start + Duration::from_secs(OsRandom.below(3000)),
                busyness * SMALL_STEPS_IN_AN_HOUR,
                TROUBLE.contains(&back),
            )),
        }
    }

    let whole: u64 = steps.iter().map(|(_, weight, _)| weight).sum();
    let (mut weight_so_far, mut made) = (0, 0);
    let share_out = |(at, weight, has_trouble)| {
        weight_so_far += weight;
        let share = payments * weight_so_far / whole - made;
        made += share;
        Batch { at, payments: share, has_trouble }
    };
    steps.into_iter().rev().map(share_out).filter(|batch| batch.payments > 0).collect()
}

impl Batch {
    /// For the mock of the processor that is the rules' first choice, or for another's.
    pub fn faults(&self, is_first: bool) -> Value {
        let is_troubled = is_first && self.has_trouble;
        let usual_ms = if is_troubled {
            420
        } else if is_first {
            110
        } else {
            190
        };
        let delay = |ms: u32, rate: f64| json!({ "fault": "delay", "on": "authorize", "ms": ms, "rate": rate });
        let decline = |code: &str, rate: f64| json!({ "fault": "decline", "code": code, "rate": rate });
        json!([
            delay(usual_ms * 5 / 2, 0.08),
            delay(usual_ms * 3 / 2, 0.3),
            delay(usual_ms, 1.0),
            decline("91", if is_troubled { 0.35 } else { 0.02 }),
            decline("05", if is_first { 0.03 } else { 0.015 }),
        ])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_payment_falls_in_the_last_day_in_order() {
        for (payments, seconds) in [(1, 0), (7, 299), (1000, 3599)] {
            let now = Timestamp::from_seconds(1_800_000_000 + seconds);
            let day = batches(payments, now);
            assert_eq!(day.iter().map(|batch| batch.payments).sum::<u64>(), payments);
            assert!(day.is_sorted_by_key(|batch| batch.at));
            assert!(day.iter().all(|batch| batch.at <= now && now.since(batch.at) < Duration::from_hours(24)));
        }
    }
}
