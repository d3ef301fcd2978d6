//! Creating, updating and confirming an intent. They are one command, because a request can do all three.

use std::sync::Arc;

use async_trait::async_trait;
use parking_lot::Mutex;
use payswitch_model::payment::{Changes, Confirm, Details, Occasion, Payment, Purpose, Refusal, Route, Status, World};
use payswitch_model::routing::{Decision, Facts, Routed, Trial};
use payswitch_model::{
    Advice, Card, Cvc, Decline, DeclineCode, Decliner, IntentId, Merchant, MethodError, MethodId, PaymentMethod,
    Timestamp, retry_limits,
};
use payswitch_store::{CvcSlot, RecordChange, StoreError, StoredDecision, Versioned};

use super::{MethodChoice, NewMethod};
use crate::commit::Draft;
use crate::request::{Command, Target};
use crate::routing::Routing;
use crate::{Accepted, Asked, Engine, Error, Request};

/// After this many failures, a CVC that may be spare is left to expire.
const MOST_READS: usize = 3;
const LONGEST_DESCRIPTOR: usize = 22;

#[derive(Clone, Debug, Default)]
pub struct IntentEdit {
    pub changes: Changes,
    /// Takes the place of `changes.method`.
    pub method: Option<MethodChoice>,
    /// Confirm once the changes are made. The engine fills in the descriptor.
    pub confirm: Option<Occasion>,
}

impl Engine {
    pub async fn create_intent(
        self: &Arc<Self>,
        request: &Request,
        details: Details,
        edit: &IntentEdit,
    ) -> Result<Accepted, Error> {
        let payment = Payment::new(self.new_id(), request.owner(), details, &self.moment())?;
        self.edit(request, payment.id(), Target::New(&payment), edit).await
    }

    pub async fn edit_intent(
        self: &Arc<Self>,
        request: &Request,
        id: IntentId,
        purpose: Purpose,
        edit: &IntentEdit,
    ) -> Result<Accepted, Error> {
        let target = Target::Existing(id, purpose);
        match self.edit(request, id, target, edit).await {
            // The buyer has turned back from a challenge and chosen another way to pay.
            Err(Error::Refused {
                refusal: Refusal::WrongState { status: Status::RequiresAction, .. },
                payment: Some(payment),
            }) if edit.method.is_some() => {
                // A request that would be refused anyway must not cost the buyer their challenge.
                Edit::new(edit, request).decide(&mut self.draft(payment.as_if_withdrawn(), None)).await?;
                Box::pin(self.withdraw_challenge(id)).await?;
                self.edit(request, id, target, edit).await
            }
            outcome => outcome,
        }
    }

    async fn edit(
        self: &Arc<Self>,
        request: &Request,
        id: IntentId,
        target: Target<'_>,
        edit: &IntentEdit,
    ) -> Result<Accepted, Error> {
        let command = Edit::new(edit, request);
        let accepted = self.accept(request, target, &command).await;
        if let Err(error) = &accepted {
            Box::pin(command.clean_up(self, id, error)).await;
        }
        accepted
    }

    /// Confirms with one stored card share a slot. The one that won the race erases it when it is settled.
    async fn may_need_cvc(&self, id: IntentId, method: MethodId) -> bool {
        for _ in 0..MOST_READS {
            if let Ok(Some(stored)) = self.store.payment(id).await {
                return stored.value.may_authorize() && stored.value.method().is_some_and(|in_use| in_use.id == method);
            }
        }
        true
    }

    /// How many more declines the networks allow, if they limit this method. Otherwise the decline to give at once.
    async fn tries_left(
        &self,
        method: &PaymentMethod,
        now: Timestamp,
    ) -> Result<Result<Option<usize>, Decline>, StoreError> {
        if method.cvc_was_refused {
            let decline = Decline::new(DeclineCode::IncorrectCvc, Advice::FixData, Decliner::Gateway);
            return Ok(Err(decline.saying("This card's security code was refused before. Have it entered again.")));
        }
        let Some(card) = method.card().filter(|card| !card.is_test_card) else { return Ok(Ok(None)) };
        Ok(retry_limits::tries_left(card.brand, &self.store.strikes(card, now).await?, now).map(Some))
    }
}

