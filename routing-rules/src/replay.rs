//! Runs draft rules over past decisions, in constant memory.

use std::collections::{BTreeMap, HashMap};

use payswitch_model::routing::{Chance, Decision, Excuse, Outcome, Strategy};
use payswitch_model::{Amount, Currency, MerchantId, Money};

use crate::plan::Plan;
use crate::{Account, Estimate, Estimator, Learner, MOST_WEIGHT, Rules, Sample, Site, Switchboard};

const CERTAIN: u128 = Chance::CERTAIN as u128;

pub struct Replay<'a> {
    draft: &'a Rules,
    site: Site<'a>,
    learner: &'a Learner,
    estimator: Estimator,
    payments: u64,
    approved: u64,
    undecided: u64,
    versions: Option<[u32; 2]>,
    /// These are in millionths, as a draft may share a payment among processors.
    moved: u128,
    starts: BTreeMap<Destination, [u128; 2]>,
    volume: HashMap<(Destination, Currency), [u128; 2]>,
    fees: HashMap<Currency, [u128; 2]>,
    by_rule: HashMap<Option<&'a str>, u64>,
}

/// Where a payment goes first.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Destination {
    Processor(String),
    Blocked,
    /// Every processor dropped out.
    Nowhere,
}

/// What really happened, and what the draft would make of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shift<T> {
    pub before: T,
    pub after: T,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Moved {
    pub to: Destination,
    pub payments: Shift<u64>,
    pub volume: Vec<Shift<Money>>,
}

#[derive(Clone, Debug)]
pub struct Report {
    /// Each confirm counts as one.
    pub payments: u64,
    pub approved: u64,
    /// Left out, as they have no outcome yet.
    pub undecided: u64,
    /// The oldest and the newest rules that really routed them.
    pub versions: Option<[u32; 2]>,
    /// How many would start elsewhere, or be asked for 3-D Secure where they were not, or the reverse.
    pub moved: u64,
    pub destinations: Vec<Moved>,
    /// On the payments that were approved, at today's prices.
    pub fees: Vec<Shift<Money>>,
    /// How many each of the draft's rules would take, in their order. The default is last, and has no name.
    pub by_rule: Vec<(Option<String>, u64)>,
    pub approval: Estimate,
}

/// One way that the draft could send a payment.
struct Way<'a> {
    route: Vec<&'a Account>,
    millionths: u32,
}

impl<'a> Replay<'a> {
    /// Where the draft has a new `best_of`, `learner` chooses as it would today.
    pub fn new(draft: &'a Rules, site: Site<'a>, learner: &'a Learner) -> Self {
        let (estimator, payments, approved, undecided, moved, starts, volume, fees, by_rule) = Default::default();
        Self {
            draft,
            site,
            learner,
            estimator,
            payments,
            approved,
            undecided,
            versions: None,
            moved,
            starts,
            volume,
            fees,
            by_rule,
        }
    }

    pub fn add(&mut self, mut past: Decision, outcome: Option<&Outcome>) {
        let Some(outcome) = outcome else {
            self.undecided += 1;
            return;
        };
        self.payments += 1;
        let [oldest, newest] = self.versions.unwrap_or([past.version; 2]);
        self.versions = Some([oldest.min(past.version), newest.max(past.version)]);
        self.approved += u64::from(outcome.winner.is_some());
        // The table may be newer than the payment.
        if let Some(table) = self.site.bins {
            table.fill_in(&mut past.facts.card);
        }
        let plan = self.plan(&past, self.site.first_live_merchant);
        *self.by_rule.entry(plan.rule.name.as_deref()).or_default() += 1;

        let ways = ways(&plan, &past);
        let sample = sample(&plan, &ways, &past, outcome);
        self.estimator.add(sample);
        self.move_volume(&plan, &ways, &past, sample.unchanged);
        self.move_fees(&ways, &past, outcome, sample);
    }

