//! The SMTP server that receipts are sent through.

use std::net::IpAddr;
use std::num::NonZeroU32;
use std::path::Path;
use std::time::Duration;

use lettre::message::Mailbox;
use payswitch_model::Mode;
use secrecy::SecretString;
use serde::Deserialize;

use super::error::Mistake;
use super::secret::Secret;
use super::values;

#[derive(Clone, Debug)]
pub struct Mail {
    pub host: String,
    pub port: u16,
    pub security: MailSecurity,
    /// A user name and its password.
    pub login: Option<(String, SecretString)>,
    pub from: Mailbox,
    /// Whose payments are mailed.
    pub modes: Vec<Mode>,
    pub timeout: Duration,
    pub retry_after: Vec<Duration>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum MailSecurity {
    Starttls,
    Tls,
    None,
}

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct MailEntry {
    host: String,
    port: Option<NonZeroU32>,
    security: MailSecurity,
    username: Option<String>,
    password: Option<Secret>,
    from: String,
    test_payments: bool,
    #[serde(deserialize_with = "values::duration")]
    timeout: Duration,
    #[serde(deserialize_with = "values::durations")]
    retry_after: Vec<Duration>,
}

impl Default for MailEntry {
    fn default() -> Self {
        let (host, port, username, password, from, test_payments) = Default::default();
        let (timeout, retry_after) = (Duration::from_secs(30), [1, 5, 30, 120, 480].map(Duration::from_mins).into());
        Self {
            host,
            port,
            security: MailSecurity::Starttls,
            username,
            password,
            from,
            test_payments,
            timeout,
            retry_after,
        }
    }
}

impl MailEntry {
    pub fn resolve(self, folder: &Path) -> Result<Mail, Mistake> {
        let Self { host, port, security, username, password, from, test_payments, timeout, retry_after } = self;
        let address = host.parse::<IpAddr>().ok();
        if address.is_none() && url::Host::parse(&host).is_err() {
            return Err(Mistake::at("host", r#"must be the SMTP server's name alone, such as "smtp.example.com""#));
        }
        let port = match (port, security) {
            (Some(port), _) => port.get().try_into().map_err(|_| Mistake::at("port", "must be at most 65535"))?,
            (None, MailSecurity::Starttls) => 587,
            (None, MailSecurity::Tls) => 465,
            (None, MailSecurity::None) => 25,
        };
        if username.is_some() != password.is_some() {
            return Err(Mistake::new("`username` and `password` go together"));
        }
        let is_local = host == "localhost" || address.is_some_and(|address| address.is_loopback());
        if password.is_some() && security == MailSecurity::None && !is_local {
            return Err(Mistake::at("security", "must not be \"none\" when a password is sent to another machine"));
        }
        let password = password.map(|secret| secret.read(folder)).transpose();
        let password = password.map_err(|mistake| mistake.inside("password"))?;
        let how = r#"must be an address, such as "Receipts <receipts@example.com>""#;
        let from = from.parse().map_err(|_| Mistake::at("from", how))?;
        let modes = [Mode::Live].into_iter().chain(test_payments.then_some(Mode::Test)).collect();
        Ok(Mail { host, port, security, login: username.zip(password), from, modes, timeout, retry_after })
    }
}
