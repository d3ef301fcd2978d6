use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::{flat_out, microseconds_each, warm_up};
use crate::Options;
use crate::gateway::Gateway;
use crate::load::{Until, percentile_ms};
use crate::process::{cpu_time, output_of};
use crate::report::{Report, Rounds};

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/postgres");

/// The tests' throwaway server, which has PostgreSQL's default settings, TLS included.
struct Postgres {
    folder: TempDir,
    url: String,
}

impl Postgres {
    fn start() -> Result<Self> {
        // Its own user must be able to reach the folder, and `/var/tmp` is on a disk.
        let folder = tempfile::tempdir_in("/var/tmp")?;
        fs::set_permissions(&folder, fs::Permissions::from_mode(0o711))?;
        let url = output_of(Command::new(SCRIPT).arg("start").arg(folder.path()))?.trim().to_owned();
        Ok(Self { folder, url })
    }

    fn cpu_time(&self) -> Result<Duration> {
        let first = fs::read_to_string(self.folder.path().join("data/postmaster.pid"))?;
        let first = first.lines().next().context("PostgreSQL has stopped")?;
        let others = fs::read_to_string(format!("/proc/{first}/task/{first}/children"))?;
        Ok(others.split_whitespace().filter_map(|process| cpu_time(process.parse().ok()?).ok()).sum())
    }

    fn number(&self, select: &str) -> Result<f64> {
        Ok(output_of(Command::new("psql").args([&self.url, "-XAtc", select]))?.trim().parse()?)
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        drop(Command::new(SCRIPT).arg("stop").arg(self.folder.path()).status());
    }
}

pub async fn postgres(options: &Options, report: &mut Report) -> Result<()> {
    let postgres = Postgres::start()?;
    let mut gateway = Gateway::start(&postgres.url)?;
    measure("one node", &gateway, &postgres, options, report).await?;
    gateway.add_node()?;
    measure("two nodes", &gateway, &postgres, options, report).await?;
    for (name, bytes) in [
        ("bytes stored for each payment", "pg_database_size(current_database())"),
        ("bytes of WAL for each payment", "(pg_current_wal_lsn() - '0/1000000')"),
    ] {
        report.note(name, postgres.number(&format!("SELECT round({bytes} / count(*)) FROM payments"))?);
    }
    Ok(())
}

async fn measure(name: &str, gateway: &Gateway, postgres: &Postgres, options: &Options, report: &Report) -> Result<()> {
    report.heading(format!("PostgreSQL on the same cores, {name}"));
    warm_up(&gateway.target()).await?;
    let [mut rate, mut our_cpu, mut its_cpu, mut alone] = <[Rounds; 4]>::default();
    for _ in 0..options.rounds {
        let before = (gateway.cpu_time()?, postgres.cpu_time()?);
        let tally = flat_out(&gateway.target(), options.round).await?;
        rate.add(tally.per_second());
        our_cpu.add(microseconds_each(gateway.cpu_time()? - before.0, &tally));
        its_cpu.add(microseconds_each(postgres.cpu_time()?.saturating_sub(before.1), &tally));
        let mut tally = gateway.target().flat_out(1, Until::Elapsed(options.round / 2)).await?.none_refused()?;
        alone.add(percentile_ms(&mut tally.succeeded, 50));
    }
    report.note("payments a second at 64 connections", rate);
    report.note("median ms at one connection", alone);
    report.note("µs of CPU a payment, payswitch", our_cpu);
    report.note("µs of CPU a payment, PostgreSQL", its_cpu);
    Ok(())
}
