//! What a processor says about an authorization besides yes or no. Any of it may be missing.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Findings {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub funding: Option<Funding>,
    /// The issuer's, as two capital letters.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub country: Option<String>,
    /// The network that carried it, in lower case. It can differ from the card's brand.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub network: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub address_check: Option<Check>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub postal_code_check: Option<Check>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cvc_check: Option<Check>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub three_d_secure: Option<Authentication>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub three_d_secure_version: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub risk_level: Option<RiskLevel>,
    /// From 0 to 100.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub risk_score: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub network_transaction_id: Option<String>,
    /// The adapter's own note of how its processor has stored the method. It holds no card data.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub token: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Funding {
    Credit,
    Debit,
    Prepaid,
}

impl Funding {
    pub const ALL: [Self; 3] = [Self::Credit, Self::Debit, Self::Prepaid];

    pub fn name(self) -> &'static str {
        match self {
            Self::Credit => "credit",
            Self::Debit => "debit",
            Self::Prepaid => "prepaid",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Check {
    Pass,
    Fail,
    Unavailable,
}

/// The result of 3-D Secure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Authentication {
    Authenticated,
    AttemptAcknowledged,
    Exempted,
    Failed,
    NotSupported,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum RiskLevel {
    Normal,
    Elevated,
    Highest,
}

impl Findings {
    /// Fills the gaps from `other`. What was heard first stands, so a repeat changes nothing.
    pub fn add(&mut self, other: &Self) {
        macro_rules! fill {
            ($($field:ident)*) => {
                let Self { $($field),* } = other;
                $(if self.$field.is_none() {
                    self.$field.clone_from($field);
                })*
            };
        }
        fill!(
            funding country network address_check postal_code_check cvc_check three_d_secure three_d_secure_version
            risk_level risk_score network_transaction_id token
        );
    }
}
