//! What a payment is and how it may change.
//!
//! Nothing here does I/O or reads a clock. Time and new ids come in as arguments, so the same facts always give
//! the same state.

mod ambient;
mod bank_account;
mod bin;
mod card;
pub mod catalogue;
pub mod checkout;
mod contact;
mod country;
mod currency;
mod customer;
mod decline;
mod fees;
pub mod finance;
mod findings;
mod id;
mod merchant;
mod metadata;
mod method;
mod money;
mod news;
pub mod payment;
pub mod retry_limits;
pub mod routing;
mod scopes;
mod terms;
pub mod test_cards;
mod time;
mod webhook_endpoint;

pub use ambient::{Clock, Random};
pub use bank_account::{
    AccountNumber, AccountType, BankAccount, BankError, BankSummary, HolderType, Mandate, RoutingNumber,
};
pub use bin::{Bin, InvalidBin};
pub use card::{Brand, Card, CardError, CardNumber, Cvc, Expiry, mask_card_numbers};
pub use contact::{Address, BillingDetails, Browser, Shipping};
pub use country::{Country, InvalidCountry};
pub use currency::{Currency, UnknownCurrency};
pub use customer::Customer;
pub use decline::{Advice, Decline, DeclineCode, Decliner};
pub use fees::{Fees, InvalidPercent, Percent};
pub use findings::{Authentication, Check, Findings, Funding, RiskLevel};
pub use id::{
    ChargeId, CustomerId, DeliveryId, DisputeId, EndpointId, EventId, IntentId, InvalidId, KeyId, LineId, LinkId,
    MerchantId, MethodId, PriceId, PromotionId, RefundId, RequestId, SessionId, SetupId, ShippingRateId, TaxRateId,
    TransactionId, Uid,
};
pub use merchant::{KeyKind, Merchant, Mode, Owner};
pub use metadata::{Metadata, MetadataError, MetadataPatch};
pub use method::{
    Attachment, CardSummary, CardToken, Instrument, MethodError, MethodType, OnFile, PaymentMethod, Source,
};
pub use money::{Amount, AmountError, Money};
pub use news::{
    AuthorizationOutcome, Checkpoint, DisputeNews, DisputeReason, DisputeStatus, News, Notice, OperationKind,
    OperationOutcome, Redirect, Report,
};
pub use scopes::{InvalidScope, Resource, Scope, Scopes};
pub use terms::{Abort, OnTimeout, Recovery, Terms};
pub use time::Timestamp;
pub use webhook_endpoint::{EventName, WebhookEndpoint};

/// Keeps fields that hold their default out of stored records.
fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
