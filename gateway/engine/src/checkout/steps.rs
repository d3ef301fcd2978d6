//! One try at one change to a session, and to its intent with it.

use std::sync::Arc;

use payswitch_model::checkout::{CheckoutRefusal, Session, SessionStatus};
use payswitch_model::payment::{CancelReason, EventKind, Payment, Refusal};
use payswitch_model::{Customer, IntentId, Merchant};
use payswitch_store::{Cause, Changeset, RecordChange, Snapshot, Versioned};

use super::{SessionChange, SessionRequest, Submission};
use crate::commit::Draft;
use crate::desk::Stored;
use crate::flows::Edit;
use crate::request::Command;
use crate::{Engine, Error, IntentEdit, MethodChoice, Reply};

pub(super) enum Step<'a> {
    Open,
    Edit(&'a (dyn Fn(&mut Session) -> Result<(), Error> + Sync)),
    Pay(&'a Submission, &'a Merchant),
    Expire,
}

/// What a step has committed.
pub(super) struct Revision {
    pub payment: Option<Stored>,
    pub reply: Option<Reply>,
}

/// A step as it is being worked out.
struct Work<'a> {
    engine: &'a Engine,
    session: Session,
    /// The id of its intent, or the one that a new intent would get.
    intent: IntentId,
    draft: Option<Draft<'a>>,
    also: Changeset<'static>,
}

impl Engine {
    /// If anything has changed the session since `before` was read, this is a version conflict.
    pub(super) async fn revise_session(
        self: &Arc<Self>,
        before: Option<Versioned<Session>>,
        session: Session,
        step: &Step<'_>,
        asked: Option<SessionRequest<'_>>,
    ) -> Result<Revision, Error> {
        let intent = session.intent.unwrap_or_else(|| self.new_id());
        let edit = match step {
            Step::Pay(Submission { method, occasion, .. }, merchant) => {
                let (method, confirm) = (method.clone().map(MethodChoice::New), Some(occasion.clone()));
                Some((IntentEdit { method, confirm, ..IntentEdit::default() }, *merchant))
            }
            _ => None,
        };
        let confirm = edit.as_ref().map(|(edit, merchant)| Edit::for_session(edit, merchant));
        let work = Work { engine: self, session, intent, draft: None, also: Changeset::default() };
        let revised = self.try_step(before, work, step, confirm.as_ref(), asked).await;
        if let (Err(error), Some(confirm)) = (&revised, confirm) {
            confirm.clean_up(self, intent, error).await;
        }
        revised
    }

    async fn try_step(
        self: &Arc<Self>,
        before: Option<Versioned<Session>>,
        mut work: Work<'_>,
        step: &Step<'_>,
        confirm: Option<&Edit<'_>>,
        asked: Option<SessionRequest<'_>>,
    ) -> Result<Revision, Error> {
        let desk = self.desks.open(work.intent);
        let mut seat = desk.sit().await;
        if work.session.intent.is_some() {
            let stored = seat.reload(&self.store).await?;
            work.session.follow(&stored.value);
            work.draft = Some(work.engine.draft(stored.value.clone(), Some(stored)));
        }
        work.take(step, confirm).await?;

        let Work { mut session, draft, also, .. } = work;
        let payment = draft.as_ref().map(|draft| &draft.payment);
        payment.into_iter().for_each(|payment| session.follow(payment));
        let (mut reply, mut keys, mut cause) = (None, None, Cause::default());
        if let Some(SessionRequest { request, presenter, .. }) = asked {
            reply = Some(presenter.present_session(&session, payment).await);
            (keys, cause) = (self.claim_key(request, None, reply.as_ref())?, request.cause());
        }
        let change = SessionChange { before, after: session };
        let add_to = |changes: &mut Changeset<'_>| {
            changes.keys.extend(keys);
            changes.records.extend(asked.into_iter().flat_map(|asked| asked.records).cloned().chain(also.records));
            changes.events.extend(also.events);
        };
        let Some(mut draft) = draft else {
            let mut changes = Changeset::default();
            add_to(&mut changes);
            change.write(self, true, cause, &mut changes)?;
            self.store.commit(changes).await?;
            return Ok(Revision { payment: None, reply });
        };
        add_to(&mut draft.also);
        (draft.session, draft.cause) = (Some(Box::new(change)), Some(cause));
        Ok(Revision { payment: Some(self.commit(&mut seat, draft).await?), reply })
    }
}

