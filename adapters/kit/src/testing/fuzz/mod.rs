//! Seeded fuzzing on stable Rust: real samples, damaged in ways that know their structure.
//!
//! `FUZZ_SEED` chooses other cases, and `FUZZ_SCALE` multiplies their number. Every such test has `fuzz` in its name.

mod json;
mod text;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub use self::json::Harm;

/// One try. If the test fails while it exists, it prints its seed and its input.
pub struct Case {
    seed: u64,
    number: u64,
    random: ChaCha8Rng,
    inputs: Vec<String>,
}

/// `quick` is how many a plain `cargo test` runs.
pub fn cases(quick: u64) -> impl Iterator<Item = Case> {
    let setting = |name| {
        std::env::var(name).map_or(1, |text| text.parse().unwrap_or_else(|_| panic!("{name} must be a whole number")))
    };
    let seed = setting("FUZZ_SEED");
    (0..quick * setting("FUZZ_SCALE").max(1)).map(move |number| {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(number);
        Case { seed, number, random, inputs: Vec::new() }
    })
}

impl Case {
    pub fn below(&mut self, bound: usize) -> usize {
        self.random.next_u32() as usize % bound.max(1)
    }

    pub fn one_in(&mut self, tries: usize) -> bool {
        self.below(tries) == 0
    }

    pub fn pick<'a, T>(&mut self, choices: &'a [T]) -> &'a T {
        &choices[self.below(choices.len())]
    }

    /// Keeps an input, to print if the case fails.
    pub fn note(&mut self, what: &str, input: &[u8]) {
        self.inputs.push(format!("{what}: {}", input.escape_ascii().to_string().replace("\\\"", "\"")));
    }
}

impl Drop for Case {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("Case {} of FUZZ_SEED={} failed.\n{}", self.number, self.seed, self.inputs.join("\n"));
        }
    }
}
