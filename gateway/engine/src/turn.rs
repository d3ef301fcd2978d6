//! Carrying out one turn of a call: rebuild the request, hand it to the adapter, and record how it ended.

use std::pin::pin;
use std::sync::Arc;

use futures_util::future::join;
use payswitch_kit::{self as kit, Answer};
use payswitch_model::payment::{Action, Attempt, Confirmation, Fact, Operation, Payment, Turn, TurnEnd};
use payswitch_model::{
    AuthorizationOutcome, Card, Decline, IntentId, OnTimeout, OperationKind, OperationOutcome, Source, Timestamp, Uid,
};
use payswitch_store::{CvcSlot, StoreError};
use tokio::time::{Instant, timeout};
use tracing::Instrument;
use tracing::field::Empty;

use crate::desk::{Desk, Stored};
use crate::processor::{Priority, Processor, TurnWire};
use crate::{CallKind, CallResult, Engine};

impl Engine {
    /// `turn` has just been committed, as part of `payment`.
    pub(crate) fn start_turn(
        self: &Arc<Self>,
        desk: &Arc<Desk>,
        payment: &Stored,
        reference: Uid,
        turn: Turn,
        card: Option<Card>,
    ) {
        let (engine, desk, payment) = (Arc::clone(self), Arc::clone(desk), Arc::clone(payment));
        let lease = self.schedule.hold(reference);
        let task = async move {
            engine.run_turn(&desk, &payment.value, reference, turn, card).await;
            drop(lease);
        };
        self.tasks.spawn(task.in_current_span());
    }

    async fn run_turn(
        self: &Arc<Self>,
        desk: &Arc<Desk>,
        payment: &Payment,
        reference: Uid,
        turn: Turn,
        card: Option<Card>,
    ) {
        // Commits are boxed, so that a turn holds little memory while it waits for its processor.
        let mut call = pin!(async {
            let end = self.observed_call(desk, payment, reference, &turn, card).await;
            Box::pin(self.insist(desk, &Fact::TurnEnded { reference, turn, end })).await;
        });
        let Some(overdue_at) = self.overdue_at(payment, reference, &turn) else { return call.await };
        if timeout(overdue_at.since(self.now()), &mut call).await.is_err() {
            join(call, Box::pin(self.insist(desk, &Fact::Overdue { attempt: reference }))).await;
        }
    }

    /// When the next attempt may start beside this turn, if it ever may.
    fn overdue_at(&self, payment: &Payment, reference: Uid, turn: &Turn) -> Option<Timestamp> {
        let (confirmation, attempt) = payment.find(reference)?;
        let is_first_send = attempt.id.0 == reference && turn.action == Action::Send && attempt.challenge.is_none();
        (is_first_send && confirmation.on_timeout() == OnTimeout::FailOver)
            .then(|| attempt.id.created() + self.settings.fail_over_after)
    }

    async fn observed_call(
        &self,
        desk: &Desk,
        payment: &Payment,
        reference: Uid,
        turn: &Turn,
        card: Option<Card>,
    ) -> TurnEnd {
        let Some((_, attempt)) = payment.find(reference) else { return TurnEnd::Unknown };
        let (processor, began) = (attempt.processor.as_str(), Instant::now());
        let span = tracing::trace_span!("call", otel.kind = "client", processor, payment = %desk.id, %reference, call = Empty, result = Empty);
        let end = self.call(desk, payment, reference, turn, card).instrument(span.clone()).await;
        let (kind, result) = (CallKind::of(attempt, reference, turn.action, &end), CallResult::of(&end));
        span.record("call", kind.name()).record("result", result.name());
        self.runtime.observer.call_ended(processor, kind, result, began.elapsed());
        end
    }

    async fn call(&self, desk: &Desk, payment: &Payment, reference: Uid, turn: &Turn, card: Option<Card>) -> TurnEnd {
        let Some((confirmation, attempt)) = payment.find(reference) else { return TurnEnd::Unknown };
        let Some(processor) = self.processor_for(&attempt.processor, payment.owner().mode) else {
            return TurnEnd::NotSent(Decline::outage("The processor is no longer configured."));
        };
        let (key, described) = (turn.key(reference), describe(confirmation, attempt));
        let wire = processor.wire(reference, turn, Priority::Settling, &desk.waited);
        match (attempt.operation(reference), turn.action) {
            (Some(operation), _) => wire.end(
                operate(processor, &wire, (attempt, described), operation, turn.action, &key).await,
                TurnEnd::Operation,
            ),
            (None, Action::LookUp) => {
                wire.end(processor.adapter().look_up(&wire, &described).await, TurnEnd::Authorization)
            }
            (None, Action::Abort) => {
                wire.end(processor.adapter().abort(&wire, &described, &key).await, TurnEnd::Authorization)
            }
            (None, Action::Send | Action::Resend) if let Some(challenge) = &attempt.challenge => {
                let answer = challenge.answer.as_deref().unwrap_or_default();
                wire.end(processor.adapter().finish(&wire, &described, &key, answer).await, TurnEnd::Authorization)
            }
            (None, Action::Send | Action::Resend) => {
                self.authorize(desk, processor, payment, (confirmation, attempt), turn, card).await
            }
        }
    }

