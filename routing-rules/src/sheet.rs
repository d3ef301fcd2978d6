//! Tables as people save them from a spreadsheet: in any of the usual encodings, with commas, semicolons, tabs or bars,
//! under a title, and with empty rows.

use std::fmt::Display;

const DELIMITERS: [u8; 4] = *b",;\t|";
/// A header is looked for this far down.
const MOST_TITLE_ROWS: usize = 30;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct SheetError {
    /// Counted from 1.
    pub line: u64,
    pub cause: String,
}

/// The names of a table's columns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header(Vec<String>);

pub struct Sheet<'a> {
    pub header: Header,
    delimiter: u8,
    records: csv::StringRecordsIntoIter<&'a [u8]>,
    lines: Lines<'a>,
}

pub struct Row {
    pub line: u64,
    cells: csv::StringRecord,
}

/// Counts lines up to offsets that only grow. The reader's own count misses a CR, and skipped empty lines.
struct Lines<'a> {
    text: &'a [u8],
    offset: usize,
    line: u64,
}

/// Reads UTF-8, UTF-16, or else Latin-1, which is near enough to what older spreadsheets write.
pub fn decode(bytes: &[u8]) -> String {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        char::decode_utf16(bytes.as_chunks().0.iter().copied().map(unit))
            .map(|each| each.unwrap_or('\u{fffd}'))
            .collect()
    };
    match bytes {
        [0xff, 0xfe, rest @ ..] | rest @ [1..=u8::MAX, 0, ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] | rest @ [0, 1..=u8::MAX, ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => {
            str::from_utf8(rest).map_or_else(|_| rest.iter().copied().map(char::from).collect(), str::to_owned)
        }
    }
}

/// Whatever its letter case, spaces and punctuation.
fn folded(name: &str) -> String {
    name.chars().filter(|character| character.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

impl Header {
    fn of(record: &csv::StringRecord) -> Self {
        Self(record.iter().map(folded).collect())
    }

    /// The column with the first of these names that any has.
    pub fn find(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.0.iter().position(|column| *column == folded(name)))
    }
}

impl<'a> Sheet<'a> {
    /// Starts at the first row that `is_header` accepts, with whichever delimiter makes it do so. `wanted` says what such
    /// a row has.
    pub fn open(text: &'a str, wanted: &str, is_header: impl Fn(&Header) -> bool) -> Result<Self, SheetError> {
        let found = DELIMITERS.into_iter().find_map(|delimiter| {
            let mut reader = csv::ReaderBuilder::new();
            reader.delimiter(delimiter).has_headers(false).flexible(true);
            let mut records = reader.from_reader(text.as_bytes()).into_records();
            let header =
                records.by_ref().take(MOST_TITLE_ROWS).flatten().map(|row| Header::of(&row)).find(&is_header)?;
            Some(Self { header, delimiter, records, lines: Lines { text: text.as_bytes(), offset: 0, line: 1 } })
        });
        found.ok_or_else(|| {
            let cause = match text {
                _ if text.trim().is_empty() => "the file is empty".to_owned(),
                _ if text.starts_with("PK\u{3}\u{4}") => "this is a workbook or an archive; save it as CSV".to_owned(),
                _ => format!("no row names the columns. There must be {wanted}"),
            };
            SheetError { line: 1, cause }
        })
    }

    pub fn delimiter(&self) -> u8 {
        self.delimiter
    }

    fn check(&self, row: &Row) -> Result<(), SheetError> {
        let columns = self.header.0.len();
        if row.cells.iter().skip(columns).any(|cell| !cell.trim().is_empty()) {
            let delimiter = char::from(self.delimiter).escape_debug();
            return Err(row
                .error(format!("this row has more cells than the header; put quotes round any with a `{delimiter}`")));
        }
        // Such a cell has swallowed the rows below it.
        let looks_like_row = |line: &str| line.bytes().filter(|&byte| byte == self.delimiter).count() + 1 >= columns;
        match row.cells.iter().any(|cell| cell.split(['\n', '\r']).skip(1).any(looks_like_row)) {
            true => Err(row.error("a quotation mark here is never closed")),
            false => Ok(()),
        }
    }
}

/// Leaves out empty rows and repeats of the header.
impl Iterator for Sheet<'_> {
    type Item = Result<Row, SheetError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let cells = match self.records.next()? {
                Ok(cells) => cells,
                Err(error) => return Some(Err(SheetError { line: self.lines.line, cause: error.to_string() })),
            };
            let row = Row { line: self.lines.at(cells.position().map_or(0, csv::Position::byte)), cells };
            let is_header = || row.cells.iter().zip(&self.header.0).all(|(cell, name)| folded(cell) == *name);
            if row.cells.iter().any(|cell| !cell.trim().is_empty()) && !is_header() {
                return Some(self.check(&row).map(|()| row));
            }
        }
    }
}

impl Row {
    /// Empty if there is no such column. Spreadsheets keep digits as text by writing `'0123` or `="0123"`.
    pub fn get(&self, column: Option<usize>) -> &str {
        let cell = column.and_then(|column| self.cells.get(column)).unwrap_or_default().trim();
        let quoted = cell.strip_prefix('=').unwrap_or(cell).strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        quoted.or(cell.strip_prefix('\'')).unwrap_or(cell).trim()
    }

    /// Whether it is a line of text in the first column, as a footnote is.
    pub fn is_note(&self) -> bool {
        self.get(Some(0)).contains(' ') && self.cells.iter().skip(1).all(|cell| cell.trim().is_empty())
    }

    pub fn error(&self, cause: impl Display) -> SheetError {
        SheetError { line: self.line, cause: payswitch_model::mask_card_numbers(&cause.to_string()) }
    }
}

impl Lines<'_> {
    /// The line of the first text at or after `offset`.
    fn at(&mut self, offset: u64) -> u64 {
        let offset = usize::try_from(offset).unwrap_or(usize::MAX);
        while let Some(&byte) = self.text.get(self.offset).filter(|byte| self.offset < offset || b"\r\n".contains(byte))
        {
            self.offset += 1;
            self.line += u64::from(byte == b'\n' || (byte == b'\r' && self.text.get(self.offset) != Some(&b'\n')));
        }
        self.line
    }
}
