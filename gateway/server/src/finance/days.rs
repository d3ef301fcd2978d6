use std::str::FromStr;
use std::time::Duration;

use payswitch_model::Timestamp;
use payswitch_store::{Store, TransactionFilter, TransactionScan};

/// A day in UTC, by its start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Day(pub Timestamp);

/// Both days are included.
#[derive(Clone, Copy, Debug, clap::Args)]
pub struct Days {
    /// The first day of balance transactions to take, in UTC
    #[arg(long, value_name = "YYYY-MM-DD")]
    pub from: Option<Day>,
    /// The last day
    #[arg(long, value_name = "YYYY-MM-DD")]
    pub to: Option<Day>,
}

#[derive(Debug, thiserror::Error)]
pub enum DayError {
    #[error("Write a date as year-month-day, such as 2030-01-31.")]
    Unreadable,
    #[error("The first date is after the last.")]
    Backwards,
}

impl FromStr for Day {
    type Err = DayError;

    fn from_str(text: &str) -> Result<Self, DayError> {
        let date = jiff::civil::Date::strptime("%Y-%m-%d", text.trim()).ok().filter(|date| date.year() >= 1000);
        let start = date.and_then(|date| jiff::tz::Offset::UTC.to_timestamp(date.into()).ok());
        start.map(|start| Self(Timestamp::from_millis(start.as_millisecond()))).ok_or(DayError::Unreadable)
    }
}

impl Days {
    /// From a form, where a field may be left empty.
    pub fn typed(from: &str, to: &str) -> Result<Self, DayError> {
        let day = |text: &str| (!text.trim().is_empty()).then(|| text.parse()).transpose();
        Ok(Self { from: day(from)?, to: day(to)? })
    }

    /// From the first moment, and before the second.
    pub fn bounds(self) -> Result<(Option<Timestamp>, Option<Timestamp>), DayError> {
        if self.from.zip(self.to).is_some_and(|(from, to)| from > to) {
            return Err(DayError::Backwards);
        }
        Ok((self.from.map(|day| day.0), self.to.map(|day| day.0 + Duration::from_hours(24))))
    }

    pub fn scan(self, store: &Store, filter: TransactionFilter) -> Result<TransactionScan, DayError> {
        let (from, before) = self.bounds()?;
        Ok(store.scan_transactions(filter, from, before))
    }
}