    async fn authorize(
        &self,
        desk: &Desk,
        processor: &Processor,
        payment: &Payment,
        (confirmation, attempt): (&Confirmation, &Attempt),
        turn: &Turn,
        card: Option<Card>,
    ) -> TurnEnd {
        let source = match self.source(payment.id(), confirmation, processor.name(), card).await {
            Ok(source) => source,
            Err(error) => {
                tracing::error!(payment = %payment.id(), %error, "a card could not be read from the vault");
                return TurnEnd::NotSent(Decline::outage("The card could not be read from the vault."));
            }
        };
        // The processor would take another body under the same key for another request.
        if turn.action == Action::Resend
            && confirmation.with_cvc()
            && source.card().is_some_and(|card| card.cvc.is_none())
        {
            return TurnEnd::NotSent(Decline::outage("The request can't be repeated without its CVC."));
        }
        let is_new = turn.action == Action::Send && attempt.checkpoint.is_none();
        if is_new && self.is_paused(processor.name()) {
            return TurnEnd::NotSent(Decline::outage("The processor is paused, so it was not asked."));
        }
        if is_new && !processor.admits_new_payment() {
            return TurnEnd::NotSent(Decline::outage("The processor is failing, so it was not asked."));
        }

        let (method, occasion) = (confirmation.method(), confirmation.occasion());
        let is_saved = method.customer().is_some() || method.on_file != Default::default();
        let request = kit::Authorization {
            attempt: describe(confirmation, attempt),
            key: &turn.key(attempt.id.0),
            source: &source,
            method: method.id,
            billing: &method.billing,
            descriptor: &occasion.descriptor,
            presence: occasion.presence,
            may_challenge: attempt.may_challenge,
            three_d_secure: attempt.three_d_secure,
            return_url: &format!("{}/return", self.buyer_url(attempt.id)),
            save_for: payment.details().future_usage,
            on_file: is_saved.then(|| kit::OnFile {
                token: method.on_file.tokens.get(processor.name()).map(String::as_str),
                network_transaction_id: method.on_file.network_transaction_id.as_deref(),
            }),
            mandate: confirmation.mandate(),
        };
        let priority = if is_new { Priority::NewPayment } else { Priority::Settling };
        let wire = processor.wire(attempt.id.0, turn, priority, &desk.waited);
        let answer = processor.adapter().authorize(&wire, &request).await;
        let outcome = answer.as_ref().ok().map(|report| &report.outcome);
        // A preparing step that works says nothing of the step that matters.
        if turn.action == Action::Send && !matches!(outcome, Some(AuthorizationOutcome::Prepared(_))) {
            processor.learn(&wire, outcome.is_some());
        }
        wire.end(answer, TurnEnd::Authorization)
    }

    async fn source(
        &self,
        payment: IntentId,
        confirmation: &Confirmation,
        processor: &str,
        in_hand: Option<Card>,
    ) -> Result<Source, StoreError> {
        if let Some(token) = confirmation.method().token_at(processor) {
            return Ok(Source::Token(token));
        }
        if let Some(card) = in_hand {
            return Ok(Source::Card(card));
        }
        let mut source = self.vault.source(confirmation.method()).await?;
        if let Source::Card(card) = &mut source
            && confirmation.with_cvc()
        {
            card.cvc = self.vault.cvc(CvcSlot::InUse(payment, confirmation.method().id), self.now()).await?;
        }
        Ok(source)
    }

    /// Whether the authorization with this reference can still be sent exactly as it first was.
    pub(crate) async fn can_rebuild(&self, payment: &Payment, reference: Uid) -> Result<bool, StoreError> {
        match payment.find(reference) {
            Some((confirmation, attempt))
                if attempt.id.0 == reference
                    && attempt.challenge.is_none()
                    && confirmation.with_cvc()
                    && confirmation.method().token_at(&attempt.processor).is_none() =>
            {
                let slot = CvcSlot::InUse(payment.id(), confirmation.method().id);
                Ok(self.vault.cvc(slot, self.now()).await?.is_some())
            }
            _ => Ok(true),
        }
    }
}

async fn operate(
    processor: &Processor,
    wire: &TurnWire<'_>,
    (attempt, described): (&Attempt, kit::Attempt<'_>),
    operation: &Operation,
    action: Action,
    key: &str,
) -> Answer<OperationOutcome> {
    let request = kit::Operation {
        attempt: described,
        kind: operation.kind,
        reference: operation.id,
        key,
        amount: attempt.money(operation.amount),
        keeps_hold: operation.keeps_hold,
        captured_before: attempt.captured_before(operation.id),
        processor_id: operation.processor_id.as_deref(),
    };
    let adapter = processor.adapter();
    match (action, operation.kind) {
        (Action::LookUp | Action::Abort, _) => adapter.look_up_operation(wire, &request).await,
        (_, OperationKind::Capture) => adapter.capture(wire, &request).await,
        (_, OperationKind::Void) => adapter.void(wire, &request).await,
        (_, OperationKind::Refund) => adapter.refund(wire, &request).await,
    }
}

pub(crate) fn describe<'a>(confirmation: &Confirmation, attempt: &'a Attempt) -> kit::Attempt<'a> {
    let method = confirmation.method();
    kit::Attempt {
        method_type: method.r#type(),
        brand: method.card().map(|card| card.brand),
        reference: attempt.id.0,
        amount: attempt.amount,
        hold_only: attempt.hold_only,
        checkpoint: attempt.checkpoint.as_ref(),
        processor_id: attempt.processor_id.as_deref(),
    }
}
