//! A payment in a world whose clock moves only when told to.

use std::cell::Cell;

use super::*;
use crate::finance::Tariff;
use crate::{
    Abort, BankSummary, Brand, Browser, CardSummary, DisputeNews, DisputeReason, Expiry, Fees, Instrument, Mandate,
    Mode, Recovery, Redirect, Terms,
};

/// Replays, looks up, and cancels at any time.
pub const STRIPE: &str = "stripe";
/// Replays, has no look-up, and cancels only a hold that must have landed.
pub const ADYEN: &str = "adyen";
/// Looks up, and would book a second send twice.
pub const LOOK_UP_ONLY: &str = "look-up only";
/// Replays, and looks up only once it has told us its id. It can't be told to challenge.
pub const BY_ITS_ID: &str = "by its id";

pub const AMOUNT: u64 = 5000;
pub const TIMEOUT: Duration = Duration::from_secs(30);
pub const VISIBLE_WITHIN: Duration = Duration::from_mins(2);
pub const HORIZON: Duration = TIMEOUT.saturating_add(VISIBLE_WITHIN);
pub const MOMENT: Duration = Duration::from_millis(1);
pub const DAY: Duration = Duration::from_hours(24);
pub const HOUR: Duration = Duration::from_hours(1);
pub const NONE: [&str; 0] = [];

/// Money moves only when we pass the buyer's answer on.
pub const NEEDS_FINISH: bool = true;
/// The buyer alone can complete the payment.
pub const BY_ITSELF: bool = false;

pub struct FakeWorld {
    pub now: Timestamp,
    policy: Policy,
    ids: Cell<u64>,
}

impl World for FakeWorld {
    fn now(&self) -> Timestamp {
        self.now
    }

    fn new_id(&self) -> Uid {
        Uid::new(self.now, self.ids.replace(self.ids.get() + 1) << 8)
    }

    fn policy(&self) -> &Policy {
        &self.policy
    }

    fn terms(&self, processor: &str) -> Terms {
        let (resend_within, look_up, abort) = match processor {
            STRIPE => (Some(Duration::from_hours(23)), true, Abort::AnyTime),
            ADYEN => (Some(7 * DAY), false, Abort::HoldsOnceLanded),
            BY_ITS_ID => (Some(DAY), true, Abort::Never),
            LOOK_UP_ONLY => (None, true, Abort::Never),
            _ => return Terms::default(),
        };
        let each = Recovery { resend_within, look_up };
        let (timeout, visible_within) = (TIMEOUT, VISIBLE_WITHIN);
        Terms {
            timeout,
            visible_within,
            authorize: each,
            capture: each,
            void: each,
            refund: each,
            abort,
            reads_only_by_its_id: processor == BY_ITS_ID,
            challenges_only_unasked: processor == BY_ITS_ID,
        }
    }
}

pub fn usd(minor_units: u64) -> Money {
    Money::new(minor_units, "usd".parse().unwrap())
}

pub fn tariff() -> Tariff {
    Tariff { fees: Fees { percent: "2.9".parse().unwrap(), fixed: vec![usd(30)] }, available_after: DAY }
}

pub fn approved() -> AuthorizationOutcome {
    approved_for(usd(AMOUNT))
}

pub fn approved_for(amount: Money) -> AuthorizationOutcome {
    AuthorizationOutcome::Approved { amount, captured: None }
}

pub fn captured(total: u64) -> AuthorizationOutcome {
    AuthorizationOutcome::Approved { amount: usd(AMOUNT), captured: Some(usd(total)) }
}

/// An issuer's decline that advises another route.
pub fn by_issuer(code: DeclineCode) -> Decline {
    Decline::new(code, Advice::Elsewhere, Decliner::Issuer)
}

pub fn soft_decline() -> AuthorizationOutcome {
    Declined(by_issuer(DeclineCode::DoNotHonor))
}

pub fn hard_decline() -> AuthorizationOutcome {
    Declined(by_issuer(DeclineCode::StolenCard))
}

