//! The finance team's side: exchange rates, who may share in a split, the export, and reconciliation.

mod cells;
mod days;
mod export;
#[cfg(test)]
mod fuzz;
pub mod rates;
mod recipients;
pub mod reconcile;
#[cfg(test)]
mod tests;

use std::path::Path;

use anyhow::{Result, anyhow};
use payswitch_rules::sheet::{SheetError, decode};

pub use self::cells::{as_decimal, as_text};
pub use self::days::Days;
pub use self::export::Export;
pub use self::recipients::set_linked;
use crate::config::text;

/// Reads a CSV file of up to `most_mib`. An error names the file and the line.
fn read_sheet<T>(path: &Path, most_mib: u64, read: impl FnOnce(&str) -> Result<T, SheetError>) -> Result<T> {
    let text = decode(&text::read_bytes(path, most_mib)?);
    read(&text).map_err(|error| anyhow!("{}:{}: {}", path.display(), error.line, error.cause))
}
