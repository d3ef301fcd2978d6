//! Payments, and the rows that lead from a charge, a refund or a dispute to its payment.

use payswitch_model::payment::{Event, Payment, Purpose};
use payswitch_model::{ChargeId, CustomerId, DisputeId, EventId, IntentId, Owner, RefundId, Timestamp, Uid};
use serde::de::DeserializeOwned;

use crate::database::sql;
use crate::{
    Cause, Conflict, Listing, Page, Row, Snapshot, Statement, Store, StoreError, Value, balance, events, routing,
    strikes,
};

/// A value with the version that a change to it must name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Versioned<T> {
    pub version: i64,
    pub value: T,
}

impl<T: DeserializeOwned> Versioned<T> {
    pub(crate) fn read(mut row: Row) -> Result<Self, StoreError> {
        Ok(Self { version: row.int()?, value: row.json()? })
    }
}

/// The id of something inside a payment that has a table to find it by.
pub trait Part: Copy + std::fmt::Display + std::str::FromStr + From<Uid> + Into<Value> {
    const TABLE: &'static str;
}

impl Part for RefundId {
    const TABLE: &'static str = "refunds";
}

impl Part for DisputeId {
    const TABLE: &'static str = "disputes";
}

fn lead_to<Id: Part>(payment: &Payment, id: Id) -> Statement {
    sql!(
        format!("INSERT INTO {} (id, owner, payment) VALUES (?1, ?2, ?3)", Id::TABLE),
        id.into(),
        payment.owner(),
        payment.id()
    )
}

pub struct PaymentChange<'a> {
    /// What the change was worked out from. It is refused if the stored version has moved on.
    pub before: Option<&'a Versioned<Payment>>,
    pub after: &'a Payment,
    pub events: Vec<(EventId, Event)>,
    pub cause: Cause,
}

impl PaymentChange<'_> {
    /// The version that the payment has once this is committed.
    pub fn version(&self) -> i64 {
        self.before.map_or(1, |before| before.version + 1)
    }

    pub(crate) fn write(self, statements: &mut Vec<Statement>) -> Result<(), StoreError> {
        let payment = self.after;
        let (id, owner, customer) = (payment.id(), payment.owner(), payment.details().customer);
        let record = serde_json::to_string(payment)?;
        let sql = match self.before {
            None => {
                "INSERT INTO payments (id, owner, version, customer, at_risk_since, record, is_setup)
                 VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7)
                 ON CONFLICT DO NOTHING"
            }
            Some(_) => {
                "UPDATE payments SET version = ?3, customer = ?4, at_risk_since = ?5, record = ?6
                 WHERE id = ?1 AND owner = ?2 AND is_setup = ?7 AND version + 1 = ?3"
            }
        };
        let put =
            sql!(sql, id, owner, self.version(), customer, at_risk_since(payment), record.as_str(), is_setup(payment));
        statements.push(put.or_conflict(Conflict::Version));
        self.write_leads(statements);
        balance::write(self.before.map(|before| &before.value), payment, statements);
        strikes::write(self.before.map(|before| &before.value), payment, statements)?;
        routing::write_outcomes(self.before.map(|before| &before.value), payment, statements)?;
        events::write(owner, Some(id), &self.events, self.cause, Snapshot::of_payment(&record), statements)
    }

    fn write_leads(&self, statements: &mut Vec<Statement>) {
        let payment = self.after;
        let (owner, customer) = (payment.owner(), payment.details().customer);
        let before = self.before.map(|before| &before.value);
        for attempt in payment.attempts() {
            let was = before.and_then(|before| before.find(attempt.id.0)).map(|(_, was)| was);
            let same_customer = before.is_some_and(|before| before.details().customer == customer);
            if !(same_customer && was.is_some_and(|was| was.processor_id == attempt.processor_id)) {
                statements.push(sql!(
                    "INSERT INTO charges (id, owner, payment, customer, processor, processor_id) VALUES (?1, ?2, ?3, ?4, ?5, ?6)
                     ON CONFLICT (id) DO UPDATE SET customer = excluded.customer, processor_id = excluded.processor_id",
                    attempt.id,
                    owner,
                    payment.id(),
                    customer,
                    attempt.processor.as_str(),
                    attempt.processor_id.as_deref().map(indexed),
                ));
            }
            // Operations and disputes are only ever added, at the end.
            let added = attempt.operations.iter().skip(was.map_or(0, |was| was.operations.len()));
            statements.extend(added.filter_map(|operation| operation.refund_id()).map(|id| lead_to(payment, id)));
            let added = attempt.disputes.iter().skip(was.map_or(0, |was| was.disputes.len()));
            statements.extend(added.map(|dispute| lead_to(payment, dispute.id)));
        }
    }
}

pub(crate) fn is_setup(payment: &Payment) -> bool {
    payment.details().purpose == Purpose::Setup
}

pub(crate) fn at_risk_since(payment: &Payment) -> Option<Timestamp> {
    payment.risks().iter().map(|risk| risk.since).min()
}

/// As much of a processor's id as is indexed. PostgreSQL refuses a long index entry, and with it the whole commit.
pub(crate) fn indexed(processor_id: &str) -> &str {
    processor_id.split_at(processor_id.floor_char_boundary(512)).0
}

