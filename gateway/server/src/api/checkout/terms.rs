//! How an order is to be paid, as a request gives it.

use payswitch_model::checkout::{Asks, Ending, IntentData, Look, Offer, Order};
use payswitch_model::finance::Bearer;
use payswitch_model::payment::{CaptureMethod, FutureUsage, Purpose};
use payswitch_model::{Amount, Currency, MethodType};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::api::call::Call;
use crate::api::contact::{Email, ShippingData};
use crate::api::finance::{BasisPoints, FinanceParams, SplitParams, no_rate};
use crate::api::intents::{Descriptor, MethodOptions};
use crate::params::{MetadataParam, Parsed, Patch};
use crate::problem::Problem;

const WITHIN: &str = "payment_intent_data";

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(in crate::api) struct Terms {
    allow_promotion_codes: bool,
    customer_creation: Option<Creation>,
    metadata: MetadataParam,
    payment_intent_data: Option<PaymentData>,
    payment_method_options: Option<MethodOptions>,
    payment_method_types: Option<Vec<MethodType>>,
    allowed_payment_method_types: Option<Vec<MethodType>>,
    excluded_payment_method_types: Vec<MethodType>,
    presentment_currency: Option<Parsed<Currency>>,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Creation {
    Always,
    IfRequired,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
struct PaymentData {
    capture_method: CaptureMethod,
    description: Option<String>,
    metadata: MetadataParam,
    receipt_email: Option<Parsed<Email>>,
    setup_future_usage: Option<FutureUsage>,
    shipping: Option<ShippingData>,
    statement_descriptor: Option<Parsed<Descriptor>>,
    statement_descriptor_suffix: Option<Parsed<Descriptor>>,
    application_fee_amount: Patch<Amount>,
    application_fee_bearer: Option<Bearer>,
    application_fee_vat_bps: Option<BasisPoints>,
    split_payment: Patch<SplitParams>,
}

pub(super) fn only_for_payments<const N: usize>(params: [(&str, bool); N]) -> Result<(), Problem> {
    params.into_iter().find(|&(_, is_given)| is_given).map_or(Ok(()), |(name, _)| {
        Err(Problem::invalid(format!("{name} can be given only with mode=payment.")).param(name))
    })
}

impl Call {
    /// Whether it can be added up and paid. `param` is blamed if the sums fail.
    pub(super) fn check_offer(&self, offer: &Offer, param: &str) -> Result<(), Problem> {
        let total = offer.bill().map_err(|error| Problem::from(error).param(param))?.total;
        match total.is_zero() {
            true => Ok(()),
            false => {
                self.api().check_finance(&offer.intent.finance, offer.order.money(total), self.owner().mode, WITHIN)
            }
        }
    }
}

impl Terms {
    /// It asks nothing extra and has the plain look.
    pub async fn offer(
        mut self,
        call: &Call,
        purpose: Purpose,
        order: Order,
        ending: Ending,
    ) -> Result<Offer, Problem> {
        let is_setup = purpose == Purpose::Setup;
        if is_setup {
            only_for_payments([
                ("payment_intent_data", self.payment_intent_data.is_some()),
                ("allow_promotion_codes", self.allow_promotion_codes),
                ("presentment_currency", self.presentment_currency.is_some()),
            ])?;
        }
        let mut intent = self.payment_intent_data.take().unwrap_or_default().resolve(call).await?;
        intent.three_d_secure =
            self.payment_method_options.take().and_then(MethodOptions::three_d_secure).unwrap_or_default();
        if let Some(Parsed(to)) = self.presentment_currency.filter(|to| to.0 != order.currency) {
            intent.finance.quote =
                Some(call.api().quote(order.currency, to).ok_or_else(|| no_rate(order.currency, to))?);
        }
        Ok(Offer {
            purpose,
            allow_promotion_codes: self.allow_promotion_codes,
            method_types: self.method_types(
                call,
                order.currency,
                is_setup || intent.future_usage.is_some(),
                &intent,
            )?,
            order,
            asks: Asks::default(),
            look: Look::default(),
            ending,
            always_creates_customer: self.customer_creation.map_or(is_setup, |when| when == Creation::Always),
            intent,
            metadata: self.metadata.into_new()?,
        })
    }

    /// Those that the merchant names, or else cards and whatever a processor can take on these terms.
    fn method_types(
        &self,
        call: &Call,
        currency: Currency,
        saves: bool,
        intent: &IntentData,
    ) -> Result<Vec<MethodType>, Problem> {
        let param = "payment_method_types";
        let holds = intent.capture_method == CaptureMethod::Manual;
        let is_usual = |each: MethodType| {
            !(holds || (saves && each.redirects())) && call.api().can_take(call.owner().mode, each, currency)
        };
        let usual = MethodType::ALL.iter().copied().filter(|&each| each == MethodType::Card || is_usual(each));
        let mut types = Vec::new();
        for each in self.payment_method_types.clone().unwrap_or_else(|| usual.collect()) {
            if saves && each.redirects() {
                return Err(Problem::invalid(format!("A payment method of type {each} can't be saved.")).param(param));
            }
            let is_allowed = self.allowed_payment_method_types.as_ref().is_none_or(|allowed| allowed.contains(&each));
            if is_allowed && !self.excluded_payment_method_types.contains(&each) && !types.contains(&each) {
                types.push(each);
            }
        }
        match types.is_empty() {
            true => Err(Problem::invalid("At least one payment method type must be allowed.").param(param)),
            false => Ok(types),
        }
    }
}

impl PaymentData {
    async fn resolve(self, call: &Call) -> Result<IntentData, Problem> {
        let Self { application_fee_amount, application_fee_bearer, application_fee_vat_bps, split_payment, .. } = self;
        let finance =
            FinanceParams { application_fee_amount, application_fee_vat_bps, application_fee_bearer, split_payment };
        Ok(IntentData {
            capture_method: self.capture_method,
            description: self.description,
            metadata: self.metadata.into_new()?,
            future_usage: self.setup_future_usage,
            receipt_email: self.receipt_email.map(|email| email.0.0),
            shipping: self.shipping.map(Into::into),
            statement_descriptor: self.statement_descriptor.map(|text| text.0.0),
            statement_descriptor_suffix: self.statement_descriptor_suffix.map(|text| text.0.0),
            finance: call.finance(finance, WITHIN).await?,
            ..IntentData::default()
        })
    }
}
