use std::time::Duration;

use payswitch_model::OnTimeout::{FailOver, Wait};
use payswitch_model::routing::Initiator;

use super::*;
use crate::{Canary, Segment};

fn chances(decision: &Decision) -> Vec<(&str, u32)> {
    decision.chances.iter().map(|chance| (chance.processor.as_str(), chance.millionths)).collect()
}

#[test]
fn the_first_rule_that_holds_decides_and_the_default_takes_the_rest() {
    let rules = load(&file(&[
        "when.amount.at_least = '500 EUR'\nroute = ['adyen_eu', 'spare']",
        "block = true\n[rule.when]\ncurrency = 'eur'",
    ]));
    for (amount, rule, route) in [
        ("500 EUR", Some("r0"), vec!["adyen_eu", "spare"]),
        ("499.99 EUR", Some("r1"), vec![]),
        ("500 USD", None, vec!["stripe_us", "adyen_eu"]),
    ] {
        let decision = Payment::of(amount).under(&rules);
        assert_eq!(decision.rule.as_deref(), rule);
        assert_eq!(decision.route, route);
    }
    assert_eq!(rules.rule_count(), 2);
}

#[test]
fn handling_is_inherited_from_the_top_of_the_file() {
    let own = "when.currency = 'gbp'\nroute = 'spare'\non_timeout = 'Wait'\nrequire_3ds = false\nmax_attempts = 1";
    let rules = file(&["when.currency = 'eur'\nroute = 'spare'", own]);
    let lineup =
        Lineup::of(1, load(&format!("on_timeout = 'fail_over'\nrequire_3ds = true\nmax_attempts = 3\n{rules}")));
    for (amount, expected) in
        [("5 EUR", (FailOver, true, 3)), ("5 GBP", (Wait, false, 1)), ("5 USD", (FailOver, true, 3))]
    {
        let handling = Payment::of(amount).among(&lineup, &ACCOUNTS, &Learner::default(), &[]).handling;
        assert_eq!(
            (handling.on_timeout, handling.require_3ds, handling.max_attempts.unwrap().get()),
            expected,
            "{amount}"
        );
    }
}

#[test]
fn requiring_3ds_drops_those_that_lack_it_and_spares_payments_with_no_card_holder() {
    let accounts =
        [account("stripe_us", |needs| needs.three_d_secure.then_some("can't")), account("adyen_eu", |_| None)];
    let lineup = Lineup::of(1, load(&format!("require_3ds = true\n{}", file(&[""; 0]))));
    let decide = |facts| Payment(facts).among(&lineup, &accounts, &Learner::default(), &[]).decision;
    let Payment(card) = Payment::of("5 EUR");

    let decision = decide(card.clone());
    assert_eq!((decision.require_3ds, &decision.route[..]), (true, &["adyen_eu".to_owned()][..]));
    assert_eq!(decision.dropped[0].to_string(), "stripe_us can't");
    for other in
        [Facts { initiator: Initiator::Merchant, ..card.clone() }, Facts { method: MethodType::Klarna, ..card }]
    {
        let decision = decide(other);
        assert_eq!((decision.require_3ds, decision.route.len()), (false, 2));
    }
}

#[test]
fn an_amount_matches_its_own_currency_only_even_under_not() {
    let ranges = "[{ at_least = '500.01 USD', below = '1,000 USD' }, { below = '100 JPY' }]";
    for (amounts, expected) in [
        (&["500.01 USD", "999.99 USD", "0 JPY", "99 JPY"][..], (true, false)),
        (&["500 USD", "1000 USD", "0.99 USD", "60000 JPY"], (false, true)),
        (&["600 PHP"], (false, false)),
    ] {
        for payment in amounts.iter().map(|amount| Payment::of(amount)) {
            let met = (payment.meets(&format!("amount = {ranges}")), payment.meets(&format!("amount.not = {ranges}")));
            assert_eq!(met, expected, "{}", payment.0.amount);
        }
    }
}

