//! Downloading balance transactions.

use askama::Template;
use axum::Router;
use axum::body::Body;
use axum::response::IntoResponse;
use axum::routing::get;
use futures_util::stream::{self, StreamExt, TryStreamExt};
use http::header::{CACHE_CONTROL, CONTENT_DISPOSITION, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use payswitch_model::Merchant;
use payswitch_rules::names;
use payswitch_store::{TransactionFilter, TransactionScan};
use serde::Deserialize;

use super::shell::{AsViewer, Outcome, Query, Sorry, Visit, given, render_form, show};
use crate::finance::{Days, Export};

/// Without it, Excel does not read the file as UTF-8.
const BYTE_ORDER_MARK: &str = "\u{feff}";

#[derive(Template)]
#[template(path = "console/export.html")]
struct Page<'a> {
    visit: &'a Visit,
    merchants: Vec<Merchant>,
    typed: &'a Typed,
    refusal: Option<&'a Sorry>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Typed {
    merchant: String,
    mode: String,
    processor: String,
    from: String,
    to: String,
}

pub(super) fn routes() -> Router {
    Router::new().route("/export", get(form)).route("/export/balance-transactions.csv", get(download))
}

async fn form(AsViewer(visit): AsViewer, Query(typed): Query<Typed>) -> Outcome {
    page(&visit, &typed, None).await
}

async fn page(visit: &Visit, typed: &Typed, refusal: Option<&Sorry>) -> Outcome {
    render_form(&Page { visit, merchants: visit.store().merchants().await?, typed, refusal }, refusal)
}

/// If the database fails on the way, the connection is cut, so that half a file can't pass for a whole one.
async fn download(AsViewer(visit): AsViewer, Query(typed): Query<Typed>) -> Outcome {
    let export = match typed.scan(&visit).await {
        Ok(scan) => Export::of(visit.store(), scan, visit.engine().now()).await?,
        Err(refusal) => return page(&visit, &typed, Some(&refusal)).await,
    };
    let lines = stream::try_unfold(export, async |mut export: Export| {
        anyhow::Ok(export.next().await?.map(|lines| (lines, export)))
    });
    let lines = lines.inspect_err(|error| tracing::error!(%error, "an export was cut short"));
    let headers = [
        (CONTENT_TYPE, "text/csv; charset=utf-8"),
        (CONTENT_DISPOSITION, "attachment; filename=\"balance-transactions.csv\""),
        (CACHE_CONTROL, "no-store"),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    Ok((headers, Body::from_stream(stream::iter([Ok(BYTE_ORDER_MARK.into())]).chain(lines))).into_response())
}

impl Typed {
    async fn scan(&self, visit: &Visit) -> Result<TransactionScan, Sorry> {
        let merchant = match given(&self.merchant) {
            Some(name) => Some(visit.console.keys.merchant(name).await?.id),
            None => None,
        };
        let filter = TransactionFilter {
            merchant,
            mode: given(&self.mode).map(names::mode).transpose().map_err(Sorry::invalid)?,
            processor: given(&self.processor).map(str::to_owned),
            ..TransactionFilter::default()
        };
        Days::typed(&self.from, &self.to).and_then(|days| days.scan(visit.store(), filter)).map_err(Sorry::invalid)
    }
}
