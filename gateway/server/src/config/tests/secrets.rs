use tempfile::TempDir;

use super::*;

const KEY: &str = "PAYSWITCH__PROCESSORS__MAIN__CREDENTIALS__SECRET_KEY";
const KEY_FILE: &str = "PAYSWITCH__PROCESSORS__MAIN__CREDENTIALS__SECRET_KEY__FILE";

fn with_key_in_a_file() -> String {
    MINIMAL.replace("'sk_test_hunter2'", "{ file = 'secret' }")
}

/// Beside the settings is the file `secret`. Errors call their folder `DIR`.
fn load(text: &str, variables: &[(&str, &str)], secret: impl AsRef<[u8]>) -> Result<Config, String> {
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("secret"), secret).unwrap();
    let variables: Vec<_> = variables.iter().map(|&(name, value)| (name.to_owned(), value.to_owned())).collect();
    let config = Config::parse(text, &folder.path().join("settings"), &variables, payswitch_registry::VENDORS);
    config.map_err(|error| error.to_string().replace(folder.path().to_str().unwrap(), "DIR"))
}

fn key_of(config: Result<Config, String>) -> String {
    config.unwrap().processors["main"].credentials.required("secret_key").unwrap().expose_secret().to_owned()
}

#[test]
fn a_file_is_read_as_editors_and_shells_save_it() {
    let utf16: Vec<u8> = "\u{feff}sk_a\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for content in [b"sk_a".as_slice(), b"sk_a\n", b"sk_a\r\n", b"sk_a\n\n", b"\xef\xbb\xbfsk_a\r\n", &utf16] {
        assert_eq!(key_of(load(&with_key_in_a_file(), &[], content)), "sk_a");
    }
}

#[test]
fn a_variable_can_put_a_file_in_place_of_text_and_text_in_place_of_a_file() {
    assert_eq!(key_of(load(MINIMAL, &[(KEY_FILE, "secret")], "sk_file")), "sk_file");
    assert_eq!(key_of(load(&with_key_in_a_file(), &[(KEY, "sk_text")], "sk_file")), "sk_text");
}

#[test]
fn every_other_secret_can_be_in_a_file_and_is_never_printed() {
    let url = "postgres://me:hunter2@db/books";
    let sections = "database = { file = 'secret' }
        mail = { host = 'localhost', from = 'a@example.com', username = 'me', password.file = 'secret' }
        traces = { url = 'http://localhost:4318', headers.authorization.file = 'secret' }\n";
    let config = load(&format!("{sections}{MINIMAL}"), &[], format!("{url}\n")).unwrap();
    assert!(!format!("{config:?}").contains(SECRET));
    assert!(matches!(&config.database, Database::Postgres(read) if read.expose_secret() == url));
    assert_eq!(config.mail.unwrap().login.unwrap().1.expose_secret(), url);
    assert_eq!(config.traces.unwrap().headers["authorization"], url);
}

#[test]
fn an_error_names_the_key_and_the_file_and_not_the_content() {
    let place = "DIR/settings:4: processors.main.credentials.secret_key.file: DIR/secret";
    for (content, cause) in [
        (b"".as_slice(), ": is empty"),
        (b"\r\n", ": is empty"),
        (b"hunter2\nhunter2", ": must hold one line only"),
        (b"hunter2\xff", ":1: not valid UTF-8 text; save the file as UTF-8"),
        (b"hunter2\t", ": the credential `secret_key` must be one line of text"),
    ] {
        assert_eq!(load(&with_key_in_a_file(), &[], content).unwrap_err(), format!("{place}{cause}"));
    }

    let error = load(&with_key_in_a_file(), &[(KEY_FILE, "absent")], SECRET).unwrap_err();
    assert!(error.starts_with(&format!("{KEY_FILE}: processors.main.credentials.secret_key.file: DIR/absent: can't")));
    assert_eq!(
        load(MINIMAL, &[("PAYSWITCH__DATABASE__FILE", "secret")], SECRET).unwrap_err(),
        "PAYSWITCH__DATABASE__FILE: database.file: DIR/secret: must be `sqlite:` and a path, or a `postgres://` URL"
    );
    let error = load(&with_key_in_a_file().replace("file", "fiel"), &[], SECRET).unwrap_err();
    assert!(error.contains("unknown key `fiel`"), "{error}");
}
