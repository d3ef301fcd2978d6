//! The little that the store asks of a database.

use std::borrow::Cow;
use std::str::FromStr;
use std::time::Duration;

use async_trait::async_trait;
use payswitch_model::{
    ChargeId, CustomerId, DeliveryId, DisputeId, EndpointId, EventId, IntentId, KeyId, LinkId, MerchantId, MethodId,
    Mode, Owner, RefundId, SessionId, Timestamp, Uid,
};
use serde::de::DeserializeOwned;

use crate::{Conflict, StoreError};

#[async_trait]
pub trait Database: Send + Sync {
    fn dialect(&self) -> Dialect;

    /// Sees every write that has returned.
    async fn read(&self, statement: Statement) -> Result<Vec<Row>, StoreError>;

    /// Runs the statements in order and gives the rows of the last. Those on the books take effect together, durably,
    /// or not at all. Those on CVCs come first or last: the first may outlive a failed write, and the last run only
    /// after a good one.
    async fn write(&self, statements: Vec<Statement>) -> Result<Vec<Row>, StoreError>;

    /// Gets what has been deleted out of the database's own files. False if a reader is in the way.
    ///
    /// PostgreSQL must lock and rewrite a table for that, so it leaves all but `small_tables` to its vacuum.
    async fn scrub(&self, _small_tables: &[&str]) -> Result<bool, StoreError> {
        Ok(true)
    }

    /// `None` if this database can't be the target of a copy.
    async fn begin_import(&self) -> Result<Option<Box<dyn Import>>, StoreError> {
        Ok(None)
    }
}

/// A transaction that is too large to hold in memory. Dropping it undoes it.
#[async_trait]
pub trait Import: Send {
    async fn run(&mut self, statement: Statement) -> Result<Vec<Row>, StoreError>;
    async fn commit(self: Box<Self>) -> Result<(), StoreError>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Sqlite,
    Postgres,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Books,
    Cvcs,
}

/// SQL that both databases understand, with parameters `?1`, `?2`… and the database's own clock as `now_ms()`.
#[derive(Clone, Debug)]
pub struct Statement {
    pub sql: Cow<'static, str>,
    pub params: Vec<Value>,
    pub place: Place,
    /// What it means if the statement changes no row. The whole write is then undone.
    pub unless_changed: Option<Conflict>,
}

impl Statement {
    pub(crate) fn new(sql: impl Into<Cow<'static, str>>, params: Vec<Value>) -> Self {
        Self { sql: sql.into(), params, place: Place::Books, unless_changed: None }
    }

    pub(crate) fn or_conflict(self, conflict: Conflict) -> Self {
        Self { unless_changed: Some(conflict), ..self }
    }

    /// Adds a condition on the table `t` for each column that has a value.
    pub(crate) fn and_equal<const N: usize>(mut self, columns: [(&str, Option<String>); N]) -> Self {
        for (column, value) in columns {
            if let Some(value) = value {
                self.params.push(value.into());
                self.sql = format!("{} AND t.{column} = ?{}", self.sql, self.params.len()).into();
            }
        }
        self
    }

    pub(crate) fn on_cvcs(self) -> Self {
        Self { place: Place::Cvcs, ..self }
    }
}

/// `sql!("SELECT … WHERE id = ?1", id)`
macro_rules! sql {
    ($sql:expr $(, $param:expr)* $(,)?) => {
        $crate::Statement::new($sql, vec![$($crate::Value::from($param)),*])
    };
}
pub(crate) use sql;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Null,
    Int(i64),
    Text(String),
    Bytes(Vec<u8>),
}

macro_rules! values {
    ($($variant:ident from $($source:ty),* => $convert:expr;)*) => {$($(
        impl From<$source> for Value {
            fn from(source: $source) -> Self {
                let convert: fn($source) -> _ = $convert;
                Self::$variant(convert(source))
            }
        }
    )*)*};
}

values! {
    Int from i64, u32, u16, u8, bool => i64::from;
    Int from usize => |count| count.try_into().unwrap_or(i64::MAX);
    Int from Timestamp => Timestamp::millis;
    Int from Duration => |duration| (Timestamp::default() + duration).millis();
    Text from String => without_nul;
    Text from &str => |text| without_nul(text.to_owned());
    Text from Uid, ChargeId, CustomerId, DisputeId, EventId, IntentId, MerchantId, MethodId, RefundId => |id| id.to_string();
    Text from DeliveryId, EndpointId, KeyId, LinkId, SessionId, payswitch_model::TransactionId => |id| id.to_string();
    Text from Owner => |owner| [owner.merchant.to_string().as_str(), if owner.mode.is_live() { ":live" } else { ":test" }].concat();
    Bytes from Vec<u8> => std::convert::identity;
    Bytes from &[u8] => <[u8]>::to_vec;
}

/// PostgreSQL can't store a NUL in text.
fn without_nul(text: String) -> String {
    if text.contains('\0') { text.replace('\0', "\u{fffd}") } else { text }
}

impl<T: Into<Self>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

/// Each method takes the next column.
#[derive(Clone, Debug)]
pub struct Row(std::vec::IntoIter<Value>);

impl From<Vec<Value>> for Row {
    fn from(values: Vec<Value>) -> Self {
        Self(values.into_iter())
    }
}

impl Row {
    pub fn into_values(self) -> Vec<Value> {
        self.0.collect()
    }

    pub(crate) fn value(&mut self) -> Value {
        self.0.next().unwrap_or(Value::Null)
    }

    pub(crate) fn int(&mut self) -> Result<i64, StoreError> {
        if let Some(Value::Int(int)) = self.0.next() { Ok(int) } else { Err(expected("an integer")) }
    }

    pub(crate) fn number<Number: TryFrom<i64>>(&mut self) -> Result<Number, StoreError> {
        self.int()?.try_into().map_err(|_| expected("a number in its range"))
    }

    pub(crate) fn time(&mut self) -> Result<Timestamp, StoreError> {
        self.int().map(Timestamp::from_millis)
    }

    pub(crate) fn text(&mut self) -> Result<String, StoreError> {
        if let Some(Value::Text(text)) = self.0.next() { Ok(text) } else { Err(expected("text")) }
    }

    pub(crate) fn bytes(&mut self) -> Result<Vec<u8>, StoreError> {
        if let Some(Value::Bytes(bytes)) = self.0.next() { Ok(bytes) } else { Err(expected("bytes")) }
    }

    pub(crate) fn id<Id: FromStr>(&mut self) -> Result<Id, StoreError> {
        self.text()?.parse().map_err(|_| expected("an id"))
    }

    pub(crate) fn owner(&mut self) -> Result<Owner, StoreError> {
        let text = self.text()?;
        let owner = [Mode::Test, Mode::Live]
            .into_iter()
            .find_map(|mode| Some(Owner { merchant: text.strip_suffix(&format!(":{mode}"))?.parse().ok()?, mode }));
        owner.ok_or_else(|| expected("an owner"))
    }

    pub(crate) fn json<T: DeserializeOwned>(&mut self) -> Result<T, StoreError> {
        Ok(serde_json::from_str(&self.text()?)?)
    }

    /// Reads a column that may be null, as in `row.or_null(Row::text)`.
    pub(crate) fn or_null<T>(&mut self, read: fn(&mut Self) -> Result<T, StoreError>) -> Result<Option<T>, StoreError> {
        if self.0.as_slice().first() == Some(&Value::Null) {
            self.0.next();
            return Ok(None);
        }
        read(self).map(Some)
    }
}

fn expected(what: &str) -> StoreError {
    StoreError::Unreadable(format!("a column does not hold {what}"))
}
