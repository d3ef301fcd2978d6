//! Everything that payswitch keeps.
//!
//! The [`Store`] offers reads and [`Store::commit`], which applies one [`Changeset`] whole or not at all. No
//! transaction is ever left open, so none can span a call to a processor. The SQL is written once; a [`Database`]
//! only runs it.

mod api_keys;
mod audit;
mod audit_log;
mod balance;
mod changeset;
mod checkout;
mod copy;
mod database;
mod erasure;
mod error;
mod events;
mod health;
mod idempotency;
mod jobs;
mod master_keys;
mod merchants;
mod migrations;
mod operators;
mod page;
mod payments;
mod postgres;
mod receipts;
mod recipients;
mod records;
mod routing;
mod scan;
mod sqlite;
mod strikes;
#[cfg(test)]
mod tests;
mod vault;
mod webhooks;

use std::sync::Arc;

use tracing::Instrument;

pub use api_keys::{ApiKey, Caller, IssuedKey, KeyStatus};
pub use audit::{Audit, Damage, Problem, Total};
pub use audit_log::AuditEntry;
pub use balance::{Booked, TransactionFilter, TransactionScan};
pub use changeset::Changeset;
pub use checkout::{Listed, SessionFilter, Tags, code_handle};
pub use copy::{CopiedTable, CopyError};
pub use database::{Database, Dialect, Import, Place, Row, Statement, Value};
pub use erasure::{Erased, Trace};
pub use error::{Conflict, StoreError};
pub use events::{Cause, EventFilter, Snapshot, StoredEvent};
pub use health::Lag;
pub use idempotency::{KeyChange, KeyRecord, NewKey, SealedReply};
pub use jobs::{DueJob, JobChange, NodeId};
pub use master_keys::{InvalidMasterKey, MasterKey, MasterKeys, RootKey};
pub use operators::{Operator, OperatorChange, PasswordLink, Role, SessionLimits, TryLimit, UnknownRole};
pub use page::{Cursor, Listing, Page};
pub use payments::{Part, PaymentChange, Versioned};
pub use postgres::Postgres;
pub use receipts::ReceiptClaim;
pub use records::{Record, RecordChange, RecordFilter};
pub use routing::{
    CanaryTerms, Counts, DecisionScan, LATENCY_BOUNDS_MS, Measure, Pause, RulesVersion, Span, StoredDecision, Tally,
    TrialCount,
};
pub use sqlite::{Access, BackupError, InlineSqlite, Sqlite};
pub use vault::{CvcSlot, KeptCvc, Sealed, Vault};
pub use webhooks::{Claim, Delivery, DeliveryState, MOST_ENDPOINTS, SealedEndpoint, Try, TryOutcome, WebhookChange};

#[derive(Clone)]
pub struct Store {
    database: Arc<dyn Database>,
    new_deliveries: Arc<tokio::sync::Notify>,
}

impl Store {
    pub fn new(database: Arc<dyn Database>) -> Self {
        Self { database, new_deliveries: Arc::default() }
    }

    /// Returns once the changes are on disk.
    pub async fn commit(&self, changes: Changeset<'_>) -> Result<(), StoreError> {
        let may_add_deliveries = changes.may_add_deliveries();
        let payment = changes.payment.as_ref().map(|change| tracing::field::display(change.after.id()));
        let span = tracing::trace_span!("commit", payment);
        self.database.write(changes.into_statements()?).instrument(span).await?;
        if may_add_deliveries {
            self.new_deliveries.notify_one();
        }
        Ok(())
    }

    async fn read_one(&self, statement: Statement) -> Result<Option<Row>, StoreError> {
        Ok(self.database.read(statement).await?.into_iter().next())
    }
}
