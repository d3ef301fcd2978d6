use serde::{Deserialize, Serialize};

use crate::payment::{FutureUsage, Occasion, Payment, ThreeDSecure};
use crate::{
    Bin, Brand, Country, Funding, IntentId, Merchant, Metadata, MethodType, Mode, Money, PaymentMethod, Timestamp,
};

/// One confirm, as far as rules and processors' capabilities can tell it from another.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Facts {
    pub intent: IntentId,
    pub at: Timestamp,
    pub merchant: Merchant,
    pub mode: Mode,
    pub amount: Money,
    pub method: MethodType,
    /// Of any other method, nothing in it is known.
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub card: CardFacts,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub billing_country: Option<Country>,
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub initiator: Initiator,
    #[serde(default, skip_serializing_if = "Metadata::is_empty")]
    pub metadata: Metadata,
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub hold: bool,
    /// Whether the merchant asked for it.
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub three_d_secure: bool,
    /// Whether the method is being saved for payments without the buyer.
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub saves: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct CardFacts {
    pub brand: Brand,
    /// `None` if it was given by processors' tokens alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bin: Option<Bin>,
    /// From the BIN table, like `funding`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub country: Option<Country>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub funding: Option<Funding>,
    #[serde(skip_serializing_if = "crate::is_default")]
    pub lacks_number: bool,
    /// The processors whose own token the merchant has given.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tokens_at: Vec<String>,
    /// The processors that have saved it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub on_file_at: Vec<String>,
    /// Whether we have the network's id for the payment in which its holder agreed to later ones.
    #[serde(skip_serializing_if = "crate::is_default")]
    pub has_network_id: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Initiator {
    #[default]
    Customer,
    Merchant,
}

/// What one authorization asks of a processor.
#[derive(Clone, Copy, Debug)]
pub struct Needs {
    pub amount: Money,
    pub method_type: MethodType,
    pub brand: Option<Brand>,
    /// Whether there is a card number to send.
    pub has_number: bool,
    /// Whether there is a token of this processor's to send.
    pub has_token: bool,
    pub hold: bool,
    pub three_d_secure: bool,
    pub off_session: bool,
}

impl Needs {
    /// A plain sale, by a method that can be sent in whichever form the processor wants.
    pub fn sale(amount: Money, method_type: MethodType) -> Self {
        let (hold, three_d_secure, off_session) = Default::default();
        Self { amount, method_type, brand: None, has_number: true, has_token: true, hold, three_d_secure, off_session }
    }
}

impl Facts {
    /// A test payment by a card of which nothing is known, with its buyer there.
    pub fn plain(intent: IntentId, at: Timestamp, merchant: Merchant, amount: Money) -> Self {
        let (mode, card, billing_country, initiator, metadata, hold, three_d_secure, saves) = Default::default();
        let method = MethodType::Card;
        Self {
            intent,
            at,
            merchant,
            mode,
            amount,
            method,
            card,
            billing_country,
            initiator,
            metadata,
            hold,
            three_d_secure,
            saves,
        }
    }

    /// All but what the BIN table adds.
    pub fn of(
        payment: &Payment,
        merchant: &Merchant,
        method: &PaymentMethod,
        occasion: &Occasion,
        at: Timestamp,
    ) -> Self {
        let details = payment.details();
        Self {
            mode: payment.owner().mode,
            method: method.r#type(),
            card: CardFacts::of(method),
            billing_country: method.billing.address.country.as_ref().and_then(|code| code.parse().ok()),
            initiator: if occasion.presence.is_off_session() { Initiator::Merchant } else { Initiator::Customer },
            metadata: details.metadata.clone(),
            hold: details.needs_hold(method.r#type()),
            three_d_secure: details.three_d_secure == ThreeDSecure::Any,
            saves: details.future_usage == Some(FutureUsage::OffSession),
            ..Self::plain(payment.id(), at, merchant.clone(), details.amount)
        }
    }

    /// Only a card's holder who is there can be asked for 3-D Secure.
    pub fn can_be_challenged(&self) -> bool {
        self.method == MethodType::Card && self.initiator == Initiator::Customer
    }

    pub fn needs_at(&self, processor: &str) -> Needs {
        Needs {
            amount: self.amount,
            method_type: self.method,
            brand: (self.method == MethodType::Card).then_some(self.card.brand),
            has_number: !self.method.redirects() && !self.card.lacks_number,
            has_token: self.card.tokens_at.iter().any(|name| name == processor),
            hold: self.hold,
            three_d_secure: self.three_d_secure,
            off_session: self.initiator == Initiator::Merchant,
        }
    }
}

impl CardFacts {
    pub fn of(method: &PaymentMethod) -> Self {
        let Some(card) = method.card() else { return Self::default() };
        Self {
            brand: card.brand,
            bin: card.bin,
            country: None,
            funding: None,
            lacks_number: card.lacks_number,
            tokens_at: card.processor_tokens.keys().cloned().collect(),
            on_file_at: method.on_file.tokens.keys().cloned().collect(),
            has_network_id: method.on_file.network_transaction_id.is_some(),
        }
    }
}
