//! Text files as editors save them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::ConfigError;

const LARGEST_TEXT_MIB: u64 = 4;

/// Reads UTF-8, or the UTF-16 that Notepad and PowerShell write, and drops the byte order mark.
pub(crate) fn read(path: &Path) -> Result<String, ConfigError> {
    let bytes = read_bytes(path, LARGEST_TEXT_MIB)?;
    let Decoded { text, is_whole } = match bytes.as_slice() {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => utf8(rest),
    };
    // UTF-16 with no mark passes for UTF-8 with a NUL beside each letter.
    match text.find('\0').or((!is_whole).then_some(text.len())) {
        Some(offset) => {
            Err(ConfigError::on_line(path, line_at(&text, offset), "not valid UTF-8 text; save the file as UTF-8"))
        }
        None => Ok(text),
    }
}

pub(crate) fn read_bytes(path: &Path, most_mib: u64) -> Result<Vec<u8>, ConfigError> {
    let mut bytes = Vec::new();
    match File::open(path).and_then(|file| file.take((most_mib << 20) + 1).read_to_end(&mut bytes)) {
        Ok(length) if length as u64 <= most_mib << 20 => Ok(bytes),
        Ok(_) => Err(ConfigError::new(path.display(), format!("is larger than {most_mib} MiB"))),
        Err(error) => Err(ConfigError::new(path.display(), format!("can't be read: {error}"))),
    }
}

/// The line that a byte is on, counted from 1.
pub(super) fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// The text up to the first bytes that aren't any.
struct Decoded {
    text: String,
    is_whole: bool,
}

fn utf8(bytes: &[u8]) -> Decoded {
    let text = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    Decoded { text: text.to_owned(), is_whole: text.len() == bytes.len() }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Decoded {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    let text: String = char::decode_utf16(units).map_while(Result::ok).collect();
    Decoded { is_whole: text.encode_utf16().count() * 2 == bytes.len(), text }
}
