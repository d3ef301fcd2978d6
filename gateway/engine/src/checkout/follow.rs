//! Writing a session in the commit that changes its intent.

use payswitch_model::checkout::Session;
use payswitch_model::payment::Payment;
use payswitch_store::{Cause, Changeset, RecordChange, Snapshot, StoreError, Trace, Versioned};

use crate::Engine;

pub(crate) struct SessionChange {
    /// `None` for a new session.
    pub before: Option<Versioned<Session>>,
    pub after: Session,
}

impl Engine {
    /// `asked` is the change that was asked of the session, if this commit is for one.
    pub(crate) async fn follow_session(
        &self,
        asked: Option<Box<SessionChange>>,
        payment: &Payment,
        cause: Cause,
        changes: &mut Changeset<'_>,
    ) -> Result<(), StoreError> {
        if let Some(change) = asked {
            return change.write(self, true, cause, changes);
        }
        let Some(id) = payment.details().session else { return Ok(()) };
        let Some(before) = self.store.checkout_session(id).await? else { return Ok(()) };
        let mut after = before.value.clone();
        after.follow(payment);
        if after == before.value {
            return Ok(());
        }
        SessionChange { before: Some(before), after }.write(self, false, cause, changes)
    }
}

impl SessionChange {
    /// Only what `was_asked` for can be refused for a discount's limits. What has happened must be recorded.
    pub fn write(
        self,
        engine: &Engine,
        was_asked: bool,
        cause: Cause,
        changes: &mut Changeset<'_>,
    ) -> Result<(), StoreError> {
        let Self { before, after } = self;
        let was = before.as_ref().map(|before| &before.value);
        changes.records.push(RecordChange::put_session(&after, before.as_ref().map(|before| before.version))?);
        changes.traces.extend(Trace::of_session(&after));
        if let Some(discount) = &after.offer.order.discount {
            changes.records.extend(match (was.is_some_and(Session::is_redeeming), after.is_redeeming()) {
                (false, true) if was_asked => RecordChange::redeem(discount),
                (false, true) => RecordChange::recount(discount, 1),
                (true, false) => RecordChange::recount(discount, -1),
                _ => Vec::new(),
            });
        }
        if let Some(kind) = after.event_since(was) {
            changes.events.push(engine.announce(kind, Snapshot::Session(Box::new(after)), cause));
        }
        Ok(())
    }
}
