//! A ledger as each merchant sees it. The sum of a merchant's transactions' nets is what it is owed.

use serde::{Deserialize, Serialize};

use super::{Entry, Movement};
use crate::payment::{Attempt, Payment};
use crate::{Currency, DisputeId, MerchantId, Owner, RefundId, Timestamp, TransactionId};

#[derive(Clone, Copy, Debug)]
pub struct Transaction<'a> {
    pub id: TransactionId,
    pub owner: Owner,
    pub kind: TransactionKind,
    pub amount: i64,
    pub fee: i64,
    pub currency: Currency,
    pub available_on: Timestamp,
    payment: &'a Payment,
    entry: &'a Entry,
}

/// Stripe's reporting categories.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum TransactionKind {
    Charge,
    ChargeFailure,
    Refund,
    RefundFailure,
    Dispute,
    DisputeReversal,
    /// A split's shares, which leave the payment's merchant and reach the others.
    Transfer,
    TransferReversal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum TransactionType {
    Charge,
    PaymentFailureRefund,
    Refund,
    RefundFailure,
    Adjustment,
    Transfer,
    TransferRefund,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Availability {
    Pending,
    Available,
}

macro_rules! shown_by_name {
    ($($name:ty),*) => {$(
        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.serialize(f)
            }
        }
    )*};
}

shown_by_name!(TransactionKind, TransactionType, Availability);

impl TransactionKind {
    fn of(entry: &Entry) -> Self {
        match (entry.movement, entry.undoes) {
            (Movement::Capture, false) => Self::Charge,
            (Movement::Capture, true) => Self::ChargeFailure,
            (Movement::Refund, false) => Self::Refund,
            (Movement::Refund, true) => Self::RefundFailure,
            (Movement::Dispute, false) => Self::Dispute,
            (Movement::Dispute, true) => Self::DisputeReversal,
        }
    }

    pub fn r#type(self) -> TransactionType {
        match self {
            Self::Charge => TransactionType::Charge,
            Self::ChargeFailure => TransactionType::PaymentFailureRefund,
            Self::Refund => TransactionType::Refund,
            Self::RefundFailure => TransactionType::RefundFailure,
            Self::Dispute | Self::DisputeReversal => TransactionType::Adjustment,
            Self::Transfer => TransactionType::Transfer,
            Self::TransferReversal => TransactionType::TransferRefund,
        }
    }
}

impl Entry {
    /// The id of its charge, refund or dispute.
    pub fn source(&self) -> String {
        match self.movement {
            Movement::Capture => self.charge.to_string(),
            Movement::Refund => RefundId(self.of).to_string(),
            Movement::Dispute => DisputeId(self.of).to_string(),
        }
    }
}

impl<'a> Transaction<'a> {
    /// The entry's own, and then the transfers that it causes.
    pub fn all_of(payment: &'a Payment, entry: &'a Entry) -> impl Iterator<Item = Self> {
        let own = Self {
            id: entry.id,
            owner: payment.owner(),
            kind: TransactionKind::of(entry),
            amount: entry.gross(),
            fee: entry.fee(),
            currency: entry.amount.currency,
            available_on: entry.available_on,
            payment,
            entry,
        };
        let transfers = entry.shares.iter().map(move |share| {
            let has = if share.merchant == own.owner.merchant { entry.net() } else { 0 };
            Self {
                id: share.transfer,
                owner: Owner { merchant: share.merchant, ..own.owner },
                kind: if entry.is_credit() { TransactionKind::Transfer } else { TransactionKind::TransferReversal },
                amount: share.amount.saturating_sub(has),
                fee: 0,
                ..own
            }
        });
        [own].into_iter().chain(transfers.filter(|transfer| transfer.amount != 0))
    }

    pub fn net(&self) -> i64 {
        self.amount.saturating_sub(self.fee)
    }

    pub fn availability(&self, now: Timestamp) -> Availability {
        if now < self.available_on { Availability::Pending } else { Availability::Available }
    }

    /// The payment and the entry that it comes from, unless it is a recipient's, who may see neither.
    pub fn origin(&self) -> Option<(&'a Payment, &'a Entry)> {
        (self.owner == self.payment.owner()).then_some((self.payment, self.entry))
    }

    /// The merchant that took the payment, if this is a recipient's.
    pub fn owed_by(&self) -> Option<MerchantId> {
        Some(self.payment.owner().merchant).filter(|&merchant| merchant != self.owner.merchant)
    }

    /// What its processor moved. A transfer is only a record, and has nothing.
    pub fn movement(&self) -> Option<(&'a Attempt, &'a Entry)> {
        let (_, attempt) = self.payment.find(self.entry.charge.0).filter(|_| self.id == self.entry.id)?;
        Some((attempt, self.entry))
    }

    /// The processor's id for it, or else for its charge.
    pub fn nearest_reference(&self) -> Option<&'a str> {
        self.processor_reference().or(self.movement()?.0.processor_id.as_deref())
    }

    /// The processor's own id for the capture, the refund or the dispute, if it has given one.
    pub fn processor_reference(&self) -> Option<&'a str> {
        let (attempt, entry) = self.movement()?;
        let dispute = attempt.disputes.iter().find(|dispute| dispute.id.0 == entry.of);
        dispute
            .map(|dispute| &dispute.processor_id)
            .or(attempt.operation(entry.of).and_then(|each| each.processor_id.as_ref()))
            .map(String::as_str)
    }
}
