//! A payment in a few words.

use payswitch_model::payment::{Attempt, Confirmation, Payment, Purpose, Status};
use payswitch_model::{Amount, Brand, Instrument, PaymentMethod, SetupId};
use serde::{Deserialize, Serialize};

use crate::console::shell::show::{self, Badge, Tone};

/// Finer than the API's status, which says nothing of refunds and disputes.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Standing {
    Succeeded,
    PartlyRefunded,
    Refunded,
    Disputed,
    CaptureFailed,
    Uncaptured,
    Processing,
    AwaitingBuyer,
    Incomplete,
    Failed,
    Canceled,
}

impl Standing {
    pub const ALL: [Self; 11] = [
        Self::Succeeded,
        Self::PartlyRefunded,
        Self::Refunded,
        Self::Disputed,
        Self::CaptureFailed,
        Self::Uncaptured,
        Self::Processing,
        Self::AwaitingBuyer,
        Self::Incomplete,
        Self::Failed,
        Self::Canceled,
    ];

    pub fn name(self) -> String {
        show::words(self).to_lowercase().replace(' ', "_")
    }
}

#[derive(Clone, Copy)]
pub struct Summary<'a>(pub &'a Payment);

impl<'a> Summary<'a> {
    /// As the merchant knows it.
    pub fn id(self) -> String {
        if self.is_setup() { SetupId(self.0.id().0).to_string() } else { self.0.id().to_string() }
    }

    pub fn path(self) -> String {
        format!("/payments/{}", self.id())
    }

    pub fn is_setup(self) -> bool {
        self.0.details().purpose == Purpose::Setup
    }

    pub fn headline(self) -> String {
        if self.is_setup() { "Setup".to_owned() } else { show::money(self.0.details().amount) }
    }

    pub fn money(self, amount: Amount) -> String {
        show::money(self.0.details().amount.with(amount))
    }

    pub fn standing(self) -> Standing {
        match self.0.status() {
            Status::Succeeded if self.0.details().is_verification() => Standing::Succeeded,
            Status::Succeeded if self.0.received().is_zero() => Standing::CaptureFailed,
            Status::Succeeded if self.0.winner().is_some_and(Attempt::is_disputed) => Standing::Disputed,
            Status::Succeeded if self.refunded().is_zero() => Standing::Succeeded,
            Status::Succeeded if self.refunded() < self.0.received() => Standing::PartlyRefunded,
            Status::Succeeded => Standing::Refunded,
            Status::RequiresCapture => Standing::Uncaptured,
            Status::Processing => Standing::Processing,
            Status::RequiresAction => Standing::AwaitingBuyer,
            Status::RequiresPaymentMethod if self.0.failure().is_some() => Standing::Failed,
            Status::RequiresPaymentMethod | Status::RequiresConfirmation => Standing::Incomplete,
            Status::Canceled => Standing::Canceled,
        }
    }

    pub fn badge(self) -> Badge {
        let tone = match self.standing() {
            Standing::Succeeded => Tone::Good,
            Standing::Failed | Standing::CaptureFailed => Tone::Bad,
            Standing::Disputed => Tone::Warn,
            Standing::Uncaptured | Standing::Processing | Standing::AwaitingBuyer => Tone::Info,
            Standing::PartlyRefunded | Standing::Refunded | Standing::Incomplete | Standing::Canceled => Tone::Plain,
        };
        tone.badge(show::words(self.standing()))
    }

    pub fn refunded(self) -> Amount {
        self.0.winner().map_or(Amount::ZERO, Attempt::refunded)
    }

    pub fn refundable(self) -> Amount {
        self.0.winner().filter(|winner| !winner.is_disputed()).map_or(Amount::ZERO, Attempt::refundable)
    }

    /// The engine has the last word.
    pub fn may_be_canceled(self) -> bool {
        match self.0.status() {
            Status::Succeeded | Status::Canceled => false,
            Status::Processing => self.0.winner().is_none(),
            _ => true,
        }
    }

    /// The one in use, or else the last that was tried.
    pub fn method(self) -> Option<&'a PaymentMethod> {
        self.0.method().or_else(|| self.0.confirmations().last().map(Confirmation::method))
    }

    pub fn paid_by(self) -> String {
        self.method().map(describe).unwrap_or_default()
    }

    pub fn processor(self) -> &'a str {
        self.0.latest_attempt().map_or("", |attempt| &attempt.processor)
    }
}

pub fn last4(method: &PaymentMethod) -> Option<&str> {
    match &method.instrument {
        Instrument::Card(card) => Some(&card.last4),
        Instrument::BankAccount(account) => Some(&account.last4),
        Instrument::Redirect(_) => None,
    }
}

pub fn describe(method: &PaymentMethod) -> String {
    let kind = match &method.instrument {
        Instrument::Card(card) if card.brand == Brand::Unknown => "Card".to_owned(),
        Instrument::Card(card) if card.brand == Brand::Jcb => "JCB".to_owned(),
        Instrument::Card(card) => show::words(card.brand.name()),
        Instrument::BankAccount(_) => "Bank account".to_owned(),
        Instrument::Redirect(kind) => show::words(kind),
    };
    last4(method).map_or_else(|| kind.clone(), |last4| format!("{kind} ••\u{a0}{last4}"))
}
