use std::time::Duration;

use payswitch_model::Timestamp;
use payswitch_store::Span;

use crate::console::shell::show;

pub struct Period {
    pub name: &'static str,
    pub label: &'static str,
    pub span: Span,
    slot_minutes: u64,
    /// A multiple of four, as the charts' time axis is in quarters.
    slots: u32,
    axis_pattern: &'static str,
}

const fn period(
    name: &'static str,
    label: &'static str,
    slot_minutes: u64,
    slots: u32,
    axis_pattern: &'static str,
) -> Period {
    Period {
        name,
        label,
        span: if slot_minutes < 60 { Span::Minute } else { Span::Hour },
        slot_minutes,
        slots,
        axis_pattern,
    }
}

const DAY: Period = period("24h", "24 hours", 60, 24, "%H:%M");
pub const PERIODS: &[Period] = &[
    period("1h", "1 hour", 5, 12, "%H:%M"),
    DAY,
    period("7d", "7 days", 6 * 60, 28, "%-d %b"),
    period("4w", "4 weeks", 24 * 60, 28, "%-d %b"),
];

/// The equal parts of a period. The last has the present in it.
pub struct Slots {
    pub from: Timestamp,
    pub count: usize,
    pub length: Duration,
    axis_pattern: &'static str,
}

impl Period {
    pub fn named(name: Option<&str>) -> &'static Self {
        PERIODS.iter().find(|period| Some(period.name) == name).unwrap_or(&DAY)
    }

    pub fn slots_until(&self, now: Timestamp) -> Slots {
        let length = Duration::from_mins(self.slot_minutes);
        let last = Timestamp::from_millis(now.millis() - now.millis() % (Timestamp::default() + length).millis());
        Slots {
            from: last - length * (self.slots - 1),
            count: self.slots as usize,
            length,
            axis_pattern: self.axis_pattern,
        }
    }
}

impl Slots {
    pub fn index_of(&self, at: Timestamp) -> usize {
        (at.since(self.from).as_secs() / self.length.as_secs()).try_into().unwrap_or(usize::MAX)
    }

    pub fn starts(&self) -> impl Iterator<Item = Timestamp> {
        (0..).map(|index| self.from + self.length * index).take(self.count)
    }

    pub fn axis(&self) -> Vec<String> {
        self.starts().step_by(self.count / 4).map(|start| show::clock(start, self.axis_pattern)).collect()
    }
}
