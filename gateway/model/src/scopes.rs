//! What a restricted key may do. A scope is written `customers:read` or `customers:write`, and writing includes reading.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resource {
    PaymentIntents,
    SetupIntents,
    Charges,
    Refunds,
    Disputes,
    BalanceTransactions,
    PaymentMethods,
    Customers,
    Events,
    WebhookEndpoints,
    CheckoutSessions,
    PaymentLinks,
    Products,
    Prices,
    Coupons,
    PromotionCodes,
    TaxRates,
    ShippingRates,
}

impl Resource {
    pub const ALL: &[Self] = &[
        Self::PaymentIntents,
        Self::SetupIntents,
        Self::Charges,
        Self::Refunds,
        Self::Disputes,
        Self::BalanceTransactions,
        Self::PaymentMethods,
        Self::Customers,
        Self::Events,
        Self::WebhookEndpoints,
        Self::CheckoutSessions,
        Self::PaymentLinks,
        Self::Products,
        Self::Prices,
        Self::Coupons,
        Self::PromotionCodes,
        Self::TaxRates,
        Self::ShippingRates,
    ];

    /// As in its path.
    pub fn name(self) -> &'static str {
        match self {
            Self::PaymentIntents => "payment_intents",
            Self::SetupIntents => "setup_intents",
            Self::Charges => "charges",
            Self::Refunds => "refunds",
            Self::Disputes => "disputes",
            Self::BalanceTransactions => "balance_transactions",
            Self::PaymentMethods => "payment_methods",
            Self::Customers => "customers",
            Self::Events => "events",
            Self::WebhookEndpoints => "webhook_endpoints",
            Self::CheckoutSessions => "checkout_sessions",
            Self::PaymentLinks => "payment_links",
            Self::Products => "products",
            Self::Prices => "prices",
            Self::Coupons => "coupons",
            Self::PromotionCodes => "promotion_codes",
            Self::TaxRates => "tax_rates",
            Self::ShippingRates => "shipping_rates",
        }
    }

    /// The resource whose objects have this as their `object`.
    pub fn of_object(object: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|resource| resource.name().strip_suffix('s') == Some(&object.replace('.', "_")))
    }

    fn is_writable(self) -> bool {
        !matches!(self, Self::Charges | Self::Disputes | Self::BalanceTransactions | Self::Events)
    }

    fn bit(self) -> u32 {
        1 << self as u32
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Read(Resource),
    Write(Resource),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InvalidScope;

impl fmt::Display for InvalidScope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = |is_writable| {
            let resources = Resource::ALL.iter().filter(|resource| resource.is_writable() == is_writable);
            resources.map(|resource| resource.name()).collect::<Vec<_>>().join(", ")
        };
        write!(
            f,
            "must be NAME:read or NAME:write for one of {}, or NAME:read for one of {}",
            names(true),
            names(false)
        )
    }
}

impl std::error::Error for InvalidScope {}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Read(resource) => write!(f, "{}:read", resource.name()),
            Self::Write(resource) => write!(f, "{}:write", resource.name()),
        }
    }
}

impl FromStr for Scope {
    type Err = InvalidScope;

    fn from_str(text: &str) -> Result<Self, InvalidScope> {
        let (name, verb) = text.trim().split_once(':').ok_or(InvalidScope)?;
        let resource = Resource::ALL.iter().copied().find(|resource| resource.name() == name).ok_or(InvalidScope)?;
        match verb {
            "read" => Ok(Self::Read(resource)),
            "write" if resource.is_writable() => Ok(Self::Write(resource)),
            _ => Err(InvalidScope),
        }
    }
}

/// It is stored and shown as a list of names, so the order of [`Resource`] is free to change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "Vec<String>", try_from = "Vec<String>")]
pub struct Scopes {
    read: u32,
    write: u32,
}

impl Scopes {
    pub fn allow(self, scope: Scope) -> bool {
        match scope {
            Scope::Read(resource) => (self.read | self.write) & resource.bit() != 0,
            Scope::Write(resource) => self.write & resource.bit() != 0,
        }
    }
}

impl FromIterator<Scope> for Scopes {
    fn from_iter<I: IntoIterator<Item = Scope>>(scopes: I) -> Self {
        scopes.into_iter().fold(Self::default(), |Self { read, write }, scope| match scope {
            Scope::Read(resource) => Self { read: read | resource.bit(), write },
            Scope::Write(resource) => Self { read: read | resource.bit(), write: write | resource.bit() },
        })
    }
}

impl From<Scopes> for Vec<String> {
    fn from(scopes: Scopes) -> Self {
        let widest = |&resource| [Scope::Write(resource), Scope::Read(resource)].into_iter().find(|&s| scopes.allow(s));
        Resource::ALL.iter().filter_map(widest).map(|scope| scope.to_string()).collect()
    }
}

impl TryFrom<Vec<String>> for Scopes {
    type Error = InvalidScope;

    fn try_from(names: Vec<String>) -> Result<Self, InvalidScope> {
        names.iter().map(|name| name.parse::<Scope>()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scopes(names: &[&str]) -> Result<Scopes, InvalidScope> {
        names.iter().map(|name| name.parse::<Scope>()).collect()
    }

    #[test]
    fn writing_includes_reading_and_nothing_else() {
        let held = scopes(&["refunds:read", "customers:read", "refunds:write"]).unwrap();
        assert!(held.allow(Scope::Read(Resource::Refunds)) && held.allow(Scope::Write(Resource::Refunds)));
        assert!(!held.allow(Scope::Write(Resource::Customers)) && !held.allow(Scope::Read(Resource::Charges)));
        assert_eq!(Vec::from(held), ["refunds:write", "customers:read"]);
        assert_eq!(Scopes::try_from(Vec::from(held)), Ok(held));
    }

    #[test]
    fn a_scope_that_would_do_nothing_is_refused() {
        for name in ["charges:write", "refunds", "refund:read", "refunds:all", "*:read", ""] {
            assert_eq!(scopes(&[name]), Err(InvalidScope), "{name}");
        }
    }
}
