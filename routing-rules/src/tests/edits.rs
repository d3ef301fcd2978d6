use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::brute_force::any_conditions;
use super::*;
use crate::edit::{Edit, EditError, ListField, RuleForm};

const COMMENTED: &str = "\
# The top
default = ['spare']  # beside it

# First
[[rule]]
name = 'one'
block = true
[rule.when]
currency = 'eur'

# Second
[[rule]]
name = 'two'
# Why
route = 'spare'
";

fn names_in(text: &str) -> Vec<String> {
    load(text).outline().rules.into_iter().map(|rule| format!("{} {}", rule.name, rule.clauses.len())).collect()
}

#[test]
fn a_rule_moves_with_its_comment_and_its_conditions() {
    let moved = Edit::Lower(0).apply(COMMENTED).unwrap();
    assert_eq!(names_in(&moved), ["two 0", "one 1"]);
    assert!(moved.contains("# Second\n[[rule]]\nname = 'two'"), "{moved}");
    assert_eq!(Edit::Lower(0).apply(&moved).unwrap(), COMMENTED);
    assert_eq!(names_in(&Edit::Remove(0).apply(COMMENTED).unwrap()), ["two 0"]);
    for edit in [Edit::Lower(1), Edit::Remove(2), Edit::Put(Some(2), Box::default())] {
        assert_eq!(edit.apply(COMMENTED), Err(EditError::NoSuchRule));
    }
}

#[test]
fn an_edit_keeps_comments_and_what_was_typed_stays_text() {
    let default = Edit::Default(vec!["adyen_eu".into()]).apply(COMMENTED).unwrap();
    assert_eq!(default, COMMENTED.replace("['spare']", "[\"adyen_eu\"]"));

    let name = "\"]]\\ ''' # x";
    let processors = vec![("adyen_eu".into(), String::new())];
    let form = RuleForm { name: name.into(), action: "route".into(), processors, ..RuleForm::default() };
    let edited = Edit::Put(Some(1), Box::new(form.clone())).apply(COMMENTED).unwrap();
    assert!(edited.ends_with("# Why\nroute = [\"adyen_eu\"]\n"), "{edited}");
    assert_eq!(names_in(&edited), ["one 1".to_owned(), format!("{name} 0")]);
    assert_eq!(names_in(&Edit::Put(None, Box::new(form)).apply("default = 'spare'").unwrap()), [format!("{name} 0")]);
}

#[test]
fn half_a_metadata_row_is_an_error_and_not_a_wider_rule() {
    for (key, values) in [("channel", " "), ("", "web")] {
        let metadata = vec![ListField { key: key.into(), negated: false, values: values.into() }];
        let form = RuleForm { name: "new".into(), action: "block".into(), metadata, ..RuleForm::default() };
        assert!(check(&Edit::Put(None, Box::new(form)).apply(COMMENTED).unwrap()).rules.is_none(), "{key}={values}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 512, ..ProptestConfig::default() })]

    #[test]
    fn saving_a_form_untouched_changes_no_rule(
        conditions in any_conditions(),
        action in select(&[
            "block = true",
            "route = ['spare', 'adyen_eu']\nrequire_3ds = false\nmax_attempts = 2",
            "split = { spare = 1, adyen_eu = 2 }\non_timeout = 'fail_over'",
            "best_of = ['spare', 'adyen_eu']\noptimize = 'net'",
        ]),
    ) {
        let text = format!("require_3ds = true\n{}", file(&[format!("when = {{ {conditions} }}\n{action}")]));
        let meaning = |text: &str| {
            let mut rule = load(text).outline().rules.remove(0);
            rule.clauses.sort_by_key(|clause| clause.key);
            format!("{rule:?}")
        };
        let outline = load(&text).outline();
        match RuleForm::of(&outline.rules[0], outline.default.handling) {
            Some(form) => prop_assert_eq!(meaning(&Edit::Put(Some(0), Box::new(form)).apply(&text).unwrap()), meaning(&text)),
            None => prop_assert!(conditions.contains("amount.not") || conditions.contains("amount = [")),
        }
    }
}
