//! One payment's page.

use askama::Template;
use axum::extract::Path;
use payswitch_model::EventId;
use payswitch_model::payment::{EventKind, Payment};
use payswitch_store::Delivery;

use super::load;
use super::summary::Summary;
use super::timeline::{self, Step};
use crate::console::risks::Exposure;
use crate::console::shell::{AsViewer, Outcome, Visit, render, show};
use crate::console::webhooks;

const MOST_EVENTS: usize = 200;

#[derive(Template)]
#[template(path = "console/payments/detail.html")]
struct Detail<'a> {
    visit: &'a Visit,
    payment: &'a Payment,
    summary: Summary<'a>,
    merchant: String,
    steps: Vec<Step>,
    events: Vec<(EventId, EventKind)>,
    deliveries: Vec<Delivery>,
}

pub(super) async fn page(AsViewer(visit): AsViewer, Path(id): Path<String>) -> Outcome {
    let (payment, store) = (&load(&visit, &id).await?, visit.store());
    render(&Detail {
        visit: &visit,
        payment,
        summary: Summary(payment),
        merchant: visit.console.keys.merchant(&payment.owner().merchant.to_string()).await?.name,
        steps: timeline::of(payment, store).await?,
        events: store.events_of(payment, MOST_EVENTS).await?,
        deliveries: store.deliveries_of(payment, MOST_EVENTS).await?,
    })
}

impl Detail<'_> {
    fn deliveries_of(&self, event: &EventId) -> Vec<&Delivery> {
        self.deliveries.iter().filter(|delivery| delivery.event == *event).collect()
    }
}
