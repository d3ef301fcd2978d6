//! Limits on guessing passwords. A try is counted before its password is checked, so guesses sent side by side, or to
//! several nodes, gain nothing.

use std::time::Duration;

use crate::database::sql;
use crate::{Conflict, Store, StoreError};

#[derive(Clone, Debug)]
pub struct TryLimit {
    pub subject: String,
    pub most: u32,
    /// Counted from the first try.
    pub within: Duration,
}

impl Store {
    /// Counts a try against all of these. False if one is used up, and then none is counted.
    pub async fn count_try(&self, limits: &[TryLimit]) -> Result<bool, StoreError> {
        let count = "INSERT INTO sign_in_tries (subject, tries, lapses) VALUES (?1, 1, now_ms() + ?2)
                     ON CONFLICT (subject) DO UPDATE SET tries = sign_in_tries.tries + 1 WHERE sign_in_tries.tries < ?3";
        let count = |limit: &TryLimit| {
            sql!(count, limit.subject.as_str(), limit.within, limit.most).or_conflict(Conflict::Version)
        };
        let forget = sql!("DELETE FROM sign_in_tries WHERE lapses <= now_ms()");
        match self.database.write([forget].into_iter().chain(limits.iter().map(count)).collect()).await {
            Err(StoreError::Conflict(_)) => Ok(false),
            written => written.map(|_| true),
        }
    }

    /// Takes back up to `tries` of those counted.
    pub async fn forgive_tries(&self, limit: &TryLimit, tries: u32) -> Result<(), StoreError> {
        let forgive =
            "UPDATE sign_in_tries SET tries = CASE WHEN tries > ?2 THEN tries - ?2 ELSE 0 END WHERE subject = ?1";
        self.database.write(vec![sql!(forgive, limit.subject.as_str(), tries)]).await.map(drop)
    }
}
