//! `/v1/promotion_codes`

use std::num::NonZeroU32;

use payswitch_model::catalogue::{Coupon, PromotionCode};
use payswitch_model::{Amount, Currency, Metadata, Money, PromotionId};
use payswitch_store::{Listed, Versioned};
use schemars::JsonSchema;
use serde::Deserialize;

use super::{ActiveFilter, Edits, money};
use crate::api::call::Call;
use crate::api::endpoint::Outcome;
use crate::api::list::Paging;
use crate::api::lookup::given;
use crate::params::{MetadataParam, Parsed, Slug};
use crate::problem::Problem;

const GENERATED_LENGTH: usize = 10;

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Create {
    promotion: Option<Promotion>,
    /// As older versions of Stripe's API name it.
    coupon: Option<String>,
    code: Option<Parsed<Slug>>,
    customer: Option<String>,
    expires_at: Option<i64>,
    max_redemptions: Option<NonZeroU32>,
    restrictions: Option<Restrictions>,
}

#[derive(Deserialize, JsonSchema)]
struct Promotion {
    #[serde(rename = "type")]
    _type: PromotionType,
    coupon: String,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum PromotionType {
    Coupon,
}

#[derive(Deserialize, JsonSchema)]
struct Restrictions {
    minimum_amount: Amount,
    minimum_amount_currency: Parsed<Currency>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(in crate::api) struct Fields {
    active: Option<bool>,
    metadata: MetadataParam,
}

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Filter {
    code: Option<String>,
    coupon: Option<String>,
    customer: Option<String>,
}

pub(in crate::api) async fn create(call: Call, create: Create, fields: Fields) -> Outcome {
    let coupon: Versioned<Coupon> = match (&create.promotion, &create.coupon) {
        (Some(promotion), None) => call.item(given(&promotion.coupon, "promotion[coupon]")).await?,
        (None, Some(coupon)) => call.item(given(coupon, "coupon")).await?,
        _ => return Err(Problem::one_of("promotion", "coupon").param("promotion")),
    };
    let id = call.engine().new_id();
    let mut code = PromotionCode {
        id,
        owner: call.owner(),
        active: true,
        code: create.code.map_or_else(|| generated(&call, id), Into::into),
        coupon: (coupon.value.uid, coupon.value.id),
        customer: call.customer_id(create.customer.as_deref()).await?,
        minimum: create.restrictions.map(Restrictions::minimum).transpose()?,
        limits: call.limits(create.max_redemptions, create.expires_at, "expires_at")?,
        metadata: Metadata::default(),
    };
    let mut edits = Edits::default();
    fields.apply_to(&mut code, &call, &mut edits).await?;
    call.add_item(&code, edits).await
}

pub(in crate::api) async fn update(call: Call, fields: Fields) -> Outcome {
    let (mut stored, mut edits) = (call.item::<PromotionCode>(call.in_path()).await?, Edits::default());
    fields.apply_to(&mut stored.value, &call, &mut edits).await?;
    call.update_item(&stored, edits).await
}

pub(in crate::api) async fn list(call: Call, paging: Paging, active: ActiveFilter, filter: Filter) -> Outcome {
    let tags = active.tags().and("code", filter.code.map(|code| code.to_uppercase()));
    call.list_items::<PromotionCode>(paging, tags.and("coupon", filter.coupon).and("customer", filter.customer)).await
}

/// One code gives no hint of the next.
fn generated(call: &Call, id: PromotionId) -> String {
    let signature = call.engine().vault().sign("promotion code", &id.to_string()).to_uppercase();
    signature.chars().filter(char::is_ascii_alphanumeric).take(GENERATED_LENGTH).collect()
}

impl Restrictions {
    fn minimum(self) -> Result<Money, Problem> {
        money(self.minimum_amount, self.minimum_amount_currency.0, "restrictions[minimum_amount]")
    }
}

impl Fields {
    /// A code that has expired, or whose coupon has, gives way to a new one with the same letters.
    async fn apply_to(self, code: &mut PromotionCode, call: &Call, edits: &mut Edits) -> Result<(), Problem> {
        code.active = self.active.unwrap_or(code.active);
        code.metadata = code.metadata.patched(&self.metadata.into())?;
        let Some(handle) = code.handle() else { return Ok(()) };
        let holder = call.store().item_called::<PromotionCode>(call.owner(), &handle).await?;
        let Some(mut holder) = holder.filter(|holder| holder.value.id != code.id) else { return Ok(()) };
        let coupon = call.store().item::<Coupon>(call.owner(), holder.value.coupon.0).await?;
        let now = call.engine().now();
        if !holder.value.limits.allow_use(now) || coupon.is_none_or(|coupon| !coupon.value.limits.allow_use(now)) {
            holder.value.active = false;
            edits.update(call, &holder)?;
        }
        Ok(())
    }
}
