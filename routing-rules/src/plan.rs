//! From a rule's list to the ways that a payment could go: processors that can't take it drop out, and each of the
//! others has a chance of being first.

use payswitch_model::payment::Handling;
use payswitch_model::routing::{CardFacts, Chance, Dropped, Excuse, Facts, Initiator, Needs};
use payswitch_model::{Currency, MerchantId, MethodType, Mode};

use crate::rules::{Action, Rule};
use crate::split::{hash, holder_of};
use crate::{Account, Candidate, Learner, Objective, Rules, Segment};

/// The processors as they stand at one moment.
#[derive(Clone, Copy)]
pub struct Switchboard<'a, 'now> {
    pub accounts: &'a [Account],
    pub first_live_merchant: Option<MerchantId>,
    /// Why a processor gets no new payments just now, if it does not.
    pub out_of_service: &'now dyn Fn(&str) -> Option<Excuse>,
    pub learner: &'now Learner,
}

pub(crate) struct Plan<'a> {
    pub rule: &'a Rule,
    /// As it applies to this payment.
    pub handling: Handling,
    /// In order of failover, each with its chance in millionths of being moved to the front.
    pub open: Vec<(&'a Account, u32)>,
    pub dropped: Vec<Dropped>,
}

impl Segment {
    pub fn of(mode: Mode, method: MethodType, card: &CardFacts, currency: Currency) -> Self {
        Self { mode, method, brand: card.brand, country: card.country, currency }
    }
}

impl Rules {
    pub(crate) fn plan<'a>(&'a self, facts: &Facts, board: &Switchboard<'a, '_>) -> Plan<'a> {
        let rule = self.rule_for(facts);
        let handling = rule.handling_of(facts);
        let mut plan = Plan { rule, handling, open: Vec::new(), dropped: Vec::new() };
        for name in rule.action.processors() {
            match board.accounts.iter().find(|account| account.name == *name) {
                Some(account) => plan.open.push((account, 0)),
                None => plan.dropped.push(Dropped { processor: name.clone(), why: unfit("is not configured") }),
            }
        }
        plan.drop_if(|account| {
            let closed = account.turns_away(&facts.merchant, facts.mode, board.first_live_merchant);
            closed.or_else(|| account.abilities.refusal(needs(facts, handling, account))).map(Excuse::Unfit)
        });
        plan.prefer_those_that_fit_a_saved_method(facts);
        plan.drop_if(|account| {
            (!account.enabled).then_some(Excuse::Disabled).or_else(|| (board.out_of_service)(&account.name))
        });
        plan.weigh(facts, board.learner);
        plan
    }
}

impl Rule {
    pub fn handling_of(&self, facts: &Facts) -> Handling {
        Handling { require_3ds: self.handling.require_3ds && facts.can_be_challenged(), ..self.handling }
    }
}

pub(crate) fn needs(facts: &Facts, handling: Handling, account: &Account) -> Needs {
    Needs { three_d_secure: facts.three_d_secure || handling.require_3ds, ..facts.needs_at(&account.name) }
}

fn unfit(why: &str) -> Excuse {
    Excuse::Unfit(why.to_owned())
}

impl<'a> Plan<'a> {
    /// The route that this payment gets.
    pub fn route(&self, facts: &Facts) -> Vec<&'a Account> {
        let name = self.rule.name.as_deref().unwrap_or_default();
        let first = match &self.rule.action {
            Action::Split(split) => split.pick(facts.intent, name).and_then(|picked| self.place_of(picked)),
            Action::BestOf(..) => {
                let ticket =
                    hash(facts.intent, format_args!("{name}:{}", facts.at.millis())) % u64::from(Chance::CERTAIN);
                holder_of(ticket, self.open.iter().map(|&(_, chance)| chance))
            }
            Action::Route(_) | Action::Block => None,
        };
        self.route_from(first.unwrap_or(0))
    }

    pub fn route_from(&self, first: usize) -> Vec<&'a Account> {
        let mut route: Vec<_> = self.open.iter().map(|&(account, _)| account).collect();
        if let Some(up_to_first) = route.get_mut(..=first) {
            up_to_first.rotate_right(1);
        }
        route
    }

    pub fn place_of(&self, processor: &str) -> Option<usize> {
        self.open.iter().position(|(account, _)| account.name == processor)
    }

    /// Whether the two could not treat the payment differently.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let named = |&(account, chance): &(&'a Account, u32)| (&account.name, chance);
        self.open.iter().map(named).eq(other.open.iter().map(named))
            && (self.open.is_empty() || self.handling == other.handling)
    }

    fn drop_if(&mut self, excuse: impl Fn(&Account) -> Option<Excuse>) {
        self.open.retain(|(account, _)| {
            let Some(why) = excuse(account) else { return true };
            self.dropped.push(Dropped { processor: account.name.clone(), why });
            false
        });
    }

    /// Drops those that don't pass `test`, unless that is all of them.
    fn prefer(&mut self, test: impl Fn(&Account) -> bool, otherwise: &str) {
        if self.open.iter().any(|(account, _)| test(account)) {
            self.drop_if(|account| (!test(account)).then(|| unfit(otherwise)));
        }
    }

    fn prefer_those_that_fit_a_saved_method(&mut self, facts: &Facts) {
        if facts.saves {
            self.prefer(|account| account.abilities.can_save(), "could not charge the saved method later");
        }
        // A card's network id may come later than its token, and until then only the token ties it to its consent.
        let shows_consent = |account: &Account| {
            facts.card.on_file_at.contains(&account.name)
                || (facts.card.has_network_id && account.abilities.takes_consent_from_elsewhere())
        };
        if facts.initiator == Initiator::Merchant && facts.method == MethodType::Card {
            self.prefer(shows_consent, "can't be shown that the buyer agreed to this payment");
        }
    }

    fn weigh(&mut self, facts: &Facts, learner: &Learner) {
        match &self.rule.action {
            Action::Split(split) => {
                self.open.iter_mut().for_each(|(account, chance)| *chance = split.share_of(&account.name));
            }
            Action::BestOf(_, objective) => self.rank(facts, learner, *objective),
            Action::Route(_) | Action::Block => {}
        }
        // The share of a processor that has dropped out falls to the next in line.
        let taken: u32 = self.open.iter().map(|&(_, chance)| chance).sum();
        if let Some((_, chance)) = self.open.first_mut() {
            *chance += Chance::CERTAIN.saturating_sub(taken);
        }
    }

    fn rank(&mut self, facts: &Facts, learner: &Learner, objective: Objective) {
        let candidate = |&(account, _): &(&'a Account, u32)| Candidate {
            name: &account.name,
            amount: facts.amount.amount.get(),
            fee: account.fees.on(facts.amount).get(),
        };
        let candidates: Vec<_> = self.open.iter().map(candidate).collect();
        let odds = learner.odds(
            Segment::of(facts.mode, facts.method, &facts.card, facts.amount.currency),
            &candidates,
            objective,
            facts.at,
        );
        let mut ranked: Vec<_> = self.open.iter().map(|&(account, _)| account).zip(odds).collect();
        ranked.sort_by(|(_, one), (_, other)| other.merit.total_cmp(&one.merit));
        self.open = ranked.into_iter().map(|(account, odds)| (account, odds.millionths)).collect();
    }
}