pub fn demands_3ds() -> AuthorizationOutcome {
    Declined(Decline::new(DeclineCode::CardDeclined, Advice::Authenticate, Decliner::Issuer))
}

pub fn error() -> Decline {
    Decline::error(Decliner::Processor, "No.")
}

pub fn not_sent() -> TurnEnd {
    TurnEnd::NotSent(Decline::outage("Connection refused."))
}

pub fn refused() -> OperationOutcome {
    OperationOutcome::Refused { decline: error(), hold_gone: false }
}

pub fn hold_gone() -> OperationOutcome {
    OperationOutcome::Refused { decline: error(), hold_gone: true }
}

pub fn failed_late() -> OperationOutcome {
    OperationOutcome::Failed(error())
}

pub fn needs_action(needs_finish: bool) -> AuthorizationOutcome {
    AuthorizationOutcome::NeedsAction(Redirect {
        url: "https://bank.example/challenge".into(),
        form: None,
        needs_finish,
    })
}

pub fn through(processors: &[&str], on_timeout: OnTimeout) -> Route {
    let stops = processors
        .iter()
        .map(|&processor| Stop { processor: processor.into(), can_hold: true, can_challenge: true })
        .collect();
    Route::Through { stops, handling: Handling { on_timeout, ..Handling::default() } }
}

/// A confirm by a buyer who is there, and who has given all that any method needs.
pub fn on_session(route: Route) -> Confirm {
    let occasion = Occasion {
        return_url: Some("https://shop.example/done".into()),
        mandate: Some(Mandate { accepted_at: Timestamp::default(), online: None }),
        ..Occasion::default()
    };
    Confirm { routed: None, route, with_cvc: true, tries_left: None, occasion }
}

pub fn dispute(status: DisputeStatus) -> News {
    News::Dispute(DisputeNews { processor_id: "dp".into(), amount: None, reason: DisputeReason::Fraudulent, status })
}

pub fn wrong_state<T>(action: &'static str, status: Status) -> Result<T, Refusal> {
    Err(Refusal::WrongState { action, status })
}

/// The id that a processor gives to what we know by `reference`.
pub fn their_id(reference: Uid) -> String {
    format!("psp_{reference}")
}

pub struct Scene {
    pub payment: Payment,
    pub world: FakeWorld,
    events: Vec<Event>,
}

/// Ways to begin. Each leaves the payment's first call running, unless its name says more.
impl Scene {
    pub fn new(capture_method: CaptureMethod) -> Self {
        Self::of(Details { capture_method, ..Details::of(usd(AMOUNT)) })
    }

    pub fn of(details: Details) -> Self {
        let now = Timestamp::from_seconds(1_800_000_000);
        let world = FakeWorld { now, policy: Policy::default(), ids: Cell::new(1) };
        let owner = Owner { merchant: world.new_id().into(), mode: Mode::Test };
        let mut payment = Payment::new(world.new_id().into(), owner, details, &world).unwrap();
        payment.book(|_| tariff(), &world);
        let events = payment.events_since(None, now);
        Self { payment, world, events }
    }

    pub fn confirming(capture_method: CaptureMethod, route: Route) -> Self {
        let mut scene = Self::new(capture_method);
        scene.confirm(route).unwrap();
        scene
    }

    pub fn paying(processors: &[&str]) -> Self {
        Self::confirming(CaptureMethod::Automatic, through(processors, OnTimeout::Wait))
    }

    pub fn holding(processors: &[&str]) -> Self {
        Self::confirming(CaptureMethod::Manual, through(processors, OnTimeout::Wait))
    }

    pub fn overlapping(processors: &[&str]) -> Self {
        Self::confirming(CaptureMethod::Automatic, through(processors, OnTimeout::FailOver))
    }

    pub fn paid(processor: &str) -> Self {
        Self::paying(&[processor]).once_approved()
    }

    pub fn held(processor: &str) -> Self {
        Self::holding(&[processor]).once_approved()
    }

    /// The first call has ended with no word from the processor.
    pub fn timed_out(mut self) -> Self {
        self.end(self.charge(0), TurnEnd::Unknown);
        self
    }

