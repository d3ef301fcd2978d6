//! Finding payments, one payment's page, and refunding or cancelling it.

mod cancel;
mod command;
mod detail;
mod filter;
mod refund;
mod routing;
mod search;
mod summary;
mod timeline;

use axum::Router;
use axum::routing::get;
use payswitch_model::payment::Payment;
use payswitch_model::{IntentId, SetupId};

pub use self::summary::Summary;
use super::shell::{Sorry, Visit};

pub(super) fn routes() -> Router {
    Router::new()
        .route("/payments", get(search::search))
        .route("/payments/{id}", get(detail::page))
        .route("/payments/{id}/refund", get(refund::form).post(refund::submit))
        .route("/payments/{id}/cancel", get(cancel::form).post(cancel::submit))
}

/// A payment's id or a setup's.
pub fn read_id(text: &str) -> Option<IntentId> {
    text.parse().ok().or_else(|| text.parse().ok().map(|SetupId(id)| IntentId(id)))
}

pub async fn load(visit: &Visit, id: &str) -> Result<Payment, Sorry> {
    let id = read_id(id).ok_or_else(|| Sorry::no_such("payment"))?;
    Ok(visit.store().payment(id).await?.ok_or_else(|| Sorry::no_such("payment"))?.value)
}
