use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use payswitch_store::Booked;

use super::export::Selection;
use crate::finance::reconcile::{Difference, Mapping, Reconciliation, Settlement};
use crate::finance::{as_decimal, as_text};

#[derive(Args)]
pub struct Reconcile {
    /// The processor's settlement report, as CSV
    settlement: PathBuf,
    /// Whose report it is, as the settings name it
    #[arg(long)]
    processor: String,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    mapping: Mapping,
}

impl Reconcile {
    pub async fn run(self) -> Result<()> {
        let (_, mut scan) = self.selection.open(Some(self.processor)).await?;
        let settlement = Settlement::load(&self.settlement, &self.mapping)?;
        let (left_out, mut reconciliation) = (settlement.rows_left_out, Reconciliation::new(settlement));

        let (mut report, mut count) = (csv::Writer::from_writer(std::io::stdout()), 0_u64);
        report.write_record([
            "problem",
            "reference",
            "currency",
            "in_file",
            "in_books",
            "line",
            "balance_transaction",
        ])?;
        let mut list = |difference| {
            count += 1;
            report.write_record(cells(&difference))
        };
        while let Some(batch) = scan.next().await? {
            let transactions = batch.iter().filter_map(Booked::transaction);
            transactions.filter_map(|transaction| reconciliation.add(&transaction)).try_for_each(&mut list)?;
        }
        let (agreed, differences) = reconciliation.finish();
        differences.into_iter().try_for_each(list)?;
        report.flush()?;

        eprintln!("{agreed} agree. {left_out} rows were left out, as totals, notes, zeros or skipped types");
        ensure!(count == 0, "the file and the books disagree: {count} differences");
        Ok(())
    }
}

fn cells(difference: &Difference) -> [String; 7] {
    let Difference { reference, currency, in_file, in_books } = difference;
    let problem = match (in_file, in_books) {
        (None, _) => "missing_from_file",
        (_, None) => "missing_from_books",
        _ => "amount_differs",
    };
    [
        problem.to_owned(),
        as_text(reference),
        currency.to_string(),
        in_file.map(|settled| as_decimal(settled.amount, *currency)).unwrap_or_default(),
        in_books.map(|(_, sum)| as_decimal(sum, *currency)).unwrap_or_default(),
        in_file.map(|settled| settled.line.to_string()).unwrap_or_default(),
        in_books.map(|(id, _)| id.to_string()).unwrap_or_default(),
    ]
}
