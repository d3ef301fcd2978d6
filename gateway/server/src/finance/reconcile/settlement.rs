//! A processor's settlement file, read by a mapping of its columns.

use std::collections::HashMap;
use std::path::Path;

use payswitch_model::Currency;
use payswitch_rules::sheet::{Header, Row, Sheet, SheetError};

use crate::finance::cells::{AmountCell, DecimalMark};
use crate::finance::read_sheet;

const LARGEST_FILE_MIB: u64 = 256;
const TOTAL_LABELS: [&str; 5] = ["total", "totals", "subtotal", "grand total", "sum"];

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Columns, named as in the file's header")]
pub struct Mapping {
    /// The processor's id for each movement or its payment, or ours [default: processor_reference or reference]
    #[arg(long, value_name = "COLUMN")]
    pub reference: Option<String>,
    /// The amount before fees, negative for money that leaves [default: gross or amount]
    #[arg(long, value_name = "COLUMN")]
    pub amount: Option<String>,
    /// Money that leaves, where that has a column of its own
    #[arg(long, value_name = "COLUMN")]
    pub debit: Option<String>,
    /// [default: currency]
    #[arg(long, value_name = "COLUMN")]
    pub currency: Option<String>,
    /// What --outgoing and --skip look at [default: type]
    #[arg(long, value_name = "COLUMN")]
    pub r#type: Option<String>,
    /// The currency of rows that name none
    #[arg(long, value_name = "CODE", help_heading = "Values")]
    pub in_currency: Option<Currency>,
    /// Types of row whose money leaves, although it is written without a sign
    #[arg(long, value_name = "TYPE", value_delimiter = ',', help_heading = "Values")]
    pub outgoing: Vec<String>,
    /// Types of row to leave out, such as fees and payouts
    #[arg(long, value_name = "TYPE", value_delimiter = ',', help_heading = "Values")]
    pub skip: Vec<String>,
    /// Amounts are in the API's minor units
    #[arg(long, help_heading = "Values")]
    pub minor_units: bool,
    /// The decimal mark, if the amounts don't show it
    #[arg(long, value_name = "MARK", help_heading = "Values")]
    pub decimal: Option<DecimalMark>,
}

/// Rows that agree on all this are added up, as a processor may report several refunds under their payment's id.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub reference: String,
    pub currency: Currency,
    pub is_credit: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settled {
    /// Of its first row.
    pub line: u64,
    pub amount: i64,
}

#[derive(Debug, Default)]
pub struct Settlement {
    pub sums: HashMap<Key, Settled>,
    /// Totals, rows of no money, and those that the mapping skips.
    pub rows_left_out: u64,
}

struct Layout<'a> {
    mapping: &'a Mapping,
    reference: Option<usize>,
    amount: Option<usize>,
    debit: Option<usize>,
    currency: Option<usize>,
    r#type: Option<usize>,
    mark: Option<DecimalMark>,
}