#[test]
fn every_condition_takes_a_value_or_a_list_and_not() {
    let mut payment = Payment::of("10 EUR").by("40000566").noting("channel", "web");
    payment.0.billing_country = "GB".parse().ok();
    let id = format!("'{}'", payment.0.merchant.id);
    let many_bins = format!("{:?}", (400_000..400_020).collect::<Vec<_>>());
    for (key, met, unmet) in [
        ("currency", &["'EUR'", "['usd', 'eur']"][..], &["'usd'"][..]),
        ("method_type", &["'Card'"], &["['klarna', 'us_bank_account']"]),
        ("card_brand", &["'Visa'", "['amex', 'VISA']"], &["['amex', 'unknown']"]),
        ("card_bin", &["4", "'4000 05'", "['5', '40000566']", "'400005**'", &many_bins], &["'40000567'", "'0'", "41"]),
        ("card_country", &["'de'", "['US', 'Germany']"], &["['US', 'unknown']"]),
        ("card_funding", &["'Prepaid'"], &["['debit', 'unknown']"]),
        ("billing_country", &["'gb'", "'UK'"], &["'DE'", "'unknown'"]),
        ("initiator", &["'Customer'"], &["'merchant'"]),
        ("merchant", &["['cafe', 'shop']", &id], &["'cafe'"]),
        ("metadata.channel", &["['app', 'web']"], &["'Web'"]),
        ("metadata.region", &[], &["'eu'"]),
        (
            "time_zone = 'europe/berlin', hour",
            &["13", "'13:00-14:00'", "'22:00–14:00'", "'00:00-24:00'"],
            &["12", "'09:00-13:00'"],
        ),
        ("time_zone = 'Pacific/Auckland', weekday", &["'Sat'", "'saturday'", "'fri-mon'"], &["'mon-fri'", "['sun']"]),
    ] {
        for (values, expected) in met.iter().map(|each| (each, true)).chain(unmet.iter().map(|each| (each, false))) {
            assert_eq!(payment.meets(&format!("{key} = {values}")), expected, "{key} = {values}");
            assert_eq!(payment.meets(&format!("{key} = {{ not = {values} }}")), !expected, "{key} not {values}");
        }
    }
    assert!(payment.meets("") && !payment.meets("currency = 'eur', card_brand = 'amex'"));
}

#[test]
fn what_is_not_known_of_a_card_matches_unknown_and_no_longer_prefix() {
    assert!(Payment::of("5 EUR").by("378282").meets("card_country = 'unknown', card_funding = 'unknown'"));
    assert!(!Payment::of("5 EUR").by("378282").meets("card_bin = '37828200'"));
}

#[test]
fn hours_follow_summer_time() {
    let mut payment = Payment::of("5 EUR");
    payment.0.at = NOW + Duration::from_hours(24 * 180);
    assert!(payment.meets("hour = 14, time_zone = 'Europe/Berlin'"));
}

#[test]
fn a_split_follows_its_weights_and_a_zero_gets_nothing() {
    let rules = load(&file(&["split = { adyen_eu = 30, spare = 0, stripe_us = 70 }"]));
    let orders: Vec<_> = (0..1000).map(|number| Payment::numbered(number).under(&rules).route).collect();
    let count = |expected: [&str; 2]| orders.iter().filter(|order| **order == expected).count();
    assert!((650..=750).contains(&count(["stripe_us", "adyen_eu"])));
    assert_eq!(count(["stripe_us", "adyen_eu"]) + count(["adyen_eu", "stripe_us"]), 1000);
}

/// An upgrade must not move an intent. The expected letters were worked out apart from this crate.
#[test]
fn the_hash_is_fixed_and_depends_on_the_rules_name() {
    for (name, expected) in [("r0", "sssaasassassaaas"), ("trial", "aaaaasssaaaassaa")] {
        let rules = load(&file(&["split = { stripe_us = 1, adyen_eu = 1 }"]).replace("r0", name));
        let initial = |number| Payment::numbered(number).under(&rules).route[0].chars().next().unwrap();
        assert_eq!((0..16).map(initial).collect::<String>(), expected);
    }
}

