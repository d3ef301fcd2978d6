//! Whole configurations, loaded with the real adapters.

mod environment;
mod files;
mod secrets;
mod settings;

use std::path::Path;
use std::time::Duration;

use secrecy::ExposeSecret;

use super::*;

const SECRET: &str = "hunter2";

/// The least that loads. Lines added after it start at line 5, in the processor's section.
const MINIMAL: &str = "[processors.main]
adapter = 'stripe'
url = 'http://127.0.0.1:9001/'
credentials = { secret_key = 'sk_test_hunter2' }
";

fn parse(text: &str, variables: &[(&str, &str)]) -> Result<Config, ConfigError> {
    let variables: Vec<_> = variables.iter().map(|&(name, value)| (name.to_owned(), value.to_owned())).collect();
    Config::parse(text, Path::new("etc/payswitch.toml"), &variables, payswitch_registry::VENDORS)
}

#[track_caller]
fn assert_refused(text: &str, variables: &[(&str, &str)], start: &str) {
    let message = parse(text, variables).expect_err(start).to_string();
    assert!(message.starts_with(start), "expected {start}\n   found {message}");
    assert!(!message.contains(SECRET), "{message}");
}
