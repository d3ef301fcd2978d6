//! The requests that each listener has answered.

use std::fmt;
use std::time::Duration;

use http::StatusCode;
use prometheus_client::encoding::{EncodeLabelSet, LabelSetEncoder};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::Registry;

use super::latency;
use crate::route::Route;

type Status = [(&'static str, u16); 1];

#[derive(Clone)]
pub(super) struct RequestSeries {
    answered: Family<(Asked, Status), Counter>,
    took: Family<Asked, Histogram>,
}

/// Counts one listener's requests.
#[derive(Clone)]
pub struct Requests {
    listener: &'static str,
    series: RequestSeries,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Asked {
    listener: &'static str,
    route: Route,
}

impl EncodeLabelSet for Asked {
    fn encode(&self, encoder: &mut LabelSetEncoder<'_>) -> fmt::Result {
        [("listener", self.listener), ("method", self.route.method), ("route", self.route.template())].encode(encoder)
    }
}

impl RequestSeries {
    pub fn register(registry: &mut Registry) -> Self {
        let series = Self { answered: Family::default(), took: Family::new_with_constructor(latency) };
        registry.register("payswitch_requests", "Requests that were answered", series.answered.clone());
        let help = "From a request's headers to its reply's";
        registry.register("payswitch_request_duration_seconds", help, series.took.clone());
        series
    }

    pub fn of_listener(&self, listener: &'static str) -> Requests {
        Requests { listener, series: self.clone() }
    }
}

impl Requests {
    pub fn count(&self, route: Route, status: StatusCode, took: Option<Duration>) {
        let asked = Asked { listener: self.listener, route };
        // Or a scanner would leave a histogram for each method of each route.
        if let Some(took) = took.filter(|_| status != StatusCode::METHOD_NOT_ALLOWED) {
            self.series.took.get_or_create(&asked).observe(took.as_secs_f64());
        }
        self.series.answered.get_or_create(&(asked, [("status", status.as_u16())])).inc();
    }
}
