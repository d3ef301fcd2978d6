//! The gateway's settings: `payswitch.toml`, overridden by `PAYSWITCH__SECTION__KEY` variables.
//!
//! Everything is checked on loading. An error names the line or the variable that caused it, and quotes no line of the
//! file, since that may hold a secret.

mod database;
mod error;
mod layers;
mod mail;
mod processor;
mod secret;
mod sections;
mod strict;
#[cfg(test)]
mod tests;
pub(crate) mod text;
mod traces;
mod values;
mod variable;

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};

use payswitch_kit::Vendor;
use secrecy::ExposeSecret;
use serde::Deserialize;

pub use self::database::{Database, InvalidDatabase};
pub use self::error::ConfigError;
use self::error::Mistake;
use self::layers::Layers;
use self::mail::MailEntry;
pub use self::mail::{Mail, MailSecurity};
use self::processor::ProcessorEntry;
pub use self::processor::{Breaker, ProcessorConfig};
use self::secret::Secret;
pub use self::sections::{Connections, Console, Expiry, Limits, Log, LogFormat, Presentment, Timeouts, Tls, Webhooks};
pub use self::traces::Traces;
use self::traces::TracesEntry;
pub use self::values::parse_address;

#[derive(Clone, Debug)]
pub struct Config {
    pub listen: SocketAddr,
    pub admin_listen: SocketAddr,
    /// For `listen`.
    pub tls: Option<Tls>,
    pub admin_tls: Option<Tls>,
    pub connections: Connections,
    /// Where buyers and processors reach us, with no trailing slash.
    pub public_url: Option<String>,
    /// Whose `X-Forwarded-For` is believed.
    pub trusted_proxies: Vec<IpAddr>,
    pub database: Database,
    pub rules: PathBuf,
    pub bin_table: Option<PathBuf>,
    pub log: Log,
    pub traces: Option<Traces>,
    pub timeouts: Timeouts,
    pub expiry: Expiry,
    pub limits: Limits,
    pub webhooks: Webhooks,
    pub console: Console,
    pub presentment: Presentment,
    /// Without it, no receipt is mailed.
    pub mail: Option<Mail>,
    /// At least one.
    pub processors: BTreeMap<String, ProcessorConfig>,
}

impl Config {
    /// Reads the file at `path` and this process's environment.
    pub fn load(path: &Path) -> Result<Self, ConfigError> {
        Self::with_environment(&text::read(path)?, path)
    }

    /// Reads `text` as if it were the file at `path`, and this process's environment.
    pub fn with_environment(text: &str, path: &Path) -> Result<Self, ConfigError> {
        Self::parse(text, path, &variable::overrides_in(std::env::vars_os())?, payswitch_registry::VENDORS)
    }

    /// Reads `text` as if it were the file at `path`, with `variables` as the environment.
    pub fn parse(
        text: &str,
        path: &Path,
        variables: &[(String, String)],
        vendors: &[Vendor],
    ) -> Result<Self, ConfigError> {
        let layers = Layers::new(text, path, variables)?;
        let folder = path.parent().unwrap_or(Path::new(""));
        layers.read::<Written>()?.resolve(folder, vendors).map_err(|mistake| layers.locate(&mistake))
    }
}

/// The settings as they are written, before paths are resolved and adapters looked up.
#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Written {
    #[serde(deserialize_with = "values::address")]
    listen: SocketAddr,
    #[serde(deserialize_with = "values::address")]
    admin_listen: SocketAddr,
    tls: Option<Tls>,
    admin_tls: Option<Tls>,
    connections: Connections,
    public_url: Option<values::BaseUrl>,
    #[serde(deserialize_with = "values::ip_addresses")]
    trusted_proxies: Vec<IpAddr>,
    database: Secret,
    #[serde(deserialize_with = "values::path")]
    rules: PathBuf,
    #[serde(deserialize_with = "values::some_path")]
    bin_table: Option<PathBuf>,
    log: Log,
    traces: Option<TracesEntry>,
    timeouts: Timeouts,
    expiry: Expiry,
    limits: Limits,
    webhooks: Webhooks,
    console: Console,
    presentment: Presentment,
    mail: Option<MailEntry>,
    processors: BTreeMap<String, ProcessorEntry>,
}

impl Default for Written {
    fn default() -> Self {
        Self {
            listen: (Ipv4Addr::LOCALHOST, 4242).into(),
            admin_listen: (Ipv4Addr::LOCALHOST, 4243).into(),
            tls: None,
            admin_tls: None,
            connections: Connections::default(),
            public_url: None,
            trusted_proxies: Vec::new(),
            database: Secret::Text("sqlite:payswitch.db".into()),
            rules: "routing.toml".into(),
            bin_table: None,
            log: Log::default(),
            traces: None,
            timeouts: Timeouts::default(),
            expiry: Expiry::default(),
            limits: Limits::default(),
            webhooks: Webhooks::default(),
            console: Console::default(),
            presentment: Presentment::default(),
            mail: None,
            processors: BTreeMap::new(),
        }
    }
}

impl Written {
    fn resolve(self, folder: &Path, vendors: &[Vendor]) -> Result<Config, Mistake> {
        let database = read_database(&self.database, folder).map_err(|mistake| mistake.inside("database"))?;
        if self.processors.is_empty() {
            return Err(Mistake::at("processors", "there must be at least one [processors.NAME] section"));
        }
        let processors = self.processors.into_iter().map(|(name, entry)| match entry.resolve(&name, folder, vendors) {
            Ok(processor) => Ok((name, processor)),
            Err(mistake) => Err(mistake.inside(&name).inside("processors")),
        });
        let (mail, traces) =
            (self.mail.map(|mail| mail.resolve(folder)), self.traces.map(|traces| traces.resolve(folder)));
        Ok(Config {
            listen: self.listen,
            admin_listen: self.admin_listen,
            tls: self.tls.map(|tls| tls.under(folder)),
            admin_tls: self.admin_tls.map(|tls| tls.under(folder)),
            connections: self.connections,
            public_url: self.public_url.map(String::from),
            trusted_proxies: self.trusted_proxies,
            database,
            rules: folder.join(self.rules),
            bin_table: self.bin_table.map(|path| folder.join(path)),
            log: self.log,
            traces: traces.transpose().map_err(|mistake| mistake.inside("traces"))?,
            timeouts: self.timeouts,
            expiry: self.expiry,
            limits: self.limits,
            webhooks: self.webhooks,
            console: self.console,
            presentment: Presentment {
                rates: self.presentment.rates.map(|path| folder.join(path)),
                ..self.presentment
            },
            mail: mail.transpose().map_err(|mistake| mistake.inside("mail"))?,
            processors: processors.collect::<Result<_, _>>()?,
        })
    }
}

fn read_database(written: &Secret, folder: &Path) -> Result<Database, Mistake> {
    Database::parse(written.read(folder)?.expose_secret(), folder).map_err(|cause| written.refused(folder, cause))
}
