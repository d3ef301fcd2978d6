//! Canaries whose true approval rates are known.

use payswitch_rules::{Arm, is_worse};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Binomial, Distribution};

/// A canary this much worse must be stopped within this many of its payments, in this share of runs.
pub const DROP: f64 = 0.05;
pub const DEADLINE: u64 = 3000;
pub const FEWEST_CAUGHT: f64 = 0.9;

/// An equal canary must be stopped in less than this share of runs.
pub const MOST_FALSE_ALARMS: f64 = 0.05;

#[derive(Clone, Copy)]
pub struct Trial {
    pub control_rate: f64,
    pub canary_rate: f64,
    /// The canary's share of the traffic.
    pub share: f64,
}

impl Trial {
    /// The canary's payments when it was stopped, if that was within `most`.
    ///
    /// It looks after every payment at first, and later whenever the traffic has grown by one part in `looks`.
    pub fn stopped_after(self, most: u64, looks: u64, random: &mut ChaCha8Rng) -> Option<u64> {
        let (mut canary, mut control) = (Arm::default(), Arm::default());
        while canary.payments < most {
            let step = ((canary.payments + control.payments) / looks).max(1);
            let to_canary = successes(step, self.share, random);
            for (arm, payments, rate) in
                [(&mut canary, to_canary, self.canary_rate), (&mut control, step - to_canary, self.control_rate)]
            {
                arm.payments += payments;
                arm.approved += successes(payments, rate, random);
            }
            if canary.payments <= most && is_worse(canary, control) {
                return Some(canary.payments);
            }
        }
        None
    }
}

fn successes(tries: u64, chance: f64, random: &mut ChaCha8Rng) -> u64 {
    match tries {
        0 => 0,
        1 => random.random_bool(chance).into(),
        _ => Binomial::new(tries, chance).map_or(0, |binomial| binomial.sample(random)),
    }
}
