//! `/v1/shipping_rates`

use payswitch_model::catalogue::{DeliveryEstimate, ShippingRate};
use payswitch_model::{Amount, Currency};
use schemars::JsonSchema;
use serde::Deserialize;

use super::{ActiveFilter, Edits, money};
use crate::api::call::Call;
use crate::api::endpoint::Outcome;
use crate::api::list::Paging;
use crate::params::{MetadataParam, Parsed, Text, member};
use crate::problem::Problem;

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct ShippingRateData {
    display_name: Parsed<Text<100>>,
    fixed_amount: FixedAmount,
    delivery_estimate: Option<DeliveryEstimate>,
    #[serde(default)]
    metadata: MetadataParam,
    #[serde(rename = "type")]
    _type: Option<RateType>,
}

#[derive(Deserialize, JsonSchema)]
struct FixedAmount {
    amount: Amount,
    currency: Parsed<Currency>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum RateType {
    FixedAmount,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(in crate::api) struct Update {
    active: Option<bool>,
    metadata: MetadataParam,
}

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Filter {
    currency: Option<Parsed<Currency>>,
}

pub(in crate::api) async fn create(call: Call, data: ShippingRateData) -> Outcome {
    call.add_item(&data.rate(&call, "")?, Edits::default()).await
}

pub(in crate::api) async fn update(call: Call, update: Update) -> Outcome {
    let mut stored = call.item::<ShippingRate>(call.in_path()).await?;
    stored.value.active = update.active.unwrap_or(stored.value.active);
    stored.value.metadata = stored.value.metadata.patched(&update.metadata.into())?;
    call.update_item(&stored, Edits::default()).await
}

pub(in crate::api) async fn list(call: Call, paging: Paging, active: ActiveFilter, filter: Filter) -> Outcome {
    call.list_items::<ShippingRate>(paging, active.tags().and("currency", filter.currency.map(|code| code.0))).await
}

impl ShippingRateData {
    pub fn rate(self, call: &Call, within: &str) -> Result<ShippingRate, Problem> {
        let FixedAmount { amount, currency } = self.fixed_amount;
        Ok(ShippingRate {
            id: call.engine().new_id(),
            owner: call.owner(),
            active: true,
            display_name: self.display_name.into(),
            amount: money(amount, currency.0, &member(&member(within, "fixed_amount"), "amount"))?,
            estimate: self.delivery_estimate,
            metadata: self.metadata.into_new()?,
        })
    }
}
