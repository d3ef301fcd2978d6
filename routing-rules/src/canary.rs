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

/// The finished payments of one set of rules since the canary began.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Arm {
    pub payments: u64,
    pub approved: u64,
}

/// Whether to roll the canary back. It may be asked as often and for as long as you like.
pub fn is_worse(canary: Arm, control: Arm) -> bool {
    if control.payments < FEWEST_IN_CONTROL {
        return false;
    }
    let (canary, control) = (Counts::from(canary), Counts::from(control));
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
