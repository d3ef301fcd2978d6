//! Numbers and dates as spreadsheets write them. Where one cell could mean two things, the rest of its column decides,
//! and if it can't, the cell is refused.

mod amounts;
mod dates;
mod numbers;
mod written;

pub use self::amounts::AmountCell;
pub use self::dates::{DateOrder, read_time};
pub use self::numbers::{DecimalMark, plain_number};
pub use self::written::{as_decimal, as_text};

/// What every one of `hints` says, if there are any and they agree.
fn agreed<T: PartialEq>(mut hints: impl Iterator<Item = T>) -> Option<T> {
    let first = hints.next()?;
    hints.all(|hint| hint == first).then_some(first)
}
