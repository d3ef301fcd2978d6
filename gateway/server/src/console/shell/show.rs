//! Values as people read them. Every template can call these as `show::…`, once its module has `use`d this one.

use std::fmt::{self, Display};
use std::time::Duration;

use askama::Template;
use askama::filters::HtmlSafe;
use payswitch_model::{Mode, Money, Owner, Timestamp, mask_card_numbers};
use serde::{Deserialize, Serialize};

/// The colour of a badge or a notice, and its class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Tone {
    Plain,
    Info,
    Good,
    Warn,
    Bad,
}

impl Display for Tone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

#[derive(Clone, Template)]
#[template(ext = "html", source = r#"<span class="badge {{ tone }}">{{ label }}</span>"#)]
pub struct Badge {
    pub tone: Tone,
    pub label: String,
}

impl HtmlSafe for Badge {}

impl Tone {
    pub fn badge(self, label: impl Display) -> Badge {
        Badge { tone: self, label: label.to_string() }
    }
}

#[derive(Template)]
#[template(ext = "html", source = r#"<time datetime="{{ at }}" title="{{ at }}">{{ text }}</time>"#)]
pub struct Time {
    at: Timestamp,
    text: String,
}

impl HtmlSafe for Time {}

/// A value as a template passes it: behind any number of references.
pub trait Given<T> {
    fn get(&self) -> T;
}

impl<T, Inner: Given<T>> Given<T> for &Inner {
    fn get(&self) -> T {
        Inner::get(self)
    }
}

macro_rules! given {
    ($($value:ty),*) => {$(
        impl Given<Self> for $value {
            fn get(&self) -> Self {
                *self
            }
        }
    )*};
}

given!(u64, Duration, Mode, Money, Owner, Timestamp);

/// In UTC, like every time in the console.
pub fn time(at: impl Given<Timestamp>) -> Time {
    Time { at: at.get(), text: clock(at.get(), "%-d %b %Y, %H:%M:%S") }
}

pub fn clock(at: Timestamp, pattern: &str) -> String {
    jiff::Timestamp::from_millisecond(at.millis()).unwrap_or(jiff::Timestamp::MAX).strftime(pattern).to_string()
}

/// `12,345`
pub fn count(number: impl Given<u64>) -> String {
    grouped(&number.get().to_string())
}

/// `1,234.50 EUR`
pub fn money(money: impl Given<Money>) -> String {
    let text = money.get().to_string();
    let (whole, rest) = text.split_at(text.find(['.', ' ']).unwrap_or(0));
    grouped(whole) + rest
}

fn grouped(digits: &str) -> String {
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// To one decimal, or a dash if there is no whole.
pub fn percent(part: impl Given<u64>, whole: impl Given<u64>) -> String {
    let (part, whole) = (u128::from(part.get()), u128::from(whole.get()));
    let tenths = (part * 1000 + whole / 2).checked_div(whole);
    tenths.map_or_else(|| "–".to_owned(), |tenths| format!("{}.{}%", tenths / 10, tenths % 10))
}

/// In its largest unit.
pub fn duration(duration: impl Given<Duration>) -> String {
    match duration.get().as_millis() {
        ms @ ..1000 => format!("{ms} ms"),
        ms @ ..10_000 if ms % 1000 >= 100 => format!("{}.{} s", ms / 1000, ms % 1000 / 100),
        ms @ ..120_000 => format!("{} s", ms / 1000),
        ms @ ..7_200_000 => format!("{} min", ms / 60_000),
        ms @ ..172_800_000 => format!("{} h", ms / 3_600_000),
        ms => format!("{} days", ms / 86_400_000),
    }
}

/// How long before `now` it was.
pub fn age(at: impl Given<Timestamp>, now: Timestamp) -> String {
    duration(Duration::from_secs(now.since(at.get()).as_secs().max(1)))
}

/// A name in the API, such as `insufficient_funds`, as words: `Insufficient funds`.
pub fn words(value: impl Serialize) -> String {
    let name = serde_json::to_value(value).ok().and_then(|value| value.as_str().map(|name| name.replace('_', " ")));
    let mut words = name.unwrap_or_default().replace(" cvc", " CVC").replace(" zip", " ZIP");
    if let Some(first) = words.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    words
}

/// Text that a merchant or a processor wrote.
pub fn theirs(text: impl AsRef<str>) -> String {
    mask_card_numbers(text.as_ref())
}

pub fn mode(mode: impl Given<Mode>) -> Badge {
    if mode.get().is_live() { Tone::Info.badge("Live") } else { Tone::Plain.badge("Test") }
}

/// Whether a choice in a form is the one that was sent back, which came as text.
pub fn same(choice: impl Display, chosen: impl Display) -> bool {
    choice.to_string() == chosen.to_string()
}

/// A path with a query.
pub fn link(path: &str, query: &impl Serialize) -> String {
    format!("{path}?{}", serde_html_form::to_string(query).unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use payswitch_model::Currency;

    use super::*;

    #[test]
    fn numbers_are_grouped_and_rounded() {
        assert_eq!([0, 999, 1000, 12_345_678].map(count), ["0", "999", "1,000", "12,345,678"]);
        assert_eq!(money(Money::new(123_456_789, Currency::USD)), "1,234,567.89 USD");
        assert_eq!(money(Money::new(5000, "jpy".parse().unwrap())), "5,000 JPY");
        assert_eq!([percent(2, 3), percent(u64::MAX, u64::MAX), percent(0, 0)], ["66.7%", "100.0%", "–"]);
        let times = [999, 1000, 1550, 119_000, 7_200_000].map(Duration::from_millis);
        assert_eq!(times.map(duration), ["999 ms", "1 s", "1.5 s", "119 s", "2 h"]);
    }
}
