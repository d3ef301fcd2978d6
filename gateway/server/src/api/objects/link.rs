use payswitch_model::checkout::{Ending, Link};
use payswitch_model::payment::{CaptureMethod, FutureUsage};
use payswitch_model::{Amount, Currency, LinkId, Metadata};
use schemars::JsonSchema;
use serde::Serialize;

use super::offer::Offer;
use super::{LineItem, List};
use crate::api::Api;

#[derive(Serialize, JsonSchema)]
pub struct PaymentLink<'a> {
    id: LinkId,
    object: &'static str,
    active: bool,
    after_completion: AfterCompletion<'a>,
    application_fee_amount: Option<Amount>,
    currency: Currency,
    inactive_message: Option<&'a str>,
    line_items: List<LineItem<'a>>,
    livemode: bool,
    payment_intent_data: IntentData<'a>,
    presentment_currency: Option<Currency>,
    url: String,
    #[serde(flatten)]
    offer: Offer<'a>,
    #[serde(flatten)]
    unused: Unused,
}

null_fields!(Unused: application application_fee_percent on_behalf_of restrictions subscription_data transfer_data);

#[derive(Serialize, JsonSchema)]
#[serde(tag = "type", rename_all = "snake_case")]
enum AfterCompletion<'a> {
    Redirect { redirect: Redirect<'a> },
    HostedConfirmation { hosted_confirmation: Confirmation<'a> },
}

#[derive(Serialize, JsonSchema)]
struct Redirect<'a> {
    url: &'a str,
}

#[derive(Serialize, JsonSchema)]
struct Confirmation<'a> {
    custom_message: Option<&'a str>,
}

#[derive(Serialize, JsonSchema)]
struct IntentData<'a> {
    capture_method: CaptureMethod,
    description: Option<&'a str>,
    metadata: &'a Metadata,
    setup_future_usage: Option<FutureUsage>,
    statement_descriptor: Option<&'a str>,
    statement_descriptor_suffix: Option<&'a str>,
}

impl<'a> PaymentLink<'a> {
    pub fn of(link: &'a Link, api: &Api) -> Self {
        let (offer, data) = (&link.offer, &link.offer.intent);
        let confirmation = |custom_message| AfterCompletion::HostedConfirmation {
            hosted_confirmation: Confirmation { custom_message },
        };
        let lines = LineItem::all(&offer.order, &offer.bill().unwrap_or_default());
        Self {
            id: link.id,
            object: "payment_link",
            active: link.active,
            after_completion: match &offer.ending {
                Ending::Hosted { success_url: Some(url), .. } => {
                    AfterCompletion::Redirect { redirect: Redirect { url } }
                }
                Ending::Hosted { message, .. } => confirmation(message.as_deref()),
                Ending::Embedded { .. } => confirmation(None),
            },
            application_fee_amount: data.finance.fee.map(|fee| fee.amount),
            currency: offer.order.currency,
            inactive_message: link.inactive_message.as_deref(),
            line_items: List::new(format!("/v1/payment_links/{}/line_items", link.id), false, lines),
            livemode: link.owner.mode.is_live(),
            payment_intent_data: IntentData {
                capture_method: data.capture_method,
                description: data.description.as_deref(),
                metadata: &data.metadata,
                setup_future_usage: data.future_usage,
                statement_descriptor: data.statement_descriptor.as_deref(),
                statement_descriptor_suffix: data.statement_descriptor_suffix.as_deref(),
            },
            presentment_currency: link.presentment_currency,
            url: format!("{}/pay/{}", api.public_url, link.id),
            offer: Offer::of(offer, None),
            unused: Unused::default(),
        }
    }
}
