//! `/v1/coupons`

use std::num::NonZeroU32;

use payswitch_model::catalogue::{Coupon, Limits, Off, Product};
use payswitch_model::payment::EventKind;
use payswitch_model::{Amount, Currency, Metadata, Percent, Timestamp, Uid};
use payswitch_store::Tags;
use schemars::JsonSchema;
use serde::Deserialize;

use super::{Edits, money};
use crate::api::call::Call;
use crate::api::endpoint::Outcome;
use crate::api::list::Paging;
use crate::api::lookup::given;
use crate::api::out_of_scope::no_subscriptions;
use crate::params::{AtMost, MetadataParam, Parsed, Patch, Slug, Text};
use crate::problem::Problem;

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Create {
    id: Option<Parsed<Slug>>,
    amount_off: Option<Amount>,
    currency: Option<Parsed<Currency>>,
    percent_off: Option<Parsed<Percent>>,
    applies_to: Option<AppliesTo>,
    duration: Option<Duration>,
    #[schemars(skip)]
    duration_in_months: Option<u32>,
    max_redemptions: Option<NonZeroU32>,
    redeem_by: Option<i64>,
}

#[derive(Deserialize, JsonSchema)]
struct AppliesTo {
    products: AtMost<String, 100>,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Duration {
    Once,
    Forever,
    Repeating,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(in crate::api) struct Fields {
    metadata: MetadataParam,
    name: Patch<Parsed<Text<40>>>,
}

pub(in crate::api) async fn create(call: Call, create: Create, fields: Fields) -> Outcome {
    if create.duration == Some(Duration::Repeating) || create.duration_in_months.is_some() {
        return Err(no_subscriptions().param("duration"));
    }
    let (uid, off): (Uid, _) = (call.engine().new_id(), create.off()?);
    let products: Option<Vec<_>> = create.applies_to.map(|only| only.products.into_iter().collect());
    for id in products.iter().flatten() {
        call.item::<Product>(given(id, "applies_to[products]")).await?;
    }
    let mut coupon = Coupon {
        uid,
        id: create.id.map_or_else(|| uid.to_string(), Into::into),
        owner: call.owner(),
        name: None,
        off,
        products,
        is_forever: create.duration == Some(Duration::Forever),
        limits: call.limits(create.max_redemptions, create.redeem_by, "redeem_by")?,
        metadata: Metadata::default(),
    };
    fields.apply_to(&mut coupon)?;
    call.add_item(&coupon, Edits::default()).await
}

pub(in crate::api) async fn update(call: Call, fields: Fields) -> Outcome {
    let mut stored = call.item::<Coupon>(call.in_path()).await?;
    fields.apply_to(&mut stored.value)?;
    call.update_item(&stored, Edits::default()).await
}

pub(in crate::api) async fn delete(call: Call) -> Outcome {
    call.delete_item(call.item::<Coupon>(call.in_path()).await?.value, EventKind::CouponDeleted).await
}

pub(in crate::api) async fn list(call: Call, paging: Paging) -> Outcome {
    call.list_items::<Coupon>(paging, Tags::default()).await
}

impl Create {
    fn off(&self) -> Result<Off, Problem> {
        let nothing = |param| Problem::invalid("A coupon must take something off.").param(param);
        match (self.percent_off, self.amount_off, self.currency) {
            (Some(Parsed(percent)), None, _) if percent == Percent::default() => Err(nothing("percent_off")),
            (Some(Parsed(percent)), None, _) => Ok(Off::Percent(percent)),
            (None, Some(Amount::ZERO), _) => Err(nothing("amount_off")),
            (None, Some(amount), Some(currency)) => money(amount, currency.0, "amount_off").map(Off::Amount),
            (None, Some(_), None) => Err(Problem::missing("currency")),
            _ => Err(Problem::one_of("percent_off", "amount_off").param("percent_off")),
        }
    }
}

impl Fields {
    fn apply_to(self, coupon: &mut Coupon) -> Result<(), Problem> {
        self.name.map(Into::into).apply_to(&mut coupon.name);
        coupon.metadata = coupon.metadata.patched(&self.metadata.into())?;
        Ok(())
    }
}

impl Call {
    pub(super) fn limits(&self, most: Option<NonZeroU32>, until: Option<i64>, param: &str) -> Result<Limits, Problem> {
        let limits = Limits { until: until.map(Timestamp::from_seconds), most: most.map(Into::into), redeemed: 0 };
        match limits.has_expired(self.engine().now()) {
            true => Err(Problem::invalid(format!("{param} must be in the future.")).param(param)),
            false => Ok(limits),
        }
    }
}
