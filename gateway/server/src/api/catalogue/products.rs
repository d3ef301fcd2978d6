//! `/v1/products`

use payswitch_model::catalogue::{Price, Product};
use payswitch_model::payment::EventKind;
use payswitch_store::{Page, Tags};
use schemars::JsonSchema;
use serde::Deserialize;

use super::prices::Cost;
use super::{ActiveFilter, Edits};
use crate::api::call::Call;
use crate::api::endpoint::Outcome;
use crate::api::list::Paging;
use crate::api::lookup::given;
use crate::params::{AtMost, MetadataParam, Parsed, Patch, Slug, Text};
use crate::problem::Problem;
use crate::urls::WebUrl;

type Name = Parsed<Text<250>>;
type Images = AtMost<Parsed<WebUrl>, 8>;

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Create {
    id: Option<Parsed<Slug>>,
    name: Name,
    default_price_data: Option<Cost>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(in crate::api) struct Update {
    name: Option<Name>,
    default_price: Patch<String>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(in crate::api) struct Fields {
    active: Option<bool>,
    description: Patch<String>,
    images: Patch<Images>,
    metadata: MetadataParam,
    shippable: Option<bool>,
    unit_label: Patch<Parsed<Text<12>>>,
    url: Patch<Parsed<WebUrl>>,
}

/// A product that is described along with its price.
#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct ProductData {
    name: Name,
    #[serde(default)]
    description: Patch<String>,
    #[serde(default)]
    images: Patch<Images>,
    #[serde(default)]
    metadata: MetadataParam,
    #[serde(default)]
    unit_label: Patch<Parsed<Text<12>>>,
}

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Filter {
    ids: Option<AtMost<String, 100>>,
    shippable: Option<bool>,
    url: Option<Parsed<WebUrl>>,
}

pub(in crate::api) async fn create(call: Call, create: Create, fields: Fields) -> Outcome {
    let (mut product, mut edits) =
        (Product::new(call.engine().new_id(), call.owner(), create.name.into()), Edits::default());
    product.id = create.id.map_or(product.id, Into::into);
    fields.apply_to(&mut product)?;
    if let Some(cost) = create.default_price_data {
        let price = cost.price_of(&product, &call, "default_price_data")?;
        product.default_price = Some(price.id);
        edits.add(&call, &price)?;
    }
    call.add_item(&product, edits).await
}

pub(in crate::api) async fn update(call: Call, update: Update, fields: Fields) -> Outcome {
    let mut stored = call.item::<Product>(call.in_path()).await?;
    let product = &mut stored.value;
    fields.apply_to(product)?;
    product.updated = call.engine().now();
    if let Some(name) = update.name {
        product.name = name.into();
    }
    match update.default_price {
        Patch::Keep => {}
        Patch::Clear => product.default_price = None,
        Patch::Set(id) => match call.item::<Price>(given(&id, "default_price")).await?.value {
            price if price.product == product.id => product.default_price = Some(price.id),
            _ => return Err(Problem::invalid("That price is another product's.").param("default_price")),
        },
    }
    call.update_item(&stored, Edits::default()).await
}

pub(in crate::api) async fn delete(call: Call) -> Outcome {
    let product = call.item::<Product>(call.in_path()).await?.value;
    let its_own = Tags::default().and("product", Some(&product.id));
    if !call.store().items::<Price>(call.owner(), its_own, &Page::first(1)).await?.items.is_empty() {
        return Err(Problem::invalid("A product that has prices can't be deleted. Set active=false instead."));
    }
    call.delete_item(product, EventKind::ProductDeleted).await
}

pub(in crate::api) async fn list(call: Call, paging: Paging, active: ActiveFilter, filter: Filter) -> Outcome {
    let tags = active.tags().and("id", filter.ids.into_iter().flatten()).and("shippable", filter.shippable);
    call.list_items::<Product>(paging, tags.and("url", filter.url.map(String::from))).await
}

impl Fields {
    fn apply_to(self, product: &mut Product) -> Result<(), Problem> {
        product.active = self.active.unwrap_or(product.active);
        product.shippable = self.shippable.or(product.shippable);
        self.description.apply_to(&mut product.description);
        self.unit_label.map(Into::into).apply_to(&mut product.unit_label);
        self.url.map(Into::into).apply_to(&mut product.url);
        if let Some(images) = self.images.into_change() {
            product.images = images.into_iter().flatten().map(Into::into).collect();
        }
        product.metadata = product.metadata.patched(&self.metadata.into())?;
        Ok(())
    }
}

impl ProductData {
    pub fn product(self, call: &Call) -> Result<Product, Problem> {
        let Self { name, description, images, metadata, unit_label } = self;
        let mut product = Product::new(call.engine().new_id(), call.owner(), name.into());
        Fields { description, images, metadata, unit_label, ..Fields::default() }.apply_to(&mut product)?;
        Ok(product)
    }
}
