//! Taking a payment method into the vault, and keeping it on file once it has been approved.

use payswitch_model::payment::{Attempt, Event, EventKind, Payment, Subject};
use payswitch_model::{
    Attachment, BankSummary, Card, CardSummary, CardToken, Customer, Cvc, DeclineCode, Instrument, IntentId, Mode,
    Owner, PaymentMethod, Source, test_cards,
};
use payswitch_store::{Cause, Changeset, CvcSlot, RecordChange, Snapshot, StoreError, StoredEvent, Trace, Versioned};

use crate::{Engine, Error, Reply, Request};

/// A method that is not stored yet, with its secrets.
#[derive(Clone, Debug)]
pub struct NewMethod {
    pub method: PaymentMethod,
    source: Source,
}

#[derive(Clone, Debug)]
pub enum MethodChoice {
    Stored(PaymentMethod),
    New(NewMethod),
}

impl NewMethod {
    pub(super) fn card(&self) -> Option<&Card> {
        self.source.card()
    }

    pub(super) fn cvc(&self) -> Option<&Cvc> {
        self.card()?.cvc.as_ref()
    }
}

impl MethodChoice {
    pub fn method(&self) -> &PaymentMethod {
        match self {
            Self::Stored(method) | Self::New(NewMethod { method, .. }) => method,
        }
    }
}

impl Engine {
    /// Gives a method its id and its fingerprint.
    pub fn new_method(&self, owner: Owner, source: Source) -> NewMethod {
        let card = |brand, last4: &str, expiry, number: &str| CardSummary {
            brand,
            bin: source.card().map(|card| card.number.bin()),
            last4: last4.to_owned(),
            expiry,
            fingerprint: self.vault.fingerprint(owner, number),
            funding: None,
            country: None,
            is_test_card: owner.mode == Mode::Test && test_cards::is_documented(number),
            processor_tokens: Default::default(),
            lacks_number: source.card().is_none(),
        };
        let instrument = match &source {
            Source::Card(Card { number, expiry, .. }) => {
                Instrument::Card(card(number.brand(), number.last4(), *expiry, number.expose()))
            }
            Source::Token(CardToken { token, brand, last4, expiry }) => {
                Instrument::Card(card(*brand, last4, *expiry, token))
            }
            Source::BankAccount(account) => Instrument::BankAccount(BankSummary {
                last4: account.number.last4().to_owned(),
                routing_number: account.routing_number.clone(),
                holder_type: account.holder_type,
                account_type: account.account_type,
                fingerprint: self
                    .vault
                    .fingerprint(owner, &[account.routing_number.digits(), account.number.expose()].join("/")),
            }),
            Source::Redirect(method_type) => Instrument::Redirect(*method_type),
        };
        NewMethod { method: PaymentMethod::new(self.new_id(), owner, instrument), source }
    }

    /// Stores a method for a later confirm, along with `changes` and the request's reply.
    pub async fn save_method(
        &self,
        request: &Request,
        new: &NewMethod,
        mut changes: Changeset<'_>,
        reply: Reply,
    ) -> Result<Reply, Error> {
        let slot = CvcSlot::Unused(new.method.id);
        self.deposit(new, None, &mut changes)?;
        changes.traces.extend(Trace::of_method(&new.method));
        changes.keep_cvc = new.cvc().map(|cvc| self.vault.seal_cvc(slot, cvc)).transpose()?;
        let saved = self.save(request, changes, reply).await;
        if let Err(error) = &saved {
            self.take_back_cvc(error, vec![slot]).await;
        }
        saved
    }

    /// Adds the method and its sealed number to a commit.
    pub(super) fn deposit(
        &self,
        new: &NewMethod,
        first_used_in: Option<IntentId>,
        changes: &mut Changeset<'_>,
    ) -> Result<(), StoreError> {
        changes.records.push(RecordChange::put(&PaymentMethod { first_used_in, ..new.method.clone() }, None)?);
        changes.card_number = self.vault.seal_number(new.method.id, &new.source)?;
        Ok(())
    }