    pub fn finish(self) -> Report {
        let count = |millionths: u128| u64::try_from((millionths + CERTAIN / 2) / CERTAIN).unwrap_or(u64::MAX);
        let money = |currency, [before, after]: [u128; 2]| Shift {
            before: Money::new(count(before), currency),
            after: Money::new(count(after), currency),
        };
        let by_code = |mut shifts: Vec<Shift<Money>>| {
            shifts.sort_by_key(|shift| shift.before.currency.code());
            shifts
        };
        let moved = |(to, &[before, after]): (&Destination, &[u128; 2])| {
            let volume = self.volume.iter().filter(|((each, _), _)| each == to);
            let volume = by_code(volume.map(|(&(_, currency), &sums)| money(currency, sums)).collect());
            Moved { to: to.clone(), payments: Shift { before: count(before), after: count(after) }, volume }
        };
        let taken = |name: &Option<String>| self.by_rule.get(&name.as_deref()).copied().unwrap_or(0);
        Report {
            payments: self.payments,
            approved: self.approved,
            undecided: self.undecided,
            versions: self.versions,
            moved: count(self.moved),
            destinations: self.starts.iter().map(moved).collect(),
            fees: by_code(self.fees.iter().map(|(&currency, &sums)| money(currency, sums)).collect()),
            by_rule: self.draft.all().map(|rule| (rule.name.clone(), taken(&rule.name))).collect(),
            approval: self.estimator.finish(),
        }
    }

    /// A processor that was out of service then is so for the draft too, as far as the decision tells.
    fn plan(&self, past: &Decision, first_live_merchant: Option<MerchantId>) -> Plan<'a> {
        let out_of_service = |name: &str| {
            let dropped = past.dropped.iter().find(|dropped| dropped.processor == name)?;
            matches!(dropped.why, Excuse::Paused | Excuse::BreakerOpen).then(|| dropped.why.clone())
        };
        let (accounts, learner) = (self.site.accounts, self.learner);
        self.draft
            .plan(&past.facts, &Switchboard { accounts, first_live_merchant, out_of_service: &out_of_service, learner })
    }

    fn move_volume(&mut self, plan: &Plan<'_>, ways: &[Way<'_>], past: &Decision, unchanged: bool) {
        let Money { amount, currency } = past.facts.amount;
        let mut add = |to: Destination, shares: [u32; 2]| {
            let starts = self.starts.entry(to.clone()).or_default();
            let volume = self.volume.entry((to, currency)).or_default();
            for ((start, sum), share) in starts.iter_mut().zip(volume).zip(shares) {
                *start += u128::from(share);
                *sum += u128::from(share) * u128::from(amount.get());
            }
        };
        let destination = |first: Option<&String>, strategy| match (first, strategy) {
            (Some(name), _) => Destination::Processor(name.clone()),
            (None, Strategy::Block) => Destination::Blocked,
            (None, _) => Destination::Nowhere,
        };
        let real = destination(past.route.first(), past.strategy);
        if unchanged && !ways.is_empty() {
            return add(real, [Chance::CERTAIN; 2]);
        }
        add(real, [Chance::CERTAIN, 0]);
        if ways.is_empty() {
            add(destination(None, plan.rule.action.strategy()), [0, Chance::CERTAIN]);
        }
        for way in ways {
            add(destination(way.first(), Strategy::Route), [0, way.millionths]);
        }
        // Of the payments that went this way, the share that the draft would still send so.
        let kept = |way: &Way<'_>| {
            let ratio =
                u64::from(way.millionths) * u64::from(Chance::CERTAIN) / u64::from(way.past_chance(plan, past).max(1));
            ratio.try_into().unwrap_or(Chance::CERTAIN)
        };
        let stays = if unchanged {
            Chance::CERTAIN
        } else {
            ways.iter().find(|way| way.is_as_it_went(plan, past)).map_or(0, kept)
        };
        self.moved += u128::from(Chance::CERTAIN.saturating_sub(stays));
    }

    /// A payment that moves is taken to be approved where it goes first, as it was where it went.
    fn move_fees(&mut self, ways: &[Way<'_>], past: &Decision, outcome: &Outcome, sample: Sample) {
        let Some(winner) = outcome.approved_by() else { return };
        let (amount, accounts) = (past.facts.amount, self.site.accounts);
        let fee_at = |name: &str| {
            let fee = accounts.iter().find(|account| account.name == name).map(|account| account.fees.on(amount));
            u128::from(fee.unwrap_or(Amount::ZERO).get())
        };
        let fee_by = |way: &Way<'_>| match (sample.unchanged || way.first() == past.route.first(), way.first()) {
            (true, _) if sample.weight > 0.0 && sample.approved_under_draft == Some(false) => 0,
            (false, Some(first)) => fee_at(first),
            _ => fee_at(winner),
        };
        let [before, after] = self.fees.entry(amount.currency).or_default();
        *before += fee_at(winner) * CERTAIN;
        *after += ways.iter().map(|way| fee_by(way) * u128::from(way.millionths)).sum::<u128>();
    }
}

