//! One confirm: its route, its attempts, and when it may move on to the next processor.

use std::collections::VecDeque;
use std::num::NonZeroU8;

use serde::{Deserialize, Serialize};

use super::attempt::{Attempt, Authorization, Standing};
use super::call::Call;
use super::details::{Details, ThreeDSecure};
use super::world::World;
use crate::routing::{Outcome, Routed};
use crate::{
    Advice, Browser, ChargeId, Decline, Decliner, Mandate, MethodType, Money, OnTimeout, PaymentMethod, Timestamp,
};

/// A merchant's confirm, once it has been routed.
#[derive(Clone, Debug)]
pub struct Confirm {
    /// `None` if it was declined before routing had a say.
    pub routed: Option<Routed>,
    pub route: Route,
    /// Whether the authorizations carry a CVC.
    pub with_cvc: bool,
    /// How many more declines the card networks allow, if they limit this method.
    pub tries_left: Option<usize>,
    pub occasion: Occasion,
}

/// The circumstances of one confirm.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Occasion {
    #[serde(skip_serializing_if = "crate::is_default")]
    pub presence: Presence,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub return_url: Option<String>,
    /// The merchant's page will show any action through a script.
    #[serde(skip_serializing_if = "crate::is_default")]
    pub uses_script: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub browser: Option<Browser>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mandate: Option<Mandate>,
    /// What the buyer's statement should say.
    pub descriptor: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Presence {
    #[default]
    OnSession,
    /// The buyer is there, but the merchant would rather fail than have them act.
    WithoutAction,
    /// The merchant charges a saved method, on a schedule.
    Recurring,
    Unscheduled,
}

impl Presence {
    pub fn is_off_session(self) -> bool {
        matches!(self, Self::Recurring | Self::Unscheduled)
    }
}

#[derive(Clone, Debug)]
pub enum Route {
    /// Processors that can take the payment, in order of failover.
    Through { stops: Vec<Stop>, handling: Handling },
    /// No processor is to be asked.
    Declined(Decline),
}

/// How a route is to be followed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Handling {
    pub on_timeout: OnTimeout,
    pub require_3ds: bool,
    pub max_attempts: Option<NonZeroU8>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stop {
    pub processor: String,
    pub can_hold: bool,
    /// Whether it can send the buyer somewhere.
    pub can_challenge: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Confirmation {
    pub(super) method: PaymentMethod,
    amount: Money,
    started: Timestamp,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    routed: Option<Routed>,
    #[serde(default, skip_serializing_if = "crate::is_default")]
    on_timeout: OnTimeout,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    max_attempts: Option<NonZeroU8>,
    #[serde(default, skip_serializing_if = "crate::is_default")]
    with_cvc: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    tries_left: Option<usize>,
    pub(super) occasion: Occasion,
    /// A rule or an issuer has demanded 3-D Secure, so every further attempt asks for it.
    #[serde(default, skip_serializing_if = "crate::is_default")]
    stepped_up: bool,
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub(super) confirmed_again: bool,
    #[serde(default, skip_serializing_if = "VecDeque::is_empty")]
    untried: VecDeque<Stop>,
    pub(super) attempts: Vec<Attempt>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) failure: Option<Decline>,
}

impl Confirmation {
    pub(super) fn new(confirm: Confirm, method: PaymentMethod, amount: Money, now: Timestamp) -> Self {
        let Confirm { routed, route, with_cvc, tries_left, occasion } = confirm;
        let (untried, Handling { on_timeout, require_3ds, max_attempts }, failure) = match route {
            Route::Through { stops, handling } => (stops.into(), handling, None),
            Route::Declined(decline) => (VecDeque::new(), Handling::default(), Some(decline)),
        };
        let attempts = Vec::new();
        Self {
            method,
            amount,
            started: now,
            routed,
            on_timeout,
            max_attempts,
            with_cvc,
            tries_left,
            occasion,
            stepped_up: require_3ds,
            confirmed_again: false,
            untried,
            attempts,
            failure,
        }
    }

    pub fn method(&self) -> &PaymentMethod {
        &self.method
    }

    pub fn started(&self) -> Timestamp {
        self.started
    }

