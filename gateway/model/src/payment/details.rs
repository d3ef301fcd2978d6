//! What the merchant says about a payment, and how that can be changed.

use serde::{Deserialize, Serialize};

use super::Refusal;
use crate::finance::{Amendment, Breakdown, Finance, FinanceError};
use crate::{
    Amount, Currency, CustomerId, Metadata, MetadataPatch, MethodType, Money, PaymentMethod, SessionId, Shipping,
};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Details {
    /// Zero checks the method and takes nothing.
    pub amount: Money,
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub purpose: Purpose,
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub capture_method: CaptureMethod,
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub confirmation_method: ConfirmationMethod,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub customer: Option<CustomerId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    #[serde(default, skip_serializing_if = "Metadata::is_empty")]
    pub metadata: Metadata,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub automatic_methods: Option<AutomaticMethods>,
    /// The only types that may pay, if the merchant has named them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub method_types: Option<Vec<MethodType>>,
    /// Save the method for this, once it has been approved.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub future_usage: Option<FutureUsage>,
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub three_d_secure: ThreeDSecure,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shipping: Option<Box<Shipping>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub receipt_email: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub statement_descriptor: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub statement_descriptor_suffix: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub breakdown: Option<Breakdown>,
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub finance: Finance,
    /// The checkout session that drives it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub session: Option<SessionId>,
}

