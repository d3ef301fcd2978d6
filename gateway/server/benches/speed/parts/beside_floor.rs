use anyhow::Result;

use super::{flat_out, microseconds_each, warm_up};
use crate::Options;
use crate::floor::Floor;
use crate::gateway::{Gateway, SQLITE};
use crate::load::{Until, percentile_ms};
use crate::report::{Goal, Report, Rounds};

const STEADY_RATE: f64 = 1000.0;

#[derive(Default)]
struct Pair {
    floor: Rounds,
    ours: Rounds,
}

impl Pair {
    fn show(&self, what: &str, report: &Report) {
        report.note(&format!("{what}, the floor"), &self.floor);
        report.note(&format!("{what}, payswitch"), &self.ours);
    }

    fn ratio(&self) -> f64 {
        self.ours.median() / self.floor.median()
    }
}

async fn start_both() -> Result<(Floor, Gateway)> {
    let (floor, gateway) = (Floor::start()?, Gateway::start(SQLITE)?);
    warm_up(&floor.target()).await?;
    warm_up(&gateway.target()).await?;
    Ok((floor, gateway))
}

pub async fn throughput(options: &Options, report: &mut Report) -> Result<()> {
    report.heading("64 connections");
    let (floor, gateway) = start_both().await?;
    let (mut rate, mut cpu, mut mock_cpu) = (Pair::default(), Pair::default(), Rounds::default());
    for _ in 0..options.rounds {
        let before = floor.server.cpu_time()?;
        let tally = flat_out(&floor.target(), options.round).await?;
        rate.floor.add(tally.per_second());
        cpu.floor.add(microseconds_each(floor.server.cpu_time()? - before, &tally));

        let before = (gateway.cpu_time()?, gateway.mock.cpu_time()?);
        let tally = flat_out(&gateway.target(), options.round).await?;
        rate.ours.add(tally.per_second());
        cpu.ours.add(microseconds_each(gateway.cpu_time()? - before.0, &tally));
        mock_cpu.add(microseconds_each(gateway.mock.cpu_time()? - before.1, &tally));
    }
    rate.show("payments a second", report);
    cpu.show("µs of CPU a payment", report);
    report.note("µs of CPU a payment, Adyen's mock", mock_cpu);
    report.note("peak resident MB", format!("{:.0}", gateway.node()?.peak_resident_mb()?));
    report.judge("share of the floor's payments a second", rate.ratio(), Goal::AtLeast(0.35));
    Ok(())
}

pub async fn latency(options: &Options, report: &mut Report) -> Result<()> {
    report.heading("Latency, in ms");
    let (floor, gateway) = start_both().await?;
    let (mut alone, mut median, mut p99) = (Pair::default(), Pair::default(), Pair::default());
    for _ in 0..options.rounds {
        for (target, alone, median, p99) in [
            (floor.target(), &mut alone.floor, &mut median.floor, &mut p99.floor),
            (gateway.target(), &mut alone.ours, &mut median.ours, &mut p99.ours),
        ] {
            let mut tally = target.flat_out(1, Until::Elapsed(options.round)).await?.none_refused()?;
            alone.add(percentile_ms(&mut tally.succeeded, 50));
            let mut tally = target.at_rate(STEADY_RATE, options.round).await?.none_refused()?;
            median.add(percentile_ms(&mut tally.succeeded, 50));
            p99.add(percentile_ms(&mut tally.succeeded, 99));
        }
    }
    alone.show("median at one connection", report);
    median.show("median at 1,000 a second", report);
    p99.show("p99 at 1,000 a second", report);
    report.judge("times the floor's median at one connection", alone.ratio(), Goal::AtMost(2.0));
    report.judge("times the floor's p99", p99.ratio(), Goal::AtMost(4.0));
    Ok(())
}
