use std::time::{Duration, Instant};

use anyhow::Result;
use payswitch_kit::SystemClock;
use payswitch_model::Clock;

use super::{CONNECTIONS, flat_out};
use crate::Options;
use crate::console::queries;
use crate::gateway::{Gateway, SQLITE};
use crate::load::Until;
use crate::report::{Goal, Report, Rounds};

const TIMES_EACH_QUERY: usize = 31;

pub async fn growth(options: &Options, report: &mut Report) -> Result<()> {
    let mut large = Gateway::start(SQLITE)?;
    let began = SystemClock.now();
    let stored = soak(&mut large, options, report).await?;
    let large_queries = queries(&large, began + SystemClock.now().since(began) / 2).await?;

    let (mut small, began) = (Gateway::start(SQLITE)?, SystemClock.now());
    small.target().flat_out(CONNECTIONS, Until::Sent(options.stored / 10)).await?.none_refused()?;
    let small_queries = queries(&small, began + SystemClock.now().since(began) / 2).await?;

    report.heading(format!("{stored} payments stored, beside {}", options.stored / 10));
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

/// Goes on until both its time and its count are reached. Gives the number of payments.
async fn soak(gateway: &mut Gateway, options: &Options, report: &mut Report) -> Result<usize> {
    report.heading("The soak, at 64 connections");
    let (began, mut stored, mut resident) = (Instant::now(), 0, Vec::new());
    while began.elapsed() < options.soak || stored < options.stored {
        gateway.renew_mock()?;
        let tally = flat_out(&gateway.target(), (options.soak / 20).max(Duration::from_secs(1))).await?;
        let (seconds, mb) = (began.elapsed().as_secs(), gateway.node()?.resident_mb()?);
        stored += tally.succeeded.len();
        resident.push(mb);
        report.note(
            &format!("after {seconds} s"),
            format!("{stored} stored, {:.0} a second, {mb:.1} MB", tally.per_second()),
        );
    }
    let most = |samples: &[f64]| samples.iter().copied().fold(f64::NAN, f64::max);
    let (early, late) = resident.split_at(resident.len() / 2);
    report.note("bytes stored for each payment", gateway.sqlite_bytes()? / stored as u64);
    report.judge("peak resident MB", gateway.node()?.peak_resident_mb()?, Goal::AtMost(150.0));
    report.judge("memory in the second half, over the first", most(late) / most(early), Goal::AtMost(1.1));
    Ok(stored)
}
