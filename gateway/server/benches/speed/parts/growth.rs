use anyhow::Result;
use payswitch_kit::SystemClock;
use payswitch_model::Clock;

use super::{CONNECTIONS, flat_out};
use crate::Options;
use crate::console::{Query, queries};
use crate::gateway::{Gateway, SQLITE};
use crate::load::Until;
use crate::report::{Goal, Report, Rounds};

const TIMES_EACH_QUERY: usize = 31;
/// A mock keeps every payment in memory.
const PAYMENTS_EACH_MOCK: usize = 100_000;

pub async fn growth(options: &Options, report: &mut Report) -> Result<()> {
    report.heading(format!("{} payments stored, beside {}", options.stored, options.stored / 10));
    let (mut large, large_queries) = filled(options.stored).await?;
    let (mut small, small_queries) = filled(options.stored / 10).await?;

    for (on_small, on_large) in small_queries.iter().zip(&large_queries) {
        let (mut few, mut many) = (Rounds::default(), Rounds::default());
        for _ in 0..TIMES_EACH_QUERY {
            few.add(on_small.time().await?.as_secs_f64() * 1000.0);
            many.add(on_large.time().await?.as_secs_f64() * 1000.0);
        }
        report.note(&format!("ms to {}", on_small.name), format!("{:.2}, then {:.2}", few.median(), many.median()));
        report.judge(&format!("growth: {}", on_small.name), many.median() / few.median(), Goal::AtMost(1.25));
    }

    let (mut few, mut many) = (Rounds::default(), Rounds::default());
    for _ in 0..options.rounds {
        for (gateway, rate) in [(&mut small, &mut few), (&mut large, &mut many)] {
            gateway.renew_mock()?;
            rate.add(flat_out(&gateway.target(), options.round).await?.per_second());
        }
    }
    report.note("payments a second, small", &few);
    report.note("payments a second, large", &many);
    report.judge("share of the small one's payments a second", many.median() / few.median(), Goal::AtLeast(0.75));
    Ok(())
}

/// A gateway with this many payments, and the queries to time on it.
async fn filled(payments: usize) -> Result<(Gateway, Vec<Query>)> {
    let (mut gateway, began) = (Gateway::start(SQLITE)?, SystemClock.now());
    for stored in (0..payments).step_by(PAYMENTS_EACH_MOCK) {
        gateway.renew_mock()?;
        let count = PAYMENTS_EACH_MOCK.min(payments - stored);
        gateway.target().flat_out(CONNECTIONS, Until::Sent(count)).await?.none_refused()?;
    }
    let queries = queries(&gateway, began + SystemClock.now().since(began) / 2).await?;
    Ok((gateway, queries))
}