    /// The first call has ended in a challenge.
    pub fn challenged(mut self, needs_finish: bool) -> Self {
        self.answer(0, needs_action(needs_finish));
        self.events.clear();
        self
    }

    fn once_approved(mut self) -> Self {
        self.answer(0, approved());
        self.events.clear();
        self
    }
}

/// What can happen. Attempts go by their number, oldest first, and operations by their reference.
impl Scene {
    /// Changes the payment as the engine does, and checks what must hold of every state.
    #[track_caller]
    pub fn change<T>(&mut self, change: impl FnOnce(&mut Payment, &dyn World) -> T) -> T {
        let before = self.payment.clone();
        let result = change(&mut self.payment, &self.world);
        self.payment.book(|_| tariff(), &self.world);
        assert_eq!(self.payment.check().and(self.payment.audit_ledger()), Ok(()), "{:#?}", self.payment);
        assert!(self.payment.ledger().starts_with(before.ledger()), "an entry was changed");
        self.events.extend(self.payment.events_since(Some(&before), self.world.now));
        result
    }

    /// Applies a fact twice. Only a wake-up may do anything the second time: it takes over the turn that it began.
    #[track_caller]
    pub fn apply(&mut self, fact: &Fact) {
        self.change(|payment, world| payment.apply(fact, world));
        if !matches!(fact, Fact::Woken { .. }) {
            let mut again = self.payment.clone();
            again.apply(fact, &self.world);
            again.book(|_| tariff(), &self.world);
            assert_eq!(again, self.payment, "a repeat of {fact:?} changed the payment");
        }
    }

    pub fn method(&self) -> PaymentMethod {
        let expiry = Expiry::well_after(self.world.now);
        let card = CardSummary {
            bin: None,
            brand: Brand::Visa,
            last4: "4242".into(),
            expiry,
            fingerprint: "print".into(),
            funding: None,
            country: None,
            is_test_card: false,
            processor_tokens: Default::default(),
            lacks_number: false,
        };
        let (id, owner) = (self.world.new_id().into(), self.payment.owner());
        PaymentMethod::new(id, owner, Instrument::Card(card))
    }

    pub fn method_of(&self, method_type: MethodType) -> PaymentMethod {
        let instrument = match method_type {
            MethodType::Card => return self.method(),
            MethodType::UsBankAccount => Instrument::BankAccount(BankSummary {
                last4: "6789".into(),
                routing_number: crate::test_cards::ROUTING_NUMBER.parse().unwrap(),
                holder_type: crate::HolderType::Individual,
                account_type: crate::AccountType::Checking,
                fingerprint: "print".into(),
            }),
            other => Instrument::Redirect(other),
        };
        PaymentMethod { instrument, ..self.method() }
    }

    pub fn update(&mut self, changes: &Changes) -> Result<(), Refusal> {
        self.change(|payment, _| payment.update(changes))
    }

    pub fn confirm(&mut self, route: Route) -> Result<(), Refusal> {
        self.confirm_with(self.method(), on_session(route))
    }

    /// As with the engine, a refusal commits nothing, the choice of method included.
    pub fn confirm_with(&mut self, method: PaymentMethod, confirm: Confirm) -> Result<(), Refusal> {
        self.change(|payment, world| {
            let mut draft = payment.clone();
            draft.may_confirm()?;
            draft.update(&Changes { method: Some(Some(method)), ..Changes::default() })?;
            draft.confirm(confirm, world)?;
            *payment = draft;
            Ok(())
        })
    }

    pub fn confirm_again(&mut self) -> Result<(), Refusal> {
        self.change(Payment::confirm_again)
    }

    pub fn withdraw(&mut self) -> Result<(), Refusal> {
        self.change(Payment::withdraw_challenge)
    }

    pub fn capture(&mut self, amount: u64) -> Result<Uid, Refusal> {
        self.capture_with(amount, false).map(Option::unwrap)
    }

