//! Simulated merchants, whose true approval rates are known.

use payswitch_model::{Brand, MethodType, Mode};
use payswitch_rules::Segment;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

pub const PROCESSORS: usize = 3;

const MARKETS: [(&str, &str); 20] = [
    ("US", "usd"),
    ("DE", "eur"),
    ("GB", "gbp"),
    ("FR", "eur"),
    ("CA", "usd"),
    ("BR", "brl"),
    ("ES", "eur"),
    ("AU", "aud"),
    ("MX", "usd"),
    ("IT", "eur"),
    ("NL", "eur"),
    ("JP", "jpy"),
    ("IN", "usd"),
    ("SE", "sek"),
    ("PL", "pln"),
    ("IE", "eur"),
    ("CH", "chf"),
    ("SG", "usd"),
    ("AT", "eur"),
    ("NZ", "aud"),
];
const BRANDS: [(Brand, f64); 3] = [(Brand::Visa, 0.55), (Brand::Mastercard, 0.35), (Brand::Amex, 0.1)];

pub struct Scenario {
    pub name: &'static str,
    pub payments: u32,
    pub seconds_apart: f64,
    segments: usize,
    /// What each processor adds to a segment's rate.
    edges: [f64; PROCESSORS],
    /// How far a processor strays from that, either way, in each segment.
    scatter: f64,
    /// The rate of a processor in a segment, from its usual rate and how far the run has come.
    event: fn(Moment) -> f64,
}

#[derive(Clone, Copy)]
struct Moment {
    usual: f64,
    processor: usize,
    segment: Segment,
    progress: f64,
}

impl Moment {
    fn scaled_if(self, applies: bool, factor: f64) -> f64 {
        if applies { self.usual * factor } else { self.usual }
    }

    fn hits_the_best(self, from: f64, to: f64) -> bool {
        self.processor == 0 && (from..to).contains(&self.progress)
    }
}

const STEADY: Scenario = Scenario {
    name: "steady",
    payments: 50_000,
    seconds_apart: 0.2,
    segments: 12,
    edges: [0.0, -0.02, -0.04],
    scatter: 0.005,
    event: |at| at.usual,
};

pub const ALL: [Scenario; 14] = [
    STEADY,
    Scenario { name: "close race", edges: [0.0, -0.005, -0.01], ..STEADY },
    Scenario { name: "one segment", segments: 1, ..STEADY },
    Scenario { name: "sudden outage", event: |at| at.scaled_if(at.hits_the_best(0.5, 1.0), 0.0), ..STEADY },
    Scenario { name: "recovery", event: |at| at.scaled_if(at.hits_the_best(0.2, 0.4), 0.05), ..STEADY },
    Scenario {
        name: "repeated brownouts",
        event: |at| at.scaled_if(at.processor == 0 && (at.progress * 5.0).fract() > 0.8, 0.7),
        ..STEADY
    },
    Scenario {
        name: "one brand fails",
        event: |at| at.scaled_if(at.hits_the_best(0.3, 0.7) && at.segment.brand == Brand::Mastercard, 0.4),
        ..STEADY
    },
    Scenario { name: "all drop together", event: |at| at.scaled_if((0.4..0.6).contains(&at.progress), 0.75), ..STEADY },
    Scenario { name: "slow decay", event: |at| at.scaled_if(at.processor == 0, 1.0 - 0.12 * at.progress), ..STEADY },
    Scenario {
        name: "the worst becomes best",
        event: |at| at.usual + if at.processor == 2 && at.progress > 0.4 { 0.07 } else { 0.0 },
        ..STEADY
    },
    Scenario { name: "differences by segment", edges: [0.0; PROCESSORS], scatter: 0.06, ..STEADY },
    Scenario {
        name: "local acquirer, 60 segments",
        segments: 60,
        scatter: 0.015,
        event: |at| at.usual + if at.processor == 2 && at.segment.currency.code() == "EUR" { 0.08 } else { 0.0 },
        ..STEADY
    },
    Scenario { name: "low traffic", payments: 3000, seconds_apart: 600.0, edges: [0.0, -0.03, -0.06], ..STEADY },
    Scenario {
        name: "low traffic, outage",
        payments: 3000,
        seconds_apart: 600.0,
        edges: [0.0, -0.03, -0.06],
        event: |at| at.scaled_if(at.hits_the_best(0.5, 0.6), 0.0),
        ..STEADY
    },
];

/// One segment of one run's traffic.
pub struct Stream {
    pub segment: Segment,
    pub share: f64,
    usual: [f64; PROCESSORS],
}

impl Scenario {
    /// A few large segments and a tail of small ones, each with a rate of its own.
    pub fn streams(&self, random: &mut ChaCha8Rng) -> Vec<Stream> {
        let kinds = MARKETS.iter().zip(1..).flat_map(|(market, rank)| BRANDS.map(|brand| (market, rank, brand)));
        let streams = kinds.take(self.segments).filter_map(|((country, currency), rank, (brand, share))| {
            let (country, currency) = (country.parse().ok(), currency.parse().ok()?);
            let rate = random.random_range(0.72..0.93);
            Some(Stream {
                segment: Segment { mode: Mode::Live, method: MethodType::Card, brand, country, currency },
                share: share / f64::from(rank),
                usual: self.edges.map(|edge| rate + edge + random.random_range(-self.scatter..self.scatter)),
            })
        });
        streams.collect()
    }

    pub fn rate(&self, stream: &Stream, processor: usize, progress: f64) -> f64 {
        let usual = stream.usual.get(processor).copied().unwrap_or(0.0);
        (self.event)(Moment { usual, processor, segment: stream.segment, progress }).clamp(0.0, 0.99)
    }
}
