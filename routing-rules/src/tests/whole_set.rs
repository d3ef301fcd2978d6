//! What the checker says of rules that are each well written.

use super::*;

#[track_caller]
fn assert_only_warning(site: &Site<'_>, text: &str, expected: &str) {
    let report = report_at(site, text);
    assert!(
        matches!(&report[..], [only] if only.contains(": warning: ") && only.ends_with(expected)),
        "{text}{report:#?}"
    );
    assert!(Rules::check(text, site).rules.is_some());
}

#[test]
fn a_contradiction_names_the_conditions_that_make_it() {
    for (conditions, cause) in [
        (
            "amount.below = '5 EUR', card_brand = 'visa', currency = 'usd'",
            "its `amount` and `currency` contradict each other",
        ),
        ("amount.at_least = '1,000,000 EUR'", "no payment is above 999999.99 EUR"),
        ("amount = { at_least = '0.10 EUR', below = '0.50 EUR' }", "no payment meets its `amount`"),
        ("card_bin = '4', card_brand = 'amex'", "its `card_bin` and `card_brand` contradict each other"),
        ("method_type = 'klarna', card_brand = 'visa'", "its `method_type` and `card_brand` contradict each other"),
        ("method_type = 'gcash', initiator = 'merchant'", "its `method_type` and `initiator` contradict each other"),
        ("card_country = 'FR'", "no card in the BIN table meets its `card_country`"),
        (
            "card_country = 'US', card_funding = 'prepaid'",
            "by the BIN table, its `card_country` and `card_funding` contradict each other",
        ),
        ("weekday.not = 'mon-sun', time_zone = 'UTC'", "no payment meets its `weekday`"),
    ] {
        assert_only_warning(
            &site(&ACCOUNTS),
            &file(&[blocking(conditions)]),
            &format!("rule \"r0\": can never fire: {cause}"),
        );
    }
}

#[test]
fn a_shadowed_rule_names_those_that_take_its_payments_and_gives_an_example() {
    let one = "rule \"r0\" on line 2 takes all its payments first";
    let two = "between them, rules \"r0\" on line 2 and \"r2\" on line 10 take all its payments first";
    for (conditions, cause, example) in [
        (&["", "currency = 'eur'"][..], one, "100.00 EUR by visa card"),
        (
            &["currency = ['eur', 'usd']", "amount.at_least = '500 EUR', card_brand = 'amex'"],
            one,
            "500.00 EUR by amex card",
        ),
        (&["merchant = 'SHOP'", "merchant = 'shop'"], one, "100.00 USD by visa card, at SHOP"),
        (
            &["metadata.a = ['1', '2']", "metadata = { a = '1', b = '3' }"],
            one,
            "100.00 USD by visa card, with a = \"1\", with b = \"3\"",
        ),
        (
            &["card_country = 'DE'", "card_bin = '40000566'"],
            one,
            "100.00 USD by visa prepaid card, BIN 40000566, issued in DE",
        ),
        (
            &["amount.below = '50 EUR'", "card_brand = 'jcb'", "amount.at_least = '50 EUR'", "currency = 'eur'"],
            two,
            "100.00 EUR by visa card",
        ),
        (
            &[
                "hour = '00:00-12:00', time_zone = 'Europe/London'",
                "currency = 'jpy'",
                "hour = 13, time_zone = 'Europe/Paris'",
                "hour = '11:00-13:00', time_zone = 'Europe/London'",
            ],
            two,
            "100.00 USD by visa card, on Friday in the hour from 12:00 Europe/London, on Friday in the hour from 13:00 Europe/Paris",
        ),
    ] {
        let text = file(&conditions.iter().map(|each| blocking(each)).collect::<Vec<_>>());
        assert_only_warning(&site(&ACCOUNTS), &text, &format!("can never fire: {cause}. For example: {example}"));
    }
}

#[test]
fn zones_that_agree_only_in_winter_do_not_shadow_each_other() {
    let text = file(&[blocking("hour = 12, time_zone = 'UTC'"), blocking("hour = 12, time_zone = 'Europe/London'")]);
    assert_eq!(report_at(&site(&ACCOUNTS), &text), [""; 0]);
}

