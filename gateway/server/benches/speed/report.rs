//! Figures are printed as they come, and those with a target are judged.

use std::fmt::Display;

use anyhow::{Result, ensure};

pub struct Report {
    missed: Vec<String>,
}

#[derive(Clone, Copy)]
pub enum Goal {
    AtLeast(f64),
    AtMost(f64),
}

/// One figure from each round.
#[derive(Default)]
pub struct Rounds(Vec<f64>);

impl Report {
    pub fn begin() -> Self {
        let about = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model = about.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        println!("{cores} cores of {}", model.map_or("an unknown kind", |(_, name)| name));
        Self { missed: Vec::new() }
    }

    pub fn heading(&self, text: impl Display) {
        println!("\n{text}");
    }

    pub fn note(&self, name: &str, figure: impl Display) {
        println!("  {name:<48}{figure}");
    }

    pub fn judge(&mut self, name: &str, figure: f64, goal: Goal) {
        let (is_met, target) = match goal {
            Goal::AtLeast(least) => (figure >= least, format!("at least {least}")),
            Goal::AtMost(most) => (figure <= most, format!("at most {most}")),
        };
        self.note(name, format!("{figure:.2}  {}: {target}", if is_met { "met" } else { "MISSED" }));
        self.missed.extend((!is_met).then(|| name.to_owned()));
    }

    pub fn end(self) -> Result<()> {
        ensure!(self.missed.is_empty(), "missed: {}", self.missed.join("; "));
        Ok(())
    }
}

impl Rounds {
    pub fn add(&mut self, figure: f64) {
        self.0.insert(self.0.partition_point(|&lower| lower < figure), figure);
    }

    pub fn median(&self) -> f64 {
        self.0.get(self.0.len() / 2).copied().unwrap_or(f64::NAN)
    }
}

/// The median, and the range.
impl Display for Rounds {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (Some(least), Some(most)) = (self.0.first(), self.0.last()) else { return Ok(()) };
        let places = if self.median() < 100.0 { 2 } else { 0 };
        write!(f, "{:.places$} ({least:.places$} to {most:.places$})", self.median())
    }
}