impl IntentEdit {
    fn new_method(&self) -> Option<&NewMethod> {
        if let Some(MethodChoice::New(new)) = &self.method { Some(new) } else { None }
    }
}

pub(crate) struct Edit<'a> {
    /// Only a session itself may change the terms of its intent.
    is_for_session: bool,
    edit: &'a IntentEdit,
    merchant: &'a Merchant,
    /// The stored card whose CVC a try at this confirm has copied to the intent's slot.
    copied_cvc_of: Mutex<Option<MethodId>>,
    /// The decision, if it was that no processor can take the payment.
    unroutable: Mutex<Option<(Decision, Option<Trial>)>>,
}

#[async_trait]
impl Command for Edit<'_> {
    async fn decide(&self, draft: &mut Draft<'_>) -> Result<Asked, Error> {
        let (engine, new) = (draft.world.engine, self.edit.new_method());
        let alters_terms =
            self.edit.confirm.is_some() || self.edit.method.is_some() || self.edit.changes.alters_terms();
        if let Some(session) = draft.payment.details().session.filter(|_| alters_terms && !self.is_for_session) {
            return Err(Refusal::OfSession(session).into());
        }
        if let Some(new) = new {
            engine.deposit(new, self.edit.confirm.as_ref().map(|_| draft.payment.id()), &mut draft.also)?;
        }
        let mut changes = self.edit.changes.clone();
        changes.method = self.edit.method.as_ref().map(|choice| Some(choice.method().clone())).or(changes.method);

        match &self.edit.confirm {
            None => {
                draft.payment.update(&changes)?;
                let unused = new.and_then(|new| Some((CvcSlot::Unused(new.method.id), new.cvc()?)));
                draft.also.keep_cvc = unused.map(|(slot, cvc)| engine.vault.seal_cvc(slot, cvc)).transpose()?;
                Ok(Asked::Edit)
            }
            Some(_) if draft.payment.awaits_second_confirm() => {
                // Some SDK code names the same method again.
                changes.method.take_if(|method| {
                    method.as_ref().map(|each| each.id) == draft.payment.method().map(|each| each.id)
                });
                draft.payment.update(&changes)?;
                draft.payment.confirm_again(&draft.world)?;
                Ok(Asked::Confirm(draft.payment.confirmations().len().saturating_sub(1)))
            }
            Some(occasion) => {
                draft.payment.may_confirm()?;
                // The intent holds a copy from when the method was chosen.
                if let (None, Some(chosen)) = (&changes.method, draft.payment.method()) {
                    changes.method =
                        Some(engine.store.record(chosen.owner, chosen.id).await?.map(|stored| stored.value));
                }
                draft.payment.update(&changes)?;
                self.confirm(draft, occasion).await
            }
        }
    }
}

impl<'a> Edit<'a> {
    fn new(edit: &'a IntentEdit, request: &'a Request) -> Self {
        Self { is_for_session: false, ..Self::for_session(edit, &request.caller.merchant) }
    }

    pub fn for_session(edit: &'a IntentEdit, merchant: &'a Merchant) -> Self {
        Self { is_for_session: true, edit, merchant, copied_cvc_of: Mutex::default(), unroutable: Mutex::default() }
    }

    /// After it has failed on the intent `id`.
    pub async fn clean_up(self, engine: &Engine, id: IntentId, error: &Error) {
        if let (Error::Unroutable(_), Some((decision, trial))) = (error, self.unroutable.into_inner()) {
            engine.note_unroutable(decision, trial).await;
        }
        if let Some(new) = self.edit.new_method() {
            engine.take_back_cvc(error, vec![CvcSlot::Unused(new.method.id), CvcSlot::InUse(id, new.method.id)]).await;
        }
        if let Some(method) = self.copied_cvc_of.into_inner()
            && !engine.may_need_cvc(id, method).await
        {
            engine.take_back_cvc(error, vec![CvcSlot::InUse(id, method)]).await;
        }
    }

