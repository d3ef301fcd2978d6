//! Capturing, cancelling and refunding. Each goes to the processor that approved the payment.

use std::sync::Arc;

use payswitch_model::payment::{CancelReason, NewCapture, NewRefund, Payment, Purpose, Refusal};
use payswitch_model::{IntentId, MetadataPatch, OperationKind, RefundId, Uid};

use crate::commit::Draft;
use crate::request::Target;
use crate::turn::describe;
use crate::{Asked, Engine, Error, Reply, Request};

impl Engine {
    pub async fn capture(
        self: &Arc<Self>,
        request: &Request,
        id: IntentId,
        capture: NewCapture,
    ) -> Result<Reply, Error> {
        let capture = |draft: &mut Draft<'_>| {
            let Some(reference) = draft.payment.capture(capture, &draft.world)? else { return Ok(Asked::Edit) };
            self.require_capability(&draft.payment, reference)?;
            Ok(Asked::Capture(reference))
        };
        self.serve(request, Target::Existing(id, Purpose::Payment), &capture).await
    }

    pub async fn cancel(
        self: &Arc<Self>,
        request: &Request,
        id: IntentId,
        purpose: Purpose,
        reason: Option<CancelReason>,
    ) -> Result<Reply, Error> {
        let cancel = |draft: &mut Draft<'_>| {
            // A hold is the merchant's to release, as its session is over by then.
            if let Some(session) = draft.payment.details().session.filter(|_| draft.payment.winner().is_none()) {
                return Err(Refusal::OfSession(session).into());
            }
            draft.payment.cancel(reason, &draft.world)?;
            Ok(Asked::Cancel)
        };
        self.serve(request, Target::Existing(id, purpose), &cancel).await
    }

    pub async fn refund(self: &Arc<Self>, request: &Request, id: IntentId, refund: &NewRefund) -> Result<Reply, Error> {
        let refund = |draft: &mut Draft<'_>| {
            let refund = draft.payment.refund(refund, &draft.world)?;
            self.require_capability(&draft.payment, refund.0)?;
            Ok(Asked::Refund(refund))
        };
        self.serve(request, Target::Existing(id, Purpose::Payment), &refund).await
    }

    pub async fn update_refund(
        self: &Arc<Self>,
        request: &Request,
        id: IntentId,
        refund: RefundId,
        metadata: &MetadataPatch,
    ) -> Result<Reply, Error> {
        let update = |draft: &mut Draft<'_>| {
            draft.payment.update_refund(refund, metadata)?;
            Ok(Asked::Refund(refund))
        };
        self.serve(request, Target::Existing(id, Purpose::Payment), &update).await
    }

    /// Checks an operation that has just been drafted against what its processor can do.
    fn require_capability(&self, payment: &Payment, reference: Uid) -> Result<(), Error> {
        let Some(((confirmation, attempt), operation)) = payment.find(reference).zip(payment.operation(reference))
        else {
            return Ok(());
        };
        let name = || attempt.processor.clone();
        let can = self
            .processor_for(&attempt.processor, payment.owner().mode)
            .ok_or_else(|| Error::ProcessorGone(name()))?
            .capabilities();
        let part = attempt.money(operation.amount);
        let verdict = match operation.kind {
            OperationKind::Capture => can.can_capture(part, &describe(confirmation, attempt), operation.keeps_hold),
            OperationKind::Refund => can.can_refund(part, attempt.captured()),
            OperationKind::Void => Ok(()),
        };
        verdict.map_err(|why| Error::Incapable { processor: name(), why })
    }
}
