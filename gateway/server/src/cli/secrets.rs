//! The secrets that are kept out of the configuration, and off the command line.

use std::ffi::OsString;
use std::fs::OpenOptions;
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use payswitch_kit::OsRandom;
use payswitch_model::Random;
use payswitch_store::MasterKey;
use secrecy::{ExposeSecret, SecretString};

use crate::config::{ConfigError, text};

pub const MASTER_KEY: &str = "PAYSWITCH_MASTER_KEY";
pub const NEW_MASTER_KEY: &str = "PAYSWITCH_NEW_MASTER_KEY";
pub const ADMIN_TOKEN: &str = "PAYSWITCH_ADMIN_TOKEN";

/// The variable `name`, or the one line of the file that `name_FILE` names.
fn secret(name: &str) -> Result<Option<SecretString>> {
    let file_name = format!("{name}_FILE");
    match (variable(name), variable(&file_name)) {
        (Some(_), Some(_)) => bail!("{name} and {file_name} are both set. Unset one of them"),
        (None, Some(path)) => only_line(Path::new(&path), &file_name).map(Some),
        (value, None) => Ok(value.map(|value| value.to_string_lossy().trim().into())),
    }
}

/// An empty variable counts as unset, so that an empty token can never let anyone in.
fn variable(name: &str) -> Option<OsString> {
    std::env::var_os(name).filter(|value| !value.to_string_lossy().trim().is_empty())
}

/// An error leaves the path out too, as a secret may have been put in its place.
fn only_line(path: &Path, name: &str) -> Result<SecretString> {
    let without_path = |error: ConfigError| anyhow!(error.to_string().replacen(&path.display().to_string(), name, 1));
    let text = SecretString::from(text::read(path).map_err(without_path)?);
    let line = text.expose_secret().trim();
    ensure!(!line.is_empty(), "{name}: the file is empty");
    ensure!(!line.contains(['\r', '\n']), "{name}: the file has several lines, and must hold the secret alone");
    Ok(line.into())
}

fn key(name: &str) -> Result<Option<MasterKey>> {
    let place = if variable(name).is_some() { name.to_owned() } else { format!("{name}_FILE") };
    secret(name)?.map(|digits| digits.expose_secret().parse().context(place)).transpose()
}

pub fn master_key() -> Result<Option<MasterKey>> {
    key(MASTER_KEY)
}

pub fn required_key(name: &str) -> Result<MasterKey> {
    key(name)?.with_context(|| {
        format!("neither {name} nor {name}_FILE is set. A key is 64 hex digits, as from `openssl rand -hex 32`")
    })
}

pub fn admin_token() -> Result<Option<SecretString>> {
    secret(ADMIN_TOKEN)
}

/// 64 hex digits.
pub fn generate() -> String {
    let mut bytes = [0; 32];
    OsRandom.fill(&mut bytes);
    hex::encode(bytes)
}

/// Makes a file that only its owner can read. It never replaces one, which might hold the only copy of a key.
pub fn write_private(path: &Path, text: &str) -> Result<()> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let write = |mut file: std::fs::File| file.write_all(text.as_bytes()).and_then(|()| file.sync_all());
    options.write(true).create_new(true).open(path).and_then(write).with_context(|| path.display().to_string())
}
