//! The checker against routing every kind of payment, one by one.

use std::collections::HashSet;
use std::time::Duration;

use payswitch_model::routing::Initiator;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::strategy::Strategy;
use proptest::test_runner::RngSeed;

use super::*;

const CONDITIONS: [(&str, &[&str]); 11] = [
    (
        "amount",
        &[
            "{ at_least = '10 EUR' }",
            "{ below = '20 EUR' }",
            "{ at_least = '10 EUR', below = '20 EUR' }",
            "[{ at_least = '20 EUR' }, { below = '10 USD' }]",
        ],
    ),
    ("currency", &["'eur'", "['eur', 'usd']"]),
    ("method_type", &["'card'", "'klarna'"]),
    ("card_brand", &["'visa'", "['mastercard', 'unknown']"]),
    ("card_bin", &["'4'", "['400005', '555555']", "'40000566'"]),
    ("card_country", &["'US'", "['DE', 'unknown']"]),
    ("card_funding", &["'debit'", "['credit', 'prepaid']"]),
    ("initiator", &["'merchant'"]),
    ("time_zone = 'UTC', hour", &["'12:00-13:00'", "'12:00-14:00'"]),
    ("merchant", &["'a'"]),
    ("metadata.k", &["'1'"]),
];

pub fn any_conditions() -> impl Strategy<Value = String> {
    let condition = |(key, values): (&'static str, &'static [&'static str])| {
        let negation = prop::bool::weighted(0.4).prop_map(|negated| if negated { ".not" } else { "" });
        (negation, select(values)).prop_map(move |(negation, value)| format!("{key}{negation} = {value}"))
    };
    let keys = prop_oneof![subsequence(&CONDITIONS[..], 1..=3), subsequence(&CONDITIONS[..4], 1..=2)];
    keys.prop_flat_map(move |keys| keys.into_iter().map(condition).collect::<Vec<_>>()).prop_map(|each| each.join(", "))
}

/// The last can take what the others can't, but for one thing that none can.
fn accounts() -> [Account; 3] {
    [
        account("stripe_us", |needs| {
            let is_small = needs.amount.currency == Currency::USD && (1..500).contains(&needs.amount.amount.get());
            (is_small || needs.method_type != MethodType::Card).then_some("can't")
        }),
        account("adyen_eu", |needs| {
            (needs.brand == Some(Brand::Mastercard) || needs.off_session || needs.amount.currency.code() != "EUR")
                .then_some("can't")
        }),
        account("spare", |needs| {
            (needs.method_type == MethodType::UsBankAccount && needs.off_session).then_some("can't")
        }),
    ]
}

/// A payment of every kind that the conditions and the accounts can tell apart.
static ALL_PAYMENTS: LazyLock<Vec<Facts>> = LazyLock::new(|| {
    fn vary<T: Copy>(payments: Vec<Payment>, values: &[T], change: impl Fn(Payment, T) -> Payment) -> Vec<Payment> {
        payments.iter().flat_map(|payment| values.iter().map(|&value| change(payment.clone(), value))).collect()
    }
    let amounts = ["9.99 EUR", "10 EUR", "20 EUR", "4.99 USD", "9.99 USD", "10 USD", "10 GBP"].map(Payment::of);
    let bins = ["42424242", "40000500", "40000566", "400005", "41111111", "55555555", "51000000", "378282", "99999999"];
    let mut all = vary(amounts.to_vec(), &bins, Payment::by);
    // A short BIN that takes in a row of the table gets that row's facts, with no prefix of its own to match.
    all.extend(vary(amounts.to_vec(), &["40000", "55555"], Payment::by));
    all.extend(vary(
        amounts.to_vec(),
        &[MethodType::Klarna, MethodType::Gcash, MethodType::UsBankAccount],
        |payment, method| Payment(Facts { method, card: CardFacts::default(), ..payment.0 }),
    ));
    let mut all = vary(all, &[Initiator::Customer, Initiator::Merchant], |each, initiator| {
        Payment(Facts { initiator, ..each.0 })
    });
    all.retain(|payment| !(payment.0.method.redirects() && payment.0.initiator == Initiator::Merchant));
    let all = vary(all, &[0, 1, 2], |each, hours| Payment(Facts { at: NOW + Duration::from_hours(hours), ..each.0 }));
    let all = vary(all, &["a", "b"], |mut payment, name| {
        payment.0.merchant.name = name.to_owned();
        payment
    });
    vary(all, &["1", ""], |payment, value| payment.noting("k", value)).into_iter().map(|payment| payment.0).collect()
});

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 192, ..ProptestConfig::default() })]

    #[test]
    fn the_checker_warns_of_exactly_what_routing_every_payment_shows(
        rules in prop::collection::vec((any_conditions(), subsequence(&["stripe_us", "adyen_eu", "spare"], 0..=2)), 1..9),
    ) {
        let body = |(conditions, route): &(String, Vec<&str>)| match route.is_empty() {
            true => blocking(conditions),
            false => format!("when = {{ {conditions} }}\nroute = {route:?}"),
        };
        let (text, accounts) = (file(&rules.iter().map(body).collect::<Vec<_>>()), accounts());
        let Checked { rules, findings } = Rules::check(&text, &site(&accounts));
        let rules = rules.unwrap();
        let is_taken = |facts: &Facts, among: &dyn Fn(&String) -> bool| {
            accounts.iter().any(|account| among(&account.name) && account.abilities.takes(facts.needs_at(&account.name)))
        };

        let (mut fired, mut paid, mut stranded) = (HashSet::new(), HashSet::new(), HashSet::new());
        for facts in ALL_PAYMENTS.iter() {
            let rule = rules.rule_for(facts);
            fired.insert(rule.line);
            if rule.action.processors().is_empty() || is_taken(facts, &|name| rule.action.processors().contains(name)) {
                paid.insert(rule.line);
            } else if is_taken(facts, &|_| true) {
                stranded.insert(rule.line);
            }
        }

        for rule in rules.all() {
            let expected = match rule.line {
                line if !fired.contains(&line) => rule.name.as_ref().map(|_| "can never fire"),
                line if !paid.contains(&line) => Some("none of its processors"),
                line => stranded.contains(&line).then_some("some of its payments"),
            };
            let finding = findings.iter().find(|finding| finding.line == rule.line);
            let is_right = match (expected, finding) {
                (Some(expected), Some(finding)) => finding.message.contains(expected),
                (expected, finding) => expected.is_none() && finding.is_none(),
            };
            prop_assert!(is_right, "line {}: expected {:?}, found {:?} in\n{}", rule.line, expected, finding, text);

            if let Some(facts) = finding.and_then(|finding| finding.example.as_ref()).map(|example| &example.facts) {
                let alone = Rules { rules: vec![rule.clone()], ..rules.clone() };
                prop_assert_eq!(alone.rule_for(facts).line, rule.line);
                prop_assert_eq!(rules.rule_for(facts).line == rule.line, fired.contains(&rule.line));
                prop_assert!(!fired.contains(&rule.line) || !is_taken(facts, &|name| rule.action.processors().contains(name)));
            }
        }
    }
}
