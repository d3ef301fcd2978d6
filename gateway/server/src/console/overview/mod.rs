//! How the processors are doing.

mod chart;
mod figures;
mod period;

use askama::Template;
use axum::Router;
use axum::routing::get;
use payswitch_engine::{BreakerState, Processor};
use payswitch_model::Mode;
use payswitch_store::{Page, Pause};
use serde::Deserialize;

use self::chart::Chart;
use self::figures::{Figures, Series};
use self::period::{PERIODS, Period};
use super::shell::show::{Badge, Tone};
use super::shell::{AsViewer, Outcome, Query, Visit, render, show};

const MOST_RISKS_COUNTED: usize = 99;

#[derive(Deserialize)]
struct Choice {
    period: Option<String>,
    mode: Option<Mode>,
}

#[derive(Template)]
#[template(path = "console/overview.html")]
struct Overview<'a> {
    visit: &'a Visit,
    period: &'a Period,
    mode: Mode,
    has_both_modes: bool,
    total: Figures,
    series: &'a [Series<'a>],
    charts: [Chart; 4],
    pauses: Vec<Pause>,
    /// How many payments, in either mode, if any.
    at_risk: Option<String>,
    has_failing_webhooks: bool,
}

pub(super) fn routes() -> Router {
    Router::new().route("/", get(overview))
}

async fn overview(AsViewer(visit): AsViewer, Query(choice): Query<Choice>) -> Outcome {
    let (engine, store, period) = (visit.engine(), visit.store(), Period::named(choice.period.as_deref()));
    let has = |mode: Mode| engine.processors().any(|processor| processor.mode() == mode);
    let mode = choice.mode.unwrap_or(if has(Mode::Live) { Mode::Live } else { Mode::Test });
    let slots = period.slots_until(engine.now());
    let tallies = store.tallies(period.span, slots.from).await?;
    let processors = engine.processors().filter(|processor| processor.mode() == mode);
    let series: Vec<_> =
        processors.enumerate().map(|(place, each)| Series::of(each, place, &tallies, &slots)).collect();
    let at_risk = store.payments_at_risk(&Page::first(MOST_RISKS_COUNTED)).await?;

    render(&Overview {
        visit: &visit,
        period,
        mode,
        has_both_modes: has(Mode::Test) && has(Mode::Live),
        total: Figures::sum(series.iter().map(|each| &each.total)),
        charts: chart::all(&series, &slots),
        series: &series,
        pauses: store.pauses().await?,
        at_risk: match at_risk.items.len() {
            0 => None,
            1 => Some("1 payment has".to_owned()),
            count => Some(format!("{}{count} payments have", if at_risk.has_more { "Over " } else { "" })),
        },
        has_failing_webhooks: store.failing_deliveries(None, 0).await?.has_more,
    })
}

impl Overview<'_> {
    fn pause_of(&self, processor: &Processor) -> Option<&Pause> {
        self.pauses.iter().find(|pause| pause.processor == processor.name())
    }

    fn breaker_of(processor: &Processor) -> Badge {
        match processor.breaker() {
            Some(BreakerState::Closed) => Tone::Good.badge("Healthy"),
            Some(BreakerState::HalfOpen) => Tone::Warn.badge("Recovering"),
            Some(BreakerState::Open) => Tone::Bad.badge("Open: failing"),
            None => Tone::Plain.badge("Off"),
        }
    }
}