    pub fn routed(&self) -> Option<Routed> {
        self.routed
    }

    /// `None` while it is still looking for an approval.
    pub fn outcome(&self) -> Option<Outcome> {
        let winner = self.attempts.iter().position(|attempt| attempt.standing == Standing::Won);
        let was_abandoned = self.attempts.iter().any(|attempt| attempt.standing == Standing::Abandoned);
        let could_go_on = winner.is_none() && !was_abandoned && !self.is_halted() && !self.was_challenged();
        let tried = || self.attempts.iter().map(|attempt| attempt.processor.clone()).collect();
        (!self.attempts.iter().any(Attempt::is_contending)).then(|| Outcome { tried: tried(), winner, could_go_on })
    }

    pub fn on_timeout(&self) -> OnTimeout {
        self.on_timeout
    }

    pub fn with_cvc(&self) -> bool {
        self.with_cvc
    }

    pub fn occasion(&self) -> &Occasion {
        &self.occasion
    }

    /// The consent that a bank debit rests on: given now, or when the account was saved.
    pub fn mandate(&self) -> Option<&Mandate> {
        self.occasion.mandate.as_ref().or(self.method.on_file.mandate.as_ref())
    }

    pub(super) fn was_challenged(&self) -> bool {
        self.attempts.iter().any(|attempt| attempt.challenge.is_some())
    }

    pub fn attempts(&self) -> &[Attempt] {
        &self.attempts
    }

    pub fn failure(&self) -> Option<&Decline> {
        self.failure.as_ref()
    }

    /// The attempt whose decline is this confirm's failure.
    pub fn failed_attempt(&self) -> Option<&Attempt> {
        self.attempts.iter().rfind(|attempt| attempt.decline().is_some() && attempt.decline() == self.failure())
    }

    /// Whether something has been learned that rules out any further authorization of this card.
    pub(super) fn is_halted(&self) -> bool {
        let wrong_amount = self.attempts.iter().any(|attempt| attempt.is_misapproved() || attempt.is_miscaptured());
        // An attempt that was approved and failed anyway says nothing against the card, unless its issuer failed it.
        let declines = || {
            self.standing_attempts().filter_map(|attempt| {
                attempt.decline().filter(|decline| attempt.approved().is_none() || decline.by == Decliner::Issuer)
            })
        };
        let by_issuer = declines().filter(|decline| decline.by == Decliner::Issuer).count();
        wrong_amount || by_issuer > 1 || declines().any(|decline| !decline.may_fail_over())
    }

    /// The attempts but those whose demand for 3-D Secure has been met by another.
    fn standing_attempts(&self) -> impl Iterator<Item = &Attempt> {
        let is_met = self.stepped_up || self.was_challenged();
        self.attempts.iter().filter(move |attempt| !(is_met && demands_step_up(attempt)))
    }

    /// Puts a processor whose issuer has demanded 3-D Secure back at the head of the route, if it can be told to run that.
    fn step_up(&mut self, world: &dyn World) {
        let Some(asked) = self.attempts.iter().find(|attempt| !self.stepped_up && demands_step_up(attempt)) else {
            return;
        };
        let again = Stop { processor: asked.processor.clone(), can_hold: asked.hold_only, can_challenge: true };
        self.untried.push_front(again);
        self.untried.retain(|stop| stop.can_challenge && !world.terms(&stop.processor).challenges_only_unasked);
        self.stepped_up = true;
    }

    /// Once the route has run out, a processor whose request was lost, and could not be resent, gets a second try.
    fn next_stop(&self, world: &dyn World) -> Option<Stop> {
        let tries_at = |processor: &str| self.attempts.iter().filter(|each| each.processor == processor).count();
        let deserves_another = |attempt: &&Attempt| {
            attempt.was_lost
                && tries_at(&attempt.processor) == 1
                && world.terms(&attempt.processor).authorize.resend_within.is_none()
                && (attempt.may_challenge || !self.stepped_up)
        };
        self.untried.front().cloned().or_else(|| {
            let Attempt { processor, hold_only, may_challenge, .. } = self.attempts.iter().find(deserves_another)?;
            Some(Stop { processor: processor.clone(), can_hold: *hold_only, can_challenge: *may_challenge })
        })
    }

