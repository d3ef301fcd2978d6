//! The parameters that say what a payment is made of and who is owed what.

use payswitch_model::finance::{Amendment, Bearer, Claim, Finance, FinanceError, Parts, Quote, Recipient, Split};
use payswitch_model::{Amount, Currency, MerchantId, Mode, Money, Percent};
use schemars::JsonSchema;
use serde::Deserialize;

use super::Api;
use super::call::Call;
use crate::params::{Parsed, Patch, member, quotable};
use crate::problem::Problem;

const NOT_BASIS_POINTS: &str = "must be from 0 to 10000 basis points";

/// What an intent and a checkout session can both be given.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(super) struct FinanceParams {
    pub application_fee_amount: Patch<Amount>,
    pub application_fee_vat_bps: Option<BasisPoints>,
    pub application_fee_bearer: Option<Bearer>,
    pub split_payment: Patch<SplitParams>,
}

/// What a checkout session works out for itself.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(super) struct Pricing {
    amount_details: Patch<AmountDetails>,
    presentment_currency: Patch<Parsed<Currency>>,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(try_from = "u64")]
pub(super) struct BasisPoints(Percent);

#[derive(Deserialize, JsonSchema)]
pub(super) struct SplitParams {
    #[serde(default)]
    recipients: Vec<RecipientParams>,
    transfer_to: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
struct RecipientParams {
    merchant_id: String,
    split_type: SplitType,
    value: u64,
}

#[derive(Clone, Copy, Deserialize, serde::Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum SplitType {
    Fixed,
    PercentageNet,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
struct AmountDetails {
    product_amount: Option<Amount>,
    discount_amount: Patch<Amount>,
    shipping: Patch<Part>,
    tax: Patch<Tax>,
    tip: Patch<Part>,
}

#[derive(Deserialize, JsonSchema)]
struct Part {
    amount: Amount,
}

#[derive(Deserialize, JsonSchema)]
struct Tax {
    total_tax_amount: Option<Amount>,
    rate_bps: Option<BasisPoints>,
}

impl TryFrom<u64> for BasisPoints {
    type Error = &'static str;

    fn try_from(points: u64) -> Result<Self, Self::Error> {
        Percent::from_basis_points(points).map(Self).ok_or(NOT_BASIS_POINTS)
    }
}

impl From<AmountDetails> for Parts {
    fn from(given: AmountDetails) -> Self {
        let (tax, amount) = (given.tax.into_value(), |part: Patch<Part>| part.into_value().map(|part| part.amount));
        Self {
            product: given.product_amount,
            discount: given.discount_amount.into_value().unwrap_or_default(),
            shipping: amount(given.shipping).unwrap_or_default(),
            tax: tax.as_ref().and_then(|tax| tax.total_tax_amount),
            tax_rate: tax.and_then(|tax| tax.rate_bps).map(|rate| rate.0),
            tip: amount(given.tip).unwrap_or_default(),
        }
    }
}

impl Pricing {
    pub fn wants_rate(&self) -> bool {
        matches!(self.presentment_currency, Patch::Set(_))
    }
}

impl Api {
    /// `None` if there is no fresh rate.
    pub(super) fn quote(&self, from: Currency, to: Currency) -> Option<Quote> {
        self.rates.quote(from, to, self.engine.now())
    }

    /// Checks that a payment of `amount` can meet these terms, whichever processor takes it.
    pub(super) fn check_finance(
        &self,
        finance: &Finance,
        amount: Money,
        mode: Mode,
        prefix: &str,
    ) -> Result<(), Problem> {
        self.engine.check_finance(finance, amount, mode).map_err(|error| refusal(error, prefix))
    }
}

impl Call {
    /// `prefix` is the parameter that these came inside, if any.
    pub(super) async fn finance(&self, params: FinanceParams, prefix: &str) -> Result<Finance, Problem> {
        self.terms(params, prefix).await?.applied_to(Finance::default()).map_err(|error| refusal(error, prefix))
    }

    /// `currency` is the intent's, which must be given if `pricing` wants a rate.
    pub(super) async fn amendment(
        &self,
        params: FinanceParams,
        pricing: Pricing,
        currency: Option<Currency>,
    ) -> Result<Amendment, Problem> {
        let quote = match (pricing.presentment_currency, currency) {
            (Patch::Set(Parsed(to)), Some(from)) if to != from => {
                Some(Some((from, self.api().quote(from, to).ok_or_else(|| no_rate(from, to))?)))
            }
            (Patch::Keep, _) => None,
            _ => Some(None),
        };
        let parts = pricing.amount_details.map(Parts::from).into_change();
        Ok(Amendment { parts, quote, ..self.terms(params, "").await? })
    }

    async fn terms(&self, params: FinanceParams, prefix: &str) -> Result<Amendment, Problem> {
        let split = match params.split_payment {
            Patch::Keep => None,
            Patch::Clear => Some(None),
            Patch::Set(split) => Some(Some(self.split(split, prefix).await?)),
        };
        Ok(Amendment {
            fee: params.application_fee_amount.into_change(),
            vat_rate: params.application_fee_vat_bps.map(|rate| rate.0),
            bearer: params.application_fee_bearer,
            split,
            ..Amendment::default()
        })
    }

    async fn split(&self, given: SplitParams, prefix: &str) -> Result<Split, Problem> {
        let (root, own) = (member(prefix, "split_payment"), self.owner().merchant);
        let transfer_to_param = || format!("{root}[transfer_to]");
        let recipient_param = |index: usize, name: &str| format!("{root}[recipients][{index}][{name}]");
        let merchant = |id: &str, param: String| id.parse::<MerchantId>().map_err(|_| not_linked(id, &param));

        let mut recipients = Vec::new();
        for (index, each) in given.recipients.iter().enumerate() {
            let claim = match each.split_type {
                SplitType::Fixed => Claim::Fixed(Amount::new(each.value)),
                SplitType::PercentageNet => Claim::OfNet(Percent::from_basis_points(each.value).ok_or_else(|| {
                    Problem::invalid(format!("A percentage_net {NOT_BASIS_POINTS}."))
                        .param(&recipient_param(index, "value"))
                })?),
            };
            let merchant = merchant(&each.merchant_id, recipient_param(index, "merchant_id"))?;
            recipients.push(Recipient { merchant, claim });
        }
        let transfer_to = given.transfer_to.map_or(Ok(own), |id| merchant(&id, transfer_to_param()))?;
        let split = Split { recipients, transfer_to };
        split.check_form().map_err(|error| refusal(error, prefix))?;

        let params = (0..split.recipients.len()).map(|index| recipient_param(index, "merchant_id"));
        let parties: Vec<_> = split.parties().zip(params.chain([transfer_to_param()])).collect();
        for (party, param) in parties {
            if party != own && !self.store().is_linked(own, party).await? {
                return Err(not_linked(&party.to_string(), &param));
            }
        }
        Ok(split)
    }
}

fn refusal(error: FinanceError, prefix: &str) -> Problem {
    Problem::invalid(error).param(&member(prefix, error.param()))
}

/// The same whether or not there is such a merchant.
fn not_linked(id: &str, param: &str) -> Problem {
    let message = format!("'{}' is not linked to your account. The gateway's operators link recipients.", quotable(id));
    Problem::invalid(message).code("account_invalid").param(param)
}

pub(super) fn no_rate(from: Currency, to: Currency) -> Problem {
    Problem::invalid(format!("There is no current exchange rate from {} to {}.", from.code(), to.code()))
        .param("presentment_currency")
}
