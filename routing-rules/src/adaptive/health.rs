//! Notices trouble and its end: a hidden Markov filter over how much of its usual approval rate a processor has left.

use serde::{Deserialize, Serialize};

/// The share of the usual rate that is left at each depth of trouble.
const LEVELS: [f32; 4] = [0.93, 0.75, 0.45, 0.02];

/// The probability of each depth of trouble. What remains is that of full health.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Health([f32; LEVELS.len()]);

impl Health {
    /// The expected share of the usual rate that is left.
    pub fn mean(self) -> f32 {
        1.0 - self.0.iter().zip(LEVELS).map(|(chance, level)| chance * (1.0 - level)).sum::<f32>()
    }

    /// Allows that any trouble has ended, unless with probability `lasts`.
    pub fn faded(self, lasts: f32) -> Self {
        Self(self.0.map(|chance| chance * lasts))
    }

    /// Takes an outcome, which had the chance `if_healthy` of being an approval but for trouble here.
    pub fn observe(&mut self, approved: bool, if_healthy: f32, onset: f32) {
        let likelihood = |level: f32| if approved { level } else { 1.0 - level * if_healthy };
        let mut total = (1.0 - self.0.iter().sum::<f32>()).max(onset) * (1.0 - onset) * likelihood(1.0);
        for (chance, level) in self.0.iter_mut().zip(LEVELS) {
            *chance = (*chance * (1.0 - onset) + onset / LEVELS.len() as f32) * likelihood(level);
            total += *chance;
        }
        self.0 = self.0.map(|chance| chance / total);
    }

    pub fn is_sound(self) -> bool {
        self.0.iter().all(|&chance| chance >= 0.0) && self.0.iter().sum::<f32>() <= 1.001
    }
}
