//! Estimates from stored payments how draft rules would have changed their approval rate.
//!
//! Sums here are in payments, and become points only at the end.

use std::fmt;

/// The most payments that one stored payment may stand for. A route that would need more counts as unsupported.
pub const MOST_WEIGHT: f64 = 250.0;

/// With fewer effective payments on the draft's route, their outcomes are not carried over to other payments.
const FEWEST_EFFECTIVE: f64 = 50.0;

/// The share of all payments that may have an unknown outcome, unless the known change is larger still.
const MOST_UNKNOWN: f64 = 0.02;

/// Standard errors on each side of a 95% interval.
const Z: f64 = 1.96;

/// Standard errors that luck explains in all but one run in a thousand.
const BEYOND_LUCK: f64 = 3.1;

/// Probabilities that differ by less differ only by rounding.
const ROUNDING: f64 = 1e-9;

/// One stored payment, as the draft sees it. The expectation of `weight` is `1 - declined - unsupported`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    /// What really happened.
    pub approved: bool,
    /// The draft's probability of the first processor that was really chosen, divided by its logged probability. It is
    /// 0 if the draft would not choose it, or if it falls under `unsupported`.
    pub weight: f64,
    /// With that same first processor. `None` if the draft would have failed over to one that was never tried.
    pub approved_under_draft: Option<bool>,
    /// The draft's probability of blocking the payment or finding no processor.
    pub declined: f64,
    /// The draft's probability of first processors that had no chance, or whose weight is above [`MOST_WEIGHT`].
    pub unsupported: f64,
    /// The draft and the log agree on all probabilities. The three numbers above are then not needed.
    pub unchanged: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Estimate {
    NoPayments,
    /// Every payment would have had the same chances and the same outcome.
    NoChange,
    /// The draft's approval rate less the real one, in percentage points, with a 95% interval. Unknown outcomes add
    /// nothing to `points`, their worst case to `low` and their best case to `high`.
    Change {
        points: f64,
        low: f64,
        high: f64,
    },
    Unsupported(Gap),
}

/// The main reason why the stored payments can't say what the draft would do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gap {
    /// This many payments would go first where they had no chance of going, or almost none.
    UntriedRoute { payments: u64, of: u64 },
    /// This many payments would fail over to a processor that never saw them.
    UntriedFailover { payments: u64, of: u64 },
    /// Only `took` payments went the draft's way. Being unevenly weighted, they are worth `effective` even ones.
    TooFew { took: u64, effective: u64, needed: u64 },
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::UntriedRoute { payments, of } => {
                write!(f, "{payments} of {of} payments would go to a processor that has had few or none like them")?;
            }
            Self::UntriedFailover { payments, of } => {
                write!(f, "{payments} of {of} payments would fail over to a processor that never saw them")?;
            }
            Self::TooFew { took, effective, needed } => {
                write!(f, "only {took} of the payments that the draft could move took its route")?;
                if took >= needed {
                    write!(f, ", and the answer would hang on about {effective} of them")?;
                }
                write!(f, " (it takes at least {needed})")?;
            }
        }
        f.write_str(", so the change in approvals can't be estimated; run the draft as a canary or a split first")
    }
}

/// Takes any number of payments in constant memory.
#[derive(Clone, Debug, Default)]
pub struct Estimator {
    payments: u64,
    /// Payments with other chances or another outcome under the draft.
    affected: u64,
    unsupported: f64,
    /// The part of `unsupported` that was really approved.
    unsupported_approved: f64,
    /// The change if outcomes count only for their own payments, with the rest taken as declined.
    own_change: f64,
    /// What that rest is made of: failovers never tried, and chances that the draft moves to another route.
    own_untried: f64,
    moved: f64,
    /// The part of that rest that was really approved.
    rest_approved: f64,
    /// Like `own_untried`, with outcomes carried over by their weights.
    weighted_untried: f64,
    surplus: Surplus,
    /// With untried failovers all declined, all ending as they really did, and all approved.
    worst: Change,
    same: Change,
    best: Change,
}

