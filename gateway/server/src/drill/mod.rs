//! `payswitch drill`: real nodes under faults, kills and pauses, judged by the mocks' own ledgers.
//!
//! ```text
//! plan ─► merchant ─► nodes ─► mocks        then, at rest:  replies ─┐
//!                      ▲ │       │ ▲                    API objects ─┼─► compare ─► report
//!       kills, pauses ─┘ └◄─hooks┘ └─ faults                ledgers ─┘
//! ```

mod child;
mod client;
mod cluster;
mod compare;
mod directory;
mod evidence;
mod faults;
mod folder;
mod merchant;
mod mocks;
mod order;
mod plan;
mod processor;
mod report;
mod rest;
mod timing;
mod traffic;

use std::fmt::Write;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use futures_util::future::try_join_all;
use payswitch_kit::{OsRandom, SeededRandom};
use payswitch_model::{KeyKind, Mode, Random};
use payswitch_store::{Access, Audit, Vault};
use secrecy::{ExposeSecret, SecretString};
use serde_json::json;
use tokio::time::Instant;

pub use self::child::die_with_the_drill;
use self::client::Client;
use self::cluster::Cluster;
use self::compare::{Verdict, compare};
use self::evidence::Evidence;
use self::folder::Folder;
use self::mocks::Mock;
use self::processor::Processor;
use self::report::Report;
use self::rest::{Rest, wait_for_rest};
use self::traffic::Traffic;
use crate::actor::Actor;
use crate::config::Database;
use crate::gateway::open_store;
use crate::keys::issue;
use crate::merchants::new_merchant;
use crate::progress::Progress;

pub struct Options {
    pub payments: usize,
    pub kills: usize,
    pub nodes: usize,
    /// Without one, the books are a SQLite file in the drill's folder.
    pub postgres: Option<SecretString>,
    pub restart_database: Option<String>,
    pub seed: u64,
}

pub enum Ending {
    Passed(Report),
    Failed { report: Report, kept: PathBuf },
}

/// However it ends, every node is gone by then. `stop` cuts it short.
pub async fn run(options: &Options, stop: impl Future<Output = ()>) -> Result<Ending> {
    let folder = Folder::new()?;
    let database = options.postgres.clone().map_or_else(|| Database::Sqlite(folder.sqlite()), Database::Postgres);
    let mut cluster = Cluster::new(&folder, options.postgres.clone())?;
    let outcome = tokio::select! {
        outcome = conduct(options, &folder, &database, &mut cluster) => Some(outcome),
        () = stop => None,
    };
    let has_logs = cluster.has_started();
    cluster.kill_all().await;
    match outcome.context("the drill was interrupted")? {
        Ok(report) if report.passed() => Ok(Ending::Passed(report)),
        Ok(report) => Ok(Ending::Failed { report, kept: folder.keep() }),
        Err(error) if has_logs => {
            Err(anyhow!("{error:#}\nThe seed was {}, and the logs are in {}", options.seed, folder.keep().display()))
        }
        Err(error) => Err(error),
    }
}

async fn conduct(options: &Options, folder: &Folder, database: &Database, cluster: &mut Cluster) -> Result<Report> {
    let (started, random) = (Instant::now(), SeededRandom::new(options.seed));
    let processors = Processor::of_every_vendor()?;
    let orders = plan::orders(options.payments, &processors, &random)?;
    let disruptions = plan::disruptions(options.kills, options.nodes, options.restart_database.is_some(), &random);
    let secret_key = enrol_merchant(database).await?;

    let progress = Progress::new(orders.len());
    progress.stage("starting the mocks and the nodes");
    let mocks = processors.iter().map(|processor| Mock::start(processor, &cluster.directory, random.next_u64()));
    let mocks: Arc<[Mock]> = try_join_all(mocks).await?.into();
    folder.configure(&mocks, &orders)?;
    folder.write("master.key", cluster.master_key.expose_secret())?;
    for node in 0..options.nodes {
        cluster.start(node).await?;
    }

    progress.stage("paying under faults");
    let (faults, no_faults) = (faults::faults(), json!([]));
    try_join_all(mocks.iter().map(|mock| mock.set_faults(&faults))).await?;
    let client = Arc::new(Client::new(cluster.directory.clone(), secret_key, cluster.admin_token.clone())?);
    let mut traffic = Traffic::new(orders, &client, &mocks, &progress);
    let stories = traffic.run(&disruptions, cluster, options.restart_database.as_deref()).await?;
    let calls = rest::calls(&mocks).await?;
    try_join_all(mocks.iter().map(|mock| mock.set_faults(&no_faults))).await?;

    progress.stage("waiting for rest");
    let Rest { books, restless } = wait_for_rest(&client, &mocks).await?;
    cluster.drain().await?;

    progress.stage("comparing and auditing");
    let evidence = Evidence { processors, stories, books };
    let verdict = compare(&evidence, &restless, &audit(database, &cluster.master_key).await?);
    write_down(&verdict, folder)?;
    Ok(Report {
        seed: options.seed,
        nodes: options.nodes,
        database: if options.postgres.is_some() { "PostgreSQL" } else { "SQLite" },
        payments: evidence.stories.len(),
        took: started.elapsed(),
        calls,
        repeats: client.repeats(),
        disruptions: traffic.disruptions,
        verdict,
    })
}

/// Gives the merchant's secret key. Books that are in use are refused, as the nodes would take over their open work.
async fn enrol_merchant(database: &Database) -> Result<SecretString> {
    let store = open_store(database, Access::Tool).await.context("can't open the database")?;
    ensure!(store.is_unused().await?, "the database holds merchants or payments. A drill needs an empty one");
    let key = issue(Mode::Test, KeyKind::Secret, None);
    let entry = Actor::CommandLine.did("merchant.create", "drill", "");
    store.create_merchant(&new_merchant("drill")?, std::slice::from_ref(&key), &entry).await?;
    Ok(key.token)
}

async fn audit(database: &Database, master_key: &SecretString) -> Result<Audit> {
    let store = open_store(database, Access::Tool).await?;
    let vault = Vault::open(store.clone(), &master_key.expose_secret().parse()?, Arc::new(OsRandom)).await?;
    store.audit(Some(&vault), drop).await.context("the audit could not run")
}

/// Every difference, with all that is known of its payment.
fn write_down(verdict: &Verdict, folder: &Folder) -> Result<()> {
    let mut text = String::new();
    for difference in &verdict.differences {
        writeln!(text, "{}: {difference}", difference.check.label())?;
    }
    for (subject, dossier) in &verdict.dossiers {
        writeln!(text, "\n{subject}\n{dossier}")?;
    }
    folder.write("differences.txt", &text)
}