    pub fn capture_with(&mut self, amount: u64, keep_hold: bool) -> Result<Option<Uid>, Refusal> {
        let capture = NewCapture { amount: Some(Amount::new(amount)), keep_hold };
        self.change(|payment, world| payment.capture(capture, world))
    }

    pub fn cancel(&mut self) -> Result<(), Refusal> {
        self.change(|payment, world| payment.cancel(Some(CancelReason::Abandoned), world))
    }

    pub fn refund(&mut self, amount: u64) -> Result<Uid, Refusal> {
        let refund = NewRefund { amount: Some(Amount::new(amount)), ..NewRefund::default() };
        self.change(|payment, world| payment.refund(&refund, world)).map(|id| id.0)
    }

    pub fn retry(&mut self, risk: Uid) -> Result<(), SettlementError> {
        self.change(|payment, world| payment.retry(risk, world))
    }

    pub fn settle(&mut self, risk: Uid, verdict: Verdict) -> Result<(), SettlementError> {
        let (reason, processor_id) = ("Asked their support.".into(), Some(their_id(risk)));
        let settlement = Settlement { risk, verdict, reason, processor_id, at: self.world.now };
        self.change(|payment, world| payment.settle_by_hand(&settlement, world))
    }

    pub fn wait(&mut self, time: Duration) {
        self.world.now = self.world.now + time;
    }

    /// Somebody loads an attempt's return address.
    #[track_caller]
    pub fn come_back(&mut self, attempt: usize, answer: &str) {
        self.apply(&returned(self.charge(attempt), answer));
    }

    /// Wakes the expiry, whether or not it is due.
    #[track_caller]
    pub fn expire_after(&mut self, time: Duration) {
        self.wait(time);
        self.apply(&Fact::Woken { job: self.payment.id().0, can_rebuild: false });
    }

    /// Wakes a job when it comes due, and says what it then does.
    #[track_caller]
    pub fn wake(&mut self, job: Uid) -> Option<Action> {
        self.wake_with(job, true)
    }

    #[track_caller]
    pub fn wake_with(&mut self, job: Uid, can_rebuild: bool) -> Option<Action> {
        if let Due::At(due) = self.due(job).expect("no such job") {
            self.world.now = self.world.now.max(due);
        }
        self.apply(&Fact::Woken { job, can_rebuild });
        self.running(job).map(|turn| turn.action)
    }

    /// Ends the running turn of a call.
    #[track_caller]
    pub fn end(&mut self, reference: Uid, end: TurnEnd) {
        let turn = self.running(reference).expect("no turn is running");
        self.apply(&Fact::TurnEnded { reference, turn, end });
    }

    #[track_caller]
    pub fn answer(&mut self, attempt: usize, outcome: AuthorizationOutcome) {
        let reference = self.charge(attempt);
        let id = (outcome != Absent).then(|| their_id(reference));
        self.end(reference, TurnEnd::Authorization(Report::new(id, outcome)));
    }

    #[track_caller]
    pub fn answer_operation(&mut self, reference: Uid, outcome: OperationOutcome) {
        let id = (outcome != OperationOutcome::Absent).then(|| their_id(reference));
        self.end(reference, TurnEnd::Operation(Report::new(id, outcome)));
    }

    /// A webhook that carries an attempt's reference and `payment_id`.
    #[track_caller]
    pub fn notify_as(&mut self, attempt: usize, payment_id: Option<&str>, news: News) {
        let notice = Notice::new(Some(self.charge(attempt)), payment_id.map(String::from), news);
        self.apply(&Fact::Noticed { processor: self.attempt(attempt).processor.clone(), notice });
    }

    #[track_caller]
    pub fn notify(&mut self, attempt: usize, outcome: AuthorizationOutcome) {
        self.notify_as(attempt, Some(&their_id(self.charge(attempt))), News::Authorization(outcome));
    }

    #[track_caller]
    pub fn notify_operation(&mut self, reference: Uid, outcome: OperationOutcome) {
        self.notify_operation_as(reference, &their_id(reference), outcome);
    }

