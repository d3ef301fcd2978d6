//! Logs go to standard error, and results to standard output.

use std::io::{IsTerminal, stderr};

use anyhow::Result;
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;
use tracing_subscriber::{Layer, Registry, fmt, registry};

use crate::config::{Config, Log, LogFormat};
use crate::traces::Exporter;

pub fn start(log: Log) {
    registry().with(lines(log.format)).with(up_to(log.level)).init();
}

/// Also exports traces, if the settings ask for that, until the result is dropped.
pub fn start_with_traces(config: &Config) -> Result<Option<Exporter>> {
    let exporter = config.traces.as_ref().map(Exporter::start).transpose()?;
    let Log { format, level } = config.log;
    match &exporter {
        Some(exporter) => registry().with(lines(format).with_filter(up_to(level))).with(exporter.layer()).init(),
        None => start(config.log),
    }
    Ok(exporter)
}

/// Libraries stay at warnings, since at their debug levels they print what they send.
fn up_to(level: Level) -> Targets {
    Targets::new().with_default(Level::WARN.min(level)).with_target("payswitch", level)
}

fn lines(format: LogFormat) -> Box<dyn Layer<Registry> + Send + Sync> {
    // A log that can't be written, as on a full disk, must not stop payments.
    let layer = fmt::layer().with_writer(stderr).with_target(false).log_internal_errors(false);
    let colours = stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    match format {
        LogFormat::Text => layer.with_ansi(colours).boxed(),
        LogFormat::Json => layer.json().flatten_event(true).with_span_list(false).boxed(),
    }
}
