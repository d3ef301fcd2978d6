//! The sections that apply to the whole gateway, with their defaults.

use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::time::Duration;

use payswitch_engine::Retention;
use serde::Deserialize;

use super::values;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Log {
    pub format: LogFormat,
    #[serde(deserialize_with = "values::level")]
    pub level: tracing::Level,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LogFormat {
    Text,
    Json,
}

impl Default for Log {
    fn default() -> Self {
        Self { format: LogFormat::Text, level: tracing::Level::INFO }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Timeouts {
    /// After this long a request answers `processing`, and the work goes on.
    #[serde(deserialize_with = "values::duration")]
    pub reply: Duration,
    /// A dead node's work is taken over after this long.
    #[serde(deserialize_with = "values::duration")]
    pub lease: Duration,
    /// Under `on_timeout = "fail_over"`, how long an attempt runs before the next starts beside it.
    #[serde(deserialize_with = "values::duration")]
    pub fail_over_after: Duration,
    /// A payment older than this is not moved to another processor.
    #[serde(deserialize_with = "values::duration")]
    pub fail_over_within: Duration,
    /// How long shutdown waits for running calls.
    #[serde(deserialize_with = "values::duration")]
    pub drain: Duration,
    /// How long a node that is told to stop goes on serving, while `/readyz` says that it is draining.
    #[serde(deserialize_with = "values::up_to_a_year")]
    pub drain_notice: Duration,
}

impl Default for Timeouts {
    fn default() -> Self {
        Self {
            reply: Duration::from_secs(10),
            lease: Duration::from_secs(10),
            fail_over_after: Duration::from_secs(4),
            fail_over_within: Duration::from_mins(10),
            drain: Duration::from_secs(30),
            drain_notice: Duration::ZERO,
        }
    }
}

/// What each listener allows its clients.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Connections {
    pub max_open: NonZeroU32,
    /// For a new connection's TLS handshake and the headers of its first request.
    #[serde(deserialize_with = "values::duration")]
    pub header_timeout: Duration,
    /// From a reply to the end of the next request's headers.
    #[serde(deserialize_with = "values::duration")]
    pub idle_timeout: Duration,
    #[serde(deserialize_with = "values::duration")]
    pub body_timeout: Duration,
    /// How long a client may take none of a reply that is waiting for it.
    #[serde(deserialize_with = "values::duration")]
    pub write_timeout: Duration,
}

impl Default for Connections {
    fn default() -> Self {
        let [header_timeout, idle_timeout, body_timeout, write_timeout] = [10, 30, 30, 30].map(Duration::from_secs);
        let max_open = const { NonZeroU32::new(20_000).unwrap() };
        Self { max_open, header_timeout, idle_timeout, body_timeout, write_timeout }
    }
}

/// A listener's two PEM files.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tls {
    /// Its own certificate, and then any intermediate ones.
    #[serde(deserialize_with = "values::path")]
    pub certificate: PathBuf,
    #[serde(deserialize_with = "values::path")]
    pub key: PathBuf,
}

impl Tls {
    pub(super) fn under(self, folder: &Path) -> Self {
        Self { certificate: folder.join(self.certificate), key: folder.join(self.key) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Expiry {
    #[serde(deserialize_with = "values::duration")]
    pub unconfirmed: Duration,
    #[serde(deserialize_with = "values::duration")]
    pub uncaptured: Duration,
    /// For a buyer's challenge, and then for a second confirm by hand.
    #[serde(deserialize_with = "values::duration")]
    pub action: Duration,
    /// Clients written for Stripe count on a key for a day.
    #[serde(deserialize_with = "values::at_least_a_day")]
    pub idempotency_keys: Duration,
    #[serde(deserialize_with = "values::retention")]
    pub events: Duration,
    #[serde(deserialize_with = "values::retention")]
    pub delivery_log: Duration,
}

impl Default for Expiry {
    fn default() -> Self {
        let (day, Retention { idempotency_keys, events, delivery_log }) =
            (Duration::from_hours(24), Retention::default());
        Self { unconfirmed: day, uncaptured: 7 * day, action: day / 24, idempotency_keys, events, delivery_log }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Limits {
    /// Requests a second, for each merchant.
    pub merchant_rate: NonZeroU32,
    /// An intent is canceled once this many of its confirms have failed.
    pub failed_confirms: NonZeroU32,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            merchant_rate: const { NonZeroU32::new(500).unwrap() },
            failed_confirms: const { NonZeroU32::new(10).unwrap() },
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Presentment {
    /// A CSV table of exchange rates.
    #[serde(deserialize_with = "values::some_path")]
    pub rates: Option<PathBuf>,
    /// An older rate is not used.
    #[serde(deserialize_with = "values::duration")]
    pub max_age: Duration,
}

impl Default for Presentment {
    fn default() -> Self {
        Self { rates: None, max_age: Duration::from_hours(48) }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Webhooks {
    pub allow_private_addresses: bool,
    /// The wait before each new try at a delivery.
    #[serde(deserialize_with = "values::durations")]
    pub retry_after: Vec<Duration>,
    /// The limit on one try.
    #[serde(deserialize_with = "values::duration")]
    pub timeout: Duration,
}

impl Default for Webhooks {
    fn default() -> Self {
        let (minutes, hours) = ([5, 30].map(Duration::from_mins), [2, 5, 10, 10].map(Duration::from_hours));
        let retry_after = [Duration::from_secs(5)].into_iter().chain(minutes).chain(hours).collect();
        Self { allow_private_addresses: false, retry_after, timeout: Duration::from_secs(15) }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Console {
    /// Where operators reach it, with no trailing slash.
    #[serde(deserialize_with = "values::origin")]
    pub url: Option<String>,
    #[serde(deserialize_with = "values::duration")]
    pub idle_timeout: Duration,
    #[serde(deserialize_with = "values::duration")]
    pub session_lifetime: Duration,
    /// Of a link that sets a password.
    #[serde(deserialize_with = "values::duration")]
    pub link_lifetime: Duration,
}

impl Default for Console {
    fn default() -> Self {
        let [idle_timeout, session_lifetime, link_lifetime] = [1, 12, 24].map(Duration::from_hours);
        Self { url: None, idle_timeout, session_lifetime, link_lifetime }
    }
}
