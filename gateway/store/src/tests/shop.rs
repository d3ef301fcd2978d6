//! A merchant whose payments go through the real state machine, and are committed as a gateway would.

use std::sync::Arc;
use std::time::Duration;

use payswitch_model::payment::{
    Changes, Confirm, Details, Due, Fact, Handling, NewRefund, Payment, Policy, Route, Stop, TurnEnd, World,
};
use payswitch_model::{
    Amount, AuthorizationOutcome, Card, CardNumber, CardSummary, Clock, Expiry, Instrument, IntentId, Merchant,
    MethodId, Mode, Money, OperationOutcome, Owner, PaymentMethod, Report, Source, Terms, Timestamp, Uid,
};

use super::site::{Ambient, entry, new_id};
use crate::database::sql;
use crate::{
    Cause, Changeset, CvcSlot, JobChange, KeyChange, NewKey, NodeId, PaymentChange, RecordChange, Sealed, Store,
    StoreError, Vault, Versioned,
};

pub const NUMBER: &str = "4000056655665556";
pub const CVC: &str = "7391";

pub type Stored = Versioned<Payment>;

pub struct Shop {
    pub store: Store,
    pub vault: Vault,
    pub owner: Owner,
    pub uses_test_cards: bool,
    policy: Policy,
}

impl World for Shop {
    fn now(&self) -> Timestamp {
        Ambient.now()
    }

    fn new_id(&self) -> Uid {
        new_id()
    }

    fn policy(&self) -> &Policy {
        &self.policy
    }

    fn terms(&self, _processor: &str) -> Terms {
        Terms { timeout: Duration::from_secs(30), ..Terms::default() }
    }
}

pub async fn open_vault(store: &Store, master_byte: &str) -> Result<Vault, StoreError> {
    Vault::open(store.clone(), &master_byte.repeat(32).parse().unwrap(), Arc::new(Ambient)).await
}

pub fn money(minor_units: u64, currency: &str) -> Money {
    Money::new(minor_units, currency.parse().unwrap())
}

impl Shop {
    pub async fn open(store: &Store) -> Self {
        let id = new_id();
        store.create_merchant(&Merchant { id, name: id.to_string() }, &[], &entry()).await.unwrap();
        let (vault, owner) = (open_vault(store, "11").await.unwrap(), Owner { merchant: id, mode: Mode::Test });
        Self { store: store.clone(), vault, owner, uses_test_cards: false, policy: Policy::default() }
    }

    pub fn draft(&self) -> Payment {
        self.draft_of(new_id(), Details::of(money(1000, "usd")))
    }

    pub fn draft_of(&self, id: IntentId, details: Details) -> Payment {
        Payment::new(id, self.owner, details, self).unwrap()
    }

    /// The payment with its events and its jobs.
    pub fn changes<'a>(&self, before: Option<&'a Stored>, after: &'a Payment) -> Changeset<'a> {
        let was = before.map(|before| &before.value);
        let events = after.clone().events_since(was, self.now()).into_iter().map(|event| (new_id(), event)).collect();
        let agenda = after.agenda();
        let done = was.into_iter().flat_map(Payment::agenda).filter(|old| agenda.iter().all(|job| job.id != old.id));
        let owed = agenda.iter().map(|job| JobChange::Put {
            id: job.id,
            payment: after.id(),
            needs_processor: job.needs,
            due_in: Duration::from_hours(1),
            holder: None,
        });
        Changeset {
            jobs: done.map(|job| JobChange::Remove(job.id)).chain(owed).collect(),
            payment: Some(PaymentChange { before, after, events, cause: Cause::default() }),
            ..Changeset::default()
        }
    }

    pub async fn save(&self, before: Option<&Stored>, mut after: Payment) -> Result<Stored, StoreError> {
        after.book(|_| Default::default(), self);
        self.store.commit(self.changes(before, &after)).await?;
        Ok(Versioned { version: before.map_or(1, |before| before.version + 1), value: after })
    }

    pub async fn create(&self) -> Result<Stored, StoreError> {
        self.save(None, self.draft()).await
    }

    pub async fn change(&self, before: &Stored, change: impl FnOnce(&mut Payment)) -> Result<Stored, StoreError> {
        let mut after = before.value.clone();
        change(&mut after);
        self.save(Some(before), after).await
    }

    pub async fn describe(&self, before: &Stored, description: &str) -> Result<Stored, StoreError> {
        let changes = Changes { description: Some(Some(description.into())), ..Changes::default() };
        self.change(before, |payment| payment.update(&changes).unwrap()).await
    }