    /// Marks a stored method as used. A browser can't name one of those again, unless its customer has saved it: anyone
    /// who had seen its id could spend it, and with no CVC.
    async fn use_up(&self, draft: &mut Draft<'_>, method: &PaymentMethod, occasion: &Occasion) -> Result<(), Error> {
        if self.edit.new_method().is_some() || method.customer().is_some() {
            return Ok(());
        }
        match draft.world.engine.store.record::<PaymentMethod>(method.owner, method.id).await? {
            Some(Versioned { version, value }) if value.first_used_in.is_none() => {
                let used = PaymentMethod { first_used_in: Some(draft.payment.id()), ..value };
                draft.also.records.push(RecordChange::put(&used, Some(version))?);
            }
            _ if occasion.browser.is_some() && self.edit.method.is_some() => {
                return Err(Refusal::from(MethodError::Used).into());
            }
            _ => {}
        }
        Ok(())
    }

    async fn confirm(&self, draft: &mut Draft<'_>, occasion: &Occasion) -> Result<Asked, Error> {
        let engine = draft.world.engine;
        let method = draft.payment.suits(occasion)?.clone();
        self.use_up(draft, &method, occasion).await?;
        let cvc = self.take_cvc(draft, &method).await?.filter(|_| !occasion.presence.is_off_session());
        let facts = Facts::of(&draft.payment, self.merchant, &method, occasion, draft.world.now());
        let Routing { decision, trial, route } = engine.route(facts).await?;
        // One buyer's tries are alike, so only the first counts in judging a canary.
        let trial = trial.filter(|_| draft.payment.confirmations().is_empty());
        let route = route.inspect_err(|_| *self.unroutable.lock() = Some((decision.clone(), trial)))?;
        let (route, routed, tries_left) = match engine.tries_left(&method, draft.world.now()).await? {
            Ok(tries_left) => {
                let id = engine.new_id();
                draft.also.decisions.push(StoredDecision { id, decision, outcome: None });
                (route, Some(Routed { decision: id, trial }), tries_left)
            }
            Err(decline) => (Route::Declined(decline), None, None),
        };

        let (payment, with_cvc) = (&mut draft.payment, cvc.is_some());
        let occasion = Occasion { descriptor: descriptor(payment.details(), self.merchant), ..occasion.clone() };
        let index = payment.confirmations().len();
        payment.confirm(Confirm { routed, route, with_cvc, tries_left, occasion }, &draft.world)?;

        let (needed, slot) = (cvc.filter(|_| payment.may_authorize()), CvcSlot::InUse(payment.id(), method.id));
        draft.also.keep_cvc = needed.as_ref().map(|cvc| engine.vault.seal_cvc(slot, cvc)).transpose()?;
        let new_card = self.edit.new_method().and_then(NewMethod::card).filter(|_| payment.may_authorize());
        draft.card_in_hand = new_card.map(|card| Card { cvc: needed, ..card.clone() });
        Ok(Asked::Confirm(index))
    }

    /// A CVC serves one confirm, so a stored one leaves its method.
    async fn take_cvc(&self, draft: &mut Draft<'_>, method: &PaymentMethod) -> Result<Option<Cvc>, StoreError> {
        if let Some(new) = self.edit.new_method() {
            return Ok(new.cvc().cloned());
        }
        let slot = CvcSlot::Unused(method.id);
        let cvc = draft.world.engine.vault.cvc(slot, draft.world.now()).await?;
        if cvc.is_some() {
            draft.also.drop_cvcs.push(slot);
            *self.copied_cvc_of.lock() = Some(method.id);
        }
        Ok(cvc)
    }
}

/// A suffix is kept whole where it can be, and the name gives way.
fn descriptor(details: &Details, merchant: &Merchant) -> String {
    let name = details.statement_descriptor.as_ref().unwrap_or(&merchant.name);
    let suffix = details.statement_descriptor_suffix.as_ref().map(|suffix| format!("* {suffix}")).unwrap_or_default();
    let room = LONGEST_DESCRIPTOR.saturating_sub(suffix.chars().count()).max(2);
    name.chars().take(room).chain(suffix.chars()).take(LONGEST_DESCRIPTOR).collect()
}
