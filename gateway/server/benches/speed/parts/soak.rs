use std::time::{Duration, Instant};

use anyhow::Result;

use super::flat_out;
use crate::Options;
use crate::gateway::{Gateway, SQLITE};
use crate::report::{Goal, Report};

pub async fn soak(options: &Options, report: &mut Report) -> Result<()> {
    report.heading("The soak, at 64 connections");
    let mut gateway = Gateway::start(SQLITE)?;
    let (began, mut stored, mut resident) = (Instant::now(), 0, Vec::new());
    while began.elapsed() < options.soak {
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
    Ok(())
}
