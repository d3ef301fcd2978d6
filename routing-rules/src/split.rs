//! Shares traffic between processors by weight.

use std::cmp::Reverse;
use std::fmt::Display;

use payswitch_model::IntentId;
use payswitch_model::routing::Chance;
use sha2::{Digest, Sha256};

#[derive(Clone, Debug)]
pub(crate) struct Split {
    /// By falling weight, with equal weights in the order that they were written.
    processors: Vec<String>,
    /// None is 0.
    weights: Vec<u32>,
    total: u64,
}

impl Split {
    /// `None` if no processor would get any traffic.
    pub fn new(mut shares: Vec<(String, u32)>) -> Option<Self> {
        shares.retain(|&(_, weight)| weight > 0);
        shares.sort_by_key(|&(_, weight)| Reverse(weight));
        let total = shares.iter().map(|&(_, weight)| u64::from(weight)).sum();
        let (processors, weights) = shares.into_iter().unzip();
        (total > 0).then_some(Self { processors, weights, total })
    }

    pub fn processors(&self) -> &[String] {
        &self.processors
    }

    pub fn weights(&self) -> &[u32] {
        &self.weights
    }

    /// The processor's share in millionths, rounded down.
    pub fn share_of(&self, processor: &str) -> u32 {
        let found = self.processors.iter().zip(&self.weights).find(|(name, _)| *name == processor);
        let share = found.map_or(0, |(_, &weight)| u64::from(weight) * u64::from(Chance::CERTAIN) / self.total);
        share.try_into().unwrap_or(Chance::CERTAIN)
    }

    /// The processor whose share holds this intent.
    pub fn pick(&self, intent: IntentId, rule: &str) -> Option<&str> {
        let place = holder_of(hash(intent, rule) % self.total, self.weights.iter().copied())?;
        self.processors.get(place).map(String::as_str)
    }
}

/// Which of the shares, laid end to end, holds the ticket.
pub(crate) fn holder_of(ticket: u64, mut shares: impl Iterator<Item = u32>) -> Option<usize> {
    let mut end_of_share = 0;
    shares.position(|share| {
        end_of_share += u64::from(share);
        ticket < end_of_share
    })
}

/// The same on every node and in every release. With a different `purpose`, two draws for an intent are independent.
pub(crate) fn hash(intent: IntentId, purpose: impl Display) -> u64 {
    let digest = Sha256::digest(format!("{intent}:{purpose}"));
    digest.iter().take(8).fold(0, |hash, &byte| hash << 8 | u64::from(byte))
}
