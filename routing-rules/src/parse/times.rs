//! Reads hours, weekdays and time zones.

use super::names::one_of;
use super::node::{Content, Node};
use super::reader::Reader;
use crate::spelling::nearest;
use crate::week::{WEEKDAYS, Zone};

const DASHES: [char; 3] = ['-', '\u{2013}', '\u{2014}'];
const HOW_TO_WRITE_HOURS: &str = "write an hour from 0 to 23, or whole hours as in \"09:00-17:00\"";

impl Reader<'_> {
    /// Gives its place in the rules' list of zones.
    pub fn zone(&mut self, node: &Node) -> Option<usize> {
        let name = self.text("time_zone", node)?.trim().replace(' ', "_");
        let Some(zone) = Zone::named(&name) else { return self.refuse(node, unknown_zone(&name)) };
        let zones = &mut self.vocabulary.zones;
        Some(zones.iter().position(|known| known.name == zone.name).unwrap_or_else(|| {
            zones.push(zone);
            zones.len() - 1
        }))
    }

    pub fn hours(&mut self, node: &Node) -> Option<Vec<u8>> {
        let hours = match &node.content {
            Content::Integer(hour) => hours_in(&hour.to_string()),
            Content::Text(text) => hours_in(text),
            _ => Err(HOW_TO_WRITE_HOURS.to_owned()),
        };
        self.accept(node, hours)
    }

    pub fn weekdays(&mut self, node: &Node) -> Option<Vec<u8>> {
        let text = self.text("weekday", node)?;
        let (first, last) = text.split_once(DASHES).unwrap_or((text, text));
        let days = weekday(first).and_then(|first| Ok(round_the_clock(first, weekday(last)? + 1, 7)));
        self.accept(node, days)
    }
}

fn unknown_zone(name: &str) -> String {
    let all = Zone::all_names();
    let all: Vec<&str> = all.iter().map(String::as_str).collect();
    let by_city =
        all.iter().copied().find(|zone| zone.rsplit('/').next().is_some_and(|city| city.eq_ignore_ascii_case(name)));
    let help = match by_city.or_else(|| nearest(name, &all).filter(|_| name.contains('/'))) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => "name it by a city, such as Europe/Berlin or America/New_York, or write UTC".to_owned(),
    };
    format!("unknown time zone `{}`; {help}", name.escape_debug())
}

fn hours_in(text: &str) -> Result<Vec<u8>, String> {
    let hour = |text: &str, last: u8| {
        let text = text.trim();
        let hour = text.strip_suffix(":00").unwrap_or(text).parse().ok();
        hour.filter(|&hour| hour <= last).ok_or(HOW_TO_WRITE_HOURS)
    };
    let Some((start, end)) = text.split_once(DASHES) else { return Ok(vec![hour(text, 23)?]) };
    let (from, until) = (hour(start, 23)?, hour(end, 24)?);
    if !end.contains(':') {
        return Err(format!(
            "it is ambiguous whether \"{from}-{until}\" takes in the hour from {until}:00; write when it ends, as in \
             \"{from:02}:00-{until:02}:00\""
        ));
    }
    if from == until {
        return Err("these hours end when they begin; leave `hour` out to mean the whole day".to_owned());
    }
    Ok(round_the_clock(from, until, 24))
}

fn weekday(text: &str) -> Result<u8, String> {
    let typed = text.trim().to_lowercase();
    let days: Vec<(&str, u8)> = WEEKDAYS.into_iter().zip(0..).collect();
    let shortened = days.iter().find(|(name, _)| typed.len() >= 3 && name.starts_with(&typed));
    shortened.map_or_else(|| one_of("weekday", text, &days), |&(_, day)| Ok(day))
}

/// From `from` up to `until`, on a dial with `length` marks. If the two are the same mark, that is all of them.
fn round_the_clock(from: u8, until: u8, length: u8) -> Vec<u8> {
    let count = (until + length - from - 1) % length + 1;
    (from..from + count).map(|mark| mark % length).collect()
}
