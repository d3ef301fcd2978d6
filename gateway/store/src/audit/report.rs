//! What an audit found.

use std::fmt;

use payswitch_model::payment::{Imbalance, Payment};
use payswitch_model::{Amount, Currency, Mode, OperationKind};

use crate::StoreError;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Audit {
    pub payments: u64,
    pub charges: u64,
    pub refunds: u64,
    pub balance_transactions: u64,
    pub payments_at_risk: u64,
    /// Live before test, and then by currency.
    pub totals: Vec<Total>,
    /// The first [`Audit::MOST_LISTED`] of them.
    pub problems: Vec<Problem>,
    pub problem_count: u64,
}

/// What processors have confirmed, on every charge: those that were reversed are in both figures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Total {
    pub mode: Mode,
    pub currency: Currency,
    pub captured: Amount,
    pub refunded: Amount,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// The id of the payment, charge, refund, job, card or event.
    pub subject: String,
    pub damage: Damage,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Damage {
    #[error("it can't be read: {0}")]
    Unreadable(String),
    #[error(transparent)]
    Imbalance(#[from] Imbalance),
    #[error("its column `{0}` disagrees with the record")]
    WrongColumn(&'static str),
    #[error("its {what} {id} has no row")]
    Missing { what: &'static str, id: String },
    #[error("no payment has this {0}")]
    Orphan(&'static str),
    #[error("its sealed card number does not open")]
    CardDoesNotOpen,
}

impl Audit {
    pub const MOST_LISTED: usize = 100;

    pub fn holds(&self) -> bool {
        self.problem_count == 0
    }

    pub(super) fn report(&mut self, subject: &str, damage: Damage) {
        self.problem_count += 1;
        if self.problems.len() < Self::MOST_LISTED {
            self.problems.push(Problem { subject: subject.to_owned(), damage });
        }
    }

    pub(super) fn tally(&mut self, payment: &Payment) {
        self.payments_at_risk += u64::from(!payment.risks().is_empty());
        self.balance_transactions += payment.transactions().count() as u64;
        for attempt in payment.attempts() {
            self.charges += 1;
            self.refunds += attempt.all(OperationKind::Refund).count() as u64;
            let (captured, refunded) = (attempt.captured(), attempt.refunded());
            if !captured.max(refunded).is_zero() {
                self.add(Total {
                    mode: payment.owner().mode,
                    currency: attempt.money(captured).currency,
                    captured,
                    refunded,
                });
            }
        }
    }

    fn add(&mut self, more: Total) {
        let order = |total: &Total| (!total.mode.is_live(), total.currency.code());
        if let Some(total) = self.totals.iter_mut().find(|total| order(total) == order(&more)) {
            total.captured = [total.captured, more.captured].into_iter().sum();
            total.refunded = [total.refunded, more.refunded].into_iter().sum();
        } else {
            self.totals.push(more);
            self.totals.sort_by_key(order);
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.subject, self.damage)
    }
}

impl From<StoreError> for Damage {
    fn from(error: StoreError) -> Self {
        Self::Unreadable(if let StoreError::Unreadable(why) = error { why } else { error.to_string() })
    }
}
