//! Reading a payment's ledger, and checking it apart from the code that writes it.

use super::booking::items;
use super::entry::as_signed;
use super::{Entry, Movement, Transaction};
use crate::payment::{Imbalance, Payment};
use crate::{Currency, TransactionId, Uid};

impl Payment {
    /// Every merchant's, oldest first.
    pub fn transactions(&self) -> impl Iterator<Item = Transaction<'_>> {
        self.ledger().iter().flat_map(|entry| Transaction::all_of(self, entry))
    }

    pub fn transaction(&self, id: TransactionId) -> Option<Transaction<'_>> {
        self.transactions().find(|transaction| transaction.id == id)
    }

    /// The entries of a charge's captures, or of a refund or a dispute.
    pub fn entries_of(&self, source: Uid) -> impl Iterator<Item = &Entry> {
        let source_of = |entry: &Entry| if entry.movement == Movement::Capture { entry.charge.0 } else { entry.of };
        self.ledger().iter().filter(move |entry| source_of(entry) == source)
    }

    /// The first balance transaction of a charge or a refund, or else the first that undoes one.
    pub fn first_entry_of(&self, source: Uid, undoes: bool) -> Option<TransactionId> {
        self.entries_of(source).find(|entry| entry.undoes == undoes).map(|entry| entry.id)
    }

    pub(crate) fn audit_ledger(&self) -> Result<(), Imbalance> {
        self.details().check_sums()?;
        let mut accounted_for = 0;
        for attempt in self.attempts() {
            for item in items(attempt) {
                let own =
                    |entry: &&Entry| (entry.charge, entry.of, entry.movement) == (attempt.id, item.id, item.movement);
                let entries: Vec<_> = self.ledger().iter().filter(own).collect();
                let booked = |currency: Currency| -> i128 {
                    let same = entries.iter().filter(|entry| entry.amount.currency == currency);
                    same.map(|entry| i128::from(entry.gross())).sum()
                };
                let sign = if item.movement == Movement::Capture { 1 } else { -1 };
                let moved = |currency| match item.stands && currency == item.amount.currency {
                    true => sign * i128::from(as_signed(item.amount.amount)),
                    false => 0,
                };
                let mut currencies = entries.iter().map(|entry| entry.amount.currency).chain([item.amount.currency]);
                if currencies.any(|currency| booked(currency) != moved(currency)) {
                    return Err(Imbalance::Misbooked(attempt.id));
                }
                accounted_for += entries.len();
            }
        }
        if accounted_for != self.ledger().len() {
            return Err(Imbalance::BookedWithoutCause);
        }
        let shared = |entry: &Entry| entry.shares.iter().map(|share| i128::from(share.amount)).sum::<i128>();
        let misshared =
            self.ledger().iter().find(|entry| !entry.shares.is_empty() && shared(entry) != entry.net().into());
        misshared.map_or(Ok(()), |entry| Err(Imbalance::Misshared(entry.id)))
    }
}