impl Work<'_> {
    async fn take(&mut self, step: &Step<'_>, confirm: Option<&Edit<'_>>) -> Result<(), Error> {
        match *step {
            Step::Open if self.session.is_free() => Ok(()),
            Step::Open => self.open_intent().and_then(|()| self.update_intent()),
            Step::Edit(edit) => {
                let order = self.session.offer.order.clone();
                edit(&mut self.session)?;
                if self.session.offer.order == order {
                    return Ok(());
                }
                self.require_idle()?;
                self.update_intent()
            }
            Step::Pay(submission, _) => self.pay(submission, confirm).await,
            Step::Expire => match (self.session.status(), &mut self.draft) {
                (SessionStatus::Open, Some(draft)) => {
                    Ok(draft.payment.cancel(Some(CancelReason::Abandoned), &draft.world)?)
                }
                (SessionStatus::Open, None) => {
                    self.session.expire();
                    Ok(())
                }
                (status, _) => Err(CheckoutRefusal::NotOpen(status).into()),
            },
        }
    }

    async fn pay(&mut self, submission: &Submission, confirm: Option<&Edit<'_>>) -> Result<(), Error> {
        self.require_idle()?;
        submission.require_total(&self.session)?;
        if let Some(discount) = &self.session.offer.order.discount {
            let code = discount.code.as_ref().map(|code| code.id);
            self.engine.current_discount(&self.session, discount.coupon.uid, code).await?;
        }
        self.session.buyer = Some(submission.buyer.clone());
        self.keep_customer().await?;

        if self.session.is_free() {
            self.session.complete_without_payment();
            let cancel = |draft: &mut Draft<'_>| draft.payment.cancel(Some(CancelReason::Automatic), &draft.world);
            return Ok(self.draft.as_mut().map_or(Ok(()), cancel)?);
        }
        self.open_intent()?;
        self.update_intent()?;
        let (confirm, draft) = confirm.zip(self.draft.as_mut()).ok_or(Refusal::NoMethod)?;
        confirm.decide(draft).await.map(drop)
    }

    fn require_idle(&self) -> Result<(), CheckoutRefusal> {
        self.session.require_open(self.engine.now())?;
        match self.draft.as_ref().is_some_and(|draft| draft.payment.is_being_paid()) {
            true => Err(CheckoutRefusal::BeingPaid),
            false => Ok(()),
        }
    }

    fn open_intent(&mut self) -> Result<(), Error> {
        if self.draft.is_none() {
            let payment =
                Payment::new(self.intent, self.session.owner, self.session.new_intent()?, &self.engine.moment())?;
            self.draft = Some(self.engine.draft(payment.open_until(self.session.expires_at), None));
            self.session.intent = Some(self.intent);
        }
        Ok(())
    }

    fn update_intent(&mut self) -> Result<(), Error> {
        let changes = self.session.intent_changes()?;
        Ok(self.draft.as_mut().map_or(Ok(()), |draft| draft.payment.update(&changes))?)
    }

    /// Before the confirm, as a method that is to be saved needs its customer.
    async fn keep_customer(&mut self) -> Result<(), Error> {
        let (engine, session) = (self.engine, &mut self.session);
        let stored = match session.customer {
            Some(id) => engine.store.record::<Customer>(session.owner, id).await?,
            None if session.wants_customer() => None,
            None => return Ok(()),
        };
        let mut customer = match &stored {
            Some(Versioned { value, .. }) if value.deleted => return Ok(()),
            Some(stored) => stored.value.clone(),
            None => Customer::new(engine.new_id(), session.owner),
        };
        (session.customer, session.made_customer) = (Some(customer.id), session.made_customer || stored.is_none());
        session.describe(&mut customer);
        if stored.as_ref().is_none_or(|stored| stored.value != customer) {
            let kind = if stored.is_some() { EventKind::CustomerUpdated } else { EventKind::CustomerCreated };
            self.also.records.push(RecordChange::put(&customer, stored.map(|stored| stored.version))?);
            self.also.events.push(engine.announce(kind, Snapshot::Customer(Box::new(customer)), Cause::default()));
        }
        Ok(())
    }
}
