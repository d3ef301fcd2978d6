//! Recording what a processor has said.

use super::Payment;
use super::attempt::{Attempt, Authorization, Standing};
use super::call::{Knowledge, Turn};
use super::operation::Failure;
use super::world::World;
use crate::{
    Amount, AuthorizationOutcome, Browser, Decline, Decliner, Money, News, Notice, OperationKind, OperationOutcome,
    Report, Uid,
};

/// Something that has happened to a payment. It can be applied at any time and any number of times. A repeat
/// changes nothing, except that each `Woken` takes over whatever turn is running, and each `Returned` is passed on
/// if the attempt is waiting for its buyer again.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fact {
    /// A turn of the call with this reference has ended.
    TurnEnded { reference: Uid, turn: Turn, end: TurnEnd },
    /// A processor has sent a signed webhook.
    Noticed { processor: String, notice: Notice },
    /// The buyer has come back from a challenge, with this form-encoded answer for the processor.
    Returned { attempt: Uid, answer: String, browser: Browser },
    /// The attempt's first call has run past `fail_over_after`.
    Overdue { attempt: Uid },
    /// The job with this id has come due, or whoever was running it has died.
    Woken {
        job: Uid,
        /// Whether the authorization can still be rebuilt exactly as it was first sent.
        can_rebuild: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TurnEnd {
    Authorization(Report<AuthorizationOutcome>),
    Operation(Report<OperationOutcome>),
    /// Nothing that moves money got through this time, and another try might.
    NotSent(Decline),
    /// The processor can't do this yet, and did nothing.
    TooEarly(Decline),
    /// The processor found the request invalid and did nothing.
    Rejected(Decline),
    /// The buyer's answer can't finish this payment. Unlike a rejection, that holds for its earlier sends too.
    BadAnswer,
    Unknown,
}

impl TurnEnd {
    /// The reason, if this turn is known to have moved nothing.
    pub(super) fn did_nothing(&self) -> Option<&Decline> {
        match self {
            Self::NotSent(decline) | Self::TooEarly(decline) | Self::Rejected(decline) => Some(decline),
            Self::Authorization(_) | Self::Operation(_) | Self::BadAnswer | Self::Unknown => None,
        }
    }
}

impl Payment {
    pub fn apply(&mut self, fact: &Fact, world: &dyn World) {
        match fact {
            Fact::TurnEnded { reference, turn, end } => self.end_turn(*reference, turn, end, world),
            Fact::Noticed { processor, notice } => self.notice(processor, notice, world),
            Fact::Returned { attempt, answer, browser } => self.buyer_returned(*attempt, answer, browser, world),
            Fact::Overdue { attempt } => {
                if let Some(attempt) = self.attempt_mut(*attempt).filter(|attempt| attempt.is_contending()) {
                    attempt.overdue = true;
                }
            }
            Fact::Woken { job, can_rebuild } => self.wake(*job, *can_rebuild, world),
        }
        self.settle(world);
    }

    /// The attempt that a notice from this processor is about.
    pub fn attempt_named_by(&self, processor: &str, notice: &Notice) -> Option<&Attempt> {
        let at_processor = || self.attempts().filter(|attempt| attempt.processor == processor);
        let by_ours = at_processor().find(|attempt| notice.attempt.is_some_and(|ours| attempt.owns(ours)));
        let is_theirs = |attempt: &&Attempt| notice.payment_id.is_some() && attempt.processor_id == notice.payment_id;
        // Our reference decides, unless that attempt is known under another id: then this may be its double.
        let agreeing = by_ours.filter(|attempt| attempt.processor_id.is_none() || is_theirs(attempt));
        agreeing.or(at_processor().rfind(is_theirs)).or(by_ours)
    }

    fn notice(&mut self, processor: &str, notice: &Notice, world: &dyn World) {
        let Some(id) = self.attempt_named_by(processor, notice).map(|attempt| attempt.id.0) else { return };
        match &notice.news {
            // A verification is made for its network id. Where a notice leaves that out, a look-up is asked instead.
            News::Authorization(AuthorizationOutcome::Approved { amount, .. })
                if amount.amount.is_zero()
                    && notice.findings.network_transaction_id.is_none()
                    && world.terms(processor).authorize.look_up
                    && let Some(Authorization::Open(call)) =
                        self.attempt_mut(id).map(|each| &mut each.authorization) =>
            {
                call.hasten(world.now());
            }
            News::Authorization(outcome) => {
                let report = Report {
                    findings: notice.findings.clone(),
                    ..Report::new(notice.payment_id.clone(), outcome.clone())
                };
                self.hear_authorization(id, &report, world);
            }
            News::Dispute(news) => {
                if let Some(attempt) = self.attempt_mut(id) {
                    attempt.hear_dispute(news, world);
                }
            }
            News::Operation { kind, reference, amount, report } => {
                // What is done to a double that we have not heard of yet must not be put down to the original.
                if let Some(attempt) = self.attempt_mut(id)
                    && (reference.is_some_and(|ours| attempt.operation(ours).is_some())
                        || !attempt.is_approved_under_another_id(notice.payment_id.as_deref()))
                {
                    attempt.notice_operation(*kind, *reference, *amount, report, world);
                }
            }
        }
    }

    /// Records a report on an authorization. A second approval under another id is a payment that the processor
    /// booked twice: it gets an attempt of its own, which nobody wants.
    pub(super) fn hear_authorization(&mut self, id: Uid, report: &Report<AuthorizationOutcome>, world: &dyn World) {
        let processor = self.find(id).map(|(_, attempt)| &attempt.processor);
        let is_known =
            self.attempts().any(|each| Some(&each.processor) == processor && each.processor_id == report.processor_id);
        let Some(confirmation) =
            self.confirmations.iter_mut().find(|each| each.attempts.iter().any(|one| one.owns(id)))
        else {
            return;
        };
        let already_asked = confirmation.was_challenged();
        let Some(attempt) = confirmation.attempts.iter_mut().find(|attempt| attempt.owns(id)) else { return };
        if !attempt.is_approved_under_another_id(report.processor_id.as_deref()) {
            attempt.hear(report, already_asked, world);
        } else if !is_known && matches!(report.outcome, AuthorizationOutcome::Approved { .. }) {
            let Attempt { processor, amount, hold_only, .. } = attempt.clone();
            let mut double = Attempt::new(world.new_id(), processor, amount, hold_only, Authorization::Dead);
            double.standing = Standing::Abandoned;
            double.hear(report, already_asked, world);
            confirmation.attempts.push(double);
        }
    }
}

impl Attempt {
    fn is_approved_under_another_id(&self, id: Option<&str>) -> bool {
        let differs = self.processor_id.as_deref().zip(id).is_some_and(|(known, given)| known != given);
        differs && matches!(self.authorization, Authorization::Approved { vouched: false, .. })
    }

    fn hear(&mut self, report: &Report<AuthorizationOutcome>, already_asked: bool, world: &dyn World) {
        let approves = matches!(report.outcome, AuthorizationOutcome::Approved { .. });
        if report.processor_id.is_some() && (approves || self.processor_id.is_none()) {
            self.processor_id.clone_from(&report.processor_id);
        }
        self.findings.add(&report.findings);
        match &report.outcome {
            AuthorizationOutcome::Approved { amount, captured } => self.approve(*amount, *captured, false, world),
            AuthorizationOutcome::Declined(decline) => self.hear_decline(decline.clone(), world),
            AuthorizationOutcome::NeedsAction(redirect) => self.hear_needs_action(redirect, already_asked, world),
            AuthorizationOutcome::Released if self.is_vouched() && !self.hold_only => {
                self.hear_decline(Decline::outage("The processor confirmed that it took nothing."), world);
            }
            AuthorizationOutcome::Released => {
                self.was_lost |= self.open_call().is_some_and(|call| call.aborted.is_some());
                self.release(world);
            }
            // It may be older than the challenge, so it counts only as the end of the latest turn.
            AuthorizationOutcome::Pending if self.challenge.is_some() => {}
            // Our own abort is acknowledged in the same words, and that says nothing about the payment.
            AuthorizationOutcome::Pending => {
                if let Authorization::Open(call) = &mut self.authorization
                    && call.aborted.is_none()
                {
                    call.knowledge = Knowledge::Acknowledged;
                }
            }
            // A cancel that found nothing to cancel is a search like any other.
            AuthorizationOutcome::Absent => {
                if let Some(began) = self.open_call().and_then(|call| call.aborted) {
                    self.hear_absent(began, world);
                }
            }
            // Only the turn that made a checkpoint can use it.
            AuthorizationOutcome::Prepared(_) => {}
        }
    }

    /// An approval is never dropped, whatever was heard before it.
    pub(super) fn approve(&mut self, amount: Money, captured: Option<Money>, vouched: bool, world: &dyn World) {
        let as_asked = if self.hold_only { Amount::ZERO } else { amount.amount };
        let captured = captured.map_or(as_asked, |captured| captured.amount);
        // A hold that we have asked to cancel may vanish at any moment.
        if self.open_call().is_some_and(|call| call.aborted.is_some()) && captured.is_zero() {
            self.fail(Decline::outage("Approved after we had asked to cancel it, and so reversed."));
        }
        let was_vouched = self.is_vouched();
        if was_vouched || self.approved().is_none() {
            self.authorization = Authorization::Approved { amount, vouched };
        }
        // What an operator's word made us assume of a sale gives way to what the processor states.
        if was_vouched && !self.hold_only && !captured.is_zero() {
            let captures = self.operations.iter_mut().filter(|operation| operation.kind == OperationKind::Capture);
            captures.for_each(|capture| capture.amount = captured);
        }
        let short = !self.hold_only && !captured.is_zero() && captured != amount.amount;
        if self.is_misapproved() || (short && self.is_contending()) {
            let message =
                format!("The processor approved {amount} when asked for {}, so it was reversed.", self.amount);
            self.fail(Decline::error(Decliner::Processor, &message));
        }
        if !captured.is_zero() {
            self.hear_captured(captured, world);
        }
    }

    pub(super) fn hear_decline(&mut self, decline: Decline, world: &dyn World) {
        match self.authorization {
            Authorization::Approved { vouched: false, .. } => {}
            Authorization::Approved { vouched: true, .. } => {
                let captures = self.operations.iter_mut().filter(|operation| operation.kind == OperationKind::Capture);
                captures.for_each(|capture| capture.fail(Failure::Undone, decline.clone(), world.now()));
                self.release(world);
            }
            _ => self.die(decline),
        }
    }

    pub(super) fn die(&mut self, decline: Decline) {
        self.authorization = Authorization::Dead;
        self.fail(decline);
    }

    pub(super) fn release(&mut self, world: &dyn World) {
        self.released = true;
        let voids = self.operations.iter_mut().filter(|operation| operation.kind == OperationKind::Void);
        voids.filter(|void| void.is_open()).for_each(|void| void.complete(world.now()));
        if self.approved().is_none() {
            self.die(match self.challenge {
                Some(_) => super::challenge::unfinished(),
                None => {
                    Decline::outage("The processor gave no answer in time, and then confirmed that it took nothing.")
                }
            });
        }
    }
}
