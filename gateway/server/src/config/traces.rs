//! The OpenTelemetry collector that traces are sent to.

use std::collections::BTreeMap;
use std::path::Path;

use http::{HeaderMap, HeaderName, HeaderValue};
use secrecy::ExposeSecret;
use serde::Deserialize;

use super::error::Mistake;
use super::secret::Secret;
use super::values::BaseUrl;

const OTLP_PATH: &str = "/v1/traces";

#[derive(Clone, Debug)]
pub struct Traces {
    /// Where spans are posted.
    pub url: String,
    /// The share of traces that are kept, of those that no caller has decided on.
    pub sample_ratio: f64,
    pub service_name: String,
    /// Each is marked as sensitive, and so is never printed.
    pub headers: HeaderMap,
}

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct TracesEntry {
    url: Option<BaseUrl>,
    sample_ratio: f64,
    service_name: String,
    headers: BTreeMap<String, Secret>,
}

impl Default for TracesEntry {
    fn default() -> Self {
        Self { url: None, sample_ratio: 1.0, service_name: "payswitch".to_owned(), headers: BTreeMap::new() }
    }
}

impl TracesEntry {
    pub fn resolve(self, folder: &Path) -> Result<Traces, Mistake> {
        let url = String::from(self.url.ok_or_else(|| Mistake::new("`url` is missing"))?);
        let headers = self
            .headers
            .iter()
            .map(|(name, value)| header(name, value, folder).map_err(|mistake| mistake.inside(name).inside("headers")));
        Ok(Traces {
            url: format!("{}{OTLP_PATH}", url.strip_suffix(OTLP_PATH).unwrap_or(&url)),
            sample_ratio: self.sample_ratio,
            service_name: self.service_name,
            headers: headers.collect::<Result<_, _>>()?,
        })
    }
}

fn header(name: &str, secret: &Secret, folder: &Path) -> Result<(HeaderName, HeaderValue), Mistake> {
    let name = name.parse().map_err(|_| Mistake::new("is not a name that an HTTP header can have"))?;
    let value = HeaderValue::from_str(secret.read(folder)?.expose_secret());
    let mut value = value.map_err(|_| secret.refused(folder, "must be one line of text"))?;
    value.set_sensitive(true);
    Ok((name, value))
}