    pub async fn reload(&self, payment: &Stored) -> Stored {
        self.store.payment(payment.value.id()).await.unwrap().unwrap()
    }

    pub fn key(&self, name: &str) -> NewKey {
        let node = NodeId(new_id());
        NewKey { owner: self.owner, name: name.into(), fingerprint: [7; 32], binding: None, node, reply: None }
    }

    pub async fn create_under(&self, key: NewKey) -> Result<(), StoreError> {
        let payment = self.draft();
        self.store.commit(Changeset { keys: vec![KeyChange::Claim(key)], ..self.changes(None, &payment) }).await
    }

    pub fn seal_number(&self, id: MethodId) -> Option<(MethodId, Sealed)> {
        let card = Card { number: NUMBER.parse().unwrap(), expiry: Expiry::well_after(self.now()), cvc: None };
        self.vault.seal_number(id, &Source::Card(card)).unwrap()
    }

    /// A payment method, stored with its number and its CVC.
    pub async fn card(&self) -> PaymentMethod {
        let (id, number): (MethodId, CardNumber) = (new_id(), NUMBER.parse().unwrap());
        let card = CardSummary {
            bin: None,
            brand: number.brand(),
            last4: number.last4().into(),
            expiry: Expiry::well_after(self.now()),
            fingerprint: self.vault.fingerprint(self.owner, NUMBER),
            funding: None,
            country: None,
            is_test_card: self.uses_test_cards,
            processor_tokens: Default::default(),
            lacks_number: false,
        };
        let method = PaymentMethod::new(id, self.owner, Instrument::Card(card));
        let changes = Changeset {
            records: vec![RecordChange::put(&method, None).unwrap()],
            card_number: self.seal_number(id),
            keep_cvc: Some(self.vault.seal_cvc(CvcSlot::Unused(id), &CVC.parse().unwrap()).unwrap()),
            ..Changeset::default()
        };
        self.store.commit(changes).await.unwrap();
        method
    }

    /// The one CVC in the store, as it is kept.
    pub async fn sealed_cvc(&self) -> Vec<u8> {
        self.store.read_one(sql!("SELECT sealed FROM cvcs").on_cvcs()).await.unwrap().unwrap().bytes().unwrap()
    }

    /// A payment whose authorization is on its way to the processor `acme`.
    pub async fn confirm(&self, details: Details) -> Stored {
        let mut payment = self.draft_of(new_id(), details);
        payment.update(&Changes { method: Some(Some(self.card().await)), ..Changes::default() }).unwrap();
        let stops = vec![Stop { processor: "acme".into(), can_hold: true, can_challenge: true }];
        let route = Route::Through { stops, handling: Handling::default() };
        let confirm = Confirm { routed: None, route, with_cvc: true, tries_left: None, occasion: <_>::default() };
        payment.confirm(confirm, self).unwrap();
        self.save(None, payment).await.unwrap()
    }

    pub async fn end_turn(&self, before: &Stored, end: TurnEnd) -> Stored {
        let running = before.value.agenda().into_iter().find_map(|job| match job.due {
            Due::Running(turn) => Some((job.id, turn)),
            _ => None,
        });
        let (reference, turn) = running.unwrap();
        self.change(before, |payment| payment.apply(&Fact::TurnEnded { reference, turn, end }, self)).await.unwrap()
    }

    pub async fn approve(&self, confirmed: &Stored, processor_id: &str) -> Stored {
        let approved = AuthorizationOutcome::Approved { amount: confirmed.value.details().amount, captured: None };
        self.end_turn(confirmed, TurnEnd::Authorization(Report::new(processor_id.to_owned(), approved))).await
    }

    pub async fn pay(&self, amount: Money) -> Stored {
        self.approve(&self.confirm(Details::of(amount)).await, &new_id::<Uid>().to_string()).await
    }

    pub async fn refund(&self, paid: &Stored, minor_units: u64) -> Stored {
        let refund = NewRefund { amount: Some(Amount::new(minor_units)), ..NewRefund::default() };
        let sent = self.change(paid, |payment| _ = payment.refund(&refund, self).unwrap()).await.unwrap();
        self.end_turn(&sent, TurnEnd::Operation(Report::new(None, OperationOutcome::Done))).await
    }

    /// A payment whose authorization went unanswered.
    pub async fn leave_at_risk(&self) -> Stored {
        self.end_turn(&self.confirm(Details::of(money(700, "usd"))).await, TurnEnd::Unknown).await
    }
}
