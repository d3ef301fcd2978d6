//! Objects that are kept whole and have no life of their own: customers and payment methods.

use std::fmt::Display;

use payswitch_model::{Customer, CustomerId, MethodId, MethodType, Owner, PaymentMethod, Uid};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::database::sql;
use crate::{Conflict, Listing, Page, Statement, Store, StoreError, Value, Versioned};

pub trait Record: Serialize + DeserializeOwned {
    type Id: Copy + Display + From<Uid> + Into<Value>;
    const TABLE: &'static str;

    fn id(&self) -> Self::Id;
    fn owner(&self) -> Owner;
    /// What a [`RecordFilter`] finds it by.
    fn filed_under(&self) -> RecordFilter;
}

/// In a list, whatever is `None` matches everything.
#[derive(Clone, Debug, Default)]
pub struct RecordFilter {
    kind: Option<String>,
    lookup: Option<String>,
}

impl RecordFilter {
    /// Those that are not deleted.
    pub fn customers(email: Option<&str>) -> Self {
        Self { kind: Some("customer".into()), lookup: email.map(|email| crate::payments::indexed(email).to_owned()) }
    }

    pub fn methods(customer: Option<CustomerId>, method_type: Option<MethodType>) -> Self {
        Self { kind: method_type.map(|each| each.to_string()), lookup: customer.map(|id| id.to_string()) }
    }
}

impl Record for Customer {
    type Id = CustomerId;
    const TABLE: &'static str = "customers";

    fn id(&self) -> CustomerId {
        self.id
    }

    fn owner(&self) -> Owner {
        self.owner
    }

    fn filed_under(&self) -> RecordFilter {
        if self.deleted { RecordFilter::default() } else { RecordFilter::customers(self.email.as_deref()) }
    }
}

impl Record for PaymentMethod {
    type Id = MethodId;
    const TABLE: &'static str = "payment_methods";

    fn id(&self) -> MethodId {
        self.id
    }

    fn owner(&self) -> Owner {
        self.owner
    }

    fn filed_under(&self) -> RecordFilter {
        RecordFilter::methods(self.customer(), Some(self.r#type()))
    }
}

#[derive(Clone)]
pub struct RecordChange(pub(crate) Statement);

impl RecordChange {
    /// Replaces the record that was read at `version`, or inserts a new one.
    pub fn put<R: Record>(record: &R, version: Option<i64>) -> Result<Self, StoreError> {
        let (table, owner, id, json) = (R::TABLE, record.owner(), record.id().into(), serde_json::to_string(record)?);
        let RecordFilter { kind, lookup } = record.filed_under();
        let put = match version {
            None => format!(
                "INSERT INTO {table} (owner, id, record, kind, lookup, version) VALUES (?1, ?2, ?3, ?4, ?5, ?6)"
            ),
            Some(_) => format!(
                "UPDATE {table} SET record = ?3, kind = ?4, lookup = ?5, version = ?6 WHERE owner = ?1 AND id = ?2 AND version + 1 = ?6"
            ),
        };
        let put = sql!(put, owner, id, json, kind.unwrap_or_default(), lookup, version.unwrap_or(0) + 1);
        Ok(Self(put.or_conflict(Conflict::Version)))
    }
}

impl Store {
    pub async fn record<R: Record>(&self, owner: Owner, id: R::Id) -> Result<Option<Versioned<R>>, StoreError> {
        let select = format!("SELECT version, record FROM {} WHERE owner = ?1 AND id = ?2", R::TABLE);
        self.read_one(sql!(select, owner, id.into())).await?.map(Versioned::read).transpose()
    }

    pub async fn records<R: Record>(
        &self,
        owner: Owner,
        filter: RecordFilter,
        page: &Page,
    ) -> Result<Listing<R>, StoreError> {
        let select = sql!(format!("SELECT t.record FROM {} t WHERE t.owner = ?1", R::TABLE), owner);
        let select = select.and_equal([("lookup", filter.lookup), ("kind", filter.kind)]);
        self.list::<R::Id, _>(select, page, |mut row| row.json()).await
    }
}
