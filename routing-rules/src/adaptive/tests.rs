use serde_json::json;

use super::*;

const START: Timestamp = Timestamp::from_seconds(1_800_000_000);

fn segment(country: &str, currency: &str) -> Segment {
    let (country, currency) = (country.parse().ok(), currency.parse().unwrap());
    Segment { mode: Mode::Live, method: MethodType::Card, brand: Brand::Visa, country, currency }
}

fn home() -> Segment {
    segment("US", "usd")
}

fn candidate(name: &str, fee: u64) -> Candidate<'_> {
    Candidate { name, amount: 10_000, fee }
}

/// Gives each processor `rounds` outcomes, with its percentage of approvals evenly spread.
fn teach(learner: &mut Learner, segment: Segment, percentages: &[(&str, u32)], rounds: u32) {
    for round in 0..rounds {
        for &(name, percent) in percentages {
            learner.learn(segment, name, (round * percent + 50) % 100 < percent, START);
        }
    }
}

fn taught(percentages: &[(&str, u32)]) -> Learner {
    let mut learner = Learner::default();
    teach(&mut learner, home(), percentages, 600);
    learner
}

fn chance_of_a(learner: &Learner, segment: Segment) -> f64 {
    let odds = learner.odds(segment, &[candidate("a", 0), candidate("b", 0)], Objective::Approval, START);
    f64::from(odds[0].millionths) / 1e6
}

/// The names by falling merit, having checked that the first also gets nearly all payments.
fn order<'a>(learner: &Learner, candidates: &[Candidate<'a>], objective: Objective) -> Vec<&'a str> {
    let mut ranked: Vec<_> = candidates.iter().zip(learner.odds(home(), candidates, objective, START)).collect();
    ranked.sort_by(|(_, one), (_, other)| other.merit.total_cmp(&one.merit));
    assert!(ranked[0].1.millionths > 900_000, "{ranked:?}");
    ranked.iter().map(|(candidate, _)| candidate.name).collect()
}

#[test]
fn without_evidence_the_odds_are_even() {
    let learner = Learner::default();
    assert_eq!(chance_of_a(&learner, home()), 0.5);
    assert_eq!(learner.approval_rate(home(), "a", START), None);
}

#[test]
fn each_segment_finds_its_own_best_processor() {
    let mut learner = Learner::default();
    for _ in 0..60 {
        teach(&mut learner, home(), &[("a", 90), ("b", 80)], 10);
        teach(&mut learner, segment("DE", "eur"), &[("a", 70), ("b", 80)], 10);
    }
    assert!(chance_of_a(&learner, home()) > 0.95);
    assert!(chance_of_a(&learner, segment("DE", "eur")) < 0.05);
    assert!((learner.approval_rate(home(), "a", START).unwrap() - 0.9).abs() < 0.02);

    assert!(chance_of_a(&learner, segment("CA", "usd")) > 2.0 / 3.0, "a new country leans as its currency does");
    assert!(chance_of_a(&learner, segment("FR", "eur")) < 1.0 / 3.0, "a new country leans as its currency does");
}

#[test]
fn a_new_segment_borrows_evidence_but_not_from_the_other_mode() {
    let learner = taught(&[("a", 90), ("b", 80)]);
    assert!(chance_of_a(&learner, Segment { brand: Brand::Jcb, ..segment("JP", "jpy") }) > 0.9);

    let in_test = Segment { mode: Mode::Test, ..home() };
    assert_eq!(chance_of_a(&learner, in_test), 0.5);
    assert_eq!(learner.approval_rate(in_test, "a", START), None);
}

#[test]
fn a_processor_is_not_blamed_for_getting_the_hard_payments() {
    let mut learner = Learner::default();
    for _ in 0..3 {
        teach(&mut learner, home(), &[("a", 95), ("b", 90), ("b", 90), ("b", 90)], 100);
        teach(&mut learner, segment("BR", "brl"), &[("a", 65), ("a", 65), ("a", 65), ("b", 60)], 100);
    }
    assert!(chance_of_a(&learner, segment("JP", "jpy")) > 0.8);
}

#[test]
fn an_outage_and_its_end_are_noticed_within_a_few_payments() {
    let mut learner = taught(&[("a", 90), ("b", 80)]);
    teach(&mut learner, home(), &[("a", 0)], 2);
    assert!(chance_of_a(&learner, home()) > 0.95, "two declines are bad luck");
    teach(&mut learner, home(), &[("a", 0)], 6);
    assert!(chance_of_a(&learner, home()) < 0.05);
    assert!(chance_of_a(&learner, segment("DE", "eur")) < 0.05);

    // A fixed rule goes on sending payments to it.
    teach(&mut learner, home(), &[("a", 0), ("b", 80)], 500);
    assert!((0.001..0.01).contains(&chance_of_a(&learner, home())));
    teach(&mut learner, home(), &[("a", 90), ("b", 80)], 20);
    assert!(chance_of_a(&learner, home()) > 0.95);
}

#[test]
fn old_evidence_fades_and_a_clock_stepping_back_changes_nothing() {
    let learner = taught(&[("a", 90), ("b", 60)]);
    let candidates = [candidate("a", 0), candidate("b", 0)];
    let at = |now| learner.odds(home(), &candidates, Objective::Approval, now);
    assert!(at(Timestamp::from_seconds(START.seconds() + 400 * 86_400))[0].millionths < 510_000);
    assert_eq!(at(Timestamp::from_seconds(0)), at(START));

    let (mut late, mut on_time) = (learner.clone(), learner.clone());
    late.learn(home(), "a", false, Timestamp::from_seconds(0));
    on_time.learn(home(), "a", false, START);
    assert_eq!(late, on_time);
}

