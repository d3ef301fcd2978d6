//! Parts of Stripe's API that a merchant may well try, and that get a plain answer.

use std::sync::Arc;

use axum::Router;
use axum::routing::any;
use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::Api;
use crate::problem::Problem;

const BILLING: [&str; 6] =
    ["subscriptions", "subscription_items", "subscription_schedules", "plans", "invoices", "invoiceitems"];

/// Parameters of a session or a link. Each may be given as long as it asks for nothing.
#[derive(Deserialize, JsonSchema)]
pub(super) struct Unwanted {
    adaptive_pricing: Option<Switch>,
    automatic_tax: Option<Switch>,
    invoice_creation: Option<InvoiceCreation>,
    #[schemars(skip)]
    subscription_data: Option<IgnoredAny>,
    tax_id_collection: Option<Switch>,
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct Switch {
    pub enabled: bool,
}

#[derive(Deserialize, JsonSchema)]
struct InvoiceCreation {
    enabled: bool,
    #[serde(rename = "invoice_data")]
    #[schemars(skip)]
    _invoice_data: Option<IgnoredAny>,
}

pub(super) fn no_subscriptions() -> Problem {
    Problem::invalid(
        "payswitch has no subscriptions or invoices. To charge again later, save the method with setup_future_usage \
         and confirm off_session.",
    )
}

pub(super) fn routes() -> Router<Arc<Api>> {
    let paths = BILLING.into_iter().flat_map(|name| [format!("/v1/{name}"), format!("/v1/{name}/{{*rest}}")]);
    paths.fold(Router::new(), |routes, path| routes.route(&path, any(async || no_subscriptions())))
}

impl Unwanted {
    pub fn refuse(self) -> Result<(), Problem> {
        let is_on = |switch: Option<Switch>| switch.is_some_and(|switch| switch.enabled);
        let refusals = [
            ("subscription_data", self.subscription_data.is_some(), no_subscriptions()),
            ("invoice_creation", self.invoice_creation.is_some_and(|asked| asked.enabled), no_subscriptions()),
            (
                "automatic_tax",
                is_on(self.automatic_tax),
                Problem::invalid("Tax is not worked out for you. Give each line its tax_rates."),
            ),
            (
                "adaptive_pricing",
                is_on(self.adaptive_pricing),
                Problem::invalid("Name the buyer's currency in presentment_currency instead."),
            ),
            (
                "tax_id_collection",
                is_on(self.tax_id_collection),
                Problem::invalid("Ask for a tax id in custom_fields instead."),
            ),
        ];
        refusals.into_iter().find(|&(_, is_asked, _)| is_asked).map_or(Ok(()), |(param, _, why)| Err(why.param(param)))
    }
}
