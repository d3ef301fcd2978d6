//! Checkout sessions and payment links, as merchants make them.

mod appearance;
mod goods;
mod links;
mod questions;
mod sessions;
mod terms;
mod visits;

use payswitch_model::checkout::{Link, Offer};
use payswitch_model::{LineId, Resource, SessionId};
use schemars::JsonSchema;
use serde::Deserialize;

pub(super) use self::visits::{Prefill, Visit};
use super::Api;
use super::call::Call;
use super::endpoint::{Endpoint, Outcome, get, post};
use super::expand::Kind::{self, Line, Session};
use super::list::page_size;
use super::objects::{LineItem, List};
use crate::problem::Problem;

const PURPOSE: &str = "checkout session";

pub(super) fn endpoints() -> Vec<Endpoint> {
    vec![
        post("/v1/checkout/sessions", Session, sessions::create),
        get("/v1/checkout/sessions", Kind::List(&Session), sessions::list),
        get("/v1/checkout/sessions/{id}", Session, sessions::retrieve),
        post("/v1/checkout/sessions/{id}", Session, sessions::update),
        post("/v1/checkout/sessions/{id}/expire", Session, sessions::expire),
        get("/v1/checkout/sessions/{id}/line_items", Kind::List(&Line), sessions::line_items),
        post("/v1/payment_links", Kind::Link, links::create),
        get("/v1/payment_links", Kind::List(&Kind::Link), links::list),
        get("/v1/payment_links/{id}", Kind::Link, super::catalogue::retrieve::<Link>),
        post("/v1/payment_links/{id}", Kind::Link, links::update),
        get("/v1/payment_links/{id}/line_items", Kind::List(&Line), links::line_items)
            .scoped_to(Resource::PaymentLinks),
    ]
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct LinePaging {
    limit: Option<usize>,
    starting_after: Option<String>,
    ending_before: Option<String>,
}

impl Api {
    /// An id is in webhooks and in the URL that a buyer returns to, so it takes a signature too to open the page.
    pub(super) fn session_url(&self, id: SessionId) -> String {
        format!("{}/checkout/{id}/{}", self.public_url, self.session_signature(id))
    }

    pub(super) fn session_secret(&self, id: SessionId) -> String {
        format!("{id}_secret_{}", self.session_signature(id))
    }

    pub(super) fn opens_session(&self, id: SessionId, signature: &str) -> bool {
        self.engine.vault().verify(PURPOSE, &id.to_string(), signature)
    }

    fn session_signature(&self, id: SessionId) -> String {
        self.engine.vault().sign(PURPOSE, &id.to_string())
    }
}

impl Call {
    /// In the order's own order.
    async fn show_lines(&self, offer: &Offer, paging: LinePaging) -> Outcome {
        let (limit, lines) = (page_size(paging.limit)?, &offer.order.lines);
        let place = |id: &str, param| {
            let found = lines.iter().position(|line| id.parse::<LineId>().is_ok_and(|id| id == line.id));
            found.ok_or_else(|| Problem::no_such("item", id, param))
        };
        let (start, end, has_more) = match (paging.starting_after, paging.ending_before) {
            (Some(_), Some(_)) => return Err(Problem::one_of("starting_after", "ending_before").param("ending_before")),
            (None, Some(id)) => {
                let end = place(&id, "ending_before")?;
                (end.saturating_sub(limit), end, end > limit)
            }
            (after, None) => {
                let start = after.map_or(Ok(0), |id| place(&id, "starting_after").map(|place| place + 1))?;
                (start, start + limit, start + limit < lines.len())
            }
        };
        let items = LineItem::all(&offer.order, &offer.bill()?).into_iter().take(end).skip(start).collect();
        self.show(&List::new(self.path.clone(), has_more, items)).await
    }
}
