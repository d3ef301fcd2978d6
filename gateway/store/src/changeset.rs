use payswitch_model::{ChargeId, MethodId};

use crate::database::sql;
use crate::{
    AuditEntry, CvcSlot, JobChange, KeptCvc, KeyChange, PaymentChange, RecordChange, Sealed, Statement, StoreError,
    StoredDecision, StoredEvent, Trace, WebhookChange, erasure, routing,
};

/// Everything that one step changes. It is plain data, and [`crate::Store::commit`] applies all of it or none.
#[derive(Default)]
pub struct Changeset<'a> {
    pub keys: Vec<KeyChange>,
    pub decisions: Vec<StoredDecision>,
    pub payment: Option<PaymentChange<'a>>,
    pub jobs: Vec<JobChange<'a>>,
    pub records: Vec<RecordChange>,
    /// Events about those records. A payment's own are in its change.
    pub events: Vec<StoredEvent>,
    pub webhook: Option<WebhookChange>,
    /// A charge whose receipt is to be mailed.
    pub receipt: Option<ChargeId>,
    pub audit: Option<AuditEntry>,
    /// Of what is a customer's. `events` leave theirs by themselves.
    pub traces: Vec<Trace>,
    pub card_number: Option<(MethodId, Sealed)>,
    pub keep_cvc: Option<KeptCvc>,
    pub drop_cvcs: Vec<CvcSlot>,
}

impl Changeset<'_> {
    pub(crate) fn may_add_deliveries(&self) -> bool {
        let has_events = self.payment.as_ref().is_some_and(|payment| !payment.events.is_empty());
        has_events || !self.events.is_empty() || self.webhook.is_some()
    }

    pub(crate) fn into_statements(self) -> Result<Vec<Statement>, StoreError> {
        let (mut statements, traces) = (Vec::with_capacity(16), erasure::leave_traces(&self));
        statements.extend(self.keep_cvc.map(KeptCvc::into_statement));
        // Keys go before the payment, so that a repeated request is told so and not merely that it lost a race.
        statements.extend(self.keys.into_iter().map(KeyChange::into_statement));
        for decision in &self.decisions {
            statements.push(routing::decision_insertion(decision)?);
        }
        if let Some(payment) = self.payment {
            payment.write(&mut statements)?;
        }
        statements.extend(self.jobs.into_iter().map(JobChange::into_statement));
        statements.extend(self.records.into_iter().map(|record| record.0));
        for event in self.events {
            event.write(&mut statements)?;
        }
        if let Some(change) = self.webhook {
            change.write(&mut statements)?;
        }
        statements.extend(self.receipt.map(crate::receipts::owe));
        statements.extend(self.audit.as_ref().map(AuditEntry::insertion));
        if let Some((method, sealed)) = self.card_number {
            statements.push(sql!("INSERT INTO card_numbers (method, sealed) VALUES (?1, ?2)", method, sealed.0));
        }
        statements.extend(traces);
        statements.extend(self.drop_cvcs.into_iter().map(CvcSlot::deletion));
        Ok(statements)
    }
}
