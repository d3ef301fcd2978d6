use jiff::civil::{Date, DateTime, Time};
use jiff::tz::Offset;
use payswitch_model::Timestamp;

use super::agreed;

const NAMED_MONTHS: [&str; 7] = ["%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d-%b-%y", "%d-%b-%Y", "%d/%b/%Y"];
const CLOCKS: [&str; 4] = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S %p", "%I:%M %p"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

impl DateOrder {
    /// The order that a column's dates show that they use.
    pub fn of<'a>(dates: impl Iterator<Item = &'a str>) -> Option<Self> {
        agreed(dates.filter_map(|text| Self::shown_by(date_and_clock(text).0)))
    }

    fn shown_by(date: &str) -> Option<Self> {
        match three_numbers(date)? {
            [13..=31, ..] => Some(Self::DayFirst),
            [..=12, 13..=31, _] => Some(Self::MonthFirst),
            // Nobody writes the month first with points.
            [..=12, ..] if date.contains('.') => Some(Self::DayFirst),
            _ => None,
        }
    }
}

/// A time with no offset is in UTC, and a date alone is the start of its day.
pub fn read_time(text: &str, usual: Option<DateOrder>) -> Result<Timestamp, String> {
    let unreadable = || format!("`{text}` is not a date; write it as 2026-03-31 or 2026-03-31T16:00:00Z");
    if let Ok(exact) = text.parse::<jiff::Timestamp>() {
        return Ok(Timestamp::from_millis(exact.as_millisecond()));
    }
    if let (10, Ok(seconds)) = (text.len(), text.parse::<u32>()) {
        return Ok(Timestamp::from_seconds(seconds.into()));
    }
    let bare = ["UTC", "GMT"].iter().find_map(|zone| text.strip_suffix(zone)).unwrap_or(text).trim();
    let civil = match bare.parse::<DateTime>() {
        Ok(civil) => civil,
        Err(_) => {
            let (date, clock) = date_and_clock(bare);
            let time = clock.map(|clock| CLOCKS.iter().find_map(|format| Time::strptime(format, clock).ok()));
            let (date, time) = read_date(date, usual)?.zip(time.unwrap_or(Some(Time::MIN))).ok_or_else(unreadable)?;
            date.to_datetime(time)
        }
    };
    let exact = Offset::UTC.to_timestamp(civil).map_err(|_| unreadable())?;
    Ok(Timestamp::from_millis(exact.as_millisecond()))
}

fn date_and_clock(text: &str) -> (&str, Option<&str>) {
    let date = text.split_once(':').and_then(|(to_the_hour, _)| to_the_hour.rsplit_once(' ')).map(|(date, _)| date);
    date.map_or((text, None), |date| (date.trim_end_matches([',', ' ']), text.strip_prefix(date).map(str::trim)))
}

fn three_numbers(date: &str) -> Option<[i16; 3]> {
    let numbers: Option<Vec<i16>> = date.split(['/', '.', '-']).map(|part| part.trim().parse().ok()).collect();
    numbers?.try_into().ok()
}

fn read_date(date: &str, usual: Option<DateOrder>) -> Result<Option<Date>, String> {
    let Some(numbers) = three_numbers(date) else {
        let date = date.replace(',', "");
        let read = NAMED_MONTHS.iter().filter_map(|format| Date::strptime(format, &date).ok());
        return Ok(read.into_iter().find(|date| date.year() >= 1000));
    };
    let [year, month, day] = match (numbers, DateOrder::shown_by(date).or(usual)) {
        ([1000..=9999, _, _], _) => numbers,
        ([_, _, ..=999], _) => return Err(format!("`{date}` needs all four digits of its year, as in 2026-03-31")),
        ([day, month, year], Some(DateOrder::DayFirst)) | ([month, day, year], Some(DateOrder::MonthFirst)) => {
            [year, month, day]
        }
        ([day, month, year], None) if day == month => [year, month, day],
        _ => {
            return Err(format!(
                "it is ambiguous whether `{date}` has the day or the month first; write it as 2026-03-31"
            ));
        }
    };
    Ok(i8::try_from(month).ok().zip(i8::try_from(day).ok()).and_then(|(month, day)| Date::new(year, month, day).ok()))
}
