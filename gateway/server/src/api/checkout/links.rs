//! `/v1/payment_links`

use payswitch_model::checkout::{Ending, Link};
use payswitch_model::payment::Purpose;
use schemars::JsonSchema;
use serde::Deserialize;

use super::LinePaging;
use super::appearance::Appearance;
use super::goods::Goods;
use super::questions::Questions;
use super::terms::Terms;
use crate::api::call::Call;
use crate::api::catalogue::{ActiveFilter, Edits};
use crate::api::endpoint::Outcome;
use crate::api::list::Paging;
use crate::api::out_of_scope::Unwanted;
use crate::params::{MetadataParam, Parsed, Patch, Text};
use crate::problem::Problem;
use crate::urls::ReturnUrl;

/// Each visit reads every line's price and product again.
const MOST_LINES: usize = 20;

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(in crate::api) struct Fields {
    active: Option<bool>,
    after_completion: Option<AfterCompletion>,
    inactive_message: Patch<Parsed<Text<500>>>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(in crate::api) struct Update {
    allow_promotion_codes: Option<bool>,
    metadata: MetadataParam,
}

#[derive(Deserialize, JsonSchema)]
struct AfterCompletion {
    r#type: CompletionType,
    hosted_confirmation: Option<Confirmation>,
    redirect: Option<Redirect>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum CompletionType {
    HostedConfirmation,
    Redirect,
}

#[derive(Deserialize, JsonSchema)]
struct Confirmation {
    custom_message: Option<Parsed<Text<500>>>,
}

#[derive(Deserialize, JsonSchema)]
struct Redirect {
    url: Parsed<ReturnUrl>,
}

pub(in crate::api) async fn create(
    call: Call,
    unwanted: Unwanted,
    goods: Goods,
    terms: Terms,
    fields: Fields,
    questions: Questions,
    appearance: Appearance,
) -> Outcome {
    unwanted.refuse()?;
    let mut edits = Edits::default();
    let order = goods.order(&call, &mut edits).await?;
    if order.lines.len() > MOST_LINES {
        return Err(Problem::invalid(format!("A payment link can have up to {MOST_LINES} lines.")).param("line_items"));
    }
    let ending = Ending::Hosted { success_url: None, cancel_url: None, message: None };
    let mut offer = terms.offer(&call, Purpose::Payment, order, ending).await?;
    call.check_offer(&offer, "line_items")?;
    let presentment_currency = offer.intent.finance.quote.take().map(|quote| quote.currency);
    let (id, owner) = (call.engine().new_id(), call.owner());
    let mut link = Link { id, owner, active: true, inactive_message: None, offer, presentment_currency };
    fields.apply_to(&mut link, questions, appearance)?;
    call.add_item(&link, edits).await
}

pub(in crate::api) async fn update(
    call: Call,
    update: Update,
    fields: Fields,
    questions: Questions,
    appearance: Appearance,
) -> Outcome {
    let mut stored = call.item::<Link>(call.in_path()).await?;
    let offer = &mut stored.value.offer;
    offer.allow_promotion_codes = update.allow_promotion_codes.unwrap_or(offer.allow_promotion_codes);
    offer.metadata = offer.metadata.patched(&update.metadata.into())?;
    fields.apply_to(&mut stored.value, questions, appearance)?;
    call.update_item(&stored, Edits::default()).await
}

pub(in crate::api) async fn line_items(call: Call, paging: LinePaging) -> Outcome {
    call.show_lines(&call.item::<Link>(call.in_path()).await?.value.offer, paging).await
}

pub(in crate::api) async fn list(call: Call, paging: Paging, active: ActiveFilter) -> Outcome {
    call.list_items::<Link>(paging, active.tags()).await
}

impl Fields {
    fn apply_to(self, link: &mut Link, questions: Questions, appearance: Appearance) -> Result<(), Problem> {
        link.active = self.active.unwrap_or(link.active);
        self.inactive_message.map(Into::into).apply_to(&mut link.inactive_message);
        if let Some(after) = self.after_completion {
            link.offer.ending = after.ending()?;
        }
        appearance.apply_to(&mut link.offer.look);
        questions.apply_to(&mut link.offer.asks)
    }
}

impl AfterCompletion {
    fn ending(self) -> Result<Ending, Problem> {
        let (success_url, message) = match (self.r#type, self.redirect, self.hosted_confirmation) {
            (CompletionType::Redirect, Some(redirect), None) => (Some(redirect.url.0.into_template()), None),
            (CompletionType::HostedConfirmation, None, page) => (None, page.and_then(|page| page.custom_message)),
            _ => {
                let message = "after_completion must have the settings of its type, and of no other.";
                return Err(Problem::invalid(message).param("after_completion"));
            }
        };
        Ok(Ending::Hosted { success_url, cancel_url: None, message: message.map(Into::into) })
    }
}
