//! Processors' webhooks.

use std::sync::Arc;
use std::time::Duration;

use http::HeaderMap;
use payswitch_kit::{self as kit, Webhook};
use payswitch_model::payment::{Attempt, Confirmation, Fact, Payment};
use payswitch_model::{ChargeId, Findings, IntentId, Notice};
use payswitch_store::StoreError;
use tokio::time::{Instant, timeout};

use crate::processor::Processor;
use crate::turn::describe;
use crate::{CallKind, CallResult, Engine, Error};

/// How long an abridged notice waits for the reply that it has overtaken, and then for a look-up.
const WAIT_FOR_REPLY: Duration = Duration::from_millis(500);
const WAIT_FOR_LOOK_UP: Duration = Duration::from_millis(1500);

impl Engine {
    /// Returns once everything in the webhook is committed. After an error the processor sends it again.
    pub async fn receive_webhook(self: &Arc<Self>, name: &str, headers: &HeaderMap, body: &[u8]) -> Result<(), Error> {
        let processor = self.processors.get(name).ok_or(Error::NoSuchProcessor)?;
        let webhook = Webhook { headers, body, received: self.now() };
        let notices = processor.adapter().read_webhook(&processor.reading_wire(webhook.received), &webhook).await;
        // A vendor turns off an endpoint that keeps refusing, so ops must learn why.
        let notices = notices.inspect_err(|error| tracing::warn!(processor = name, ?error, "a webhook was refused"))?;
        for mut notice in notices {
            // The account may be shared, so a notice about a payment that we never made is not an error.
            let Some(payment) = self.payment_in(name, &notice).await? else { continue };
            if let Some(findings) = self.findings_left_out(processor, payment, &notice).await? {
                notice.findings.add(&findings);
            }
            self.apply(&self.desks.open(payment), &Fact::Noticed { processor: name.to_owned(), notice }).await?;
        }
        Ok(())
    }

    /// The merchant's events are made from the first verdict that is heard, so that one should be whole. If the rest
    /// can't be had quickly, the notice is applied as it came.
    async fn findings_left_out(
        &self,
        processor: &Processor,
        payment: IntentId,
        notice: &Notice,
    ) -> Result<Option<Box<Findings>>, Error> {
        if !(notice.is_abridged && notice.is_verdict()) {
            return Ok(None);
        }
        let mut watch = self.watch(payment).await?;
        let needs_no_reply = |payment: &Payment| !payment.is_busy() || undecided(payment, processor, notice).is_none();
        let payment = watch.until(Instant::now() + WAIT_FOR_REPLY, needs_no_reply).await;
        let Some((confirmation, attempt)) = undecided(payment, processor, notice) else { return Ok(None) };

        let attempt = kit::Attempt { processor_id: notice.payment_id.as_deref(), ..describe(confirmation, attempt) };
        Ok(self.look_up_findings(processor, &attempt).await)
    }

    async fn look_up_findings(&self, processor: &Processor, attempt: &kit::Attempt<'_>) -> Option<Box<Findings>> {
        let (name, wire, began) = (processor.name(), processor.reading_wire(self.now()), Instant::now());
        let answer = timeout(WAIT_FOR_LOOK_UP, processor.adapter().look_up(&wire, attempt)).await;
        let result = if matches!(answer, Ok(Ok(_))) { CallResult::Answered } else { CallResult::Unknown };
        self.runtime.observer.call_ended(name, CallKind::LookUp, result, began.elapsed());
        let cause = match answer {
            Ok(Ok(report)) if report.processor_id.as_deref() == attempt.processor_id => return Some(report.findings),
            Ok(Ok(_)) => "the look-up did not find that payment".to_owned(),
            Ok(Err(fault)) => fault.to_string(),
            Err(_) => "the look-up took too long".to_owned(),
        };
        tracing::warn!(processor = name, reference = %attempt.reference, cause, "a webhook's findings could not be read");
        None
    }

    async fn payment_in(&self, processor: &str, notice: &Notice) -> Result<Option<IntentId>, StoreError> {
        if let Some(reference) = notice.attempt
            && let Some(payment) = self.store.payment_of_charge(ChargeId(reference)).await?
        {
            return Ok(Some(payment));
        }
        match &notice.payment_id {
            Some(id) => self.store.payment_at(processor, id).await,
            None => Ok(None),
        }
    }
}

/// The attempt that a notice names, if it has been neither approved nor failed.
fn undecided<'a>(
    payment: &'a Payment,
    processor: &Processor,
    notice: &Notice,
) -> Option<(&'a Confirmation, &'a Attempt)> {
    let attempt = payment.attempt_named_by(processor.name(), notice)?;
    payment.find(attempt.id.0).filter(|_| attempt.approved().is_none() && attempt.decline().is_none())
}
