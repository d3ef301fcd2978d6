use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::brute_force::any_conditions;
use super::*;

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 512, ..ProptestConfig::default() })]

    #[test]
    fn a_split_fails_over_by_falling_weight(
        weights in [0..3_u32, 0..3_u32, 1..3_u32],
        scale in select(&[1, u32::MAX / 2]),
        number in 0..1_000_000_i64,
    ) {
        let mut shares: Vec<_> = ["stripe_us", "adyen_eu", "spare"].into_iter().zip(weights).collect();
        let entries: String = shares.iter().map(|(name, weight)| format!("split.{name} = {}\n", weight * scale)).collect();
        let rules = load(&file(&[entries]));
        let order = Payment::numbered(number).under(&rules).route;

        shares.retain(|&(_, weight)| weight > 0);
        shares.sort_by_key(|&(name, weight)| (name != order[0], std::cmp::Reverse(weight)));
        prop_assert_eq!(order, shares.iter().map(|&(name, _)| name).collect::<Vec<_>>());
    }

    #[test]
    fn a_damaged_file_loads_or_says_where_it_is_wrong(
        conditions in any_conditions(),
        place in any::<Index>(),
        damage in "[\\[\\]{}=.,'\"#\n\r0aé“-]{0,3}",
    ) {
        let mut text = file(&[blocking(&conditions), "split = { spare = 1, adyen_eu = 2 }".to_owned()]);
        let place = place.index(text.len());
        text.replace_range(place..=place, &damage);

        let Checked { rules, findings } = Rules::parse(&text);
        prop_assert_eq!(rules.is_none(), findings.iter().any(|finding| finding.severity == crate::Severity::Error));
        prop_assert!(findings.iter().all(|finding| (1..=text.split('\n').count()).contains(&finding.line)));
    }
}
