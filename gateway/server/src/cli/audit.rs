use std::sync::Arc;

use anyhow::{Result, ensure};
use payswitch_kit::OsRandom;
use payswitch_model::Money;
use payswitch_store::{Access, Vault};

use super::db::require_existing;
use super::{counter, secrets};
use crate::config::Config;
use crate::gateway::open_store;

pub async fn run(config: &Config) -> Result<()> {
    require_existing(&config.database)?;
    let store = open_store(&config.database, Access::Tool).await?;
    let vault = match secrets::master_key()? {
        Some(master) => Some(Vault::open(store.clone(), &master, Arc::new(OsRandom)).await?),
        None => None,
    };
    let progress = counter("payments checked");
    let audit = store.audit(vault.as_ref(), |checked| progress.set_position(checked)).await?;
    drop(progress);

    say!("{} payments, {} charges, {} refunds", audit.payments, audit.charges, audit.refunds);
    for total in &audit.totals {
        let [captured, refunded] =
            [total.captured, total.refunded].map(|amount| Money { amount, currency: total.currency });
        say!("{}: {captured} captured, {refunded} refunded", total.mode);
    }
    say!("{} balance transactions", audit.balance_transactions);
    say!("{} payments have money at risk", audit.payments_at_risk);
    if vault.is_none() {
        say!("Card numbers were not opened, as {} is not set", secrets::MASTER_KEY);
    }
    for problem in &audit.problems {
        say!("{}: {}", problem.subject, problem.damage);
    }
    ensure!(audit.holds(), "the books do not hold: {} problems", audit.problem_count);
    say!("The books hold");
    Ok(())
}
