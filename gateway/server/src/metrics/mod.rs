//! `/metrics`, for Prometheus.
//!
//! Events are counted as they happen, with no allocation. States are read when they are scraped. Every label's values
//! come from the code or the settings, so no caller can add a series of their own choosing.

mod books;
mod node;
mod payments;
mod requests;

use std::hash::Hash;
use std::sync::Arc;
use std::time::SystemTime;

use axum::Router;
use axum::extract::State;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use http::StatusCode;
use http::header::CONTENT_TYPE;
use payswitch_engine::{Engine, Observer};
use prometheus_client::encoding::EncodeLabelSet;
use prometheus_client::encoding::text::{encode_eof, encode_registry};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::Registry;

use self::books::Books;
use self::node::Node;
use self::payments::Payments;
use self::requests::RequestSeries;
pub use self::requests::Requests;
use crate::listener::Room;
use crate::problem::Problem;

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
const LATENCY_BOUNDS_SECONDS: [f64; 14] =
    [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, 30.0];

pub struct Metrics {
    events: Registry,
    requests: RequestSeries,
    node: Node,
    books: Books,
}

impl Metrics {
    pub fn new() -> Self {
        let mut events = Registry::default();
        let (requests, node) =
            (RequestSeries::register(&mut events), Node { started: SystemTime::now(), rooms: Vec::new() });
        Self { events, requests, node, books: Books::default() }
    }

    pub fn observe_payments<'a>(&mut self, processors: impl Iterator<Item = &'a String>) -> Arc<dyn Observer> {
        Arc::new(Payments::register(&mut self.events, processors))
    }

    pub fn observe_listener(&mut self, name: &'static str, room: Room) -> Requests {
        self.node.rooms.push((name, room));
        self.requests.of_listener(name)
    }

    /// It takes no token. Metrics hold no secret, and a scraper should not hold one that can settle payments.
    pub fn routes(self, engine: &Arc<Engine>) -> Router {
        Router::new().route("/metrics", get(scrape)).with_state((Arc::new(self), Arc::clone(engine)))
    }
}

async fn scrape(State((metrics, engine)): State<(Arc<Metrics>, Arc<Engine>)>) -> Result<Response, Problem> {
    let mut states = States::default();
    metrics.books.describe(&engine, &mut states).await;
    metrics.node.describe(&engine, &mut states);

    let mut text = String::new();
    let written = [&metrics.events, &states.0].into_iter().try_for_each(|each| encode_registry(&mut text, each));
    written
        .and_then(|()| encode_eof(&mut text))
        .map_err(|_| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, "The metrics could not be written."))?;
    Ok(([(CONTENT_TYPE, OPEN_METRICS)], text).into_response())
}

fn latency() -> Histogram {
    Histogram::new(LATENCY_BOUNDS_SECONDS)
}

/// The gauges of one scrape. They are made anew each time, so that one whose subject has gone goes too.
#[derive(Default)]
struct States(Registry);

impl States {
    fn gauge(&mut self, name: &str, help: &str, value: impl TryInto<i64>) {
        self.0.register(name, help, ConstGauge::new(value.try_into().unwrap_or(i64::MAX)));
    }

    fn gauges<Labels>(&mut self, name: &str, help: &str, values: impl IntoIterator<Item = (Labels, impl TryInto<i64>)>)
    where
        Labels: EncodeLabelSet + Clone + Eq + Hash + std::fmt::Debug + Send + Sync + 'static,
    {
        let family = Family::<Labels, Gauge>::default();
        for (labels, value) in values {
            family.get_or_create(&labels).set(value.try_into().unwrap_or(i64::MAX));
        }
        self.0.register(name, help, family);
    }
}
