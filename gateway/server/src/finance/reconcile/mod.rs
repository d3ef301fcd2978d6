//! Comparing a processor's settlement file with our balance transactions.

mod settlement;

use std::collections::HashMap;

use payswitch_model::finance::Transaction;
use payswitch_model::{Currency, TransactionId};

use self::settlement::{Key, Settled};
pub use self::settlement::{Mapping, Settlement};

/// Something that is on one side only, or that the two sides have different amounts for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference {
    pub reference: String,
    pub currency: Currency,
    pub in_file: Option<Settled>,
    /// The first of the balance transactions, and their sum.
    pub in_books: Option<(TransactionId, i64)>,
}

/// It holds the file, and is shown the books one transaction at a time.
pub struct Reconciliation {
    file: HashMap<Key, Settled>,
    found: HashMap<Key, (TransactionId, i64)>,
}

impl Reconciliation {
    pub fn new(settlement: Settlement) -> Self {
        Self { file: settlement.sums, found: HashMap::new() }
    }

    /// Gives a difference if the file has no row for it.
    pub fn add(&mut self, transaction: &Transaction<'_>) -> Option<Difference> {
        if let Some(key) = self.key_of(transaction) {
            let (_, sum) = self.found.entry(key).or_insert((transaction.id, 0));
            *sum = sum.saturating_add(transaction.amount);
            return None;
        }
        let is_missing = transaction.amount != 0 && !self.cancels_out(transaction);
        is_missing.then(|| Difference {
            reference: transaction.nearest_reference().unwrap_or_default().to_owned(),
            currency: transaction.currency,
            in_file: None,
            in_books: Some((transaction.id, transaction.amount)),
        })
    }

    /// How many of the file's references agree, and those that don't, in the file's order.
    pub fn finish(mut self) -> (usize, Vec<Difference>) {
        let all = self.file.len();
        let compared = self.file.into_iter().filter_map(|(key, settled)| {
            let in_books = self.found.remove(&key);
            let differs = in_books.is_none_or(|(_, sum)| sum != settled.amount);
            differs.then_some(Difference {
                reference: key.reference,
                currency: key.currency,
                in_file: Some(settled),
                in_books,
            })
        });
        let mut differences: Vec<_> = compared.collect();
        differences.sort_by_key(|difference| difference.in_file.map(|settled| settled.line));
        (all - differences.len(), differences)
    }

    fn key_of(&self, transaction: &Transaction<'_>) -> Option<Key> {
        let key = |reference| Key { reference, currency: transaction.currency, is_credit: transaction.amount > 0 };
        references(transaction).into_iter().map(key).find(|key| self.file.contains_key(key))
    }

    /// A processor need not report a capture or a refund that it undid, as long as it reports neither half.
    fn cancels_out(&self, transaction: &Transaction<'_>) -> bool {
        let Some((payment, entry)) = transaction.origin() else { return false };
        let same: Vec<_> = payment.ledger().iter().filter(|other| other.of == entry.of).collect();
        let pair = same.chunks_exact(2).find(|pair| pair.contains(&entry));
        let is_unreported = |id| payment.transaction(id).is_some_and(|half| self.key_of(&half).is_none());
        pair.is_some_and(|pair| pair.iter().all(|half| is_unreported(half.id)))
    }
}

/// What a file may call it, the most exact first.
fn references(transaction: &Transaction<'_>) -> Vec<String> {
    let Some(((attempt, entry), (payment, _))) = transaction.movement().zip(transaction.origin()) else {
        return Vec::new();
    };
    let ours = [entry.of.to_string(), entry.source()];
    let of_payment = [attempt.id.0.to_string(), attempt.id.to_string(), payment.id().to_string()];
    let theirs = transaction.processor_reference().map(str::to_owned);
    theirs.into_iter().chain(ours).chain(attempt.processor_id.clone()).chain(of_payment).collect()
}
