//! Asks the rules where a confirm should go, and turns their answer into a route.

mod account;
mod results;

use std::collections::BTreeSet;
use std::sync::Arc;

use payswitch_model::payment::{Route, Stop};
use payswitch_model::routing::{Decision, Excuse, Facts, Strategy, Trial};
use payswitch_model::{Advice, Decline, DeclineCode, Decliner, MerchantId, Mode};
use payswitch_rules::{BinTable, Choice, Lineup, Switchboard};
use payswitch_store::StoreError;

pub(crate) use self::results::Results;
use crate::{BreakerState, Engine, Error};

/// Everything that ops can change while the gateway runs. A payment is routed by one of these, whole.
#[derive(Clone, Debug)]
pub struct Orders {
    pub lineup: Lineup,
    pub paused: BTreeSet<String>,
    pub bins: Option<Arc<BinTable>>,
}

/// A decision that is not stored yet.
pub(crate) struct Routing {
    pub decision: Decision,
    pub trial: Option<Trial>,
    /// An error if no processor could ever take the payment.
    pub route: Result<Route, Error>,
}

impl From<Lineup> for Orders {
    fn from(lineup: Lineup) -> Self {
        Self { lineup, paused: BTreeSet::new(), bins: None }
    }
}

impl Engine {
    pub fn orders(&self) -> Arc<Orders> {
        self.orders.load_full()
    }

    pub fn follow(&self, orders: Orders) {
        self.orders.store(Arc::new(orders));
    }

    pub(crate) fn is_paused(&self, processor: &str) -> bool {
        self.orders.load().paused.contains(processor)
    }

    /// Why this node sends a processor no new payments just now, if it does not.
    pub fn out_of_service(&self, processor: &str) -> Option<Excuse> {
        self.excuse(&self.orders.load(), processor)
    }

    fn excuse(&self, orders: &Orders, processor: &str) -> Option<Excuse> {
        match self.processors.get(processor)?.breaker() {
            _ if orders.paused.contains(processor) => Some(Excuse::Paused),
            Some(BreakerState::Open) => Some(Excuse::BreakerOpen),
            _ => None,
        }
    }

    pub(crate) async fn route(&self, mut facts: Facts) -> Result<Routing, StoreError> {
        let first_live_merchant = self.first_live_merchant(facts.mode).await?;
        let orders = self.orders.load();
        if let Some(table) = &orders.bins {
            table.fill_in(&mut facts.card);
        }
        let out_of_service = |name: &str| self.excuse(&orders, name);
        let (accounts, learner) = (&self.accounts, &self.results.learner.read());
        let board = Switchboard { accounts, first_live_merchant, out_of_service: &out_of_service, learner };
        let Choice { decision, handling, trial } = orders.lineup.decide(facts, &board);

        let route = if decision.strategy == Strategy::Block {
            let blocked = Decline::new(DeclineCode::GenericDecline, Advice::Never, Decliner::Gateway);
            Ok(Route::Declined(blocked.saying("A routing rule blocks this payment.")))
        } else if decision.route.is_empty() && decision.dropped.iter().all(|each| matches!(each.why, Excuse::Unfit(_)))
        {
            Err(Error::Unroutable(decision.dropped.iter().map(ToString::to_string).collect::<Vec<_>>().join("; ")))
        } else {
            let stops = decision.route.iter().filter_map(|name| self.stop(name, &decision.facts)).collect();
            Ok(Route::Through { stops, handling })
        };
        Ok(Routing { decision, trial, route })
    }

    fn stop(&self, processor: &str, facts: &Facts) -> Option<Stop> {
        let (can, needs) = (self.processors.get(processor)?.capabilities(), facts.needs_at(processor));
        Some(Stop {
            processor: processor.to_owned(),
            can_hold: can.can_hold(needs.method_type, needs.brand),
            can_challenge: needs.method_type.redirects() || can.three_d_secure,
        })
    }

    /// It may have been created since start-up. It matters only to a live payment.
    async fn first_live_merchant(&self, mode: Mode) -> Result<Option<MerchantId>, StoreError> {
        if mode.is_live()
            && self.first_live_merchant.get().is_none()
            && let Some(first) = self.store.first_live_merchant().await?
        {
            self.first_live_merchant.get_or_init(|| first);
        }
        Ok(self.first_live_merchant.get().copied())
    }
}
