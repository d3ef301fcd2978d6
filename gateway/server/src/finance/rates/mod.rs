//! The exchange rates that ops supply, kept in step with their file.

mod table;

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use arc_swap::ArcSwap;
use payswitch_model::finance::Quote;
use payswitch_model::{Currency, Timestamp};
use tokio::task::spawn_blocking;
use tokio_util::sync::CancellationToken;

pub use self::table::RateTable;
use crate::config::Presentment;
use crate::watched::{Stamp, Watched, stamp};

const LOOK_EVERY: Duration = Duration::from_millis(250);

pub struct Rates {
    table: ArcSwap<RateTable>,
    max_age: Duration,
}

impl Rates {
    /// Reads the table, if there is one, and follows its file until `stopping` is cancelled.
    pub fn follow(settings: &Presentment, stopping: &CancellationToken) -> Result<Arc<Self>> {
        let rates = Arc::new(Self { table: ArcSwap::default(), max_age: settings.max_age });
        if let Some(path) = &settings.rates {
            let file = Watched::new(path, stamp(path));
            rates.table.store(Arc::new(RateTable::load(path)?));
            tokio::spawn(stopping.clone().run_until_cancelled_owned(Arc::clone(&rates).watch(file)));
        }
        Ok(rates)
    }

    /// `None` if there is no such rate, or it is stale.
    pub fn quote(&self, from: Currency, to: Currency, now: Timestamp) -> Option<Quote> {
        let table = self.table.load();
        table
            .in_force(from, to, now)
            .filter(|rate| now.since(rate.as_of) <= self.max_age)
            .map(|rate| rate.quote.clone())
    }

    async fn watch(self: Arc<Self>, mut file: Watched<Stamp>) {
        loop {
            tokio::time::sleep(LOOK_EVERY).await;
            let rates = Arc::clone(&self);
            let Ok(looked) = spawn_blocking(move || rates.look_at(file)).await else { return };
            file = looked;
        }
    }

    fn look_at(&self, mut file: Watched<Stamp>) -> Watched<Stamp> {
        let stamp = stamp(&file.path);
        if file.has_changed_to(&stamp) {
            let loaded = RateTable::load(&file.path).map(|table| {
                tracing::info!(rows = table.rates().len(), "the exchange rates have changed");
                self.table.store(Arc::new(table));
            });
            file.settle(stamp, loaded);
        }
        file
    }
}
