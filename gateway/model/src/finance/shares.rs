use std::cmp::Reverse;

use crate::{Amount, Money};

/// Shares `total` in proportion to `weights`, without losing a cent. Each share is rounded down to what the currency can
/// express, and what is left goes to those that lost most, the earlier first. With no weight at all, nothing is shared.
pub fn apportion(total: Money, weights: &[Amount]) -> Vec<Amount> {
    let step = total.currency.step();
    let (steps, whole) =
        (total.amount.get() / step, weights.iter().map(|weight| u128::from(weight.get())).sum::<u128>());
    if whole == 0 {
        return vec![Amount::ZERO; weights.len()];
    }
    let exact = |weight: &Amount| u128::from(steps) * u128::from(weight.get());
    let mut shares: Vec<u64> =
        weights.iter().map(|weight| (exact(weight) / whole).try_into().unwrap_or(steps)).collect();

    let left = steps - shares.iter().sum::<u64>();
    let mut by_loss: Vec<_> = shares.iter_mut().zip(weights).collect();
    by_loss.sort_by_key(|(_, weight)| Reverse(exact(weight) % whole));
    by_loss.into_iter().zip(0..left).for_each(|((share, _), _)| *share += 1);
    shares.into_iter().map(|share| Amount::new(share * step)).collect()
}