    #[track_caller]
    pub fn notify_operation_as(&mut self, reference: Uid, id: &str, outcome: OperationOutcome) {
        let number = self.payment.attempts().position(|attempt| attempt.owns(reference)).unwrap();
        let Operation { kind, amount, .. } = *self.payment.operation(reference).unwrap();
        let (amount, report) = (Some(usd(amount.get())), Report::new(id.to_owned(), outcome));
        let payment_id = self.attempt(number).processor_id.clone();
        let news = News::Operation { kind, reference: Some(reference), amount, report };
        self.notify_as(number, payment_id.as_deref(), news);
    }

    /// A webhook about an operation on the first attempt that we did not ask for.
    #[track_caller]
    pub fn dashboard(&mut self, kind: OperationKind, amount: u64, outcome: OperationOutcome) {
        self.notify_as(0, Some(&their_id(self.charge(0))), unasked(kind, amount, outcome));
    }
}

pub fn returned(attempt: Uid, answer: &str) -> Fact {
    Fact::Returned { attempt, answer: answer.into(), browser: Browser::default() }
}

pub fn unasked(kind: OperationKind, amount: u64, outcome: OperationOutcome) -> News {
    let report = Report::new(format!("{kind:?} of {amount}"), outcome);
    News::Operation { kind, reference: None, amount: Some(usd(amount)), report }
}

/// What can be seen.
impl Scene {
    pub fn status(&self) -> Status {
        self.payment.status()
    }

    pub fn received(&self) -> u64 {
        self.payment.received().get()
    }

    #[track_caller]
    pub fn attempt(&self, number: usize) -> &Attempt {
        self.payment.attempts().nth(number).expect("no such attempt")
    }

    #[track_caller]
    pub fn charge(&self, attempt: usize) -> Uid {
        self.attempt(attempt).id.0
    }

    /// What a send for this attempt would carry back from its buyer.
    pub fn buyers_answer(&self, attempt: usize) -> Option<&str> {
        self.attempt(attempt).challenge.as_ref()?.answer.as_deref()
    }

    pub fn tried(&self) -> Vec<&str> {
        self.payment.attempts().map(|attempt| attempt.processor.as_str()).collect()
    }

    /// The reference of an attempt's latest operation of this kind.
    #[track_caller]
    pub fn last(&self, attempt: usize, kind: OperationKind) -> Uid {
        self.attempt(attempt).all(kind).next_back().expect("no such operation").id
    }

    /// What we have asked of an attempt's processor, beyond the authorization.
    pub fn asked(&self, attempt: usize) -> Vec<(OperationKind, u64)> {
        let ours = self.attempt(attempt).operations.iter().filter(|each| each.origin != Origin::Processor);
        ours.map(|operation| (operation.kind, operation.amount.get())).collect()
    }

    pub fn status_of(&self, operation: Uid) -> OperationStatus {
        self.payment.operation(operation).unwrap().status()
    }

    pub fn reversal(&self, attempt: usize) -> Option<OperationStatus> {
        self.payment.reversal(self.attempt(attempt)).map(|reversal| reversal.status)
    }

    pub fn decline_code(&self) -> Option<DeclineCode> {
        self.payment.failure().map(|decline| decline.code)
    }

    pub fn risks(&self) -> Vec<RiskKind> {
        self.payment.risks().iter().map(|risk| risk.kind).collect()
    }

    pub fn due(&self, job: Uid) -> Option<Due> {
        self.payment.agenda().iter().find(|each| each.id == job).map(|job| job.due)
    }

    pub fn running(&self, job: Uid) -> Option<Turn> {
        if let Some(Due::Running(turn)) = self.due(job) { Some(turn) } else { None }
    }

    /// The names of the events since this was last called.
    pub fn events(&mut self) -> Vec<String> {
        self.events.drain(..).map(|event| event.kind.to_string()).collect()
    }

    #[track_caller]
    pub fn assert_survives_json(&self) {
        let stored = serde_json::to_string(&self.payment).unwrap();
        assert_eq!(serde_json::from_str::<Payment>(&stored).unwrap(), self.payment);
    }
}