/// A setup intent is a payment of nothing that saves its method. Only the API tells the two apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Purpose {
    #[default]
    Payment,
    Setup,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum CaptureMethod {
    #[default]
    Automatic,
    /// Stripe's newer name. It behaves as `Automatic` does.
    AutomaticAsync,
    Manual,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ConfirmationMethod {
    #[default]
    Automatic,
    /// After a buyer's action the money is only held, until the merchant confirms again.
    Manual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct AutomaticMethods {
    pub enabled: bool,
    pub allow_redirects: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum FutureUsage {
    OnSession,
    OffSession,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ThreeDSecure {
    /// When the processor or the issuer wants it.
    #[default]
    Automatic,
    #[serde(alias = "challenge")]
    Any,
}

/// An update. `None` leaves a field as it is, and `Some(None)` clears it.
#[derive(Clone, Debug, Default)]
pub struct Changes {
    pub amount: Option<Amount>,
    pub currency: Option<Currency>,
    pub capture_method: Option<CaptureMethod>,
    pub customer: Option<Option<CustomerId>>,
    pub method: Option<Option<PaymentMethod>>,
    pub method_types: Option<Vec<MethodType>>,
    pub future_usage: Option<Option<FutureUsage>>,
    pub three_d_secure: Option<ThreeDSecure>,
    pub statement_descriptor: Option<Option<String>>,
    pub statement_descriptor_suffix: Option<Option<String>>,
    pub breakdown: Option<Option<Breakdown>>,
    pub finance: Option<Finance>,
    /// Applied on top of `breakdown` and `finance`.
    pub amendment: Amendment,
    pub description: Option<Option<String>>,
    pub metadata: MetadataPatch,
    pub shipping: Option<Option<Shipping>>,
    pub receipt_email: Option<Option<String>>,
}

impl Changes {
    /// Whether it touches anything that a processor is told.
    pub fn alters_terms(&self) -> bool {
        self.amount.is_some()
            || self.currency.is_some()
            || self.capture_method.is_some()
            || self.customer.is_some()
            || self.method.is_some()
            || self.method_types.is_some()
            || self.future_usage.is_some()
            || self.three_d_secure.is_some()
            || self.statement_descriptor.is_some()
            || self.statement_descriptor_suffix.is_some()
            || self.breakdown.is_some()
            || self.finance.is_some()
            || self.amendment != Amendment::default()
    }
}

impl Details {
    pub fn of(amount: Money) -> Self {
        Self {
            amount,
            purpose: Purpose::Payment,
            capture_method: CaptureMethod::Automatic,
            confirmation_method: ConfirmationMethod::Automatic,
            customer: None,
            description: None,
            metadata: Metadata::default(),
            automatic_methods: None,
            method_types: None,
            future_usage: None,
            three_d_secure: ThreeDSecure::Automatic,
            shipping: None,
            receipt_email: None,
            statement_descriptor: None,
            statement_descriptor_suffix: None,
            breakdown: None,
            finance: Finance::default(),
            session: None,
        }
    }

    pub fn setup() -> Self {
        let nothing = Money::new(0, Currency::USD);
        Self { purpose: Purpose::Setup, future_usage: Some(FutureUsage::OffSession), ..Self::of(nothing) }
    }

    pub fn is_verification(&self) -> bool {
        self.amount.amount.is_zero()
    }

    pub fn allows(&self, method_type: MethodType) -> bool {
        let named = self.method_types.as_ref().is_none_or(|types| types.contains(&method_type));
        named
            && !(method_type.redirects() && self.automatic_methods.is_some_and(|automatic| !automatic.allow_redirects))
    }

    /// Whether paying by `method_type` needs a processor that can hold the money.
    pub fn needs_hold(&self, method_type: MethodType) -> bool {
        let may_need_action = method_type != MethodType::UsBankAccount;
        let pauses = self.confirmation_method == ConfirmationMethod::Manual && may_need_action;
        !self.is_verification() && (self.capture_method == CaptureMethod::Manual || pauses)
    }

    /// What the amount is made of. Unless the merchant has said otherwise, the order is all product.
    pub fn parts(&self) -> Breakdown {
        self.breakdown.unwrap_or(Breakdown { product: self.order().amount, ..Breakdown::default() })
    }

    /// The amount, without any fee that is passed on to the buyer.
    fn order(&self) -> Money {
        self.amount.with(self.amount.amount.less(self.finance.on_top(self.amount.currency)))
    }

    pub(crate) fn check_sums(&self) -> Result<(), FinanceError> {
        self.finance.check(self.amount, Amount::ZERO)?;
        self.parts().check(self.finance.on_top(self.amount.currency), self.amount)
    }

    /// `old_currency` is what a rate that is already there converts from.
    fn amended(mut self, amendment: &Amendment, old_currency: Currency) -> Result<Self, FinanceError> {
        self.finance = amendment.applied_to(self.finance)?;
        if self.finance.quote.is_some() && amendment.quoted_from().unwrap_or(old_currency) != self.amount.currency {
            return Err(FinanceError::RateForOtherCurrency);
        }
        if let Some(parts) = amendment.parts {
            self.breakdown = parts.map(|parts| parts.completed(self.order()));
        }
        Ok(self)
    }

    pub(super) fn checked(self) -> Result<Self, Refusal> {
        if !self.is_verification() {
            self.amount.chargeable()?;
        }
        self.check_sums()?;
        Ok(self)
    }

    pub(super) fn changed(&self, changes: &Changes) -> Result<Self, Refusal> {
        fn or_keep<T: Clone>(change: &Option<T>, old: &T) -> T {
            change.as_ref().unwrap_or(old).clone()
        }
        let amount = Money {
            amount: or_keep(&changes.amount, &self.amount.amount),
            currency: or_keep(&changes.currency, &self.amount.currency),
        };
        let details = Self {
            amount,
            capture_method: or_keep(&changes.capture_method, &self.capture_method),
            customer: or_keep(&changes.customer, &self.customer),
            description: or_keep(&changes.description, &self.description),
            metadata: self.metadata.patched(&changes.metadata)?,
            method_types: changes.method_types.clone().or_else(|| self.method_types.clone()),
            future_usage: or_keep(&changes.future_usage, &self.future_usage),
            three_d_secure: or_keep(&changes.three_d_secure, &self.three_d_secure),
            shipping: or_keep(&changes.shipping.clone().map(|new| new.map(Box::new)), &self.shipping),
            receipt_email: or_keep(&changes.receipt_email, &self.receipt_email),
            statement_descriptor: or_keep(&changes.statement_descriptor, &self.statement_descriptor),
            statement_descriptor_suffix: or_keep(
                &changes.statement_descriptor_suffix,
                &self.statement_descriptor_suffix,
            ),
            breakdown: or_keep(&changes.breakdown, &self.breakdown),
            finance: or_keep(&changes.finance, &self.finance),
            ..*self
        };
        details.amended(&changes.amendment, self.amount.currency)?.checked()
    }
}
