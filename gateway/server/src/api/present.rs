//! How one request's reply is worded.

use std::sync::{Arc, OnceLock};

use async_trait::async_trait;
use http::StatusCode;
use payswitch_engine::{Asked, Presenter, Reply};
use payswitch_model::Owner;
use payswitch_model::catalogue::Item;
use payswitch_model::payment::Payment;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use super::Api;
use super::expand::Expansions;
use super::objects::{Audience, Intent, PaymentError, Refund};
use crate::problem::{Shown, json_reply, problem_reply};

pub(super) struct View {
    pub api: Arc<Api>,
    pub owner: Owner,
    pub audience: Audience,
    pub expansions: Expansions,
    pub prefers_async: bool,
    /// What the request is about to add to the catalogue.
    pub items_in_hand: OnceLock<Vec<Item>>,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Declined<'a> {
    #[serde(flatten)]
    error: PaymentError<'a>,
    #[serde(flatten)]
    intent: Shown,
}

impl View {
    /// `in_hand` is a payment that is newer than the stored one, as it is about to be committed.
    pub async fn reply(
        &self,
        status: StatusCode,
        object: &(impl Serialize + Sync),
        in_hand: Option<&Payment>,
    ) -> Reply {
        match self.expansions.is_empty() {
            true => json_reply(status, object),
            false => json_reply(status, &self.expand(to_json(object), in_hand).await),
        }
    }

    /// A payment intent or a setup intent, as far as this caller may see it.
    pub fn intent<'a>(&self, payment: &'a Payment) -> Intent<'a> {
        Intent::of(payment, &self.api, self.audience, self.api.engine.now())
    }

    pub fn shown(&self, payment: &Payment) -> Shown {
        Shown::of(payment, to_json(&self.intent(payment)))
    }

    /// The error to answer with, if what was asked has been declined.
    fn decline<'a>(&self, payment: &'a Payment, asked: Asked) -> Option<PaymentError<'a>> {
        match asked {
            Asked::Confirm(index) => PaymentError::of_confirm(payment, payment.confirmations().get(index)?, &self.api),
            Asked::Capture(reference) => {
                let (confirmation, attempt) = payment.find(reference)?;
                let decline = attempt.operation(reference)?.decline()?;
                Some(PaymentError::of(decline, payment, confirmation, Some(attempt), &self.api))
            }
            Asked::Edit | Asked::Cancel | Asked::Refund(_) => None,
        }
    }
}

#[async_trait]
impl Presenter for View {
    async fn present(&self, payment: &Payment, asked: Asked) -> Reply {
        if let Some(error) = self.decline(payment, asked) {
            let error = error.for_audience(self.audience);
            let intent = Shown::of(payment, self.expand(to_json(&self.intent(payment)), Some(payment)).await);
            return problem_reply(StatusCode::PAYMENT_REQUIRED, error.message, &Declined { error, intent });
        }
        let status =
            if self.prefers_async && asked.is_pending(payment) { StatusCode::ACCEPTED } else { StatusCode::OK };
        match asked {
            Asked::Refund(id) => self.reply(status, &Refund::find(payment, id), Some(payment)).await,
            _ => self.reply(status, &self.intent(payment), Some(payment)).await,
        }
    }
}

pub(super) fn to_json(object: &impl Serialize) -> Value {
    serde_json::to_value(object).unwrap_or_default()
}
