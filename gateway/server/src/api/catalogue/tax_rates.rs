//! `/v1/tax_rates`

use payswitch_model::catalogue::TaxRate;
use payswitch_model::{Country, Percent};
use schemars::JsonSchema;
use serde::Deserialize;

use super::{ActiveFilter, Edits};
use crate::api::call::Call;
use crate::api::endpoint::Outcome;
use crate::api::list::Paging;
use crate::params::{MetadataParam, Parsed, Patch, Slug, Text};
use crate::problem::Problem;

type Name = Parsed<Text<50>>;

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Create {
    display_name: Name,
    inclusive: bool,
    percentage: Parsed<Percent>,
}

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Update {
    display_name: Option<Name>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(in crate::api) struct Fields {
    active: Option<bool>,
    country: Patch<Parsed<Country>>,
    description: Patch<String>,
    jurisdiction: Patch<Name>,
    metadata: MetadataParam,
    state: Patch<Name>,
    tax_type: Patch<Parsed<Slug>>,
}

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Filter {
    inclusive: Option<bool>,
}

pub(in crate::api) async fn create(call: Call, create: Create, fields: Fields) -> Outcome {
    let name = create.display_name.into();
    let mut rate = TaxRate::new(call.engine().new_id(), call.owner(), name, create.percentage.0, create.inclusive);
    fields.apply_to(&mut rate)?;
    call.add_item(&rate, Edits::default()).await
}

pub(in crate::api) async fn update(call: Call, update: Update, fields: Fields) -> Outcome {
    let mut stored = call.item::<TaxRate>(call.in_path()).await?;
    stored.value.display_name = update.display_name.map_or(stored.value.display_name, Into::into);
    fields.apply_to(&mut stored.value)?;
    call.update_item(&stored, Edits::default()).await
}

pub(in crate::api) async fn list(call: Call, paging: Paging, active: ActiveFilter, filter: Filter) -> Outcome {
    call.list_items::<TaxRate>(paging, active.tags().and("inclusive", filter.inclusive)).await
}

impl Fields {
    fn apply_to(self, rate: &mut TaxRate) -> Result<(), Problem> {
        rate.active = self.active.unwrap_or(rate.active);
        self.country.map(|country| country.0.to_string()).apply_to(&mut rate.country);
        self.description.apply_to(&mut rate.description);
        self.jurisdiction.map(Into::into).apply_to(&mut rate.jurisdiction);
        self.state.map(Into::into).apply_to(&mut rate.state);
        self.tax_type.map(Into::into).apply_to(&mut rate.tax_type);
        rate.metadata = rate.metadata.patched(&self.metadata.into())?;
        Ok(())
    }
}