    /// Whether one more attempt would be within its rule's cap, and its decline within the card's retry limits.
    fn has_tries_left(&self) -> bool {
        let spent = self.attempts.iter().filter(|attempt| attempt.is_contending() || attempt.strike().is_some());
        self.tries_left.is_none_or(|left| spent.count() < left)
            && self.max_attempts.is_none_or(|most| self.attempts.len() < most.get().into())
    }

    /// Makes the first approved contender the winner, and gives up on the others.
    pub(super) fn crown(&mut self, now: Timestamp) -> Option<ChargeId> {
        let winner =
            self.attempts.iter_mut().find(|attempt| attempt.is_contending() && attempt.approved().is_some())?;
        winner.standing = Standing::Won;
        let charge = winner.id;
        self.abandon(now);
        Some(charge)
    }

    pub(super) fn abandon(&mut self, now: Timestamp) {
        self.attempts.iter_mut().for_each(|attempt| attempt.abandon(now));
    }

    /// Starts the next attempt if that is safe, and fails once nothing is left to try or to wait for.
    ///
    /// This is the only place that asks for money. Either every earlier attempt is out of the running, or they and
    /// the new one only hold.
    pub(super) fn advance(&mut self, details: &Details, world: &dyn World) {
        let (now, is_card) = (world.now(), self.method.r#type() == MethodType::Card);
        let is_fresh = now <= self.started + world.policy().fail_over_within;
        // A buyer is asked to act once, and what comes of that is final.
        let may_go_on = is_fresh && !self.was_challenged() && self.has_tries_left();
        if may_go_on && is_card {
            self.step_up(world);
        }
        if self.is_halted() {
            self.attempts.iter_mut().for_each(|attempt| attempt.withdraw(now));
            self.attempts.iter_mut().for_each(Attempt::wind_up_challenge);
        }

        let contenders = || self.attempts.iter().filter(|attempt| attempt.is_contending());
        let waiting = contenders().next().is_some();
        let overlaps = |stop: &Stop| {
            self.on_timeout == OnTimeout::FailOver && stop.can_hold && is_card && !details.is_verification()
        };
        let safe = |stop: &Stop| !waiting || (overlaps(stop) && contenders().all(Attempt::may_be_overtaken));
        let worthwhile = may_go_on && !self.is_halted();

        if let Some(stop) = self.next_stop(world).filter(|stop| worthwhile && safe(stop)) {
            let call = Authorization::Open(Call::sending(now, &world.terms(&stop.processor)));
            let hold_only = details.needs_hold(self.method.r#type()) || overlaps(&stop);
            self.attempts.reserve_exact(1);
            self.attempts.push(Attempt {
                may_challenge: stop.can_challenge && self.occasion.presence == Presence::OnSession,
                three_d_secure: if self.stepped_up { ThreeDSecure::Any } else { details.three_d_secure },
                ..Attempt::new(world.new_id(), stop.processor.clone(), self.amount, hold_only, call)
            });
            self.untried.pop_front();
        } else if !waiting && self.failure.is_none() {
            self.failure = Some(self.most_telling_decline());
        }
    }

    /// An issuer's word says more than a processor's, and that more than an outage.
    fn most_telling_decline(&self) -> Decline {
        let declines = self.standing_attempts().filter_map(Attempt::decline);
        let weight = |decline: &&Decline| match decline.by {
            Decliner::Issuer => 2,
            Decliner::Processor | Decliner::Gateway => 1,
            Decliner::Outage => 0,
        };
        let hard_first = |decline: &&Decline| (weight(decline), !decline.may_fail_over());
        let unmet_demand = || self.attempts.iter().rev().find_map(Attempt::decline);
        declines
            .max_by_key(hard_first)
            .or_else(unmet_demand)
            .cloned()
            .unwrap_or_else(|| Decline::outage("No processor was available."))
    }
}

fn demands_step_up(attempt: &Attempt) -> bool {
    let was_not_asked = attempt.three_d_secure == ThreeDSecure::Automatic && attempt.challenge.is_none();
    attempt.may_challenge
        && was_not_asked
        && attempt.strike().is_some_and(|decline| decline.advice == Advice::Authenticate)
}