impl Report {
    /// What the draft is being compared with, which need not be the rules in force.
    pub fn baseline(&self) -> Option<String> {
        self.versions.map(|[oldest, newest]| {
            let versions =
                if oldest == newest { format!("version {oldest}") } else { format!("versions {oldest} to {newest}") };
            format!("The draft is compared with what really happened, under {versions} of the rules.")
        })
    }
}

impl Way<'_> {
    fn first(&self) -> Option<&String> {
        self.route.first().map(|account| &account.name)
    }

    fn is_as_it_went(&self, plan: &Plan<'_>, past: &Decision) -> bool {
        self.first() == past.route.first() && plan.handling.require_3ds == past.require_3ds
    }

    fn past_chance(&self, plan: &Plan<'_>, past: &Decision) -> u32 {
        self.first().map_or(0, |first| past.chance_of(first, plan.handling.require_3ds))
    }
}

fn ways<'a>(plan: &Plan<'a>, past: &Decision) -> Vec<Way<'a>> {
    let mut ways: Vec<_> = (0..)
        .zip(&plan.open)
        .map(|(first, &(_, millionths))| Way { route: plan.route_from(first), millionths })
        .collect();
    // The same `best_of` would have known then what it knew then.
    let is_adaptive = matches!(past.strategy, Strategy::BestApproval | Strategy::BestCost | Strategy::BestNet);
    if is_adaptive
        && past.strategy == plan.rule.action.strategy()
        && past.route.len() == ways.len()
        && past.route.iter().all(|name| plan.place_of(name).is_some())
        && ways.iter().map(|way| way.past_chance(plan, past)).sum::<u32>() == Chance::CERTAIN
    {
        for way in &mut ways {
            way.millionths = way.past_chance(plan, past);
            if way.first() == past.route.first() {
                way.route.sort_by_key(|account| past.route.iter().position(|name| *name == account.name));
            }
        }
    }
    ways.retain(|way| way.millionths > 0);
    ways
}

fn sample(plan: &Plan<'_>, ways: &[Way<'_>], past: &Decision, outcome: &Outcome) -> Sample {
    let share = |millionths: u32| f64::from(millionths) / f64::from(Chance::CERTAIN);
    let weight = |way: &Way<'_>| f64::from(way.millionths) / f64::from(way.past_chance(plan, past));
    let is_supported = |way: &&Way<'_>| weight(way) <= MOST_WEIGHT;
    let taken = ways.iter().filter(is_supported).find(|way| way.is_as_it_went(plan, past));
    let most_attempts = plan.handling.max_attempts.map_or(usize::MAX, |most| most.get().into());
    Sample {
        approved: outcome.winner.is_some(),
        weight: taken.map_or(0.0, weight),
        approved_under_draft: taken.map_or(Some(false), |way| approved_along(&way.route, most_attempts, past, outcome)),
        declined: if ways.is_empty() { 1.0 } else { 0.0 },
        unsupported: ways.iter().filter(|way| !is_supported(way)).map(|way| share(way.millionths)).sum(),
        unchanged: match ways.is_empty() {
            true => past.chances.is_empty(),
            false => taken.is_some() && ways.iter().all(|way| way.millionths == way.past_chance(plan, past)),
        },
    }
}

/// Follows the real attempts along the draft's route. `None` once that leads where the payment never went.
fn approved_along(route: &[&Account], most_attempts: usize, past: &Decision, outcome: &Outcome) -> Option<bool> {
    let mut ahead = route.iter().map(|account| &account.name);
    for (place, processor) in outcome.tried.iter().enumerate() {
        // A second try at one processor, as for 3-D Secure, is no step along the route.
        let is_repeat = outcome.tried.iter().take(place).any(|earlier| earlier == processor);
        match if is_repeat { Some(processor) } else { ahead.next() } {
            _ if place >= most_attempts => return Some(false),
            None => return Some(false),
            Some(next) if next != processor => return None,
            Some(_) if outcome.winner == Some(place) => return Some(true),
            Some(_) => {}
        }
    }
    // If it stopped short of its own route's end, and not for its cap, then so it would on any route.
    let was_capped = past.max_attempts.is_some_and(|most| outcome.tried.len() >= most.get().into());
    let ran_out = was_capped || past.route.iter().all(|name| outcome.tried.contains(name));
    let would_go_on = outcome.could_go_on && ran_out && outcome.tried.len() < most_attempts && ahead.next().is_some();
    (!would_go_on).then_some(false)
}
