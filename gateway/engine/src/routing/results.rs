//! What this node's commits have shown of the processors and of a canary. It is read off each change, and not off the
//! news that caused it, which can come twice: in a reply and in a webhook.

use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::{Mutex, RwLock};
use payswitch_model::payment::{Attempt, ChargeStatus, Confirmation, Payment};
use payswitch_model::routing::{CardFacts, Decision, Outcome, Trial};
use payswitch_rules::{Learner, Segment};
use payswitch_store::{Changeset, Counts, Measure, StoreError, StoredDecision};

use crate::Engine;

#[derive(Default)]
pub(crate) struct Results {
    pub learner: RwLock<Learner>,
    has_unsaved_learning: AtomicBool,
    counts: Mutex<Counts>,
}

impl Results {
    pub fn starting_from(learner: Learner) -> Self {
        Self { learner: RwLock::new(learner), ..Self::default() }
    }
}

impl Engine {
    /// Adds what has been counted to the database. If that fails it is lost, so nothing is ever counted twice.
    pub async fn store_counts(&self) -> Result<(), StoreError> {
        let counts = std::mem::take(&mut *self.results.counts.lock());
        self.store.add_counts(counts).await
    }

    pub async fn store_learning(&self) -> Result<(), StoreError> {
        if !self.results.has_unsaved_learning.swap(false, Ordering::Relaxed) {
            return Ok(());
        }
        let learner = self.results.learner.read().clone();
        let saved = self.store.save_learning(&learner).await;
        saved.inspect_err(|_| self.results.has_unsaved_learning.store(true, Ordering::Relaxed))
    }

    /// Such a confirm leaves nothing in its payment. But it is a loss that a canary must answer for, and that other
    /// rules could put right.
    pub(crate) async fn note_unroutable(&self, decision: Decision, trial: Option<Trial>) {
        if let Some(trial) = trial {
            let mut counts = self.results.counts.lock();
            counts.begin_trial(trial);
            counts.end_trial(trial, false);
        }
        let stored = StoredDecision { id: self.new_id(), decision, outcome: Some(Outcome::default()) };
        if let Err(error) = self.store.commit(Changeset { decisions: vec![stored], ..Changeset::default() }).await {
            tracing::warn!(%error, "the decision on a payment that no processor can take was not stored");
        }
    }

    pub(crate) fn count_results(&self, before: Option<&Payment>, after: &Payment) {
        for (index, confirmation) in after.confirmations().iter().enumerate() {
            let was = before.and_then(|before| before.confirmations().get(index));
            for (place, attempt) in confirmation.attempts().iter().enumerate() {
                self.count_attempt(was.and_then(|was| was.attempts().get(place)), attempt);
            }
            if let Some(approved) = lesson_of(confirmation).filter(|_| was.and_then(lesson_of).is_none()) {
                self.learn(after, confirmation, approved);
            }
            let Some(trial) = confirmation.routed().and_then(|routed| routed.trial) else { continue };
            if was.is_none() {
                self.results.counts.lock().begin_trial(trial);
            }
            if was.and_then(Confirmation::outcome).is_none()
                && let Some(outcome) = confirmation.outcome()
            {
                self.results.counts.lock().end_trial(trial, outcome.winner.is_some());
            }
        }
    }

    fn count_attempt(&self, was: Option<&Attempt>, attempt: &Attempt) {
        let count = |measure| self.results.counts.lock().add(self.now(), &attempt.processor, measure);
        if was.is_some_and(Attempt::is_on_first_call) && !attempt.is_on_first_call() {
            count(Measure::took(self.now().since(attempt.id.created())));
        }
        if let Some(result) = result_of(attempt).filter(|_| was.and_then(result_of).is_none()) {
            count(result);
            let decline = attempt.decline().filter(|_| result != Measure::Approved);
            self.runtime.observer.attempt_ended(&attempt.processor, decline);
        }
        if let Some(decline) = attempt.decline().filter(|decline| decline.unlisted)
            && was.and_then(Attempt::decline).is_none()
            && let Some(processor) = self.processors.get(&attempt.processor)
        {
            processor.count_unlisted(decline);
        }
    }

    fn learn(&self, payment: &Payment, confirmation: &Confirmation, approved: bool) {
        let (Some(first), method) = (confirmation.attempts().first(), confirmation.method()) else { return };
        let mut card = CardFacts::of(method);
        if let Some(table) = &self.orders.load().bins {
            table.fill_in(&mut card);
        }
        let segment = Segment::of(payment.owner().mode, method.r#type(), &card, first.amount.currency);
        self.results.learner.write().learn(segment, &first.processor, approved, self.now());
        self.results.has_unsaved_learning.store(true, Ordering::Relaxed);
    }
}

fn result_of(attempt: &Attempt) -> Option<Measure> {
    let declined = || attempt.decline().map(|decline| Measure::Declined(decline.code));
    attempt.approved().map(|_| Measure::Approved).or_else(declined)
}

/// Whether the first choice got the payment approved, once that is known. Later choices get only the cards that have
/// already failed, so they are not judged. A first choice that was overtaken has failed, whatever it says later.
fn lesson_of(confirmation: &Confirmation) -> Option<bool> {
    let first = &confirmation.attempts().first()?.processor;
    if let Some(outcome) = confirmation.outcome() {
        return Some(outcome.approved_by() == Some(first));
    }
    let at_first = || confirmation.attempts().iter().filter(|attempt| attempt.processor == *first);
    at_first().all(|attempt| attempt.status() == ChargeStatus::Failed).then_some(false)
}
