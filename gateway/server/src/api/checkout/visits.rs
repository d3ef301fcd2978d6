//! A visit to a payment link, which makes a session.

use payswitch_engine::Error;
use payswitch_model::catalogue::{Price, Product};
use payswitch_model::checkout::{Buyer, Link, Session};
use payswitch_model::{LinkId, SessionId, Timestamp};
use payswitch_store::StoreError;

use super::appearance::Locale;
use super::sessions::LONGEST_SECONDS;
use crate::api::Api;
use crate::api::contact::Email;
use crate::api::objects::Audience;
use crate::params::Slug;
use crate::problem::Problem;

/// What the link's query string says. Whatever in it is not valid is ignored, as the visitor can't correct it.
#[derive(Default)]
pub(in crate::api) struct Prefill {
    pub email: Option<String>,
    pub client_reference_id: Option<String>,
    pub promotion_code: Option<String>,
    pub locale: Option<String>,
}

pub(in crate::api) enum Visit {
    Session(SessionId),
    Inactive(Box<Link>),
}

impl Api {
    pub(in crate::api) async fn visit_link(&self, id: LinkId, prefill: Prefill) -> Result<Visit, Problem> {
        let engine = &self.engine;
        let mut link =
            engine.store().link(id).await?.ok_or_else(|| Problem::no_such("payment_link", &id.to_string(), "id"))?;
        self.rate.admit((link.owner, Audience::Browser), engine.live_nodes())?;
        if !link.active || !self.restock(&mut link).await? {
            return Ok(Visit::Inactive(Box::new(link)));
        }
        let currency = link.offer.order.currency;
        link.offer.intent.finance.quote = link.presentment_currency.and_then(|to| self.quote(currency, to));
        let expires_at = Timestamp::from_seconds(engine.now().seconds() + LONGEST_SECONDS);
        let mut session = Session::new(engine.new_id(), link.owner, link.offer, expires_at);
        session.link = Some(id);
        session.client_reference_id = prefill.client_reference_id.filter(|id| id.parse::<Slug>().is_ok());
        let email = prefill.email.and_then(|email| email.parse::<Email>().ok());
        session.buyer = email.map(|Email(email)| Buyer { email, ..Buyer::default() });
        if let Some(Ok(Locale(locale))) = prefill.locale.map(|tag| tag.parse()) {
            session.offer.look.locale = locale;
        }
        if let Some(code) = prefill.promotion_code.filter(|_| session.offer.allow_promotion_codes) {
            match engine.discount_by_code(&session, &code).await {
                Ok(discount) => session.offer.order.discount = Some(discount),
                Err(Error::Checkout(_)) => {}
                Err(error) => return Err(error.into()),
            }
            if session.bill().is_err() {
                session.offer.order.discount = None;
            }
        }
        engine.open_visitors_session(&session).await?;
        Ok(Visit::Session(session.id))
    }

    /// Gives each line its product as it is now. It is false if any is no longer for sale.
    async fn restock(&self, link: &mut Link) -> Result<bool, StoreError> {
        let store = self.engine.store();
        for line in &mut link.offer.order.lines {
            let price = store.item::<Price>(link.owner, line.price.id.0).await?;
            match (store.item::<Product>(link.owner, line.product.uid).await?, price) {
                (Some(product), Some(price)) if product.value.active && price.value.active => {
                    line.product = product.value
                }
                _ => return Ok(false),
            }
        }
        Ok(true)
    }
}
