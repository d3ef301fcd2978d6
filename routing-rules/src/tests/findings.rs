use super::*;

fn report(text: &str) -> Vec<String> {
    report_at(&site(&ACCOUNTS), text)
}

#[track_caller]
fn assert_only_error(text: &str, start: &str, complaint: &str) {
    let report = report(text);
    assert!(matches!(&report[..], [only] if only.starts_with(start) && only.contains(complaint)), "{text}{report:#?}");
    assert!(check(text).rules.is_none());
}

#[test]
fn a_bad_condition_names_its_rule_and_line() {
    for (conditions, complaint) in [
        ("curency = 'eur'", "unknown condition `curency`; did you mean `currency`?"),
        ("brand = 'visa'", "did you mean `card_brand`?"),
        ("currency = 'UDS'", "unknown currency `UDS`; did you mean `usd`?"),
        ("currency = []", "`currency` is an empty list"),
        ("currency = 978", "must be text"),
        ("card_brand = 'Master Card'", "did you mean `mastercard`?"),
        ("card_brand = 'American Express'", "the choices are visa, mastercard, amex"),
        ("merchant = ' '", "can't be blank"),
        ("metadata = {}", "names no key"),
        ("metadata = { tier = 2 }", "`metadata.tier` must be text in quotes"),
        ("metadata = { 'a[b]' = 'c' }", "no payment can have this"),
        ("amount = '500 EUR'", "as in amount = { at_least"),
        ("amount = {}", "needs `at_least`, `below` or both"),
        ("amount = { above = '5 EUR' }", "the choices are at_least, below"),
        ("amount = { at_least = 50000 }", "with its currency"),
        ("amount = { at_least = '500' }", "needs a currency code"),
        ("amount = { below = '1.000 EUR' }", "ambiguous"),
        ("amount = { below = '0 EUR' }", "no amount is"),
        ("amount = { at_least = '5 EUR', below = '5 EUR' }", "no amount is at least 5.00 EUR and below 5.00 EUR"),
        ("amount = { at_least = '5 EUR', below = '9 USD' }", "`at_least` is in EUR but `below` is in USD"),
        ("bin = '4242'", "did you mean `card_bin`?"),
        ("card_bin = '424242424'", "the first 1 to 8 digits"),
        ("card_brand = '4242424242424241'", "`****************`"),
        ("card_country = 'Frnace'", "did you mean `FR`?"),
        ("billing_country = 'EU'", "two-letter code"),
        ("card_funding = 'debt'", "did you mean `debit`?"),
        ("method_type = 'bank'", "did you mean `us_bank_account`?"),
        ("initiator = 'mit'", "the choices are customer, merchant"),
        ("hour = 9", "needs a time zone"),
        ("hour = 24, time_zone = 'UTC'", "from 0 to 23"),
        ("hour = '09:30-17:00', time_zone = 'UTC'", "whole hours"),
        ("hour = '9-17', time_zone = 'UTC'", "ambiguous"),
        ("hour = '09:00-09:00', time_zone = 'UTC'", "end when they begin"),
        ("weekday = 'frday', time_zone = 'UTC'", "did you mean `friday`?"),
        ("weekday = 'mon', time_zone = 'New York'", "did you mean `America/New_York`?"),
        ("weekday = 'mon', time_zone = 'Europe/Berln'", "did you mean `Europe/Berlin`?"),
        ("time_zone = 'UTC'", "goes with `hour` or `weekday`"),
        ("not = { currency = 'eur' }", "goes inside a condition"),
        ("metadata.not = { a = 'b' }", "goes under a key"),
        ("currency.not = []", "empty list"),
        ("amount = { not = { below = '5 EUR' }, below = '9 EUR' }", "nothing can stand beside `not`"),
        ("currency = “eur”", "straight quotes"),
        ("currency\u{a0}= 'eur'", "non-breaking"),
    ] {
        assert_only_error(&file(&[blocking(conditions)]), "4: error: rule \"r0\": ", complaint);
    }
}

#[test]
fn a_bad_outcome_names_its_rule_and_line() {
    for (body, line, complaint) in [
        ("route = ['stripe']", 4, "unknown processor `stripe`; did you mean `stripe_us`?"),
        ("route = [\n'spare',\n'spare',\n]", 6, "`route` lists `spare` twice"),
        ("route = []", 4, "empty list"),
        ("split = { spare = 0, adyen_eu = 0 }", 4, "a weight above 0"),
        ("split = { spare = -1 }", 4, "whole number"),
        ("split = { spare = 0.7 }", 4, "whole number"),
        ("split = { spare = 1, adyen = 0 }", 4, "did you mean `adyen_eu`?"),
        ("split = { spare = 1, spare = 2 }", 4, "not valid TOML: duplicate key"),
        ("block = false", 4, "decides nothing"),
        ("block = 'true'", 4, "without quotes"),
        ("best_of = ['spare']\noptimize = 'aproval'", 5, "did you mean `approval`?"),
        ("route = 'spare'\noptimize = 'cost'", 5, "`optimize` goes with `best_of`"),
        ("route = 'spare'\nrequire_3ds = 'yes'", 5, "true or false"),
        ("route = 'spare'\nmax_attempts = 0", 5, "from 1 to 255"),
        ("route = 'spare'\ntime_zone = 'UTC'", 5, "or inside `when`"),
        ("route = 'spare'\non_timeout = 'failover'", 5, "did you mean `fail_over`?"),
        ("route = 'spare'\ncurrency = 'eur'", 5, "is a condition"),
        ("route = 'spare'\ndefault = 'spare'", 5, "above the first [[rule]]"),
        ("route = 'spare'\nblock = true", 2, "only one of"),
        ("", 2, "needs one of"),
    ] {
        assert_only_error(&file(&[body]), &format!("{line}: error: rule \"r0\": "), complaint);
    }
}

#[test]
fn mistakes_outside_a_named_rule_have_a_line() {
    for (text, line, complaint) in [
        ("", 1, "`default` is missing"),
        ("\ndefault = []", 2, "`default` is an empty list"),
        ("default = 'spare'\n[[rules]]", 2, "unknown key `rules`; did you mean `rule`?"),
        ("default = 'spare'\n[rule]\nname = 'a'", 2, "start each rule with [[rule]]"),
        ("default = 'spare'\n[[rule]]\nblock = true", 2, "this rule needs a `name`"),
        ("default = 'spare'\n[[rule]]\nname = ''\nblock = true", 3, "`name` must be"),
        ("default = 'spare'\n[[rule]]\nname = 'a'\n[[rule]\n", 4, "not valid TOML"),
    ] {
        assert_only_error(text, &format!("{line}: error: {complaint}"), "");
    }
}

#[test]
fn one_run_reports_every_mistake() {
    let text = file(&["wen = {}\nroute = ['x', 'spar']", "block = true", "block = true"]).replace("r2", "r1");
    assert_eq!(
        report(&text),
        [
            "4: error: rule \"r0\": unknown key `wen`; did you mean `when`?",
            "5: error: rule \"r0\": unknown processor `x`; the choices are stripe_us, adyen_eu, spare",
            "5: error: rule \"r0\": unknown processor `spar`; did you mean `spare`?",
            "10: error: rule \"r1\": the rule on line 6 has the same name",
        ]
    );
}

#[test]
fn on_timeout_beside_block_is_a_warning() {
    assert_eq!(
        report(&file(&["block = true\non_timeout = 'wait'"])),
        ["5: warning: rule \"r0\": `on_timeout` has no effect on a rule that blocks"]
    );
}
