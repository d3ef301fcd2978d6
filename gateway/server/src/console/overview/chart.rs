//! Charts, as SVG paths. The plot stretches to fit its card, and its labels are HTML, so text keeps its size.

use std::fmt::Write;
use std::time::Duration;

use super::figures::{Figures, Series};
use super::period::Slots;
use crate::console::shell::show;

const HEIGHT: u64 = 1000;
const SLOT_WIDTH: usize = 10;
/// The plot has this many bands between its grid lines.
const BANDS: u64 = 4;

pub struct Chart {
    pub title: &'static str,
    pub caption: String,
    pub width: usize,
    /// From the top down.
    pub scale: Vec<String>,
    pub axis: Vec<String>,
    pub marks: Vec<Mark>,
    /// What pointing at each slot shows.
    pub tips: Vec<String>,
}

pub struct Mark {
    pub shape: &'static str,
    pub colour: usize,
    pub path: String,
}

#[derive(Clone, Copy)]
struct Scale {
    bottom: u64,
    band: u64,
}

pub fn all(series: &[Series<'_>], slots: &Slots) -> [Chart; 4] {
    let plot = Plot { series, slots };
    let milliseconds = |ms| show::duration(Duration::from_millis(ms));
    let latency = |title, caption: &str, percentile| {
        let value = |figures: &Figures| figures.latency_ms(percentile);
        let scale = Scale::up_to(plot.values(value).max().unwrap_or(0));
        let label = |ms| if ms == 0 { "0".to_owned() } else { milliseconds(ms) };
        let marks = plot.lines(scale, value);
        plot.chart(title, caption.into(), scale.labels(label), marks, |figures| figures.latency(percentile))
    };
    [
        plot.volume(),
        plot.approval(),
        latency("Median latency", "Half of the answers came sooner", 50),
        latency("Slow latency (p95)", "95% of the answers came sooner", 95),
    ]
}

struct Plot<'a> {
    series: &'a [Series<'a>],
    slots: &'a Slots,
}

impl Plot<'_> {
    fn volume(&self) -> Chart {
        let height_of = |slot| self.series.iter().filter_map(|each| each.slots.get(slot)).map(Figures::decided).sum();
        let scale = Scale::up_to((0..self.slots.count).map(height_of).max().unwrap_or(0));
        let mut floors = vec![0; self.slots.count];
        let stack = |each: &Series<'_>| {
            let mut path = String::new();
            for (slot, (figures, floor)) in each.slots.iter().zip(&mut floors).enumerate() {
                let (x, bottom, top) = (slot * SLOT_WIDTH + 1, scale.y(*floor), scale.y(*floor + figures.decided()));
                write!(path, "M{x} {bottom}V{top}h{}V{bottom}z", SLOT_WIDTH - 2).ok();
                *floor += figures.decided();
            }
            Mark { shape: "bars", colour: each.colour, path }
        };
        let marks = self.series.iter().map(stack).collect();
        let caption = format!("Authorizations in each {}", show::duration(self.slots.length).replace("60 min", "hour"));
        self.chart("Volume", caption, scale.labels(show::count), marks, |figures| show::count(figures.decided()))
    }

    fn approval(&self) -> Chart {
        let per_mille = |figures: &Figures| (figures.approved() * 1000).checked_div(figures.decided());
        let lowest = self.values(per_mille).min().unwrap_or(0);
        let band = [50, 100, 150, 200].into_iter().find(|band| 1000 - band * BANDS <= lowest).unwrap_or(250);
        let scale = Scale { bottom: 1000 - band * BANDS, band };
        let (labels, marks) = (scale.labels(|value| format!("{}%", value / 10)), self.lines(scale, per_mille));
        self.chart("Approval rate", "The share of authorizations approved".into(), labels, marks, Figures::approval)
    }

    fn values(&self, value: impl Fn(&Figures) -> Option<u64>) -> impl Iterator<Item = u64> {
        self.series.iter().flat_map(|each| &each.slots).filter_map(value)
    }

    /// A slot with no value gets no dot, and the line passes over it.
    fn lines(&self, scale: Scale, value: impl Fn(&Figures) -> Option<u64>) -> Vec<Mark> {
        let trace = |each: &Series<'_>| {
            let point =
                |(slot, figures)| Some(format!("{} {}", slot * SLOT_WIDTH + SLOT_WIDTH / 2, scale.y(value(figures)?)));
            let points: Vec<_> = each.slots.iter().enumerate().filter_map(point).collect();
            let mark = |shape, path| (!points.is_empty()).then_some(Mark { shape, colour: each.colour, path });
            [mark("line", format!("M{}", points.join("L"))), mark("dots", format!("M{}h0", points.join("h0M")))]
        };
        self.series.iter().flat_map(trace).flatten().collect()
    }

    fn chart(
        &self,
        title: &'static str,
        caption: String,
        scale: Vec<String>,
        marks: Vec<Mark>,
        reading: impl Fn(&Figures) -> String,
    ) -> Chart {
        let tip = |(slot, start)| {
            let line =
                |each: &Series<'_>| Some(format!("\n{}: {}", each.processor.name(), reading(each.slots.get(slot)?)));
            show::clock(start, "From %-d %b, %H:%M UTC") + &self.series.iter().filter_map(line).collect::<String>()
        };
        let tips = self.slots.starts().enumerate().map(tip).collect();
        Chart { title, caption, width: self.slots.count * SLOT_WIDTH, scale, axis: self.slots.axis(), marks, tips }
    }
}

impl Scale {
    /// From zero, with round numbers on its grid lines.
    fn up_to(highest: u64) -> Self {
        let mut round = (0..18).flat_map(|power| [1, 2, 3, 5].map(|digit| digit * 10_u64.pow(power)));
        Self { bottom: 0, band: round.find(|band| band * BANDS >= highest).unwrap_or(u64::MAX / BANDS) }
    }

    fn y(self, value: u64) -> u64 {
        HEIGHT.saturating_sub(value.saturating_sub(self.bottom).saturating_mul(HEIGHT) / (self.band * BANDS))
    }

    fn labels(self, label: impl Fn(u64) -> String) -> Vec<String> {
        (0..=BANDS).rev().map(|line| label(self.bottom + line * self.band)).collect()
    }
}
