//! OpenTelemetry traces, over OTLP and HTTP.
//!
//! A finished span goes into a bounded queue, which a thread of its own empties. So a collector that is slow or gone
//! costs spans, and never a request's time.

mod collector;
mod request;

use std::time::Duration;

use anyhow::{Context, Result};
use opentelemetry::KeyValue;
use opentelemetry::trace::TracerProvider;
use opentelemetry_otlp::{Protocol, SpanExporter, WithExportConfig, WithHttpConfig};
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::trace::{BatchConfigBuilder, BatchSpanProcessor, Sampler, SdkTracerProvider};
use tracing::{Metadata, Subscriber};
use tracing_subscriber::Layer;
use tracing_subscriber::filter::filter_fn;
use tracing_subscriber::registry::LookupSpan;

use self::collector::Collector;
pub use self::request::{begin_request, end_request};
use crate::config::Traces;

/// Only these spans leave, and no log event does. Their fields hold nothing that a caller or a processor wrote.
const EXPORTED: [&str; 3] = ["request", "commit", "call"];
const MOST_QUEUED_SPANS: usize = 8192;
const MOST_SPANS_IN_A_BATCH: usize = 512;
const SEND_EVERY: Duration = Duration::from_secs(1);
const SEND_WITHIN: Duration = Duration::from_secs(5);
const FLUSH_WITHIN: Duration = Duration::from_secs(3);

/// Dropping it sends the spans that are still queued.
pub struct Exporter(SdkTracerProvider);

impl Exporter {
    pub fn start(settings: &Traces) -> Result<Self> {
        let otlp = SpanExporter::builder()
            .with_http()
            .with_protocol(Protocol::HttpBinary)
            .with_endpoint(&settings.url)
            .with_timeout(SEND_WITHIN)
            .with_http_client(Collector::new(&settings.headers, SEND_WITHIN).context("traces")?);
        let batches = BatchConfigBuilder::default()
            .with_max_queue_size(MOST_QUEUED_SPANS)
            .with_max_export_batch_size(MOST_SPANS_IN_A_BATCH)
            .with_scheduled_delay(SEND_EVERY);
        let service = Resource::builder()
            .with_service_name(settings.service_name.clone())
            .with_attribute(KeyValue::new("service.version", env!("CARGO_PKG_VERSION")));
        let provider = SdkTracerProvider::builder()
            .with_span_processor(BatchSpanProcessor::new(otlp.build().context("traces")?, batches.build()))
            .with_sampler(Sampler::ParentBased(Box::new(Sampler::TraceIdRatioBased(settings.sample_ratio))))
            .with_resource(service.build());
        Ok(Self(provider.build()))
    }

    pub fn layer<S: Subscriber + for<'a> LookupSpan<'a>>(&self) -> impl Layer<S> + use<S> {
        let is_exported = |site: &Metadata<'_>| {
            site.is_span() && site.target().starts_with("payswitch") && EXPORTED.contains(&site.name())
        };
        tracing_opentelemetry::layer()
            .with_tracer(self.0.tracer("payswitch"))
            .with_location(false)
            .with_target(false)
            .with_threads(false)
            .with_tracked_inactivity(false)
            .with_context_activation(false)
            .with_filter(filter_fn(is_exported))
    }
}

impl Drop for Exporter {
    fn drop(&mut self) {
        if self.0.shutdown_with_timeout(FLUSH_WITHIN).is_err() {
            tracing::warn!("the last traces could not be sent");
        }
    }
}
