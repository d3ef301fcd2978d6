//! What a merchant puts before buyers: once in a session, or again and again in a payment link.

use serde::{Deserialize, Serialize};

use super::{Asks, Bill, Look, Order, OrderError};
use crate::finance::Finance;
use crate::payment::{CaptureMethod, FutureUsage, Purpose, ThreeDSecure};
use crate::{Currency, LinkId, Metadata, MethodType, Owner, Shipping};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Offer {
    pub purpose: Purpose,
    /// A setup's has no lines.
    pub order: Order,
    pub allow_promotion_codes: bool,
    /// The types that the page offers, in its order. There is at least one.
    pub method_types: Vec<MethodType>,
    pub asks: Asks,
    pub look: Look,
    pub ending: Ending,
    /// Otherwise a customer is made only if a method is to be saved.
    pub always_creates_customer: bool,
    pub intent: IntentData,
    pub metadata: Metadata,
}

/// Where the page is, and where a buyer goes from it. `{CHECKOUT_SESSION_ID}` in a URL stands for the session's id.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    /// With no `success_url`, the page itself says that it is done, in the merchant's `message` if there is one.
    Hosted { success_url: Option<String>, cancel_url: Option<String>, message: Option<String> },
    /// In a frame on the merchant's own page.
    Embedded { return_url: Option<String>, redirect: RedirectWhen },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum RedirectWhen {
    #[default]
    Always,
    /// Only if the buyer had to leave the merchant's page to pay.
    IfRequired,
    Never,
}

/// What the session's intent is to be given, besides its amount.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct IntentData {
    pub capture_method: CaptureMethod,
    pub description: Option<String>,
    pub metadata: Metadata,
    pub future_usage: Option<FutureUsage>,
    pub three_d_secure: ThreeDSecure,
    pub receipt_email: Option<String>,
    pub shipping: Option<Shipping>,
    pub statement_descriptor: Option<String>,
    pub statement_descriptor_suffix: Option<String>,
    pub finance: Finance,
}

/// Which of a buyer's answers replace what is known of an existing customer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct CustomerUpdate {
    pub name: bool,
    pub address: bool,
    pub shipping: bool,
}

/// A URL that gives each visitor a session of their own.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Link {
    pub id: LinkId,
    pub owner: Owner,
    pub active: bool,
    /// What a visitor is told while it is not.
    pub inactive_message: Option<String>,
    pub offer: Offer,
    /// Each session gets the rate that is fresh when it is made.
    pub presentment_currency: Option<Currency>,
}

impl Offer {
    pub fn bill(&self) -> Result<Bill, OrderError> {
        self.order.bill(self.intent.finance.on_top(self.order.currency))
    }
}
