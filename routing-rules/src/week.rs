//! Hours and weekdays on a named time zone's clock.

use jiff::tz::TimeZone;
use payswitch_model::Timestamp;

pub(crate) const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

#[derive(Clone, Debug)]
pub(crate) struct Zone {
    pub name: String,
    zone: TimeZone,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct LocalHour {
    /// From 0, for Monday.
    pub weekday: u8,
    pub hour: u8,
}

impl Zone {
    /// By its IANA name, in any letter case. The zones are built in, so every node has the same.
    pub fn named(name: &str) -> Option<Self> {
        let zone = TimeZone::get(name).ok().filter(|zone| !zone.is_unknown())?;
        Some(Self { name: zone.iana_name().unwrap_or(name).to_owned(), zone })
    }

    pub fn all_names() -> Vec<String> {
        jiff::tz::db().available().map(|name| name.to_string()).collect()
    }

    pub fn at(&self, at: Timestamp) -> LocalHour {
        let local = self.zone.to_datetime(jiff::Timestamp::from_millisecond(at.millis()).unwrap_or_default());
        LocalHour { weekday: local.weekday().to_monday_zero_offset().unsigned_abs(), hour: local.hour().unsigned_abs() }
    }
}

pub(crate) fn weekday_name(weekday: u8) -> String {
    let mut name = WEEKDAYS.get(usize::from(weekday)).copied().unwrap_or_default().to_owned();
    name.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
    name
}
