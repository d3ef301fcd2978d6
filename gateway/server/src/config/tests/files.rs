use tempfile::NamedTempFile;

use super::*;

const SAMPLE: &str = include_str!("../../../samples/payswitch.toml");
const SAMPLE_RULES: &str = include_str!("../../../samples/routing.toml");

fn saved(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}

/// Errors call the file `FILE`.
fn read(bytes: impl AsRef<[u8]>) -> Result<String, String> {
    let file = saved(bytes);
    text::read(file.path()).map_err(|error| error.to_string().replace(file.path().to_str().unwrap(), "FILE"))
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn as_windows_saves(text: &str) -> [Vec<u8>; 3] {
    let text = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    [utf16(&text, u16::to_le_bytes), utf16(&text, u16::to_be_bytes), text.into_bytes()]
}

#[test]
fn the_sample_shows_the_defaults() {
    let (sample, defaults) = (parse(SAMPLE, &[]).unwrap(), parse(MINIMAL, &[]).unwrap());
    let shared = |config: &Config| (config.listen, config.log, config.timeouts, config.expiry, config.limits);
    assert_eq!(shared(&sample), shared(&defaults));
    assert_eq!(sample.connections, defaults.connections);
    assert_eq!(sample.processors["stripe_us"].breaker, Breaker::default());
}

#[test]
fn the_samples_load_as_windows_saves_them() {
    for bytes in as_windows_saves(SAMPLE) {
        let config = parse(&text::read(saved(bytes).path()).unwrap(), &[]).unwrap();
        assert_eq!(config.processors.keys().collect::<Vec<_>>(), ["adyen_eu", "stripe_us"]);
    }
    for bytes in as_windows_saves(SAMPLE_RULES) {
        assert_eq!(payswitch_rules::Rules::parse(&read(bytes).unwrap()).rules.unwrap().rule_count(), 2);
    }
}

#[test]
fn other_encodings_are_refused_with_the_line() {
    let mut cut_short = utf16("\u{feff}#\n#\n#", u16::to_le_bytes);
    cut_short.pop();
    for (bytes, line) in [(b"#\n# caf\xe9\n".to_vec(), 2), (utf16("#\n#", u16::to_le_bytes), 1), (cut_short, 3)] {
        assert_eq!(read(bytes).unwrap_err(), format!("FILE:{line}: not valid UTF-8 text; save the file as UTF-8"));
    }
}

#[test]
fn a_missing_file_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("absent.toml");
    assert!(Config::load(&path).unwrap_err().to_string().starts_with(&format!("{}: can't be read", path.display())));
}
