use std::path::PathBuf;

use anyhow::Result;
use clap::Subcommand;

use crate::finance::rates::RateTable;

#[derive(Subcommand)]
pub enum RatesCommand {
    /// Print a table's rates as the gateway would read them. Exits with 0 if it can be used
    Check {
        /// The table, as CSV
        table: PathBuf,
    },
}

impl RatesCommand {
    pub fn run(self) -> Result<()> {
        let Self::Check { table } = self;
        for rate in RateTable::load(&table)?.rates() {
            let (from, to, id) = (rate.from.code(), rate.quote.currency.code(), &rate.quote.id);
            say!("1 {from} = {} {to} as of {}, with the id {id}", rate.quote.rate(), rate.as_of);
        }
        Ok(())
    }
}
