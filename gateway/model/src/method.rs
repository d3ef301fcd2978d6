//! Ways to pay. The engine knows three: a card, a bank debit, and a page that the buyer is sent to.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{
    BankAccount, BankSummary, BillingDetails, Bin, Brand, Card, CustomerId, Expiry, Findings, Funding, IntentId,
    Mandate, Metadata, MethodId, Owner,
};

/// Any type but the first two is paid on its provider's page. A new one needs only a name here, and an adapter that
/// declares it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum MethodType {
    Card,
    UsBankAccount,
    Klarna,
    Gcash,
    GrabPay,
    Paymaya,
}

impl MethodType {
    pub const ALL: &[Self] =
        &[Self::Card, Self::UsBankAccount, Self::Klarna, Self::Gcash, Self::GrabPay, Self::Paymaya];

    pub fn redirects(self) -> bool {
        !matches!(self, Self::Card | Self::UsBankAccount)
    }

    /// A bank debit and a wallet pay at once or not at all.
    pub fn can_be_held(self) -> bool {
        matches!(self, Self::Card | Self::Klarna)
    }
}

impl fmt::Display for MethodType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// A way to pay, as a merchant may see it. Its card or account number is in the vault, under the same id.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PaymentMethod {
    pub id: MethodId,
    pub owner: Owner,
    pub instrument: Instrument,
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub billing: BillingDetails,
    #[serde(default, skip_serializing_if = "Metadata::is_empty")]
    pub metadata: Metadata,
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub attachment: Attachment,
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub on_file: OnFile,
    /// Its CVC was wrong. That is erased by now, and a payment without it must not get round the check.
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub cvc_was_refused: bool,
    /// Its first confirm has used up any CVC, and shown its id to a browser.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub first_used_in: Option<IntentId>,
    /// Its customer has been deleted.
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub is_erased: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Instrument {
    Card(CardSummary),
    BankAccount(BankSummary),
    Redirect(MethodType),
}

/// An [`Instrument`] with its secrets: everything that a processor needs.
#[derive(Clone, Debug)]
pub enum Source {
    Card(Card),
    /// A card, as the token that the processor being called has issued for it.
    Token(CardToken),
    BankAccount(BankAccount),
    Redirect(MethodType),
}

