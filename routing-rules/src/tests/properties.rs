use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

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
}
