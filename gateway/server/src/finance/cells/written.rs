use payswitch_model::{Currency, Money};

/// What starts a formula, in plain and in full width.
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
/// A spreadsheet that splits the file at one of these, and not at commas, starts a cell after it.
const CELL_BREAKS: [char; 4] = [';', '\t', '\r', '\n'];

/// Text that no spreadsheet takes for a formula.
pub fn as_text(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for part in text.split_inclusive(CELL_BREAKS) {
        let skipped = |character: char| character.is_whitespace() || character.is_control() || character == '"';
        if part.trim_start_matches(skipped).starts_with(FORMULA_STARTS) {
            safe.push('\'');
        }
        safe.push_str(part);
    }
    safe
}

/// In whole units, as in `-19.99`.
pub fn as_decimal(minor_units: i64, currency: Currency) -> String {
    let money = Money::new(minor_units.unsigned_abs(), currency).to_string();
    let (sign, number) = (if minor_units < 0 { "-" } else { "" }, money.trim_end_matches(currency.code()).trim_end());
    format!("{sign}{number}")
}
