//! Settings that are written as text and stand for something else. No error here repeats the text.

use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;
use std::time::Duration;

use payswitch_model::Percent;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer};
use url::{Host, Url};

/// As `humantime` counts one.
const YEAR: Duration = Duration::from_hours(365 * 24 + 6);

/// Whether a name can stand unquoted in a TOML key and unescaped in a URL.
pub(super) fn is_plain_name(name: &str) -> bool {
    !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-'))
}

fn parsed<'de, D: Deserializer<'de>, T>(
    setting: D,
    must_be: &str,
    parse: impl FnOnce(&str) -> Option<T>,
) -> Result<T, D::Error> {
    let value = String::deserialize(setting).ok().and_then(|text| parse(text.trim()));
    value.ok_or_else(|| D::Error::custom(format!("must be {must_be}")))
}

pub(super) fn address<'de, D: Deserializer<'de>>(setting: D) -> Result<SocketAddr, D::Error> {
    parsed(setting, r#"an IP address and a port, such as "127.0.0.1:4242""#, |text| parse_address(text).ok())
}

pub(super) fn ip_addresses<'de, D: Deserializer<'de>>(setting: D) -> Result<Vec<IpAddr>, D::Error> {
    let addresses =
        Vec::<String>::deserialize(setting)?.iter().map(|text| text.trim().parse().ok()).collect::<Option<_>>();
    addresses.ok_or_else(|| D::Error::custom(r#"must be a list of IP addresses, such as ["127.0.0.1"]"#))
}

/// An IP address or `localhost`, and a port.
pub fn parse_address(text: &str) -> Result<SocketAddr, std::net::AddrParseError> {
    text.to_lowercase().replace("localhost:", "127.0.0.1:").parse()
}

pub(super) fn path<'de, D: Deserializer<'de>>(setting: D) -> Result<PathBuf, D::Error> {
    parsed(setting, "a file's path, in quotes", |text| (!text.is_empty()).then(|| text.into()))
}

pub(super) fn some_path<'de, D: Deserializer<'de>>(setting: D) -> Result<Option<PathBuf>, D::Error> {
    path(setting).map(Some)
}

pub(super) fn level<'de, D: Deserializer<'de>>(setting: D) -> Result<tracing::Level, D::Error> {
    parsed(setting, r#""error", "warn", "info", "debug" or "trace""#, |text| text.parse().ok())
}

/// In quotes, so that it stays exact.
pub(super) fn percent<'de, D: Deserializer<'de>>(setting: D) -> Result<Percent, D::Error> {
    parsed(setting, r#"a number from 0 to 100 in quotes, such as "2.9", with at most 6 decimals"#, |text| {
        text.parse().ok()
    })
}

pub(super) fn duration<'de, D: Deserializer<'de>>(setting: D) -> Result<Duration, D::Error> {
    let length = up_to_a_year(setting)?;
    if length.is_zero() { Err(D::Error::custom("must be above zero")) } else { Ok(length) }
}

pub(super) fn durations<'de, D: Deserializer<'de>>(setting: D) -> Result<Vec<Duration>, D::Error> {
    #[derive(Deserialize)]
    #[serde(transparent)]
    struct Item(#[serde(deserialize_with = "duration")] Duration);

    Ok(Vec::deserialize(setting)?.into_iter().map(|Item(length)| length).collect())
}

pub(super) fn duration_or_zero<'de, D: Deserializer<'de>>(setting: D) -> Result<Option<Duration>, D::Error> {
    up_to_a_year(setting).map(Some)
}

/// How long something is kept, which may be for good.
pub(super) fn retention<'de, D: Deserializer<'de>>(setting: D) -> Result<Duration, D::Error> {
    let length = any_length(setting)?;
    if length.is_zero() { Err(D::Error::custom("must be above zero")) } else { Ok(length.min(YEAR * 1000)) }
}

pub(super) fn at_least_a_day<'de, D: Deserializer<'de>>(setting: D) -> Result<Duration, D::Error> {
    let length = retention(setting)?;
    if length < Duration::from_hours(24) { Err(D::Error::custom("must be at least 24h")) } else { Ok(length) }
}

pub(super) fn up_to_a_year<'de, D: Deserializer<'de>>(setting: D) -> Result<Duration, D::Error> {
    let length = any_length(setting)?;
    if length > YEAR { Err(D::Error::custom("must be at most a year")) } else { Ok(length) }
}

fn any_length<'de, D: Deserializer<'de>>(setting: D) -> Result<Duration, D::Error> {
    // To `humantime`, "5M" is five months. Whoever types it means minutes.
    parsed(setting, r#"a length of time, such as "250ms", "10s", "5m", "24h" or "7d""#, |text| {
        humantime::parse_duration(text).ok().filter(|_| !text.contains('M'))
    })
}

/// An http or https URL that paths can be added to.
pub(super) struct BaseUrl(Url);

impl BaseUrl {
    /// Whether what is sent there is encrypted, or else stays on this machine.
    pub fn is_confidential(&self) -> bool {
        self.0.scheme() == "https"
            || self.0.host().is_some_and(|host| match host {
                Host::Domain(name) => name == "localhost",
                Host::Ipv4(address) => address.is_loopback(),
                Host::Ipv6(address) => address.is_loopback(),
            })
    }
}

impl<'de> Deserialize<'de> for BaseUrl {
    fn deserialize<D: Deserializer<'de>>(setting: D) -> Result<Self, D::Error> {
        let url = parsed(setting, "a URL that starts with http:// or https://", |text| {
            Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"))
        })?;
        if !url.username().is_empty() || url.password().is_some() || url.query().is_some() || url.fragment().is_some() {
            return Err(D::Error::custom("must have no user name, password, query or fragment"));
        }
        Ok(Self(url))
    }
}

impl From<BaseUrl> for String {
    fn from(url: BaseUrl) -> Self {
        url.0.as_str().trim_end_matches('/').to_owned()
    }
}

/// A URL with no path.
pub(super) fn origin<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<String>, D::Error> {
    let url = String::from(BaseUrl::deserialize(deserializer)?);
    match url.matches('/').count() {
        2 => Ok(Some(url)),
        _ => Err(serde::de::Error::custom("must have no path, as in \"https://console.example.com\"")),
    }
}
