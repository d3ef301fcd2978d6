use super::*;

/// An approved payment that the draft treats as it was treated.
const SAME: Sample = Sample {
    approved: true,
    weight: 1.0,
    approved_under_draft: Some(true),
    declined: 0.0,
    unsupported: 0.0,
    unchanged: true,
};
const BLOCKED: Sample = Sample { weight: 0.0, declined: 1.0, unchanged: false, ..SAME };
const ELSEWHERE: Sample = Sample { weight: 0.0, unsupported: 1.0, unchanged: false, ..SAME };
const UNTRIED_FAILOVER: Sample = Sample { approved: false, approved_under_draft: None, ..SAME };

fn weighted(weight: f64, approved: bool) -> Sample {
    Sample { approved, weight, approved_under_draft: Some(approved), unchanged: false, ..SAME }
}

fn estimate(samples: &[(u32, Sample)]) -> Estimate {
    let mut estimator = Estimator::default();
    for &(times, sample) in samples {
        (0..times).for_each(|_| estimator.add(sample));
    }
    estimator.finish()
}

fn change(points: f64, low: f64, high: f64) -> Estimate {
    Estimate::Change { points, low, high }
}

#[test]
fn nothing_to_estimate_is_said_so() {
    assert_eq!(estimate(&[]), Estimate::NoPayments);
    assert_eq!(estimate(&[(5, SAME)]), Estimate::NoChange);
}

#[test]
fn blocking_and_dropping_a_failover_are_known_exactly() {
    assert_eq!(estimate(&[(1, BLOCKED)]), change(-100.0, -100.0, -100.0));
    let was_declined = Sample { approved: false, approved_under_draft: None, ..BLOCKED };
    assert_eq!(estimate(&[(2, SAME), (1, BLOCKED), (1, was_declined)]), change(-25.0, -25.0, -25.0));
    assert_eq!(
        estimate(&[(9, SAME), (1, Sample { approved_under_draft: Some(false), ..SAME })]),
        change(-10.0, -10.0, -10.0)
    );
}

#[test]
fn unchanged_payments_add_no_noise() {
    let moved =
        [(90, weighted(2.0, true)), (10, weighted(2.0, false)), (80, weighted(0.0, true)), (20, weighted(0.0, false))];
    let Estimate::Change { points, low, high } = estimate(&moved) else { panic!() };
    assert!((points - 5.0).abs() < 1e-9 && low < 5.0 && high > 5.0);

    let declined = Sample { approved: false, approved_under_draft: Some(false), ..SAME };
    let diluted = [moved.as_slice(), &[(100, SAME), (100, declined)]].concat();
    assert_eq!(estimate(&diluted), change(points / 2.0, low / 2.0, high / 2.0));
}

#[test]
fn however_a_split_fell_the_interval_is_possible_and_claims_no_certainty() {
    let declined = Sample { approved: false, approved_under_draft: Some(false), ..SAME };
    let cases = [(true, 0), (true, 100), (false, 0), (false, 100)];
    for (took, (is_better, others)) in (50..=150).flat_map(|took| cases.map(|case| (took, case))) {
        let moved = 200 - took;
        let samples =
            [(took, weighted(2.0, is_better)), (moved, weighted(0.0, !is_better)), (others, SAME), (others, declined)];
        // Only the payments that would move can end otherwise.
        let most = 100.0 * f64::from(moved) / f64::from(200 + 2 * others);
        let (least, most) = if is_better { (0.0, most) } else { (-most, 0.0) };
        let Estimate::Change { points, low, high } = estimate(&samples) else { panic!("{samples:?}") };
        assert!([least, low, points, high, most].is_sorted() && high - low > 2.0, "{took}: {low} {points} {high}");
    }
}

#[test]
fn a_little_that_is_unknown_widens_the_interval_by_its_worst_and_best_case() {
    assert_eq!(
        estimate(&[(88, SAME), (10, BLOCKED), (1, ELSEWHERE), (1, UNTRIED_FAILOVER)]),
        change(-10.0, -11.0, -9.0)
    );
}

#[test]
fn much_that_is_unknown_gives_no_number() {
    let few = [(12, weighted(10.0, true)), (108, weighted(0.0, true))];
    let lopsided = [(60, weighted(2.0, true)), (2, weighted(100.0, true)), (258, weighted(0.0, true))];
    for (samples, reason) in [
        (
            [(70, SAME), (30, ELSEWHERE)].as_slice(),
            "30 of 100 payments would go to a processor that has had few or none",
        ),
        (&[(999, SAME), (1, ELSEWHERE)], "1 of 1000 payments would go to"),
        (&[(90, SAME), (10, UNTRIED_FAILOVER)], "10 of 100 payments would fail over"),
        (&few, "only 12 of the payments that the draft could move took its route (it takes at least 50)"),
        (&lopsided, "would hang on about 3 of them"),
    ] {
        let Estimate::Unsupported(gap) = estimate(samples) else { panic!("{reason}") };
        let message = gap.to_string();
        assert!(message.contains(reason) && message.ends_with("as a canary or a split first"), "{message}");
    }
}

#[test]
fn impossible_numbers_count_as_unknown() {
    for bad in [f64::NAN, f64::INFINITY, -1.0, MOST_WEIGHT + 1.0] {
        let good = weighted(1.0, true);
        for sample in
            [Sample { weight: bad, ..good }, Sample { declined: bad, ..good }, Sample { unsupported: bad, ..good }]
        {
            assert_eq!(estimate(&[(89, SAME), (10, BLOCKED), (1, sample)]), change(-10.0, -11.0, -10.0), "{sample:?}");
        }
    }
}
