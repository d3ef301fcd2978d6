//! How fast payswitch takes payments, beside the least that any gateway must do. `docs/performance.md` has the method.
//!
//! `cargo bench -p payswitch --bench speed` exits with 1 if a target is missed. It needs Linux, for `/proc`.

mod console;
mod floor;
mod gateway;
mod http;
mod load;
mod parts;
mod process;
mod report;
mod work;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use clap::{Parser, Subcommand, ValueEnum};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use crate::report::Report;

/// The floor gets the allocator that payswitch has.
#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Parser)]
struct Options {
    /// Which parts to run. All of them, if none is named
    parts: Vec<Part>,
    /// The length of one round
    #[arg(long, default_value = "5s", value_parser = humantime::parse_duration)]
    round: Duration,
    /// How many rounds each figure is the median of
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// The length of the soak
    #[arg(long, default_value = "20m", value_parser = humantime::parse_duration)]
    soak: Duration,
    /// The payments in the large database. The small one has a tenth as many
    #[arg(long, default_value_t = 2_000_000)]
    stored: usize,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
    #[command(subcommand)]
    server: Option<Server>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// Payments a second, at 64 connections
    Throughput,
    /// At one connection, and at a fixed rate
    Latency,
    /// Three times the peak
    Overload,
    /// Thousands at once, on a slow processor
    Crowd,
    /// One node and two
    Postgres,
    /// Memory over a long run
    Soak,
    /// A large database beside a small one
    Growth,
}

/// The benchmark starts these as processes of their own.
#[derive(Subcommand)]
enum Server {
    #[command(hide = true)]
    Floor { listen: SocketAddr, processor: SocketAddr, database: PathBuf },
    #[command(hide = true)]
    Processor { listen: SocketAddr },
}

fn main() -> Result<()> {
    let options = Options::parse();
    // The crowd takes more files than most systems allow by default.
    setrlimit(
        Resource::Nofile,
        Rlimit { current: getrlimit(Resource::Nofile).maximum, ..getrlimit(Resource::Nofile) },
    )?;
    let servers = tokio::runtime::Runtime::new;
    match &options.server {
        Some(Server::Floor { listen, processor, database }) => {
            servers()?.block_on(floor::serve(*listen, *processor, database))
        }
        Some(Server::Processor { listen }) => servers()?.block_on(floor::serve_processor(*listen)),
        // The load shares the cores with what it measures, so it keeps to one thread.
        None => tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(measure(&options)),
    }
}

async fn measure(options: &Options) -> Result<()> {
    let mut report = Report::begin();
    for part in if options.parts.is_empty() { Part::value_variants() } else { &options.parts } {
        match part {
            Part::Throughput => parts::throughput(options, &mut report).await?,
            Part::Latency => parts::latency(options, &mut report).await?,
            Part::Overload => parts::overload(options, &mut report).await?,
            Part::Crowd => parts::crowd(&mut report).await?,
            Part::Postgres => parts::postgres(options, &mut report).await?,
            Part::Soak => parts::soak(options, &mut report).await?,
            Part::Growth => parts::growth(options, &mut report).await?,
        }
    }
    report.end()
}
