//! Balance transactions. Each row leads to the payment whose ledger holds it.

use payswitch_model::finance::{Transaction, TransactionType};
use payswitch_model::payment::Payment;
use payswitch_model::{Currency, MerchantId, Mode, Owner, Timestamp, TransactionId, Uid};

use crate::database::sql;
use crate::{Cursor, Listing, Page, Row, Statement, Store, StoreError, Value};

const SELECT: &str = "SELECT t.id, p.record FROM balance_transactions t JOIN payments p ON p.id = t.payment";
/// A payment's record can be large.
const BATCH: usize = 128;

/// `None` stands for any.
#[derive(Clone, Debug, Default)]
pub struct TransactionFilter {
    pub merchant: Option<MerchantId>,
    pub mode: Option<Mode>,
    pub processor: Option<String>,
    pub r#type: Option<TransactionType>,
    pub currency: Option<Currency>,
}

/// A balance transaction's id, with the payment that holds it.
pub struct Booked {
    pub id: TransactionId,
    pub payment: Payment,
}

/// Reads balance transactions oldest first, a batch at a time.
pub struct TransactionScan {
    store: Store,
    filter: TransactionFilter,
    /// `None` once the last has been read.
    page: Option<Page>,
}

/// What a row holds besides its id and its payment.
pub(crate) fn columns(transaction: &Transaction<'_>) -> [(&'static str, Value); 6] {
    [
        ("owner", transaction.owner.into()),
        ("processor", transaction.movement().map(|(attempt, _)| attempt.processor.as_str()).into()),
        ("type", transaction.kind.r#type().to_string().into()),
        ("currency", transaction.currency.to_string().into()),
        ("amount", transaction.amount.into()),
        ("fee", transaction.fee.into()),
    ]
}

/// A ledger is only ever added to, at the end.
pub(crate) fn write(before: Option<&Payment>, after: &Payment, statements: &mut Vec<Statement>) {
    let insert = "INSERT INTO balance_transactions (id, payment, owner, processor, type, currency, amount, fee)
                  VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)";
    let added = after.ledger().iter().skip(before.map_or(0, |before| before.ledger().len()));
    for transaction in added.flat_map(|entry| Transaction::all_of(after, entry)) {
        let mut statement = sql!(insert, transaction.id, after.id());
        statement.params.extend(columns(&transaction).map(|(_, value)| value));
        statements.push(statement);
    }
}

impl Booked {
    fn read(mut row: Row) -> Result<Self, StoreError> {
        let booked = Self { id: row.id()?, payment: row.json()? };
        match booked.transaction() {
            Some(_) => Ok(booked),
            None => Err(StoreError::Unreadable(format!("{} is not in its payment's ledger", booked.id))),
        }
    }

    /// It is there in any that the store gives.
    pub fn transaction(&self) -> Option<Transaction<'_>> {
        self.payment.transaction(self.id)
    }
}

impl TransactionFilter {
    fn select(&self) -> Statement {
        let owner = match (self.merchant, self.mode) {
            (Some(merchant), Some(mode)) => Some(("owner =", Value::from(Owner { merchant, mode }))),
            (Some(merchant), None) => Some(("owner LIKE", format!("{merchant}:%").into())),
            (None, mode) => mode.map(|mode| ("owner LIKE", format!("%:{mode}").into())),
        };
        let conditions = [
            owner,
            self.processor.as_deref().map(|processor| ("processor =", processor.into())),
            self.r#type.map(|r#type| ("type =", r#type.to_string().into())),
            self.currency.map(|currency| ("currency =", currency.to_string().into())),
        ];
        let (tests, params): (Vec<_>, Vec<_>) = conditions.into_iter().flatten().unzip();
        let tests: String = tests.iter().zip(1..).map(|(test, number)| format!(" AND t.{test} ?{number}")).collect();
        Statement::new(format!("{SELECT} WHERE 1 = 1{tests}"), params)
    }
}

impl Store {
    pub async fn transaction(&self, owner: Owner, id: TransactionId) -> Result<Option<Booked>, StoreError> {
        let select = sql!(format!("{SELECT} WHERE t.id = ?1 AND t.owner = ?2"), id, owner);
        self.read_one(select).await?.map(Booked::read).transpose()
    }

    pub async fn transactions(&self, filter: &TransactionFilter, page: &Page) -> Result<Listing<Booked>, StoreError> {
        self.list::<TransactionId, _>(filter.select(), page, Booked::read).await
    }

    /// Those booked from `from` and before `before`.
    pub fn scan_transactions(
        &self,
        filter: TransactionFilter,
        from: Option<Timestamp>,
        before: Option<Timestamp>,
    ) -> TransactionScan {
        let cursor = Some(Cursor::NewerThan(Uid::first_at(Timestamp::default())));
        let page = Page { limit: BATCH, cursor, created_from: from, created_before: before };
        TransactionScan { store: self.clone(), filter, page: Some(page) }
    }
}

impl TransactionScan {
    pub async fn next(&mut self) -> Result<Option<Vec<Booked>>, StoreError> {
        let Some(page) = self.page else { return Ok(None) };
        // A read of SQLite never yields, and a scan is long.
        tokio::task::yield_now().await;
        let Listing { mut items, has_more } = self.store.transactions(&self.filter, &page).await?;
        items.reverse();
        let last = items.last().filter(|_| has_more);
        self.page = last.map(|last| Page { cursor: Some(Cursor::NewerThan(last.id.0)), ..page });
        Ok(Some(items))
    }
}
