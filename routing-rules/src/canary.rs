//! Decides whether new rules approve fewer payments than the old ones that run beside them.
//!
//! An ordinary significance test raises a false alarm sooner or later if it is repeated. This one compares how well a
//! few sizes of drop explain the counts with how well no drop does. Between equal arms that ratio has no upward drift,
//! so the chance that it ever reaches [`ENOUGH_EVIDENCE`] is about one in that many, however often it is looked at.

const ENOUGH_EVIDENCE: f64 = 26.0;

/// The drops to look for, as the factor on the odds of approval, each with its share of the false alarms. Most goes to
/// the hardest one that must be caught early: five points from a rate near 60%.
const DROPS: [(f64, f64); 4] = [(0.94, 0.06), (0.82, 0.78), (0.5, 0.11), (0.03, 0.05)];

/// A lucky start of a tiny control says nothing about the old rules.
const FEWEST_IN_CONTROL: u64 = 10;

/// The payments of one set of rules since the canary began.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Arm {
    /// Those that have finished.
    pub payments: u64,
    pub approved: u64,
    pub open: u64,
}

/// Whether to roll the canary back. It may be asked as often and for as long as you like.
///
/// Declines can come sooner than approvals, as when buyers are in a challenge. So the canary's open payments count for it.
pub fn is_worse(canary: Arm, control: Arm) -> bool {
    if control.payments < FEWEST_IN_CONTROL {
        return false;
    }
    let [payments, approved] = [canary.payments, canary.approved].map(|count| count.saturating_add(canary.open));
    let (canary, control) = (Counts::from(Arm { payments, approved, open: 0 }), Counts::from(control));
    if canary.approved * control.declined >= control.approved * canary.declined {
        return false;
    }
    let without_drop = best_fit(canary, control, 1.0);
    let evidence = DROPS.iter().map(|&(drop, share)| share * (best_fit(canary, control, drop) - without_drop).exp());
    evidence.sum::<f64>() >= ENOUGH_EVIDENCE
}

#[derive(Clone, Copy)]
struct Counts {
    approved: f64,
    declined: f64,
}

impl From<Arm> for Counts {
    fn from(arm: Arm) -> Self {
        let approved = arm.approved.min(arm.payments);
        Self { approved: approved as f64, declined: (arm.payments - approved) as f64 }
    }
}

impl Counts {
    fn log_likelihood(self, odds: f64) -> f64 {
        -self.approved * odds.recip().ln_1p() - self.declined * odds.ln_1p()
    }
}

/// The log likelihood of both arms at the control's likeliest odds, if the canary's are `drop` times those.
fn best_fit(canary: Counts, control: Counts, drop: f64) -> f64 {
    // Those odds expect as many approvals as there were, which is a quadratic equation with one positive root.
    let square = drop * (canary.declined + control.declined);
    let linear = drop * (canary.declined - control.approved) + control.declined - canary.approved;
    let approved = canary.approved + control.approved;
    let root = (linear * linear + 4.0 * square * approved).sqrt();
    // Each form avoids subtracting nearly equal numbers.
    let odds = if linear > 0.0 { 2.0 * approved / (root + linear) } else { (root - linear) / (2.0 * square) };
    canary.log_likelihood(drop * odds) + control.log_likelihood(odds)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn arm(approved: u64, payments: u64) -> Arm {
        Arm { payments, approved, open: 0 }
    }

    #[test]
    fn quick_declines_stop_no_canary_whose_approvals_are_slow() {
        let control = arm(900, 1000);
        assert!(is_worse(arm(0, 30), control));
        assert!(!is_worse(Arm { open: 270, ..arm(0, 30) }, control));
        assert!(is_worse(Arm { open: 20, ..arm(0, 280) }, control));
    }

    #[test]
    fn a_canary_that_declines_everything_is_stopped_early() {
        for (approved, payments) in [(10, 10), (6, 10), (200, 200), (120, 200), (u64::MAX, u64::MAX)] {
            assert!(is_worse(arm(0, 24), arm(approved, payments)), "{approved} of {payments}");
        }
        assert!(!is_worse(arm(0, 1), arm(160, 200)));
    }

    #[test]
    fn a_tiny_control_stops_nothing() {
        for payments in 0..FEWEST_IN_CONTROL {
            assert!(!is_worse(arm(0, 100_000), arm(payments, payments)));
        }
        assert!(!is_worse(arm(80_000, 100_000), arm(10, 10)));
    }

    #[test]
    fn a_canary_that_is_no_worse_runs_on() {
        for (canary, control) in [
            (arm(0, 0), arm(900, 1000)),
            (arm(1000, 1000), arm(9000, 9000)),
            (arm(0, 1000), arm(0, 9000)),
            (arm(990, 1000), arm(5000, 9000)),
            (arm(2000, 1000), arm(9000, 9000)),
            (arm(u64::MAX / 2, u64::MAX), arm(u64::MAX / 2, u64::MAX)),
        ] {
            assert!(!is_worse(canary, control), "{canary:?} against {control:?}");
        }
    }

    #[test]
    fn a_small_drop_is_caught_in_the_end() {
        assert!(!is_worse(arm(790, 1000), arm(7200, 9000)));
        assert!(is_worse(arm(79_000, 100_000), arm(720_000, 900_000)));
    }
}
