//! The commands. Results go to standard output, and everything else to standard error.

/// `println!`, but a closed pipe is an error and not a panic.
macro_rules! say {
    ($($format:tt)*) => {
        std::io::Write::write_fmt(&mut std::io::stdout(), format_args!("{}\n", format_args!($($format)*)))?
    };
}

mod adapter;
mod audit;
mod completions;
mod db;
mod demo_link;
mod dev;
#[cfg(unix)]
mod drill;
mod export;
mod init;
mod key;
mod master_key;
mod merchant;
mod mock;
mod operator;
mod processors;
mod rates;
mod recipients;
mod reconcile;
mod rules;
pub(crate) mod secrets;
mod serve;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::{Args, Parser, Subcommand};
use indicatif::{ProgressBar, ProgressStyle};

use crate::config::Config;

const SAMPLE_CONFIG: &str = include_str!("../../samples/payswitch.toml");
const SAMPLE_RULES: &str = include_str!("../../samples/routing.toml");

/// One Stripe-compatible API in front of many payment processors.
#[derive(Parser)]
#[command(name = "payswitch", version)]
enum Command {
    /// Run the gateway with mock processors and a demo merchant, with no set-up
    Dev(dev::Dev),
    /// Write a commented configuration, rules and new secrets into a folder
    Init(init::Init),
    /// Run the gateway. Needs PAYSWITCH_MASTER_KEY; PAYSWITCH_ADMIN_TOKEN turns the admin side on
    Serve(ConfigFile),
    /// Manage merchants
    #[command(subcommand)]
    Merchant(MerchantCommand),
    /// Manage merchants' API keys, even while the gateway runs
    #[command(subcommand)]
    Key(key::KeyCommand),
    /// Manage the accounts that sign in to the console
    #[command(subcommand)]
    Operator(operator::OperatorCommand),
    /// Check, try, publish and roll back routing rules
    #[command(subcommand)]
    Rules(rules::RulesCommand),
    /// Print what each processor can do, and check its credentials by a call that moves no money. Exits with 0 if all work
    Processors(processors::Processors),
    /// Add an adapter to the source code, or list those that are built in
    #[command(subcommand)]
    Adapter(adapter::AdapterCommand),
    /// Run one mock processor
    Mock(mock::Mock),
    /// Check the stored books. Exits with 0 if they hold
    Audit(ConfigFile),
    /// Write balance transactions to standard output as CSV, oldest first
    Export(export::ExportCommand),
    /// List what a processor's settlement file and the books disagree on, as CSV. Exits with 0 if they agree
    Reconcile(Box<reconcile::Reconcile>),
    /// Check a table of exchange rates
    #[command(subcommand)]
    Rates(rates::RatesCommand),
    /// Run real nodes under faults, kills and pauses, and check them against mock ledgers. Exits with 0 if they agree
    #[cfg(unix)]
    Drill(drill::Drill),
    /// Back the database up, or move it
    #[command(subcommand)]
    Db(DbCommand),
    /// Rotate the master key, even while the gateway runs. Each key's variable has a form that ends in _FILE too
    #[command(subcommand)]
    MasterKey(master_key::MasterKeyCommand),
    /// Print a script that completes these commands in a shell
    Completions(completions::Completions),
}

#[derive(Subcommand)]
enum MerchantCommand {
    /// Add a merchant, and print its keys. They can't be shown again
    Create(merchant::Create),
    /// Let a merchant name another in its split payments
    Link(recipients::Link),
    /// Stop that, for splits that are given from now on
    Unlink(recipients::Link),
    /// List whom a merchant may name in its split payments
    Recipients(recipients::Recipients),
}

#[derive(Subcommand)]
enum DbCommand {
    /// Copy a SQLite database to a file, even while the gateway runs
    Backup(db::Backup),
    /// Move a stopped SQLite installation to an empty PostgreSQL database
    Copy(db::Copy),
}

#[derive(Args)]
struct ConfigFile {
    /// The gateway's settings
    #[arg(long, value_name = "FILE", default_value = "payswitch.toml")]
    config: PathBuf,
}

impl ConfigFile {
    fn load(&self) -> Result<Config> {
        Ok(Config::load(&self.config)?)
    }
}

pub fn main() -> ExitCode {
    let command = Command::parse();
    let outcome = tokio::runtime::Runtime::new().map_err(Into::into).and_then(|runtime| runtime.block_on(run(command)));
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        // Whoever was reading has had enough, as `head` does.
        Err(error)
            if error
                .downcast_ref()
                .is_some_and(|error: &std::io::Error| error.kind() == std::io::ErrorKind::BrokenPipe) =>
        {
            ExitCode::FAILURE
        }
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

async fn run(command: Command) -> Result<()> {
    match command {
        Command::Dev(dev) => dev.run().await,
        Command::Init(init) => init.run(),
        Command::Serve(file) => serve::run(&file.load()?).await,
        Command::Merchant(MerchantCommand::Create(create)) => create.run().await,
        Command::Merchant(MerchantCommand::Link(link)) => link.set(true).await,
        Command::Merchant(MerchantCommand::Unlink(link)) => link.set(false).await,
        Command::Merchant(MerchantCommand::Recipients(recipients)) => recipients.list().await,
        Command::Key(key) => key.run().await,
        Command::Operator(operator) => operator.run().await,
        Command::Rules(rules) => rules.run().await,
        Command::Processors(processors) => processors.run().await,
        Command::Adapter(adapter) => adapter.run(),
        Command::Mock(mock) => mock.run().await,
        Command::Audit(file) => audit::run(&file.load()?).await,
        Command::Export(export) => export.run().await,
        Command::Reconcile(reconcile) => reconcile.run().await,
        Command::Rates(rates) => rates.run(),
        #[cfg(unix)]
        Command::Drill(drill) => drill.run().await,
        Command::Db(DbCommand::Backup(backup)) => backup.run(),
        Command::Db(DbCommand::Copy(copy)) => copy.run().await,
        Command::MasterKey(master_key) => master_key.run().await,
        Command::Completions(completions) => completions.run(),
    }
}

/// Shows a count that grows, if standard error is a terminal.
fn counter(of: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {human_pos} {msg}")
        .unwrap_or_else(|_| ProgressStyle::default_spinner());
    ProgressBar::no_length().with_style(style).with_message(of).with_finish(indicatif::ProgressFinish::AndClear)
}

/// Resolves on SIGTERM or Ctrl-C. It listens from now, so that an early signal is not missed.
#[cfg(unix)]
fn stop_signal() -> Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
