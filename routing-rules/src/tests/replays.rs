//! Whole replays, of traffic whose true approval rates are known.

use payswitch_model::routing::Outcome;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::{Destination, Estimate, Gap, Replay, Report, Shift};

/// Each approves this share of first tries. Half of its declines could do better elsewhere.
const RATES: [(&str, f64); 3] = [("stripe_us", 0.8), ("adyen_eu", 0.9), ("spare", 0.5)];

fn traffic(rule: &str, count: i64, seed: u64) -> Vec<(Decision, Outcome)> {
    let (lineup, mut dice) = (Lineup::of(1, load(&file(&[rule]))), ChaCha8Rng::seed_from_u64(seed));
    let mut pay = |number| {
        let decision = Payment::numbered(number).among(&lineup, &ACCOUNTS, &Learner::default(), &[]).decision;
        let mut outcome = Outcome::default();
        for name in &decision.route {
            outcome.tried.push(name.clone());
            let rate = RATES.iter().find(|(each, _)| each == name).unwrap().1;
            outcome.winner = dice.random_bool(rate).then_some(outcome.tried.len() - 1);
            outcome.could_go_on = outcome.winner.is_none() && dice.random_bool(0.5);
            if !outcome.could_go_on {
                break;
            }
        }
        (decision, outcome)
    };
    (0..count).map(&mut pay).collect()
}

fn replay(traffic: &[(Decision, Outcome)], rule: &str) -> Report {
    let priced = |(account, percent): (&Account, &str)| Account {
        fees: Fees { percent: percent.parse().unwrap(), fixed: Vec::new() },
        ..account.clone()
    };
    let accounts: Vec<_> = ACCOUNTS.iter().zip(["3", "2", "1"]).map(priced).collect();
    let (draft, learner) = (load(&file(&[rule])), Learner::default());
    let mut replay = Replay::new(&draft, site(&accounts), &learner);
    traffic.iter().for_each(|(decision, outcome)| replay.add(decision.clone(), Some(outcome)));
    replay.finish()
}

#[test]
fn the_same_rules_change_nothing() {
    for rule in
        ["route = 'spare'", "split = { spare = 1, adyen_eu = 2 }", "best_of = ['spare', 'adyen_eu']", "block = true"]
    {
        let report = replay(&traffic(rule, 300, 1), rule);
        assert_eq!((report.payments, report.moved, report.approval), (300, 0, Estimate::NoChange), "{rule}");
        assert!(report.destinations.iter().all(|each| each.payments.before == each.payments.after), "{rule}");
        assert!(report.fees.iter().all(|fees| fees.before == fees.after), "{rule}");
    }
}

#[test]
fn a_route_that_nothing_took_moves_volume_and_fees_and_has_no_estimate() {
    let past = traffic("route = 'stripe_us'", 1000, 1);
    let report = replay(&past, "split = { stripe_us = 1, spare = 3 }");
    let (usd, approved) = (|cents| payswitch_model::Money::new(cents, Currency::USD), report.approved);
    assert_eq!(report.moved, 750);
    let moved: Vec<_> =
        report.destinations.iter().map(|each| (each.to.clone(), each.payments.after, each.volume[0].after)).collect();
    let to = |name: &str| Destination::Processor(name.into());
    assert_eq!(moved, [(to("spare"), 750, usd(750_000)), (to("stripe_us"), 250, usd(250_000))]);
    assert_eq!(report.fees, [Shift { before: usd(approved * 30), after: usd(approved * 15) }]);
    assert_eq!(report.by_rule, [(Some("r0".into()), 1000), (None, 0)]);
    assert_eq!(report.approval, Estimate::Unsupported(Gap::UntriedRoute { payments: 750, of: 1000 }));
}

#[test]
fn asking_for_3ds_or_a_new_fallback_is_not_guessed_at() {
    let past = traffic("route = 'spare'", 1000, 1);
    assert!(matches!(
        replay(&past, "route = 'spare'\nrequire_3ds = true").approval,
        Estimate::Unsupported(Gap::UntriedRoute { .. })
    ));
    assert!(matches!(
        replay(&past, "route = ['spare', 'adyen_eu']").approval,
        Estimate::Unsupported(Gap::UntriedFailover { .. })
    ));
}

#[test]
fn losing_a_fallback_or_blocking_is_counted_exactly() {
    let past = traffic("route = ['spare', 'adyen_eu']", 1000, 1);
    let share = |winner: fn(usize) -> bool| {
        past.iter().filter(|(_, each)| each.winner.is_some_and(winner)).map(|_| 0.1).sum::<f64>()
    };
    for (rule, lost) in [
        ("route = 'spare'", share(|place| place == 1)),
        ("route = ['spare', 'adyen_eu']\nmax_attempts = 1", share(|place| place == 1)),
        ("block = true", share(|_| true)),
    ] {
        let Estimate::Change { points, .. } = replay(&past, rule).approval else { panic!("{rule}") };
        assert!(lost > 10.0 && (points + lost).abs() < 1e-6, "{rule}: {points} against {lost}");
    }
}

#[test]
fn the_interval_holds_the_true_change() {
    // With failover, starting at stripe_us gets 89% approved and starting at adyen_eu 94%. Alone, adyen_eu gets 90%.
    let holds = |seed| {
        let past = traffic("split = { stripe_us = 90, adyen_eu = 10 }", 4000, seed);
        [("route = ['adyen_eu', 'stripe_us']", 4.5), ("route = 'adyen_eu'", 0.5)].map(|(rule, truth)| {
            matches!(replay(&past, rule).approval, Estimate::Change { low, high, .. } if (low..high).contains(&truth) && high - low < 13.0)
        })
    };
    assert!((0..20).flat_map(holds).filter(|&held| held).count() >= 36);
}
