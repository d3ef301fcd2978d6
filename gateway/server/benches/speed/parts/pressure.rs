use std::time::Duration;

use anyhow::Result;

use super::{flat_out, warm_up};
use crate::Options;
use crate::gateway::{Gateway, SQLITE};
use crate::load::{Until, percentile_ms};
use crate::report::{Goal, Report, Rounds};

const CROWD: usize = 5000;

pub async fn overload(options: &Options, report: &mut Report) -> Result<()> {
    report.heading("Offered three times its rate at 64 connections");
    let mut gateway = Gateway::start(SQLITE)?;
    warm_up(&gateway.target()).await?;
    let [mut peak, mut kept, mut served_ms, mut refused_ms, mut refused_p99] = <[Rounds; 5]>::default();
    for _ in 0..options.rounds {
        gateway.renew_mock()?;
        let most = flat_out(&gateway.target(), options.round).await?.per_second();
        let mut tally = gateway.target().at_rate(3.0 * most, 3 * options.round).await?;
        peak.add(most);
        kept.add(tally.per_second());
        served_ms.add(percentile_ms(&mut tally.succeeded, 50));
        refused_ms.add(percentile_ms(&mut tally.refused, 50));
        refused_p99.add(percentile_ms(&mut tally.refused, 99));
    }
    report.note("payments a second at 64 connections", &peak);
    report.note("payments a second under overload", &kept);
    report.note("median ms of a payment", served_ms);
    report.note("median ms of a refusal", refused_ms);
    report.note("p99 ms of a refusal", refused_p99);
    report.note("peak resident MB", format!("{:.0}", gateway.node()?.peak_resident_mb()?));
    report.judge("share of its rate that it keeps", kept.median() / peak.median(), Goal::AtLeast(0.8));
    Ok(())
}

pub async fn crowd(report: &mut Report) -> Result<()> {
    report.heading(format!("{CROWD} payments at once, on a processor that takes 2 s"));
    let gateway = Gateway::start(SQLITE)?;
    gateway.slow_mock_by(Duration::from_secs(2)).await?;
    let tally = gateway.target().flat_out(CROWD, Until::Sent(CROWD)).await?;
    report.note("seconds until the last reply", format!("{:.1}", tally.took.as_secs_f64()));
    report.judge("payments that succeeded", tally.succeeded.len() as f64, Goal::AtLeast(CROWD as f64));
    report.judge("peak resident MB", gateway.node()?.peak_resident_mb()?, Goal::AtMost(400.0));
    gateway.run(&["audit"]).map(drop)
}
