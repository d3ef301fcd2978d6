//! `/v1/prices`

use payswitch_model::catalogue::{Price, Product};
use payswitch_model::{Amount, Currency};
use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::products::ProductData;
use super::{ActiveFilter, Edits, money};
use crate::api::call::Call;
use crate::api::endpoint::Outcome;
use crate::api::list::Paging;
use crate::api::lookup::given;
use crate::api::out_of_scope::no_subscriptions;
use crate::params::{AtMost, MetadataParam, Parsed, Patch, Text, member};
use crate::problem::Problem;

/// What a price is, apart from its product.
#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Cost {
    currency: Parsed<Currency>,
    unit_amount: Option<Amount>,
    unit_amount_decimal: Option<String>,
    tax_behavior: Option<TaxBehavior>,
    #[schemars(skip)]
    recurring: Option<IgnoredAny>,
}

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct ForProduct {
    product: Option<String>,
    product_data: Option<ProductData>,
}

/// A price that is described inside an order.
#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct PriceData {
    currency: Parsed<Currency>,
    unit_amount: Option<Amount>,
    unit_amount_decimal: Option<String>,
    tax_behavior: Option<TaxBehavior>,
    #[schemars(skip)]
    recurring: Option<IgnoredAny>,
    product: Option<String>,
    product_data: Option<ProductData>,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum TaxBehavior {
    Inclusive,
    Exclusive,
    Unspecified,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(in crate::api) struct Fields {
    active: Option<bool>,
    lookup_key: Patch<Parsed<Text<200>>>,
    transfer_lookup_key: bool,
    metadata: MetadataParam,
    nickname: Patch<Parsed<Text<250>>>,
}

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Update {
    tax_behavior: Option<TaxBehavior>,
}

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Filter {
    currency: Option<Parsed<Currency>>,
    lookup_keys: Option<AtMost<String, 10>>,
    product: Option<String>,
    r#type: Option<PriceType>,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum PriceType {
    OneTime,
    Recurring,
}

pub(in crate::api) async fn create(call: Call, cost: Cost, product: ForProduct, fields: Fields) -> Outcome {
    let mut edits = Edits::default();
    let product = product.resolve(&call, "", |new| edits.add(&call, new)).await?;
    let mut price = cost.price_of(&product, &call, "")?;
    fields.apply_to(&mut price, &call, &mut edits).await?;
    call.add_item(&price, edits).await
}

pub(in crate::api) async fn update(call: Call, update: Update, fields: Fields) -> Outcome {
    let (mut stored, mut edits) = (call.item::<Price>(call.in_path()).await?, Edits::default());
    if let Some(includes_tax) = update.tax_behavior.map(TaxBehavior::includes_tax) {
        if stored.value.includes_tax.is_some_and(|said| Some(said) != includes_tax) {
            return Err(Problem::invalid("tax_behavior can't be changed once it is set.").param("tax_behavior"));
        }
        stored.value.includes_tax = includes_tax;
    }
    fields.apply_to(&mut stored.value, &call, &mut edits).await?;
    call.update_item(&stored, edits).await
}

pub(in crate::api) async fn list(call: Call, paging: Paging, active: ActiveFilter, filter: Filter) -> Outcome {
    if filter.r#type == Some(PriceType::Recurring) {
        return Err(no_subscriptions().param("type"));
    }
    let tags = active.tags().and("product", filter.product).and("currency", filter.currency.map(|code| code.0));
    call.list_items::<Price>(paging, tags.and("lookup_key", filter.lookup_keys.into_iter().flatten())).await
}

impl TaxBehavior {
    fn includes_tax(self) -> Option<bool> {
        match self {
            Self::Inclusive => Some(true),
            Self::Exclusive => Some(false),
            Self::Unspecified => None,
        }
    }
}

impl Cost {
    /// `within` is the parameter that it came in, or nothing.
    pub fn price_of(self, product: &Product, call: &Call, within: &str) -> Result<Price, Problem> {
        if self.recurring.is_some() {
            return Err(no_subscriptions().param(&member(within, "recurring")));
        }
        let param = member(within, "unit_amount");
        let amount = match (self.unit_amount, self.unit_amount_decimal) {
            (Some(amount), None) => amount,
            (None, Some(decimal)) => whole(&decimal).ok_or_else(|| {
                Problem::invalid("A price must be a whole number of minor units.")
                    .param(&member(within, "unit_amount_decimal"))
            })?,
            _ => return Err(Problem::one_of("unit_amount", "unit_amount_decimal").param(&param)),
        };
        let price = Price::new(call.engine().new_id(), product, money(amount, self.currency.0, &param)?);
        Ok(Price { includes_tax: self.tax_behavior.and_then(TaxBehavior::includes_tax), ..price })
    }
}

fn whole(decimal: &str) -> Option<Amount> {
    let (units, fraction) = decimal.split_once('.').unwrap_or((decimal, ""));
    units.parse().ok().filter(|_| fraction.bytes().all(|digit| digit == b'0')).map(Amount::new)
}

impl ForProduct {
    async fn resolve(
        self,
        call: &Call,
        within: &str,
        add: impl FnOnce(&Product) -> Result<(), payswitch_store::StoreError>,
    ) -> Result<Product, Problem> {
        let param = member(within, "product");
        match (self.product, self.product_data) {
            (Some(id), None) => Ok(call.item(given(&id, &param)).await?.value),
            (None, Some(data)) => {
                let product = data.product(call)?;
                add(&product)?;
                Ok(product)
            }
            _ => Err(Problem::one_of("product", "product_data").param(&param)),
        }
    }
}

impl PriceData {
    pub async fn resolve(self, call: &Call, within: &str, edits: &mut Edits) -> Result<(Product, Price), Problem> {
        let Self { currency, unit_amount, unit_amount_decimal, tax_behavior, recurring, product, product_data } = self;
        let product =
            ForProduct { product, product_data }.resolve(call, within, |new| edits.add_unlisted(call, new)).await?;
        let price = Cost { currency, unit_amount, unit_amount_decimal, tax_behavior, recurring }
            .price_of(&product, call, within)?;
        edits.add_unlisted(call, &price)?;
        Ok((product, price))
    }
}

impl Fields {
    async fn apply_to(self, price: &mut Price, call: &Call, edits: &mut Edits) -> Result<(), Problem> {
        price.active = self.active.unwrap_or(price.active);
        price.metadata = price.metadata.patched(&self.metadata.into())?;
        self.nickname.map(Into::into).apply_to(&mut price.nickname);
        self.lookup_key.map(Into::into).apply_to(&mut price.lookup_key);
        if let Some(key) = price.lookup_key.as_ref().filter(|_| self.transfer_lookup_key)
            && let Some(mut holder) = call.store().item_called::<Price>(call.owner(), key).await?
            && holder.value.id != price.id
        {
            holder.value.lookup_key = None;
            edits.update(call, &holder)?;
        }
        Ok(())
    }
}
