//! What a seed decides before its world starts.

use std::num::NonZeroU32;
use std::sync::LazyLock;
use std::time::Duration;

use anyhow::{Context, Result};
use payswitch_engine::{BreakerSettings, Settings};
use payswitch_kit::{Capabilities, Needs, Vendor};
use payswitch_model::payment::Policy;
use payswitch_model::{Currency, MethodType, Money};
use payswitch_registry::VENDORS;

use crate::dice::Dice;

pub const PAYMENTS_IN_A_WORLD: u64 = 250;
/// Orders arrive throughout this time.
pub const RUSH: Duration = Duration::from_secs(100);
/// Faults outlast the orders, so that they also strike expiries and what waits for `visible_within`.
pub const STORM: Duration = Duration::from_mins(6);
pub const ACTION_EXPIRY: Duration = Duration::from_mins(2);
const MOST_PROCESSORS: usize = 3;
const USUAL_CURRENCIES: [&str; 4] = ["USD", "USD", "EUR", "JPY"];

/// The class of a world. Each is counted and judged apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scenario {
    /// Anything may fail, but processors keep their word.
    Faults,
    /// The same, and processors also contradict themselves.
    Contradictions,
    /// The first processor hangs on every call, under `on_timeout = "fail_over"`. Nothing else fails.
    Hanging { breakers: bool },
}

impl Scenario {
    pub fn of(seed: u64) -> Self {
        match seed % 20 {
            0 => Self::Hanging { breakers: true },
            1 => Self::Hanging { breakers: false },
            2 | 12 => Self::Contradictions,
            _ => Self::Faults,
        }
    }

    pub fn is_hanging(self) -> bool {
        matches!(self, Self::Hanging { .. })
    }
}

pub struct Plan {
    pub scenario: Scenario,
    pub nodes: usize,
    pub vendors: Vec<(&'static Vendor, Capabilities)>,
    pub settings: Settings,
    pub timeout: Duration,
    /// The same at every processor, and short enough for a dead attempt to be found before intents expire.
    pub visible_within: Duration,
    pub rate_limit: Option<NonZeroU32>,
    pub max_in_flight: NonZeroU32,
    pub breaker: Option<BreakerSettings>,
    /// Multiplies the chances of crashes and pauses. With none, a node lives long enough to show other bugs.
    pub frailty: u64,
}

impl Plan {
    pub fn draw(scenario: Scenario, dice: &Dice) -> Result<Self> {
        let mut vendors: Vec<_> = VENDORS.iter().collect();
        dice.shuffle(&mut vendors);
        vendors.truncate(MOST_PROCESSORS);
        let vendors = vendors.into_iter().map(|vendor| Ok((vendor, vendor.capabilities()?))).collect::<Result<_>>()?;
        let seconds = |choices| Duration::from_secs(dice.pick::<_, 3>(choices));
        let timeout = seconds([3, 8, 30]);
        let breakers = if let Scenario::Hanging { breakers } = scenario { breakers } else { dice.percent(50) };
        let breaker =
            BreakerSettings { failures: const { NonZeroU32::new(5).unwrap() }, cool_down: Duration::from_secs(5) };
        Ok(Self {
            scenario,
            nodes: dice.pick([2, 3]),
            vendors,
            settings: Settings {
                // Short enough for intents, challenges and holds to expire while faults strike.
                policy: Policy {
                    unconfirmed_expiry: Duration::from_mins(4),
                    uncaptured_expiry: Duration::from_mins(3),
                    action_expiry: ACTION_EXPIRY,
                    ..Policy::default()
                },
                reply_within: seconds([2, 10, 10]),
                lease: seconds([4, 10, 10]),
                fail_over_after: seconds([1, 4, 4]),
                poll_every: Duration::from_secs(1),
                keep: Default::default(),
                public_url: "https://pay.example".into(),
                mails_receipts: Vec::new(),
            },
            timeout,
            visible_within: if dice.percent(50) { timeout * 4 } else { Duration::from_mins(2) },
            rate_limit: NonZeroU32::new(dice.pick([0, 0, 30])),
            max_in_flight: NonZeroU32::new(dice.pick([16, 512, 512])).unwrap_or(NonZeroU32::MAX),
            breaker: breakers.then_some(breaker),
            frailty: dice.pick([0, 1, 1, 2]),
        })
    }

    /// How long a node may pause: past its lease, past a call's deadline too, or past the call's horizon.
    pub fn pauses(&self) -> [Duration; 3] {
        [0, 1, 6].map(|timeouts| self.settings.lease + self.timeout * timeouts)
    }

    /// A rule for each processor that can come first and each `on_timeout`. An order names one in its metadata.
    pub fn rules(&self) -> String {
        let mut names: Vec<_> = self.vendors.iter().map(|(vendor, _)| vendor.name).collect();
        let mut rules = format!("default = {names:?}\n");
        for first in 0..names.len() {
            for on_timeout in ["wait", "fail_over"] {
                let name = Self::rule_name(first, on_timeout);
                rules += &format!(
                    "[[rule]]\nname = {name:?}\nwhen = {{ metadata = {{ rule = {name:?} }} }}\n\
                     route = {names:?}\non_timeout = {on_timeout:?}\n"
                );
            }
            names.rotate_left(1);
        }
        rules
    }

    /// A rule, and a currency that its first processor takes. Where it can be, it is one that another takes too.
    pub fn pick_rule(&self, dice: &Dice) -> Result<(String, Currency)> {
        let (first, on_timeout) = match self.scenario {
            Scenario::Hanging { .. } => (0, "fail_over"),
            _ => (dice.index(self.vendors.len()), dice.pick(["wait", "fail_over"])),
        };
        let (_, can) = self.vendors.get(first).context("there is no vendor")?;
        let takers = |currency| self.vendors.iter().filter(|(_, can)| can.terms_for(currency).is_ok()).count();
        let usual = dice.pick(USUAL_CURRENCIES).parse().ok();
        let mut taken = usual.into_iter().chain(self.currencies()).filter(|&currency| can.terms_for(currency).is_ok());
        let currency = taken.clone().find(|&currency| takers(currency) > 1).or_else(|| taken.next());
        Ok((Self::rule_name(first, on_timeout), currency.context("a vendor takes no currency")?))
    }

    pub fn capabilities_of(&self, processor: &str) -> Option<&Capabilities> {
        self.vendors.iter().find(|(vendor, _)| vendor.name == processor).map(|(_, can)| can)
    }

    /// How many of the processors could take such a payment.
    pub fn takers(&self, needs: Needs) -> usize {
        self.vendors.iter().filter(|(_, can)| can.can_authorize(needs).is_ok()).count()
    }

    /// A currency in which some processor takes this type of method.
    pub fn currency_for(&self, method_type: MethodType, amount: u64) -> Option<Currency> {
        self.currencies().find(|&currency| self.takers(Needs::sale(Money::new(amount, currency), method_type)) > 0)
    }

    fn currencies(&self) -> impl Iterator<Item = Currency> + Clone {
        static ALL: LazyLock<Vec<Currency>> =
            LazyLock::new(|| [Currency::USD].into_iter().chain(Currency::all()).collect());
        ALL.iter().copied()
    }

    fn rule_name(first: usize, on_timeout: &str) -> String {
        format!("{on_timeout} from {first}")
    }
}