fn names<'a>(given: Option<&'a String>, usual: &[&'a str]) -> Vec<&'a str> {
    given.map_or_else(|| usual.to_vec(), |name| vec![name])
}

impl Mapping {
    /// The names that the reference, amount, debit, currency and type may have, each with whether it must be there.
    fn columns(&self) -> [(Vec<&str>, bool); 5] {
        let needs_type = self.r#type.is_some() || !(self.outgoing.is_empty() && self.skip.is_empty());
        [
            (names(self.reference.as_ref(), &["processor_reference", "reference"]), true),
            (names(self.amount.as_ref(), &["gross", "amount"]), true),
            (names(self.debit.as_ref(), &[]), self.debit.is_some()),
            (names(self.currency.as_ref(), &["currency"]), self.currency.is_some()),
            (names(self.r#type.as_ref(), &["type"]), needs_type),
        ]
    }

    fn open<'a>(&self, text: &'a str) -> Result<Sheet<'a>, SheetError> {
        let needed: Vec<_> = self.columns().into_iter().filter_map(|(names, needed)| needed.then_some(names)).collect();
        let wanted: Vec<_> = needed.iter().map(|names| format!("`{}`", names.join("` or `"))).collect();
        let wanted = format!("{}. Options such as --reference and --amount name others", wanted.join(", and "));
        Sheet::open(text, &wanted, |header: &Header| needed.iter().all(|names| header.find(names).is_some()))
    }
}

impl Settlement {
    pub fn load(path: &Path, mapping: &Mapping) -> anyhow::Result<Self> {
        read_sheet(path, LARGEST_FILE_MIB, |text| Self::read(text, mapping))
    }

    pub fn read(text: &str, mapping: &Mapping) -> Result<Self, SheetError> {
        let (layout, mut settlement) = (Layout::of(mapping.open(text)?, mapping), Self::default());
        for row in mapping.open(text)? {
            let row = row?;
            let Some((key, amount)) = layout.read(&row).map_err(|cause| row.error(cause))? else {
                settlement.rows_left_out += 1;
                continue;
            };
            let sum = &mut settlement.sums.entry(key).or_insert(Settled { line: row.line, amount: 0 }).amount;
            *sum = sum.checked_add(amount).ok_or_else(|| row.error("this reference's total is too large"))?;
        }
        Ok(settlement)
    }
}

impl<'a> Layout<'a> {
    fn of(sheet: Sheet<'_>, mapping: &'a Mapping) -> Self {
        let [reference, amount, debit, currency, r#type] =
            mapping.columns().map(|(names, _)| sheet.header.find(&names));
        let numbers = sheet
            .flatten()
            .flat_map(|row| [amount, debit].map(|place| AmountCell::of(row.get(place)).number.to_owned()));
        let mark = mapping.decimal.or_else(|| DecimalMark::of(numbers));
        Self { mapping, reference, amount, debit, currency, r#type, mark }
    }

    fn read(&self, row: &Row) -> Result<Option<(Key, i64)>, String> {
        let reference = row.get(self.reference);
        let is_of_type =
            |types: &[String]| types.iter().any(|each| each.trim().eq_ignore_ascii_case(row.get(self.r#type)));
        let is_label =
            |cell: &str| TOTAL_LABELS.iter().any(|label| cell.trim_end_matches(':').eq_ignore_ascii_case(label));
        let is_total = is_label(reference) || (reference.is_empty() && is_label(row.get(Some(0))));
        let cells = [self.amount, self.debit]
            .map(|place| Some(row.get(place)).filter(|cell| !cell.is_empty()).map(AmountCell::of));
        if is_total || is_of_type(&self.mapping.skip) || row.is_note() {
            return Ok(None);
        }
        if cells.iter().all(Option::is_none) {
            return Err("the amount is empty; --skip leaves out a type of row".to_owned());
        }
        if is_rounded_number(reference) {
            return Err(format!(
                "a spreadsheet has turned the reference into `{reference}`; use the processor's own file"
            ));
        }

        let currency = self.currency(row, cells.iter().flatten().filter_map(|cell| cell.code))?;
        let [credit, debit] = cells.map(|cell| cell.map_or(Ok(0), |cell| self.amount(cell, currency)));
        let amount = credit?.checked_sub(debit?.abs()).ok_or("the amount is too large")?;
        let amount = if is_of_type(&self.mapping.outgoing) { -amount.saturating_abs() } else { amount };
        // Rows that have none are not one movement.
        let reference = if reference.is_empty() { format!("(none, line {})", row.line) } else { reference.to_owned() };
        Ok((amount != 0).then_some((Key { reference, currency, is_credit: amount > 0 }, amount)))
    }

    fn currency<'r>(&self, row: &'r Row, beside_amounts: impl Iterator<Item = &'r str>) -> Result<Currency, String> {
        let mut named = None;
        for code in [row.get(self.currency)].into_iter().filter(|code| !code.is_empty()).chain(beside_amounts) {
            let currency: Currency = code.parse().map_err(|error| format!("`{code}` is {error}"))?;
            if let Some(other) = named.replace(currency).filter(|&other| other != currency) {
                return Err(format!("this row is in both {} and {}", other.code(), currency.code()));
            }
        }
        named.or(self.mapping.in_currency).ok_or("this row names no currency; give --currency or --in-currency".into())
    }

    fn amount(&self, cell: AmountCell<'_>, currency: Currency) -> Result<i64, String> {
        let read =
            if self.mapping.minor_units { cell.to_count(self.mark) } else { cell.to_minor_units(currency, self.mark) };
        read.map_err(|cause| if cause.contains("ambiguous") { format!("{cause}, or give --decimal") } else { cause })
    }
}

/// As in `8.83651E+15`.
fn is_rounded_number(reference: &str) -> bool {
    reference.contains("E+") && reference.replace(',', ".").parse::<f64>().is_ok()
}
