//! What an operator can do about money at risk.

use std::sync::Arc;

use payswitch_model::payment::{Payment, Settlement, SettlementError};
use payswitch_model::{IntentId, Uid};
use payswitch_store::AuditEntry;

use crate::commit::Draft;
use crate::{Engine, Error};

impl Engine {
    /// Tries again now, rather than when the back-off ends.
    pub async fn retry_risk(
        self: &Arc<Self>,
        payment: IntentId,
        risk: Uid,
        entry: &AuditEntry,
    ) -> Result<Payment, Error> {
        self.revise_logged(payment, entry, |draft| draft.payment.retry(risk, &draft.world)).await
    }

    pub async fn settle_risk(
        self: &Arc<Self>,
        payment: IntentId,
        settlement: &Settlement,
        entry: &AuditEntry,
    ) -> Result<Payment, Error> {
        self.require_own_reference(payment, settlement).await?;
        let settled =
            self.revise_logged(payment, entry, |draft| draft.payment.settle_by_hand(settlement, &draft.world)).await?;
        tracing::info!(%payment, risk = %settlement.risk, verdict = ?settlement.verdict, "settled by an operator");
        Ok(settled)
    }

    async fn revise_logged(
        self: &Arc<Self>,
        payment: IntentId,
        entry: &AuditEntry,
        change: impl Fn(&mut Draft<'_>) -> Result<(), SettlementError>,
    ) -> Result<Payment, Error> {
        let logged = |draft: &mut Draft<'_>| {
            draft.also.audit = Some(entry.clone());
            Ok(change(draft)?)
        };
        Ok(self.revise(&self.desks.open(payment), logged).await?.value.clone())
    }

    /// With another payment's reference, a refund of this one would give back that one's money.
    async fn require_own_reference(&self, id: IntentId, settlement: &Settlement) -> Result<(), Error> {
        let (Some(reference), Some(stored)) = (&settlement.processor_id, self.store.payment(id).await?) else {
            return Ok(());
        };
        let Some((_, attempt)) = stored.value.find(settlement.risk) else { return Ok(()) };
        let is_known = self.store.payment_at(&attempt.processor, reference).await?.is_some();
        if is_known && attempt.processor_id.as_ref() != Some(reference) {
            return Err(SettlementError::WrongProcessorId.into());
        }
        Ok(())
    }
}