#[derive(Clone, Debug)]
pub struct CardToken {
    pub token: String,
    pub brand: Brand,
    pub last4: String,
    pub expiry: Expiry,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CardSummary {
    pub brand: Brand,
    /// For routing. Merchants are not shown it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bin: Option<Bin>,
    pub last4: String,
    pub expiry: Expiry,
    /// The same for the same number, but only for one merchant in one mode.
    pub fingerprint: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub funding: Option<Funding>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub country: Option<String>,
    /// A documented test number in test mode, which the networks' retry limits leave alone.
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub is_test_card: bool,
    /// From the merchant, by processor, for those that take only tokens of their own.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub processor_tokens: BTreeMap<String, String>,
    /// It was given by tokens alone, so the vault has nothing for it.
    #[serde(default, skip_serializing_if = "crate::is_default")]
    pub lacks_number: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Attachment {
    #[default]
    Loose,
    To(CustomerId),
    /// It can never be used or attached again.
    Detached,
}

/// What lets a saved method be charged without its owner.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct OnFile {
    /// The card network's id for the payment in which the buyer agreed. Every processor can use it.
    pub network_transaction_id: Option<String>,
    /// Each processor's own token, by the processor's name. None is ever sent to another.
    pub tokens: BTreeMap<String, String>,
    pub mandate: Option<Mandate>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum MethodError {
    #[error("This payment method has been detached, and can't be used again.")]
    Detached,
    #[error("This payment method belongs to another customer. Give its own customer with it.")]
    AnotherCustomers,
    #[error("This payment method has been used, and is not saved. Have it entered again.")]
    Used,
    #[error("This payment method is not attached to a customer.")]
    NotAttached,
    #[error("A payment method of type {0} is good for one payment, and can't be saved.")]
    SingleUse(MethodType),
}

impl PaymentMethod {
    pub fn new(id: MethodId, owner: Owner, instrument: Instrument) -> Self {
        let (billing, metadata) = Default::default();
        Self {
            id,
            owner,
            instrument,
            billing,
            metadata,
            attachment: Attachment::Loose,
            on_file: OnFile::default(),
            cvc_was_refused: false,
            first_used_in: None,
            is_erased: false,
        }
    }

    pub fn r#type(&self) -> MethodType {
        match self.instrument {
            Instrument::Card(_) => MethodType::Card,
            Instrument::BankAccount(_) => MethodType::UsBankAccount,
            Instrument::Redirect(method_type) => method_type,
        }
    }

    pub fn card(&self) -> Option<&CardSummary> {
        if let Instrument::Card(card) = &self.instrument { Some(card) } else { None }
    }

    /// Whether the vault holds a card or account number for it.
    pub fn has_number(&self) -> bool {
        !self.is_erased && self.card().map_or(!self.r#type().redirects(), |card| !card.lacks_number)
    }

    /// The token that the merchant has given for this card at `processor`.
    pub fn token_at(&self, processor: &str) -> Option<CardToken> {
        let card = self.card()?;
        let token = card.processor_tokens.get(processor)?.clone();
        Some(CardToken { token, brand: card.brand, last4: card.last4.clone(), expiry: card.expiry })
    }

    pub fn set_processor_tokens(&mut self, tokens: BTreeMap<String, String>) {
        if let Instrument::Card(card) = &mut self.instrument {
            card.processor_tokens = tokens;
        }
    }

    pub fn customer(&self) -> Option<CustomerId> {
        if let Attachment::To(customer) = self.attachment { Some(customer) } else { None }
    }

    /// Checks that a payment by `customer`, or by nobody in particular, may use it.
    pub fn usable_by(&self, customer: Option<CustomerId>) -> Result<(), MethodError> {
        match self.attachment {
            Attachment::Detached => Err(MethodError::Detached),
            Attachment::To(owner) if Some(owner) != customer => Err(MethodError::AnotherCustomers),
            _ => Ok(()),
        }
    }

    pub fn savable(&self) -> Result<(), MethodError> {
        if self.r#type().redirects() { Err(MethodError::SingleUse(self.r#type())) } else { Ok(()) }
    }

    pub fn attach(&mut self, customer: CustomerId) -> Result<(), MethodError> {
        self.savable()?;
        self.usable_by(Some(customer))?;
        self.attachment = Attachment::To(customer);
        Ok(())
    }

    pub fn detach(&mut self) -> Result<(), MethodError> {
        self.customer().ok_or(MethodError::NotAttached)?;
        (self.attachment, self.on_file) = (Attachment::Detached, OnFile::default());
        Ok(())
    }

    /// Leaves what a receipt or a dispute needs to tell one method from another, and nothing that could pay.
    pub fn erase_details(&mut self) {
        (self.billing, self.metadata, self.on_file) = Default::default();
        self.is_erased = true;
        match &mut self.instrument {
            Instrument::Card(card) => (card.bin, card.fingerprint, card.processor_tokens) = Default::default(),
            Instrument::BankAccount(account) => account.fingerprint.clear(),
            Instrument::Redirect(_) => {}
        }
    }

    /// Whether it says anything of a person, beyond their card.
    pub fn is_personal(&self) -> bool {
        self.billing != Default::default() || !self.metadata.is_empty()
    }

    /// The processors' tokens stand for the old date, so they go.
    pub fn set_expiry(&mut self, expiry: Expiry) {
        if let Instrument::Card(card) = &mut self.instrument
            && card.expiry != expiry
        {
            card.expiry = expiry;
            self.on_file.tokens.clear();
        }
    }

    /// Keeps what an approval at `processor` has shown. The first network id stays, as later payments must cite it.
    pub fn learn(&mut self, processor: &str, findings: &Findings, mandate: Option<&Mandate>) {
        let on_file = &mut self.on_file;
        on_file.network_transaction_id =
            on_file.network_transaction_id.take().or(findings.network_transaction_id.clone());
        on_file.tokens.extend(findings.token.clone().map(|token| (processor.to_owned(), token)));
        on_file.mandate = mandate.cloned().or(on_file.mandate.take());
        if let Instrument::Card(card) = &mut self.instrument {
            card.funding = card.funding.or(findings.funding);
            card.country = card.country.take().or(findings.country.clone());
        }
    }
}

impl Source {
    pub fn r#type(&self) -> MethodType {
        match self {
            Self::Card(_) | Self::Token(_) => MethodType::Card,
            Self::BankAccount(_) => MethodType::UsBankAccount,
            Self::Redirect(method_type) => *method_type,
        }
    }

    pub fn card(&self) -> Option<&Card> {
        if let Self::Card(card) = self { Some(card) } else { None }
    }
}
