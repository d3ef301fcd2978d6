//! Rules files and BIN tables, damaged at random.

use payswitch_kit::testing::fuzz::cases;

use super::*;
use crate::Severity;
use crate::edit::Edit;

const RULES: [&str; 3] = [
    r#"default = ["stripe_us", "adyen_eu"]
time_zone = "Europe/Berlin"
[[rule]]
name = "no prepaid cards at night"
when = { card_funding = "prepaid", hour = ["23:00-06:00", 12], weekday = ["mon-fri", "Sunday"] }
block = true
[[rule]]
name = "large"
when = { amount = { at_least = "500.00 EUR", below = "1,000.50 EUR" }, card_brand = { not = "amex" } }
route = ["adyen_eu", "stripe_us"]
require_3ds = true
"#,
    r#"default = ["spare"] # last
on_timeout = "fail_over"
[[rule]]
name = "trial"
when = { currency = ["gbp", "JPY"], metadata = { channel = ["web", "app"], tier = "2" }, merchant = "shop" }
split = { stripe_us = 70, adyen_eu = 30 }
max_attempts = 2
[[rule]]
name = "numbers"
when = { card_bin = ["4242", "55555544"], card_country = ["DE", "France"], initiator = "customer" }
best_of = ["stripe_us", "adyen_eu"]
optimize = "cost"
"#,
    r#"default = ["adyen_eu"]
[[rule]]
name = "debits"
route = "spare"
[rule.when]
method_type = ["us_bank_account", "klarna"]
billing_country = { not = ["US", "unknown"] }
amount = { below = "20 USD" }
"#,
];

const BIN_TABLES: [&str; 3] = [
    "bin,country,funding\n424242,US,credit\n400005,DE,debit\n40000566,NA,prepaid\n",
    "sep=;\nOur BINs;;\n\nType;Bank;Issuer Country;IIN\r\nCredit Card;\"A; Inc.\";United States;4242 42\r\nDEBIT;;DEU;'400005\r\n",
    "iin_start,iin_end,type,prepaid,country\n4242420000000000,4242429999999999,credit,,us\n4,5,debit,n,de\n40,45,debit,y,na\n",
];

#[test]
fn fuzzed_rules_route_to_known_processors_or_say_where_they_are_wrong() {
    RULES.iter().for_each(|sample| assert!(check(sample).rules.is_some(), "{:?}", check(sample).findings));
    for mut case in cases(400) {
        let text = String::from_utf8_lossy(&case.damaged_text(&RULES, b'\n')).into_owned();
        let Checked { rules, findings } = check(&text);
        assert_eq!(rules.is_none(), findings.iter().any(|finding| finding.severity == Severity::Error));
        assert!(findings.iter().all(|finding| (1..=text.split('\n').count()).contains(&finding.line)), "{findings:?}");
        let Some(rules) = rules else { continue };

        let payments = ["10 USD", "600 EUR", "5 GBP"].map(|amount| Payment::of(amount).noting("channel", "web"));
        let routes = |rules: &Rules| payments.each_ref().map(|payment| payment.under(rules).route);
        let is_known = |name: &String| ACCOUNTS.iter().any(|account| account.name == *name);
        assert!(routes(&rules).iter().flatten().all(is_known));

        let from_notepad =
            format!("\u{feff}{}", text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\n', "\r\n"));
        assert_eq!(routes(&load(&from_notepad)), routes(&rules));
        if rules.outline().rules.len() > 1 {
            let moved_back = Edit::Lower(0).apply(&Edit::Lower(0).apply(&text).unwrap()).unwrap();
            assert_eq!(routes(&load(&moved_back)), routes(&rules));
        }
    }
}

#[test]
fn a_fuzzed_bin_table_has_its_spans_in_order_or_says_where_it_is_wrong() {
    BIN_TABLES.iter().for_each(|sample| drop(BinTable::read(sample.as_bytes()).unwrap()));
    for mut case in cases(600) {
        let file = case.damaged_text(&BIN_TABLES, b'\n');
        match BinTable::read(&file) {
            Ok(table) => {
                assert!(table.rows() > 0 && table.bounds().is_sorted() && table.bounds().all(|it| it <= 100_000_000));
                table.look_up("4242".parse().unwrap());
            }
            Err(error) => {
                let lines = file.split(|byte| b"\r\n".contains(byte)).count() as u64;
                assert!((1..=lines).contains(&error.line), "{error}");
            }
        }
    }
}