#[test]
fn the_stored_chances_are_how_often_each_processor_really_goes_first() {
    let with_canary = |stable: &str, canary: &str| Lineup {
        canary: Some(Canary { edition: Lineup::of(2, load(&file(&[canary]))).stable, percent: 20 }),
        ..Lineup::of(1, load(&file(&[stable])))
    };
    let split = "split = { stripe_us = 20, adyen_eu = 30, spare = 50 }";
    let mut learner = Learner::default();
    let Payment(facts) = Payment::numbered(0);
    let segment = Segment::of(facts.mode, facts.method, &facts.card, facts.amount.currency);
    for number in 0..40 {
        learner.learn(segment, "stripe_us", number % 10 < 7, NOW);
        learner.learn(segment, "spare", number % 10 < 8, NOW);
    }
    for (lineup, paused, expected) in [
        (
            Lineup::of(1, load(&file(&[split]))),
            &["spare"][..],
            Some(vec![("adyen_eu", 800_000), ("stripe_us", 200_000)]),
        ),
        (
            with_canary("route = 'spare'", split),
            &[],
            Some(vec![("spare", 900_000), ("adyen_eu", 60_000), ("stripe_us", 40_000)]),
        ),
        (Lineup::of(1, load(&file(&["best_of = ['stripe_us', 'spare']"]))), &[], None),
    ] {
        let decide = |number| Payment::numbered(number).among(&lineup, &ACCOUNTS, &learner, paused).decision;
        let decisions: Vec<_> = (0..5000).map(decide).collect();
        let stated = chances(&decisions[0]);
        assert!(stated.len() > 1 && expected.is_none_or(|expected| expected == stated), "{stated:?}");
        for (name, millionths) in stated {
            let first = decisions.iter().filter(|decision| decision.route[0] == name).count();
            assert!((first * 200).abs_diff(millionths as usize) < 20_000, "{name}: {first} against {millionths}");
        }
    }
}

#[test]
fn only_a_payment_that_a_canary_would_treat_differently_counts_in_its_trial() {
    let edition = Lineup::of(2, load(&file(&["when.currency = 'usd'\nroute = 'spare'"]))).stable;
    let lineup = Lineup { canary: Some(Canary { edition, percent: 50 }), ..Lineup::of(1, load(&file(&[""; 0]))) };
    let with_live = [ACCOUNTS.as_slice(), &[Account { mode: Mode::Live, ..account("live", |_| None) }]].concat();
    for number in 0..50 {
        let mut payment = Payment::numbered(number);
        let Choice { decision, trial, .. } = payment.among(&lineup, &ACCOUNTS, &Learner::default(), &[]);
        let trial = trial.unwrap();
        assert_eq!(
            (trial.version, trial.is_canary, trial.is_canary),
            (2, decision.version == 2, decision.route == ["spare"])
        );
        assert_eq!(payment.among(&lineup, &with_live, &Learner::default(), &[]).trial, None);
        payment.0.amount = parse_money("5 EUR").unwrap();
        assert_eq!(payment.among(&lineup, &ACCOUNTS, &Learner::default(), &[]).trial, None);
    }
}

#[test]
fn each_rule_that_is_passed_over_says_what_the_payment_lacks() {
    let night = "hour = '22:00-06:00', time_zone = 'UTC', card_bin.not = ['4', '5'], currency = 'eur'";
    let rules =
        load(&file(&[blocking(night), blocking("amount.below = '5 EUR'"), blocking(""), blocking("merchant = 'x'")]));
    let misses = rules.misses(&Payment::of("5 EUR").0);
    let unmet =
        misses.iter().flat_map(|miss| miss.unmet.iter().map(|(clause, is)| format!("{}: {clause}: {is}", miss.rule)));
    let expected = [
        "r0: hour in UTC is 22:00-06:00: 12:00-13:00",
        "r0: card BIN does not start with 4 or 5: 42424242",
        "r1: amount is below 5.00 EUR: 5.00 EUR",
    ];
    assert_eq!(unmet.collect::<Vec<_>>(), expected);
}

#[test]
fn a_file_saved_on_windows_loads_and_keeps_its_lines() {
    let windows = |text: String| format!("\u{feff}{}", text.replace('\n', "\r\n"));
    assert_eq!(Payment::of("5 EUR").under(&load(&windows(file(&["route = 'spare'"])))).route, ["spare"]);
    assert_eq!(check(&windows(file(&["route = 'spar'"]))).findings[0].line, 4);
}
