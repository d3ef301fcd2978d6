//! From a CSV file to a [`BinTable`].

use std::cmp::Reverse;
use std::ops::Range;

use payswitch_model::{Bin, Country, Funding};

use super::{BinTable, Issuer};
use crate::parse::names;
use crate::sheet::{Header, Row, Sheet, SheetError, decode};

/// The names that BIN lists give their columns, most exact first.
const START: &[&str] = &[
    "bin",
    "iin",
    "prefix",
    "card_bin",
    "bin_prefix",
    "bin_start",
    "iin_start",
    "bin_from",
    "range_start",
    "start",
    "from",
];
const END: &[&str] = &["bin_end", "iin_end", "bin_to", "range_end", "end", "to"];
const COUNTRY: &[&str] =
    &["card_country", "country_code", "alpha_2", "iso_code_2", "iso_2", "issuer_country", "issuing_country", "country"];
const FUNDING: &[&str] = &["card_funding", "funding", "funding_type", "card_type", "type"];
const PREPAID: &[&str] = &["prepaid", "is_prepaid"];
/// `NA` is not here: it is Namibia.
const NOT_KNOWN: &[&str] = &["", "-", "?", "n/a", "#n/a", "null", "none", "unknown"];

const DEEPEST_OVERLAP: usize = 1000;

struct Columns {
    start: Option<usize>,
    end: Option<usize>,
    country: Option<usize>,
    funding: Option<usize>,
    prepaid: Option<usize>,
}

struct Entry {
    span: Range<u32>,
    issuer: Issuer,
    line: u64,
}

pub(super) fn table(csv: &[u8]) -> Result<BinTable, SheetError> {
    let text = decode(csv);
    let wanted = "a column `bin`, and `country`, `funding` or both";
    let sheet = Sheet::open(&text, wanted, |header| {
        let Columns { start, country, funding, .. } = Columns::of(header);
        start.and(country.or(funding)).is_some()
    })?;
    let columns = Columns::of(&sheet.header);
    let mut entries = sheet.map(|row| columns.entry(&row?)).collect::<Result<Vec<_>, _>>()?;
    if entries.is_empty() {
        return Err(SheetError { line: 1, cause: "there are no rows under the header".to_owned() });
    }
    entries.sort_by_key(|entry| (entry.span.start, Reverse(entry.span.end), entry.line));
    require_agreement(&entries)?;
    Ok(BinTable { rows: entries.len(), spans: flatten(&entries) })
}

impl Columns {
    fn of(header: &Header) -> Self {
        let [start, end, country, funding, prepaid] =
            [START, END, COUNTRY, FUNDING, PREPAID].map(|names| header.find(names));
        Self { start, end, country, funding, prepaid }
    }

    fn entry(&self, row: &Row) -> Result<Entry, SheetError> {
        let known =
            |column| Some(row.get(column)).filter(|cell| !NOT_KNOWN.iter().any(|word| word.eq_ignore_ascii_case(cell)));
        let entry = || {
            let first = bin(row.get(self.start), '0')?.span();
            let last = known(self.end).map(|cell| bin(cell, '9')).transpose()?.map_or(first.clone(), Bin::span);
            if last.end <= first.start {
                return Err("this range ends before it starts".to_owned());
            }
            let country: Option<Country> = known(self.country).map(names::country).transpose()?.flatten();
            let funding = match known(self.prepaid).map(is_yes).transpose()? {
                Some(true) => Some(Funding::Prepaid),
                _ => known(self.funding).map(funding).transpose()?.flatten(),
            };
            Ok(Entry { span: first.start..last.end, issuer: Issuer { country, funding }, line: row.line })
        };
        entry().map_err(|cause| row.error(cause))
    }
}

/// Ranges are often padded to a card number's length, their start with zeros and their end with nines.
fn bin(cell: &str, padding: char) -> Result<Bin, String> {
    if cell.contains("E+") || cell.contains("e+") {
        return Err("a spreadsheet has rounded this BIN; format the column as text, and export it again".to_owned());
    }
    // A spreadsheet takes a BIN for a number, and may give it thousands or decimals.
    let whole = [".0", ".00", ",0", ",00"].iter().find_map(|zeros| cell.strip_suffix(zeros)).unwrap_or(cell);
    let mut groups = whole.split([',', '.', '\'', '\u{2019}', '\u{202f}']);
    let is_grouped = groups.next().is_some_and(|first| first.len() <= 3) && groups.all(|group| group.len() == 3);
    let digits = if is_grouped {
        whole.replace(|each: char| ",.'\u{2019}\u{202f}".contains(each), "")
    } else {
        whole.to_owned()
    };
    match digits.split_at_checked(Bin::LONGEST as usize) {
        Some((first, rest)) if rest.chars().all(|digit| digit == padding) => names::bin(first),
        _ => names::bin(&digits),
    }
}

fn funding(cell: &str) -> Result<Option<Funding>, String> {
    let word = cell.to_lowercase().replace(['-', '_', ' '], "");
    match word.strip_suffix("card").unwrap_or(&word) {
        "credit" | "c" | "charge" => Ok(Some(Funding::Credit)),
        "debit" | "d" | "deferreddebit" => Ok(Some(Funding::Debit)),
        "prepaid" | "p" => Ok(Some(Funding::Prepaid)),
        _ => names::funding(cell),
    }
}

fn is_yes(cell: &str) -> Result<bool, String> {
    match cell.to_lowercase().as_str() {
        "y" | "yes" | "true" | "1" | "x" => Ok(true),
        "n" | "no" | "false" | "0" => Ok(false),
        _ => Err(format!("`prepaid` must be yes or no, and is `{}`", cell.escape_debug())),
    }
}

/// A row that lies inside another is an exception to it. Rows that overlap in any other way must agree.
fn require_agreement(sorted: &[Entry]) -> Result<(), SheetError> {
    let mut open: Vec<&Entry> = Vec::new();
    for entry in sorted {
        open.retain(|outer| outer.span.end > entry.span.start);
        let clashes = |outer: &&&Entry| {
            outer.issuer != entry.issuer && (outer.span == entry.span || outer.span.end < entry.span.end)
        };
        if let Some(other) = open.iter().find(clashes) {
            let cause = format!("line {} says something else of the same cards", other.line.min(entry.line));
            return Err(SheetError { line: other.line.max(entry.line), cause });
        }
        if open.len() == DEEPEST_OVERLAP {
            return Err(SheetError { line: entry.line, cause: format!("over {DEEPEST_OVERLAP} ranges overlap here") });
        }
        if open.last().is_none_or(|outer| outer.span != entry.span) {
            open.push(entry);
        }
    }
    Ok(())
}

/// Cuts each row round those that lie inside it.
fn flatten(sorted: &[Entry]) -> Vec<(Range<u32>, Issuer)> {
    let (mut spans, mut around, mut done) = (Vec::new(), Vec::<&Entry>::new(), 0);
    let mut fill = |entry: &Entry, until: u32| {
        let span = done.max(entry.span.start)..until;
        done = done.max(until);
        spans.extend((!span.is_empty()).then_some((span, entry.issuer)));
    };
    for entry in sorted {
        while let Some(ended) = around.pop_if(|outer| outer.span.end <= entry.span.start) {
            fill(ended, ended.span.end);
        }
        around.last().into_iter().for_each(|outer| fill(outer, entry.span.start));
        around.push(entry);
    }
    around.iter().rev().for_each(|ended| fill(ended, ended.span.end));
    spans
}
