//! Running counts, which each node gathers in memory and adds in now and then. A crash loses its last few.

use std::collections::BTreeMap;
use std::time::Duration;

use payswitch_model::routing::Trial;
use payswitch_model::{DeclineCode, Timestamp};
use serde::{Deserialize, Serialize};

use crate::database::sql;
use crate::{Row, Store, StoreError};

/// A time is counted under the first of these that it does not exceed.
pub const LATENCY_BOUNDS_MS: [u32; 20] =
    [5, 10, 25, 50, 75, 100, 150, 200, 300, 400, 500, 750, 1000, 1500, 2000, 3000, 5000, 10_000, 30_000, u32::MAX];

/// Something that is counted of a processor's authorizations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Measure {
    Approved,
    Declined(DeclineCode),
    /// Its first call ended within this one of [`LATENCY_BOUNDS_MS`].
    Took(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Span {
    Minute,
    Hour,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tally {
    pub start: Timestamp,
    pub processor: String,
    pub measure: Measure,
    pub count: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TrialCount {
    pub begun: u64,
    /// Those that have finished.
    pub payments: u64,
    pub approved: u64,
}

/// What a node has counted and not yet stored. Sorted, so that two nodes lock rows in the same order.
#[derive(Debug, Default)]
pub struct Counts {
    minutes: BTreeMap<(Timestamp, String, Measure), i64>,
    trials: BTreeMap<Trial, [i64; 3]>,
}

impl Measure {
    pub fn took(time: Duration) -> Self {
        let bound = LATENCY_BOUNDS_MS.into_iter().find(|&bound| time.as_millis() <= bound.into());
        Self::Took(bound.unwrap_or(u32::MAX))
    }
}

impl Span {
    const ALL: [Self; 2] = [Self::Minute, Self::Hour];

    pub fn length(self) -> Duration {
        Duration::from_mins(if self == Self::Minute { 1 } else { 60 })
    }

    pub fn start_of(self, at: Timestamp) -> Timestamp {
        let length = (Timestamp::default() + self.length()).millis();
        Timestamp::from_millis(at.millis().div_euclid(length) * length)
    }

    fn kept_for(self) -> Duration {
        Duration::from_hours(24 * if self == Self::Minute { 2 } else { 400 })
    }
}

impl Counts {
    pub fn add(&mut self, at: Timestamp, processor: &str, measure: Measure) {
        *self.minutes.entry((Span::Minute.start_of(at), processor.to_owned(), measure)).or_default() += 1;
    }

    pub fn begin_trial(&mut self, trial: Trial) {
        let [begun, ..] = self.trials.entry(trial).or_default();
        *begun += 1;
    }

    pub fn end_trial(&mut self, trial: Trial, approved: bool) {
        let [_, payments, approvals] = self.trials.entry(trial).or_default();
        (*payments, *approvals) = (*payments + 1, *approvals + i64::from(approved));
    }
}

impl Store {
    pub async fn add_counts(&self, counts: Counts) -> Result<(), StoreError> {
        let mut statements = Vec::new();
        for span in Span::ALL {
            let add = "INSERT INTO tallies (span, start, processor, measure, count) VALUES (?1, ?2, ?3, ?4, ?5)
                       ON CONFLICT (span, start, processor, measure) DO UPDATE SET count = tallies.count + ?5";
            for ((minute, processor, measure), &count) in &counts.minutes {
                let measure = serde_json::to_string(measure)?;
                statements.push(sql!(add, span.length(), span.start_of(*minute), processor.as_str(), measure, count));
            }
        }
        for (Trial { version, is_canary }, [begun, payments, approved]) in counts.trials {
            let add =
                "INSERT INTO canary_counts (version, is_canary, payments, approved, begun) VALUES (?1, ?2, ?3, ?4, ?5)
                       ON CONFLICT (version, is_canary) DO UPDATE
                       SET payments = canary_counts.payments + ?3, approved = canary_counts.approved + ?4,
                           begun = canary_counts.begun + ?5";
            statements.push(sql!(add, version, is_canary, payments, approved, begun));
        }
        if statements.is_empty() { Ok(()) } else { self.database.write(statements).await.map(drop) }
    }

    /// Oldest first.
    pub async fn tallies(&self, span: Span, from: Timestamp) -> Result<Vec<Tally>, StoreError> {
        let select = "SELECT start, processor, measure, count FROM tallies WHERE span = ?1 AND start >= ?2 ORDER BY 1";
        let read = |mut row: Row| {
            Ok(Tally { start: row.time()?, processor: row.text()?, measure: row.json()?, count: row.number()? })
        };
        self.database.read(sql!(select, span.length(), from)).await?.into_iter().map(read).collect()
    }

    pub async fn prune_tallies(&self, now: Timestamp) -> Result<(), StoreError> {
        let delete = |span: Span| {
            sql!("DELETE FROM tallies WHERE span = ?1 AND start < ?2", span.length(), now - span.kept_for())
        };
        self.database.write(Span::ALL.map(delete).into()).await.map(drop)
    }

    pub async fn trial_count(&self, trial: Trial) -> Result<TrialCount, StoreError> {
        let select = "SELECT begun, payments, approved FROM canary_counts WHERE version = ?1 AND is_canary = ?2";
        let read =
            |mut row: Row| Ok(TrialCount { begun: row.number()?, payments: row.number()?, approved: row.number()? });
        self.read_one(sql!(select, trial.version, trial.is_canary)).await?.map_or(Ok(TrialCount::default()), read)
    }
}
