use serde::{Deserialize, Serialize};

use super::Quote;
use crate::{Amount, ChargeId, MerchantId, Money, Timestamp, TransactionId, Uid};

/// Far above any real sum, and so far below the limit that no entry's arithmetic can overflow.
const LARGEST_BOOKED: i64 = 1 << 56;

/// One movement of money, as it was known when it was booked. It is never changed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    pub id: TransactionId,
    pub charge: ChargeId,
    pub movement: Movement,
    /// The operation or the dispute.
    pub of: Uid,
    /// It is the opposite of the last entry for the same thing.
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub undoes: bool,
    pub amount: Money,
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub costs: Costs,
    pub available_on: Timestamp,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub quote: Option<Quote>,
    /// If the payment is split, these sum to the net, and its own merchant has one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub shares: Vec<Share>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Movement {
    Capture,
    Refund,
    Dispute,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Costs {
    /// An estimate, from the configured schedule.
    #[serde(skip_serializing_if = "crate::is_default")]
    pub processor: Amount,
    #[serde(skip_serializing_if = "crate::is_default")]
    pub platform: Amount,
    /// On the platform's fee.
    #[serde(skip_serializing_if = "crate::is_default")]
    pub vat: Amount,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Share {
    pub merchant: MerchantId,
    /// Negative if it is taken back.
    pub amount: i64,
    /// The balance transaction that brings this merchant to its share.
    pub transfer: TransactionId,
}

pub(super) fn as_signed(amount: Amount) -> i64 {
    i64::try_from(amount.get()).map_or(LARGEST_BOOKED, |amount| amount.min(LARGEST_BOOKED))
}

/// Nothing, if `balance` is negative.
pub(super) fn as_amount(balance: i64) -> Amount {
    Amount::new(balance.try_into().unwrap_or(0))
}

impl Entry {
    pub fn is_credit(&self) -> bool {
        (self.movement == Movement::Capture) != self.undoes
    }

    /// One of this entry's amounts or costs, with the entry's sign.
    pub fn signed(&self, amount: Amount) -> i64 {
        if self.is_credit() { as_signed(amount) } else { -as_signed(amount) }
    }

    pub fn gross(&self) -> i64 {
        self.signed(self.amount.amount)
    }

    pub fn fee(&self) -> i64 {
        self.signed([self.costs.processor, self.costs.platform, self.costs.vat].into_iter().sum())
    }

    pub fn net(&self) -> i64 {
        self.gross() - self.fee()
    }

    pub fn share_of(&self, merchant: MerchantId) -> i64 {
        self.shares.iter().find(|share| share.merchant == merchant).map_or(0, |share| share.amount)
    }
}
