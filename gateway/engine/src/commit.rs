//! The one place where a payment is written, and where work on it starts.

use std::sync::Arc;

use payswitch_model::payment::{Payment, Policy, World};
use payswitch_model::{Card, ChargeId, Terms, Timestamp, Uid};
use payswitch_store::{Cause, Changeset, CvcSlot, PaymentChange, Trace, Versioned};

use crate::checkout::SessionChange;
use crate::desk::{Seat, Stored};
use crate::jobs::Plan;
use crate::{Engine, Error};

/// Nodes that keep beating each other to one payment give up after this many tries. Their callers come back later.
pub(crate) const MOST_CONFLICTS: usize = 32;

/// A change that is being worked out.
pub(crate) struct Draft<'a> {
    pub payment: Payment,
    /// `None` for a new payment.
    pub before: Option<Stored>,
    pub world: Moment<'a>,
    /// Whatever else belongs in the same commit.
    pub also: Changeset<'static>,
    /// What is asked of its checkout session, if that is what changes it.
    pub session: Option<Box<SessionChange>>,
    pub cause: Option<Cause>,
    /// A job that this node has claimed, which must be written back even if it turns out to have nothing to do.
    pub woken: Option<Uid>,
    /// The card that this change confirms, just as the vault will hold it. Its first send need not read it back.
    pub card_in_hand: Option<Card>,
}

/// The engine at one instant, as the state machine sees it.
#[derive(Clone, Copy)]
pub(crate) struct Moment<'a> {
    pub engine: &'a Engine,
    now: Timestamp,
}

impl World for Moment<'_> {
    fn now(&self) -> Timestamp {
        self.now
    }

    fn new_id(&self) -> Uid {
        self.engine.ids.next()
    }

    fn policy(&self) -> &Policy {
        &self.engine.settings.policy
    }

    fn terms(&self, processor: &str) -> Terms {
        self.engine.processors.get(processor).map(|processor| processor.terms).unwrap_or_default()
    }
}

impl Draft<'_> {
    pub fn changes_payment(&self) -> bool {
        self.woken.is_some() || self.before.as_ref().is_none_or(|before| before.value != self.payment)
    }
}

impl Engine {
    pub(crate) fn moment(&self) -> Moment<'_> {
        Moment { engine: self, now: self.now() }
    }

    pub(crate) fn draft(&self, payment: Payment, before: Option<Stored>) -> Draft<'_> {
        Draft {
            payment,
            before,
            world: self.moment(),
            also: Changeset::default(),
            session: None,
            cause: None,
            woken: None,
            card_in_hand: None,
        }
    }

    /// Commits a draft with its events, its jobs and the replies that it completes. Then starts its turns.
    pub(crate) async fn commit(self: &Arc<Self>, seat: &mut Seat<'_>, mut draft: Draft<'_>) -> Result<Stored, Error> {
        self.keep_books(&mut draft)?;
        let changed = draft.changes_payment();
        let Draft { mut payment, before, world, mut also, session, cause, woken, mut card_in_hand } = draft;
        let was = before.as_ref().map(|before| &before.value);
        payment.check()?;

        let events = payment.events_since(was, world.now());
        self.keep_on_file(was, &payment, &mut also).await?;
        self.note_refused_cvc(was, &payment, &mut also).await?;
        self.follow_session(session, &payment, cause.clone().unwrap_or_default(), &mut also).await?;
        let plan = Plan::between(was, &payment, woken);
        let answers = self.answers(seat.waiters(), &payment).await?;
        let mut changes: Changeset<'_> = also;
        changes.keys.extend(answers.keys);
        changes.receipt = self.receipt_owed(was, &payment);
        changes.traces.extend(Trace::of_payment(was, &payment));
        changes.jobs = plan.job_changes(self.node, self.settings.lease, world.now());
        changes.drop_cvcs.extend(was.and_then(|was| spent_cvc(was, &payment)));
        changes.payment = changed.then(|| PaymentChange {
            before: before.as_deref(),
            after: &payment,
            events: events.into_iter().map(|event| (self.new_id(), event)).collect(),
            cause: cause.or_else(|| seat.waiters().first().map(|waiter| waiter.request.cause())).unwrap_or_default(),
        });

        let (turns, soonest) = (plan.turns(), plan.soonest());
        let version = before.as_ref().map_or(0, |before| before.version) + i64::from(changed);
        if changed || !changes.keys.is_empty() || !changes.records.is_empty() || changes.audit.is_some() {
            let committed = self.store.commit(changes).await;
            committed.inspect_err(|_| seat.waiters().iter_mut().for_each(|waiter| waiter.may_have_rival = true))?;
        }

        self.count_results(was, &payment);
        let stored = Arc::new(Versioned { version, value: payment });
        seat.remember(&stored);
        self.watchers.tell(&stored);
        answers.replies.deliver(seat.waiters());
        for (reference, turn) in turns {
            let is_latest = stored.value.attempts().last().is_some_and(|attempt| attempt.id.0 == reference);
            self.start_turn(seat.desk, &stored, reference, turn, card_in_hand.take_if(|_| is_latest));
        }
        if soonest.is_some_and(|due| due < world.now() + self.settings.poll_every) {
            self.schedule.look_again();
        }
        Ok(stored)
    }

    /// The charge whose receipt is to be mailed, if this change makes its payment succeed.
    fn receipt_owed(&self, before: Option<&Payment>, after: &Payment) -> Option<ChargeId> {
        let is_mailed =
            after.details().receipt_email.is_some() && self.settings.mails_receipts.contains(&after.owner().mode);
        let has_just_succeeded = after.succeeded_at().is_some() && before.and_then(Payment::succeeded_at).is_none();
        after.winner().filter(|_| is_mailed && has_just_succeeded).map(|attempt| attempt.id)
    }
}

/// The CVC of a confirm that this change has settled.
fn spent_cvc(before: &Payment, after: &Payment) -> Option<CvcSlot> {
    let confirmation = after.confirmations().last().filter(|last| last.with_cvc())?;
    (before.may_authorize() && !after.may_authorize()).then(|| CvcSlot::InUse(after.id(), confirmation.method().id))
}
