//! Who changed what.

use askama::Template;
use axum::Router;
use axum::routing::get;
use payswitch_store::{AuditEntry, Listing};

use super::shell::{AsViewer, Outcome, Paging, Query, Visit, render, show};

#[derive(Template)]
#[template(path = "console/audit_log.html")]
struct Log<'a> {
    visit: &'a Visit,
    entries: Listing<AuditEntry>,
    paging: Paging,
}

pub(super) fn routes() -> Router {
    Router::new().route("/audit", get(list))
}

async fn list(AsViewer(visit): AsViewer, Query(paging): Query<Paging>) -> Outcome {
    render(&Log { entries: visit.store().audit_log(&paging.page()).await?, visit: &visit, paging })
}

impl Log<'_> {
    fn older(&self) -> Option<String> {
        Paging::older("/audit", &self.entries, |entry| entry.id)
    }

    fn is_payment(subject: &str) -> bool {
        super::payments::read_id(subject).is_some()
    }
}
