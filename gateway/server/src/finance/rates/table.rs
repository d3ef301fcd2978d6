//! A table of exchange rates, as a CSV file gives it.

use std::collections::HashMap;
use std::path::Path;

use payswitch_model::finance::Quote;
use payswitch_model::{Currency, Timestamp};
use payswitch_rules::sheet::{Header, Row, Sheet, SheetError};
use sha2::{Digest, Sha256};

use crate::finance::cells::{DateOrder, DecimalMark, plain_number, read_time};
use crate::finance::read_sheet;

const LARGEST_TABLE_MIB: u64 = 16;
const LONGEST_ID: usize = 64;
const DECIMALS: usize = 12;

const FROM: &[&str] = &["from", "from currency", "base", "base currency", "source currency"];
const TO: &[&str] = &["to", "to currency", "quote", "quote currency", "target currency"];
const RATE: &[&str] = &["rate", "exchange rate", "fx rate"];
const AS_OF: &[&str] = &["as of", "valid from", "timestamp", "date", "time", "updated", "updated at"];
const TIME: &[&str] = &["time", "time of day"];
const UNIT: &[&str] = &["unit", "units", "per", "nominal", "quantity", "amount"];
const ID: &[&str] = &["id", "rate id"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rate {
    pub from: Currency,
    pub quote: Quote,
    pub as_of: Timestamp,
}

/// In the order of their currencies, and then oldest first.
#[derive(Debug, Default)]
pub struct RateTable(Vec<Rate>);

/// Where a table's columns are, and how they are written.
struct Layout {
    from: Option<usize>,
    to: Option<usize>,
    rate: Option<usize>,
    as_of: Option<usize>,
    /// If it is apart from the date.
    time: Option<usize>,
    unit: Option<usize>,
    id: Option<usize>,
    mark: Option<DecimalMark>,
    order: Option<DateOrder>,
}

impl Rate {
    fn key(&self) -> (&'static str, &'static str, Timestamp) {
        (self.from.code(), self.quote.currency.code(), self.as_of)
    }
}

impl RateTable {
    pub fn load(path: &Path) -> anyhow::Result<Self> {
        read_sheet(path, LARGEST_TABLE_MIB, Self::read)
    }

    pub fn read(text: &str) -> Result<Self, SheetError> {
        let is_header = |header: &Header| [FROM, TO, RATE, AS_OF].iter().all(|names| header.find(names).is_some());
        let mut sheet = Sheet::open(text, "`from`, `to`, `rate` and `as_of`", is_header)?;
        let rows = sheet.by_ref().collect::<Result<Vec<_>, _>>()?;
        let layout = Layout::of(&sheet, &rows);

        let (mut rates, mut lines, mut ids) = (Vec::new(), HashMap::new(), HashMap::new());
        for row in &rows {
            let rate = layout.read(row).map_err(|cause| row.error(cause))?;
            let (line, earlier) = lines.entry(rate.key()).or_insert((row.line, rate.quote.trillionths));
            if *earlier != rate.quote.trillionths {
                return Err(row.error(format!("line {line} has another rate for the same currencies and time")));
            }
            let (line, key) = ids.entry(rate.quote.id.clone()).or_insert((row.line, rate.key()));
            if *key != rate.key() {
                return Err(row.error(format!("line {line} has the same id")));
            }
            rates.push(rate);
        }
        rates.sort_by_key(Rate::key);
        rates.dedup_by_key(|rate| rate.key());
        match rates.is_empty() {
            true => Err(SheetError { line: 1, cause: "there are no rates under the header".to_owned() }),
            false => Ok(Self(rates)),
        }
    }

    pub fn rates(&self) -> &[Rate] {
        &self.0
    }

    /// The latest that is not still to come, however old it is.
    pub fn in_force(&self, from: Currency, to: Currency, now: Timestamp) -> Option<&Rate> {
        let later = self.0.partition_point(|rate| rate.key() <= (from.code(), to.code(), now));
        self.0.get(later.checked_sub(1)?).filter(|rate| (rate.from, rate.quote.currency) == (from, to))
    }
}

impl Layout {
    fn of(sheet: &Sheet<'_>, rows: &[Row]) -> Self {
        let [from, to, rate, as_of, time, unit, id] =
            [FROM, TO, RATE, AS_OF, TIME, UNIT, ID].map(|names| sheet.header.find(names));
        let date = sheet.header.find(&["date"]).filter(|_| as_of == time);
        let (as_of, time) = (date.or(as_of), time.filter(|_| date.or(as_of) != time));
        let column = |place| rows.iter().map(move |row| row.get(place));
        // Where the decimal mark is a comma, spreadsheets put something else between cells.
        let is_english = sheet.delimiter() == b',' && !column(rate).any(|rate| rate.contains(','));
        let mark = DecimalMark::of(column(rate)).or(is_english.then_some(DecimalMark::Point));
        Self { from, to, rate, as_of, time, unit, id, mark, order: DateOrder::of(column(as_of)) }
    }

    fn read(&self, row: &Row) -> Result<Rate, String> {
        let cell =
            |place, name| Some(row.get(place)).filter(|cell| !cell.is_empty()).ok_or(format!("`{name}` is empty"));
        let currency = |code: &str| code.parse::<Currency>().map_err(|error| format!("`{code}` is {error}"));
        let (from, to) = (currency(cell(self.from, "from")?)?, currency(cell(self.to, "to")?)?);
        let trillionths = trillionths(cell(self.rate, "rate")?, self.mark)?;
        if !matches!(row.get(self.unit), "" | "1") {
            return Err(format!("this rate is for {} {}; give the rate for 1", row.get(self.unit), from.code()));
        }
        let as_of = read_time(format!("{} {}", cell(self.as_of, "as_of")?, row.get(self.time)).trim_end(), self.order)?;
        let id = match row.get(self.id) {
            "" => {
                let digest = Sha256::digest(format!("{from} {to} {trillionths} {}", as_of.millis()));
                format!("fxr_{}", hex::encode(digest.iter().copied().take(10).collect::<Vec<_>>()))
            }
            id if id.chars().count() <= LONGEST_ID && !id.contains(char::is_control) => id.to_owned(),
            _ => return Err(format!("an id is up to {LONGEST_ID} printable characters")),
        };
        Ok(Rate { from, quote: Quote { id, currency: to, trillionths }, as_of })
    }
}

/// Rounded half up, as a spreadsheet writes a computed rate with more decimals than matter.
fn trillionths(rate: &str, mark: Option<DecimalMark>) -> Result<u64, String> {
    if rate.starts_with(['-', '\u{2212}', '(']) {
        return Err("a rate must be above zero".to_owned());
    }
    let (whole, decimals) = plain_number(rate, mark).map_err(|cause| format!("{cause}; write a rate as 1.0850"))?;
    let rounds_up = decimals.chars().nth(DECIMALS).is_some_and(|digit| digit >= '5');
    let exact = format!("{whole}{decimals:0<DECIMALS$.DECIMALS$}").parse::<u64>().ok();
    match exact.and_then(|exact| exact.checked_add(rounds_up.into())) {
        None => Err(format!("the rate `{rate}` is too large")),
        Some(0) => Err("a rate must be above zero".to_owned()),
        Some(trillionths) => Ok(trillionths),
    }
}