impl Estimator {
    pub fn add(&mut self, sample: Sample) {
        self.payments = self.payments.saturating_add(1);
        let Chances { weight, supported, unsupported } = Chances::of(sample);
        let outcome = if sample.declined >= 1.0 { Some(false) } else { sample.approved_under_draft };
        if sample.unchanged && outcome == Some(sample.approved) {
            return;
        }
        self.affected = self.affected.saturating_add(1);

        let really = f64::from(sample.approved);
        let (known_approved, untried) = (f64::from(outcome == Some(true)), f64::from(outcome.is_none()));
        self.unsupported += unsupported;
        self.unsupported_approved += unsupported * really;

        let kept = weight.min(supported);
        self.own_change += kept * known_approved - really;
        self.own_untried += kept * untried;
        self.moved += supported - kept;
        self.rest_approved += (kept * untried + supported - kept) * really;

        let surplus = if (weight - supported).abs() > ROUNDING { weight - supported } else { 0.0 };
        self.weighted_untried += weight * untried;
        self.surplus.add(surplus);
        self.worst.add(weight * known_approved - really, surplus);
        self.same.add(weight * (known_approved + untried * really) - really, surplus);
        self.best.add(weight * (known_approved + untried) - really, surplus);
    }

    pub fn finish(&self) -> Estimate {
        if self.payments == 0 {
            return Estimate::NoPayments;
        }
        if self.affected == 0 {
            return Estimate::NoChange;
        }
        let bounds = self.by_bounds();
        let found =
            if self.surplus.effective() >= FEWEST_EFFECTIVE { self.by_weights().within(&bounds) } else { bounds };
        let change = found.change + self.unsupported_approved;
        let payments = self.payments as f64;

        let unknown = self.unsupported + found.untried + found.unseen;
        if unknown > self.affected as f64 / 2.0 || unknown > (MOST_UNKNOWN * payments).max(change.abs()) {
            return Estimate::Unsupported(self.gap(&found));
        }
        let in_points = |change: f64| 100.0 * change / payments;
        let (low, high) = (found.low.min(change), (found.high + self.unsupported).max(change));
        Estimate::Change { points: in_points(change), low: in_points(low), high: in_points(high) }
    }

    /// Lets the payments that took the draft's route stand for those that could have and did not.
    fn by_weights(&self) -> Found {
        let unseen = self.surplus.unseen();
        let [worst, same, best] = [&self.worst, &self.same, &self.best].map(|change| change.fit(&self.surplus));
        Found {
            change: same.change,
            low: worst.change - worst.margin - unseen * worst.rate,
            high: best.change + best.margin + unseen * (1.0 - best.rate),
            untried: self.weighted_untried,
            unseen,
        }
    }

    /// Carries nothing over, so it holds at any sample size, and is exact for a draft that only blocks.
    fn by_bounds(&self) -> Found {
        Found {
            change: self.own_change + self.rest_approved,
            low: self.own_change,
            high: self.own_change + self.own_untried + self.moved,
            untried: self.own_untried,
            unseen: self.moved,
        }
    }

    fn gap(&self, found: &Found) -> Gap {
        let (of, effective) = (self.payments, self.surplus.effective());
        if found.untried > self.unsupported.max(found.unseen) {
            Gap::UntriedFailover { payments: count(found.untried).clamp(1, of), of }
        } else if found.unseen > self.unsupported && effective < FEWEST_EFFECTIVE {
            Gap::TooFew {
                took: self.surplus.took,
                effective: count(effective.floor()),
                needed: count(FEWEST_EFFECTIVE),
            }
        } else {
            Gap::UntriedRoute { payments: count(self.unsupported.max(found.unseen)).clamp(1, of), of }
        }
    }
}

/// The change with all unsupported payments declined, and how many others have an unknown outcome.
struct Found {
    change: f64,
    low: f64,
    high: f64,
    untried: f64,
    unseen: f64,
}

impl Found {
    /// Luck can carry an estimate past what is possible. The interval is moved back with it before it is cut, as cutting
    /// alone could leave it no width.
    fn within(self, bounds: &Self) -> Self {
        let possible = |change: f64| change.max(bounds.low).min(bounds.high);
        let change = possible(self.change);
        let luck = self.change - change;
        Self { change, low: possible(self.low - luck), high: possible(self.high - luck), ..self }
    }
}