impl Store {
    /// Whoever's it is. A merchant's request must check the owner.
    pub async fn payment(&self, id: IntentId) -> Result<Option<Versioned<Payment>>, StoreError> {
        let select = sql!("SELECT version, record FROM payments WHERE id = ?1", id);
        self.read_one(select).await?.map(Versioned::read).transpose()
    }

    /// The stored version of each of these payments that exists.
    pub async fn versions(&self, ids: &[IntentId]) -> Result<Vec<(IntentId, i64)>, StoreError> {
        // Every search is padded to one length, so that one prepared statement serves them all.
        const AT_ONCE: usize = 64;
        let places: Vec<_> = (1..=AT_ONCE).map(|number| format!("?{number}")).collect();
        let select = format!("SELECT id, version FROM payments WHERE id IN ({})", places.join(", "));
        let mut versions = Vec::new();
        for some in ids.chunks(AT_ONCE) {
            let params = some.iter().cycle().take(AT_ONCE).map(|&id| id.into()).collect();
            for mut row in self.database.read(Statement::new(select.clone(), params)).await? {
                versions.push((row.id()?, row.int()?));
            }
        }
        Ok(versions)
    }

    pub async fn payment_of_charge(&self, id: ChargeId) -> Result<Option<IntentId>, StoreError> {
        self.lead(sql!("SELECT payment FROM charges WHERE id = ?1", id)).await
    }

    pub async fn payment_of<Id: Part>(&self, owner: Owner, id: Id) -> Result<Option<IntentId>, StoreError> {
        self.lead(sql!(format!("SELECT payment FROM {} WHERE owner = ?1 AND id = ?2", Id::TABLE), owner, id.into()))
            .await
    }

    /// Whoever's it is. It costs two probes of the index for each merchant, and payments pay for no other index.
    pub async fn payment_of_anyones<Id: Part>(&self, id: Id) -> Result<Option<IntentId>, StoreError> {
        let owners = "SELECT id || ':test' FROM merchants UNION ALL SELECT id || ':live' FROM merchants";
        self.lead(sql!(format!("SELECT payment FROM {} WHERE owner IN ({owners}) AND id = ?1", Id::TABLE), id.into()))
            .await
    }

    /// The payment that `processor` knows as `processor_id`.
    pub async fn payment_at(&self, processor: &str, processor_id: &str) -> Result<Option<IntentId>, StoreError> {
        let select = "SELECT payment FROM charges WHERE processor = ?1 AND processor_id = ?2 ORDER BY id DESC LIMIT 1";
        self.lead(sql!(select, processor, indexed(processor_id))).await
    }

    async fn lead(&self, select: Statement) -> Result<Option<IntentId>, StoreError> {
        self.read_one(select).await?.map(|mut row| row.id()).transpose()
    }

    /// `customer`, if given, must be one of `owner`'s.
    pub async fn payments(
        &self,
        owner: Owner,
        purpose: Purpose,
        customer: Option<CustomerId>,
        page: &Page,
    ) -> Result<Listing<Payment>, StoreError> {
        let is_setup = purpose == Purpose::Setup;
        let select = match customer {
            None => sql!("SELECT t.record FROM payments t WHERE t.owner = ?1 AND t.is_setup = ?2", owner, is_setup),
            Some(customer) => {
                sql!("SELECT t.record FROM payments t WHERE t.customer = ?1 AND t.is_setup = ?2", customer, is_setup)
            }
        };
        self.list::<IntentId, _>(select, page, |mut row| row.json()).await
    }

    /// `customer`, if given, must be one of `owner`'s.
    pub async fn charges(
        &self,
        owner: Owner,
        customer: Option<CustomerId>,
        page: &Page,
    ) -> Result<Listing<(ChargeId, Payment)>, StoreError> {
        let from = "SELECT t.id, p.record FROM charges t JOIN payments p ON p.id = t.payment AND p.is_setup = 0";
        let select = match customer {
            None => sql!(format!("{from} WHERE t.owner = ?1"), owner),
            Some(customer) => sql!(format!("{from} WHERE t.customer = ?1"), customer),
        };
        self.list::<ChargeId, _>(select, page, |mut row| Ok((row.id()?, row.json()?))).await
    }

    /// Refunds or disputes.
    pub async fn parts<Id: Part>(&self, owner: Owner, page: &Page) -> Result<Listing<(Id, Payment)>, StoreError> {
        let select = format!(
            "SELECT t.id, p.record FROM {} t JOIN payments p ON p.id = t.payment WHERE t.owner = ?1",
            Id::TABLE
        );
        self.list::<Id, _>(sql!(select, owner), page, |mut row| Ok((row.id()?, row.json()?))).await
    }

    /// Every merchant's payments and setups, or those of one customer.
    pub async fn all_payments(
        &self,
        customer: Option<CustomerId>,
        page: &Page,
    ) -> Result<Listing<Payment>, StoreError> {
        let select = match customer {
            None => sql!("SELECT t.record FROM payments t WHERE 1 = 1"),
            Some(customer) => sql!("SELECT t.record FROM payments t WHERE t.customer = ?1", customer),
        };
        self.list::<IntentId, _>(select, page, |mut row| row.json()).await
    }

    /// Every merchant's payments that have money at risk.
    pub async fn payments_at_risk(&self, page: &Page) -> Result<Listing<Payment>, StoreError> {
        let select = sql!("SELECT t.record FROM payments t WHERE t.at_risk_since IS NOT NULL");
        self.list::<IntentId, _>(select, page, |mut row| row.json()).await
    }
}
