//! What this node's commits have shown of the processors and of a canary. It is read off each change, and not off the
//! news that caused it, which can come twice: in a reply and in a webhook.

use payswitch_model::payment::{Attempt, Confirmation, Payment};
use payswitch_store::{Measure, StoreError};

use crate::Engine;

impl Engine {
    /// Adds what has been counted to the database. If that fails it is lost, so nothing is ever counted twice.
    pub async fn store_counts(&self) -> Result<(), StoreError> {
        let counts = std::mem::take(&mut *self.counts.lock());
        self.store.add_counts(counts).await
    }

    pub(crate) fn count_results(&self, before: Option<&Payment>, after: &Payment) {
        for (index, confirmation) in after.confirmations().iter().enumerate() {
            let was = before.and_then(|before| before.confirmations().get(index));
            for (place, attempt) in confirmation.attempts().iter().enumerate() {
                self.count_attempt(was.and_then(|was| was.attempts().get(place)), attempt);
            }
            if let Some(trial) = confirmation.routed().and_then(|routed| routed.trial)
                && was.and_then(Confirmation::outcome).is_none()
                && let Some(outcome) = confirmation.outcome()
            {
                self.counts.lock().add_trial(trial, outcome.winner.is_some());
            }
        }
    }

    fn count_attempt(&self, was: Option<&Attempt>, attempt: &Attempt) {
        let count = |measure| self.counts.lock().add(self.now(), &attempt.processor, measure);
        if was.is_some_and(Attempt::is_on_first_call) && !attempt.is_on_first_call() {
            count(Measure::took(self.now().since(attempt.id.created())));
        }
        if let Some(result) = result_of(attempt).filter(|_| was.and_then(result_of).is_none()) {
            count(result);
        }
        if let Some(decline) = attempt.decline().filter(|decline| decline.unlisted)
            && was.and_then(Attempt::decline).is_none()
            && let Some(processor) = self.processors.get(&attempt.processor)
        {
            processor.count_unlisted(decline);
        }
    }
}

fn result_of(attempt: &Attempt) -> Option<Measure> {
    let declined = || attempt.decline().map(|decline| Measure::Declined(decline.code));
    attempt.approved().map(|_| Measure::Approved).or_else(declined)
}
