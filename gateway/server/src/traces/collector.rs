//! The HTTP client that spans are posted with.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use async_trait::async_trait;
use bytes::Bytes;
use http::{HeaderMap, Request, Response};
use opentelemetry_http::{HttpClient, HttpError};
use tokio::runtime::Handle;

#[derive(Debug)]
pub(super) struct Collector {
    client: reqwest::Client,
    /// The exporter's thread has no runtime of its own.
    runtime: Handle,
    is_failing: AtomicBool,
}

impl Collector {
    pub fn new(headers: &HeaderMap, timeout: Duration) -> Result<Self, reqwest::Error> {
        let builder = || {
            let builder = reqwest::Client::builder().default_headers(headers.clone()).timeout(timeout);
            builder.redirect(reqwest::redirect::Policy::none()).no_proxy()
        };
        // A machine with no root certificates can still reach a collector over plain HTTP.
        let client = builder().build().or_else(|_| builder().tls_certs_only([]).build())?;
        Ok(Self { client, runtime: Handle::current(), is_failing: AtomicBool::new(false) })
    }

    /// Logs where an outage begins and ends, and not each batch that it costs.
    fn note(&self, trouble: Option<String>) {
        match (self.is_failing.swap(trouble.is_some(), Ordering::Relaxed), trouble) {
            (false, Some(cause)) => tracing::warn!(cause, "the collector takes no traces, so they are dropped"),
            (true, None) => tracing::info!("the collector takes traces again"),
            _ => {}
        }
    }
}

#[async_trait]
impl HttpClient for Collector {
    async fn send_bytes(&self, request: Request<Bytes>) -> Result<Response<Bytes>, HttpError> {
        let client = self.client.clone();
        let outcome = self.runtime.spawn(async move { client.send_bytes(request).await }).await?;
        self.note(match &outcome {
            Ok(reply) if reply.status().is_success() => None,
            Ok(reply) => Some(format!("it answered {}", reply.status())),
            Err(error) => {
                let causes = std::iter::successors(Some(&**error as &dyn std::error::Error), |&error| error.source());
                causes.last().map(ToString::to_string)
            }
        });
        outcome
    }
}