/// The numbers of a sample, made safe to add up.
struct Chances {
    weight: f64,
    /// The expectation of `weight`.
    supported: f64,
    unsupported: f64,
}

impl Chances {
    fn of(sample: Sample) -> Self {
        if sample.unchanged {
            return Self { weight: 1.0, supported: 1.0, unsupported: 0.0 };
        }
        let within = |number: f64, most: f64| (-ROUNDING..=most + ROUNDING).contains(&number);
        if !(within(sample.weight, MOST_WEIGHT) && within(sample.declined, 1.0) && within(sample.unsupported, 1.0)) {
            return Self { weight: 0.0, supported: 0.0, unsupported: 1.0 };
        }
        let unsupported = sample.unsupported.min(1.0 - sample.declined).max(0.0);
        let supported = 1.0 - sample.declined - unsupported;
        if supported > ROUNDING {
            Self { weight: sample.weight.max(0.0), supported, unsupported }
        } else {
            Self { weight: 0.0, supported: 0.0, unsupported }
        }
    }
}

/// Weights less their expectations. The total is 0 but for luck, which makes it a control variate.
#[derive(Clone, Debug, Default)]
struct Surplus {
    total: f64,
    squares: f64,
    /// Payments with a surplus above 0: they took a route that the draft favours, and stand for others.
    took: u64,
    took_total: f64,
    took_squares: f64,
    took_fourth_powers: f64,
}

impl Surplus {
    fn add(&mut self, surplus: f64) {
        self.total += surplus;
        self.squares += surplus * surplus;
        if surplus > 0.0 {
            self.took = self.took.saturating_add(1);
            self.took_total += surplus;
            self.took_squares += surplus * surplus;
            self.took_fourth_powers += surplus.powi(4);
        }
    }

    /// How many evenly weighted payments would say as much as those that took the draft's route.
    fn effective(&self) -> f64 {
        if self.took == 0 { 0.0 } else { self.took_total * self.took_total / self.took_squares + ROUNDING }
    }

    /// Weight that is missing by more than luck explains. It belongs to routes so rare that no payment took them.
    fn unseen(&self) -> f64 {
        (-self.total - BEYOND_LUCK * self.squares.sqrt()).max(0.0)
    }

    /// The variance that one more payment with an unexpected outcome would add. A few heavy payments that happen to
    /// agree show none of their own, and missing weight may be that of a heavy one that has not turned up.
    fn surprise(&self) -> f64 {
        let missing = (-self.total / Z).clamp(0.0, MOST_WEIGHT);
        (self.took_fourth_powers / self.took_squares).max(missing * missing)
    }
}

/// Weighted outcomes under the draft, less the real outcomes.
#[derive(Clone, Debug, Default)]
struct Change {
    total: f64,
    /// Over the payments with a surplus other than 0. The others speak only for themselves, and add no noise.
    squares: f64,
    times_surplus: f64,
}

struct Fit {
    change: f64,
    margin: f64,
    /// The approval rate at which the surplus was taken out.
    rate: f64,
}

impl Change {
    fn add(&mut self, change: f64, surplus: f64) {
        self.total += change;
        if surplus != 0.0 {
            self.squares += change * change;
            self.times_surplus += change * surplus;
        }
    }

    /// Takes out the multiple of the surplus that leaves the least variance. Some payment must have a surplus.
    fn fit(&self, surplus: &Surplus) -> Fit {
        let rate = (self.times_surplus / surplus.squares).clamp(0.0, 1.0);
        let seen = self.squares - 2.0 * rate * self.times_surplus + rate * rate * surplus.squares;
        let margin = Z * (seen.max(0.0) + surplus.surprise()).sqrt();
        Fit { change: self.total - rate * surplus.total, margin, rate }
    }
}

#[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "a count to show, and the cast saturates")]
fn count(payments: f64) -> u64 {
    payments.round() as u64
}

#[cfg(test)]
mod tests;
