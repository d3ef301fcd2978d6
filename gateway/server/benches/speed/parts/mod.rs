//! The measurements. Whatever two things are compared take turns, round by round, so that both meet the same noise.

mod beside_floor;
mod growth;
mod postgres;
mod pressure;
mod soak;

use std::time::Duration;

use anyhow::Result;

pub use self::beside_floor::{latency, throughput};
pub use self::growth::growth;
pub use self::postgres::postgres;
pub use self::pressure::{crowd, overload};
pub use self::soak::soak;
use crate::load::{Tally, Target, Until};

const CONNECTIONS: usize = 64;

async fn flat_out(target: &Target, length: Duration) -> Result<Tally> {
    target.flat_out(CONNECTIONS, Until::Elapsed(length)).await?.none_refused()
}

async fn warm_up(target: &Target) -> Result<Tally> {
    target.flat_out(CONNECTIONS, Until::Sent(2000)).await?.none_refused()
}

fn microseconds_each(time: Duration, tally: &Tally) -> f64 {
    time.as_secs_f64() * 1e6 / tally.succeeded.len() as f64
}
