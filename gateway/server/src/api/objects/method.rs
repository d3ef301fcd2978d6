use payswitch_model::payment::{Attempt, Confirmation};
use payswitch_model::{
    AccountType, Authentication, BillingDetails, Brand, Check, CustomerId, Findings, Funding, HolderType, Instrument,
    Metadata, MethodId, MethodType, PaymentMethod,
};
use schemars::JsonSchema;
use serde::Serialize;
use std::collections::BTreeMap;

#[derive(Serialize, JsonSchema)]
pub struct Method<'a> {
    id: MethodId,
    object: &'static str,
    #[serde(flatten)]
    details: MethodDetails<'a>,
    billing_details: &'a BillingDetails,
    created: i64,
    customer: Option<CustomerId>,
    customer_account: (),
    livemode: bool,
    metadata: &'a Metadata,
}

/// A type, and a member of the same name.
#[derive(Serialize, JsonSchema)]
#[schemars(transform = name_redirects)]
pub(super) struct MethodDetails<'a> {
    r#type: MethodType,
    #[serde(skip_serializing_if = "Option::is_none")]
    card: Option<Card<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    us_bank_account: Option<BankAccount<'a>>,
    #[serde(flatten)]
    #[schemars(skip)]
    redirect: BTreeMap<MethodType, Nothing>,
}

#[derive(Serialize)]
struct Nothing {}

fn name_redirects(schema: &mut schemars::Schema) {
    let redirects = MethodType::ALL.iter().filter(|each| each.redirects());
    if let Some(properties) = schema.get_mut("properties").and_then(serde_json::Value::as_object_mut) {
        properties.extend(redirects.map(|each| (each.to_string(), serde_json::json!({ "type": "object" }))));
    }
}

#[derive(Serialize, JsonSchema)]
struct Card<'a> {
    brand: Brand,
    last4: &'a str,
    exp_month: u8,
    exp_year: u16,
    fingerprint: Option<&'a str>,
    country: Option<&'a str>,
    funding: &'static str,
    #[serde(flatten)]
    charged: Option<CardCharged<'a>>,
}

#[derive(Serialize, JsonSchema)]
struct CardCharged<'a> {
    checks: Checks,
    network: Option<&'a str>,
    network_transaction_id: Option<&'a str>,
    three_d_secure: Option<ThreeDSecure<'a>>,
}

#[derive(Serialize, JsonSchema)]
struct Checks {
    address_line1_check: Option<Check>,
    address_postal_code_check: Option<Check>,
    cvc_check: Option<Check>,
}

#[derive(Serialize, JsonSchema)]
struct ThreeDSecure<'a> {
    authentication_flow: &'static str,
    result: Authentication,
    version: Option<&'a str>,
}

#[derive(Serialize, JsonSchema)]
struct BankAccount<'a> {
    account_holder_type: HolderType,
    account_type: AccountType,
    fingerprint: Option<&'a str>,
    last4: &'a str,
    routing_number: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    mandate: Option<String>,
}

/// A method has one mandate at a time.
pub fn mandate_id(method: MethodId) -> String {
    format!("mandate_{}", method.0)
}

impl<'a> Method<'a> {
    pub fn of(method: &'a PaymentMethod) -> Self {
        Self {
            id: method.id,
            object: "payment_method",
            details: MethodDetails::of(method),
            billing_details: &method.billing,
            created: method.id.created().seconds(),
            customer: method.customer(),
            customer_account: (),
            livemode: method.owner.mode.is_live(),
            metadata: &method.metadata,
        }
    }
}

impl<'a> MethodDetails<'a> {
    fn of(method: &'a PaymentMethod) -> Self {
        let mut details =
            Self { r#type: method.r#type(), card: None, us_bank_account: None, redirect: BTreeMap::new() };
        match &method.instrument {
            Instrument::Card(card) => {
                details.card = Some(Card {
                    brand: card.brand,
                    last4: &card.last4,
                    exp_month: card.expiry.month(),
                    exp_year: card.expiry.year(),
                    fingerprint: (!method.is_erased).then_some(&card.fingerprint),
                    country: card.country.as_deref(),
                    funding: card.funding.map_or("unknown", Funding::name),
                    charged: None,
                });
            }
            Instrument::BankAccount(account) => {
                details.us_bank_account = Some(BankAccount {
                    account_holder_type: account.holder_type,
                    account_type: account.account_type,
                    fingerprint: (!method.is_erased).then_some(&account.fingerprint),
                    last4: &account.last4,
                    routing_number: account.routing_number.digits(),
                    mandate: None,
                });
            }
            Instrument::Redirect(method_type) => details.redirect = [(*method_type, Nothing {})].into(),
        }
        details
    }

    /// The method, with what one attempt found out about it.
    pub fn of_charge(confirmation: &'a Confirmation, attempt: &'a Attempt) -> Self {
        let (mut details, found) = (Self::of(confirmation.method()), &attempt.findings);
        if let Some(card) = &mut details.card {
            card.country = found.country.as_deref().or(card.country);
            card.funding = found.funding.map_or(card.funding, Funding::name);
            card.charged = Some(CardCharged {
                checks: Checks {
                    address_line1_check: found.address_check,
                    address_postal_code_check: found.postal_code_check,
                    cvc_check: found.cvc_check,
                },
                network: found.network.as_deref().or((card.brand != Brand::Unknown).then(|| card.brand.name())),
                network_transaction_id: found.network_transaction_id.as_deref(),
                three_d_secure: ThreeDSecure::of(found, attempt.challenge.is_some()),
            });
        }
        if let Some(account) = &mut details.us_bank_account {
            account.mandate = Some(mandate_id(confirmation.method().id));
        }
        details
    }
}

impl<'a> ThreeDSecure<'a> {
    fn of(found: &'a Findings, challenged: bool) -> Option<Self> {
        let authentication_flow = if challenged { "challenge" } else { "frictionless" };
        Some(Self {
            authentication_flow,
            result: found.three_d_secure?,
            version: found.three_d_secure_version.as_deref(),
        })
    }
}