    /// A CVC is written ahead of the books, so it can outlive a commit that lost a race. The error may then be a
    /// refusal, as the request is decided again.
    pub(super) async fn take_back_cvc(&self, error: &Error, slots: Vec<CvcSlot>) {
        if !matches!(error, Error::Store(StoreError::InDoubt(_)))
            && let Err(error) = self.store.commit(Changeset { drop_cvcs: slots, ..Changeset::default() }).await
        {
            tracing::debug!(%error, "an unused CVC stays until it expires");
        }
    }

    /// An event about a method or a customer, for the commit that changes it.
    pub fn announce(&self, kind: EventKind, snapshot: Snapshot, cause: Cause) -> StoredEvent {
        let subject = match snapshot {
            Snapshot::Payment(_) => Subject::Intent,
            Snapshot::Customer(_) => Subject::Customer,
            Snapshot::Method(_) => Subject::Method,
            Snapshot::Session(_) => Subject::Session,
            Snapshot::Item(_) => Subject::Item,
        };
        StoredEvent { id: self.new_id(), event: Event { kind, subject }, cause, snapshot, pending_webhooks: 0 }
    }

    /// Marks the method of a confirm that this change has failed for its CVC.
    pub(crate) async fn note_refused_cvc(
        &self,
        before: Option<&Payment>,
        after: &Payment,
        changes: &mut Changeset<'_>,
    ) -> Result<(), StoreError> {
        let is_news = before.is_some_and(|before| before.failure().is_none());
        let was_refused = after.failure().is_some_and(|decline| decline.code == DeclineCode::IncorrectCvc);
        let Some(confirmation) = after.confirmations().last().filter(|last| is_news && was_refused && last.with_cvc())
        else {
            return Ok(());
        };
        if let Some(Versioned { version, value }) = self.store.record(after.owner(), confirmation.method().id).await? {
            changes.records.push(RecordChange::put(&PaymentMethod { cvc_was_refused: true, ..value }, Some(version))?);
        }
        Ok(())
    }

    /// Saves a method in the commit that has it approved, so that a declined one is never saved.
    pub(crate) async fn keep_on_file(
        &self,
        before: Option<&Payment>,
        after: &Payment,
        changes: &mut Changeset<'_>,
    ) -> Result<(), StoreError> {
        let is_old_news = |winner: &Attempt| {
            before.and_then(Payment::winner).is_some_and(|was| (was.id, &was.findings) == (winner.id, &winner.findings))
        };
        let news = after.winner().filter(|winner| !is_old_news(winner)).and_then(|winner| after.find(winner.id.0));
        let Some((confirmation, winner)) = news else { return Ok(()) };
        let (details, used) = (after.details(), confirmation.method());
        if details.future_usage.is_none() && used.customer().is_none() {
            return Ok(());
        }
        let Some(Versioned { version, value: was }) = self.store.record::<PaymentMethod>(used.owner, used.id).await?
        else {
            return Ok(());
        };
        // A token stands for the method as it was sent.
        if was.attachment == Attachment::Detached
            || was.card().map(|card| card.expiry) != used.card().map(|card| card.expiry)
        {
            return Ok(());
        }

        let mut method = was.clone();
        method.learn(&winner.processor, &winner.findings, confirmation.mandate());
        if let (Attachment::Loose, Some(customer)) = (method.attachment, details.customer) {
            match self.store.record::<Customer>(used.owner, customer).await? {
                Some(stored) if stored.value.deleted => return Ok(()),
                // Writing the customer back fails if they have been deleted meanwhile.
                Some(stored) => changes.records.push(RecordChange::put(&stored.value, Some(stored.version))?),
                None => {}
            }
            method.attachment = Attachment::To(customer);
            changes.events.push(self.announce(
                EventKind::MethodAttached,
                Snapshot::Method(Box::new(method.clone())),
                Cause::default(),
            ));
        }
        if method != was {
            changes.records.push(RecordChange::put(&method, Some(version))?);
        }
        Ok(())
    }
}