#[test]
fn payments_with_nowhere_to_go_are_shown_with_each_processors_reason() {
    let some = "some of its payments go only to processors that can't take them. For example:";
    let no_amex = account("spare", |needs| (needs.brand == Some(Brand::Amex)).then_some("takes no amex"));
    let to_spare = "when.currency = 'eur'\nroute = 'spare'";
    for (spare, rules, expected) in [
        (no_amex.clone(), vec![to_spare], format!("{some} 100.00 EUR by amex card (spare takes no amex)")),
        (
            account("spare", |needs| needs.three_d_secure.then_some("has no 3DS")),
            vec!["route = 'spare'\nrequire_3ds = true"],
            format!("{some} 100.00 USD by visa card (spare has no 3DS)"),
        ),
        (
            Account { merchants: Some(vec!["cafe".into()]), ..account("spare", |_| None) },
            vec!["when.merchant = ['cafe', 'shop']\nroute = 'spare'"],
            format!("{some} 100.00 USD by visa card, at shop (spare is not open to this merchant)"),
        ),
        (
            Account { enabled: false, ..no_amex.clone() },
            vec![to_spare],
            "none of its processors can take any of its payments. For example: 100.00 EUR by visa card (spare is disabled)".into(),
        ),
        (
            Account { mode: Mode::Live, ..no_amex.clone() },
            vec![],
            format!("the default: {some} 100.00 USD by visa card, in live mode (stripe_us takes no live payments; adyen_eu takes no live payments)"),
        ),
    ] {
        assert_only_warning(&site(&[&ACCOUNTS[..2], &[spare]].concat()), &file(&rules), &expected);
    }
    let mended = file(&["when.card_brand = 'amex'\nroute = 'adyen_eu'", to_spare]);
    assert_eq!(report_at(&site(&[&ACCOUNTS[..2], &[no_amex]].concat()), &mended), [""; 0]);
}

#[test]
fn a_missing_merchant_or_table_is_a_warning_and_a_name_is_the_same_as_its_id() {
    let merchants = [Payment::of("5 EUR").0.merchant];
    let site = Site { merchants: Some(&merchants), bins: None, ..site(&ACCOUNTS) };
    let by_id = format!("merchant = '{}'", merchants[0].id);
    for (conditions, expected) in [
        (&["merchant = 'shpo'"][..], "there is no merchant `shpo`; did you mean `Shop`?"),
        (&["card_country.not = 'US'"], "`card_country` is unknown for every card, as the settings name no `bin_table`"),
        (&["card_bin = '37828224'"], "misses amex cards of under 16 digits, as only their first 6 are kept"),
        (&["merchant = 'shop'", &by_id], "takes all its payments first. For example: 100.00 USD by visa card, at Shop"),
    ] {
        assert_only_warning(&site, &file(&conditions.iter().map(|each| blocking(each)).collect::<Vec<_>>()), expected);
    }
}

/// Ten pigeons don't fit in nine holes, and no search can show that quickly.
#[test]
fn rules_that_would_take_too_long_are_said_to_be_unchecked() {
    let holes: Vec<String> = (0..9).map(|hole| hole.to_string()).collect();
    let mut rules: Vec<_> = (0..10).map(|pigeon| blocking(&format!("metadata.p{pigeon}.not = {holes:?}"))).collect();
    for (one, other) in (0..10).flat_map(|one| (0..one).map(move |other| (one, other))) {
        let shared = |hole| blocking(&format!("metadata = {{ p{one} = '{hole}', p{other} = '{hole}' }}"));
        rules.extend(holes.iter().map(shared));
    }
    rules.push(blocking("currency = 'eur'"));
    let report = report_at(&site(&ACCOUNTS), &file(&rules));
    assert!(
        report.iter().any(|finding| finding.ends_with("was not checked, as too many earlier rules overlap it")),
        "{report:#?}"
    );
}
