//! One `[processors.NAME]` section.

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::num::NonZeroU32;
use std::path::Path;
use std::time::Duration;

use payswitch_kit::{Credentials, SetupError, Vendor};
use payswitch_model::{Fees, Mode, Money, Percent};
use payswitch_rules::{parse_money, unknown_name};
use secrecy::ExposeSecret;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer};

use super::error::Mistake;
use super::secret::Secret;
use super::values::{self, BaseUrl};

#[derive(Clone)]
pub struct ProcessorConfig {
    pub vendor: Vendor,
    pub mode: Mode,
    /// Off, it takes no new payments. Captures and refunds still go there.
    pub enabled: bool,
    /// With no trailing slash.
    pub url: String,
    pub timeout: Duration,
    /// `None` leaves it to the adapter.
    pub visible_within: Option<Duration>,
    /// Calls a second.
    pub rate_limit: Option<NonZeroU32>,
    pub max_in_flight: NonZeroU32,
    /// The names or ids of the merchants who may use it, or `None` for all.
    pub merchants: Option<Vec<String>>,
    pub fees: Fees,
    /// How long after a capture its money counts as available.
    pub available_after: Duration,
    pub breaker: Breaker,
    /// The vendor's adapter has accepted these.
    pub credentials: Credentials,
}

impl fmt::Debug for ProcessorConfig {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("ProcessorConfig");
        fields.field("vendor", &self.vendor.name).field("mode", &self.mode).field("url", &self.url);
        fields.finish_non_exhaustive()
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct FeesEntry {
    #[serde(deserialize_with = "values::percent")]
    percent: Percent,
    #[serde(deserialize_with = "fixed_fees")]
    fixed: Vec<Money>,
}

fn fixed_fees<'de, D: Deserializer<'de>>(setting: D) -> Result<Vec<Money>, D::Error> {
    let mut currencies = HashSet::new();
    let read = |text: &String| match parse_money(text) {
        Ok(fee) if currencies.insert(fee.currency) => Ok(fee),
        Ok(fee) => Err(D::Error::custom(format!("has two fees in {}", fee.currency.code()))),
        Err(error) => Err(D::Error::custom(format!("{text:?}: {error}"))),
    };
    Vec::deserialize(setting)?.iter().map(read).collect()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Breaker {
    pub enabled: bool,
    /// It opens after this many failed calls in a row.
    pub failures: NonZeroU32,
    /// How long it stays open before the processor is tried again.
    #[serde(deserialize_with = "values::duration")]
    pub cool_down: Duration,
}

impl Default for Breaker {
    fn default() -> Self {
        Self { enabled: true, failures: const { NonZeroU32::new(5).unwrap() }, cool_down: Duration::from_secs(5) }
    }
}

/// The section as it is written.
#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct ProcessorEntry {
    adapter: Option<String>,
    mode: Mode,
    enabled: bool,
    url: Option<BaseUrl>,
    #[serde(deserialize_with = "values::duration")]
    timeout: Duration,
    #[serde(deserialize_with = "values::duration_or_zero")]
    visible_within: Option<Duration>,
    rate_limit: Option<NonZeroU32>,
    max_in_flight: NonZeroU32,
    merchants: Option<Vec<String>>,
    fees: FeesEntry,
    #[serde(deserialize_with = "values::up_to_a_year")]
    available_after: Duration,
    breaker: Breaker,
    credentials: BTreeMap<String, Secret>,
}

impl Default for ProcessorEntry {
    fn default() -> Self {
        Self {
            adapter: None,
            mode: Mode::Test,
            enabled: true,
            url: None,
            timeout: Duration::from_secs(30),
            visible_within: None,
            rate_limit: None,
            max_in_flight: const { NonZeroU32::new(512).unwrap() },
            merchants: None,
            fees: FeesEntry::default(),
            available_after: Duration::from_hours(48),
            breaker: Breaker::default(),
            credentials: BTreeMap::new(),
        }
    }
}

impl ProcessorEntry {
    pub fn resolve(self, name: &str, folder: &Path, vendors: &[Vendor]) -> Result<ProcessorConfig, Mistake> {
        if !values::is_plain_name(name) {
            return Err(Mistake::new("a processor's name can have only letters, digits, _ and -"));
        }
        let vendor = find_vendor(&self.adapter.ok_or_else(|| Mistake::new("`adapter` is missing"))?, vendors)?;
        let url = self.url.ok_or_else(|| Mistake::new("`url` is missing"))?;
        if self.mode.is_live() && !url.is_confidential() {
            return Err(Mistake::at(
                "url",
                "a live processor must use https, or card numbers would travel in the clear",
            ));
        }
        if let Some(labels) = &self.merchants
            && (labels.is_empty() || labels.iter().any(|label| label.trim().is_empty()))
        {
            return Err(Mistake::at("merchants", "must name merchants; leave it out to allow them all"));
        }
        let credentials =
            read_credentials(&vendor, &self.credentials, folder).map_err(|mistake| mistake.inside("credentials"))?;

        Ok(ProcessorConfig {
            vendor,
            mode: self.mode,
            enabled: self.enabled,
            url: url.into(),
            timeout: self.timeout,
            visible_within: self.visible_within,
            rate_limit: self.rate_limit,
            max_in_flight: self.max_in_flight,
            merchants: self.merchants,
            fees: Fees { percent: self.fees.percent, fixed: self.fees.fixed },
            available_after: self.available_after,
            breaker: self.breaker,
            credentials,
        })
    }
}

fn find_vendor(adapter: &str, vendors: &[Vendor]) -> Result<Vendor, Mistake> {
    vendors.iter().copied().find(|vendor| vendor.name.eq_ignore_ascii_case(adapter)).ok_or_else(|| {
        let known: Vec<&str> = vendors.iter().map(|vendor| vendor.name).collect();
        Mistake::at("adapter", unknown_name("adapter", adapter, &known))
    })
}

fn read_credentials(
    vendor: &Vendor,
    written: &BTreeMap<String, Secret>,
    folder: &Path,
) -> Result<Credentials, Mistake> {
    let read = written.iter().map(|(name, secret)| match secret.read(folder) {
        Ok(value) => Ok((name, value)),
        Err(mistake) => Err(mistake.inside(name)),
    });
    let credentials: Credentials = read.collect::<Result<_, _>>()?;
    // An unset shell variable easily becomes an empty secret, and anyone can sign with that.
    if credentials.optional(vendor.webhook_credential).is_some_and(|secret| secret.expose_secret().is_empty()) {
        return Err(Mistake::at(vendor.webhook_credential, "is empty; give the secret or leave the key out"));
    }
    vendor.connect(&credentials).map_err(|error| match &error {
        SetupError::Invalid { name, .. } if let Some(secret) = written.get(*name) => {
            secret.refused(folder, &error).inside(name)
        }
        SetupError::Missing(name) | SetupError::Invalid { name, .. } => Mistake::at(name, &error),
        SetupError::Unknown { name, .. } => Mistake::at(name, unknown_name("credential", name, &vendor.names())),
    })?;
    Ok(credentials)
}