#[test]
fn cost_takes_the_lowest_fee_that_works() {
    let mut learner = taught(&[("dear", 90), ("cheap", 88), ("poor", 60), ("also_dear", 86)]);
    let candidates =
        [candidate("also_dear", 300), candidate("dear", 300), candidate("poor", 100), candidate("cheap", 200)];
    assert_eq!(order(&learner, &candidates, Objective::Cost), ["cheap", "dear", "also_dear", "poor"]);
    assert_eq!(order(&Learner::default(), &candidates, Objective::Cost)[..2], ["poor", "cheap"]);

    teach(&mut learner, home(), &[("cheap", 0)], 15);
    assert_eq!(order(&learner, &candidates, Objective::Cost), ["dear", "also_dear", "poor", "cheap"]);
}

#[test]
fn net_weighs_fees_against_approvals() {
    let learner = taught(&[("a", 90), ("b", 85)]);
    let best =
        |fee_of_a, fee_of_b| order(&learner, &[candidate("a", fee_of_a), candidate("b", fee_of_b)], Objective::Net)[0];
    assert_eq!(best(300, 200), "a");
    assert_eq!(best(1300, 200), "b");
    assert_eq!(best(20_000, 20_000), "a");
}

#[test]
fn odds_add_up_exactly_and_leave_nobody_out() {
    let mut learner = taught(&[("0", 100), ("1", 0), ("2", 80)]);
    learner.learn(home(), "3", false, Timestamp::from_millis(i64::MIN));
    let names: Vec<String> = (0..300).map(|number| number.to_string()).collect();
    let extremes = [(0, 0), (u64::MAX, 0), (1, u64::MAX), (999, 7)].into_iter().cycle();
    let candidates: Vec<_> =
        names.iter().zip(extremes).map(|(name, (amount, fee))| Candidate { name, amount, fee }).collect();
    for objective in [Objective::Approval, Objective::Cost, Objective::Net] {
        assert_eq!(learner.odds(home(), &[], objective, START), []);
        for (count, now) in [1, 2, 3, 7, 300].into_iter().flat_map(|count| [i64::MIN, i64::MAX].map(|now| (count, now)))
        {
            let odds = learner.odds(home(), &candidates[..count], objective, Timestamp::from_millis(now));
            assert_eq!((odds.len(), odds.iter().map(|odds| odds.millionths).sum()), (count, 1_000_000));
            assert!(odds.iter().all(|odds| odds.millionths > 0 && odds.merit.is_finite()));
        }
    }
}

#[test]
fn a_restored_learner_carries_on_as_the_original_does() {
    let mut learner = taught(&[("a", 90), ("b", 80)]);
    teach(&mut learner, Segment { mode: Mode::Test, country: None, ..home() }, &[("c", 0)], 20);
    let mut restored: Learner = serde_json::from_str(&serde_json::to_string(&learner).unwrap()).unwrap();
    for each in [&mut learner, &mut restored] {
        teach(each, segment("DE", "eur"), &[("a", 50)], 20);
    }
    assert_eq!(restored, learner);
}

#[test]
fn a_damaged_snapshot_is_refused() {
    let snapshot = serde_json::to_value(taught(&[("a", 90)])).unwrap();
    for (place, damage, complaint) in [
        ("/version", json!(2), "version 2"),
        ("/live/processors/a/tallies/0/1/n", json!(-1), "impossible"),
        ("/live/processors/a/tallies/0/1/a", json!(1e300), "impossible"),
        ("/live/processors/a/edges/0/1/h/0", json!(7), "impossible"),
        ("/live/processors/a/edges/0/1/e", json!(null), "invalid type"),
    ] {
        let mut damaged = snapshot.clone();
        *damaged.pointer_mut(place).unwrap() = damage;
        let message = serde_json::from_value::<Learner>(damaged).unwrap_err().to_string();
        assert!(message.contains(complaint), "{place}: {message}");
    }
}

#[test]
fn the_snapshot_stays_small_and_keeps_what_is_busy() {
    let mut learner = Learner::default();
    let currencies: Vec<Currency> = Currency::all().take(16).collect();
    let mut largest = 0;
    for mode in [Mode::Test, Mode::Live] {
        learner.learn(Segment { mode, ..home() }, "retired", true, START);
        let kinds =
            Country::all().flat_map(|country| currencies.iter().map(move |&currency| (Some(country), currency)));
        let count = if mode.is_live() { LIVE_RECORDS } else { TEST_RECORDS } + 200;
        for (number, (country, currency)) in kinds.take(count).enumerate() {
            let (method, brand) = (MethodType::UsBankAccount, Brand::Mastercard);
            learner.learn(Segment { mode, method, brand, country, currency }, "a", number % 5 > 0, START);
            if number % 100 == 0 {
                learner.learn(Segment { mode, ..home() }, "busy", true, START);
            }
            if number % 100 == 0 && number + 700 > count {
                largest = largest.max(serde_json::to_vec(&learner).unwrap().len());
            }
        }
        assert_eq!(learner.approval_rate(Segment { mode, ..home() }, "retired", START), None);
        assert!(learner.approval_rate(Segment { mode, ..home() }, "busy", START).is_some());
    }
    assert!((300_000..500_000).contains(&largest), "{largest}");
}
