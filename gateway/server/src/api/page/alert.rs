//! Why a buyer is looking at the form again, in words that suit them.

use payswitch_model::checkout::{CheckoutRefusal, OrderError};
use payswitch_model::payment::Payment;
use payswitch_model::{Advice, DeclineCode, Decliner};

use super::language::Language;

pub(super) struct Alert {
    pub text: String,
    /// Whether there is a challenge to go on with.
    pub can_resume: bool,
}

impl Alert {
    pub fn new(key: &str, words: &Language) -> Self {
        Self { text: words.say(key).to_owned(), can_resume: false }
    }

    /// A buyer is never told that a card is suspect: whoever holds it may be the thief.
    pub fn of_last_try(payment: &Payment, words: &Language) -> Option<Self> {
        if payment.awaited().is_some() {
            return Some(Self { can_resume: true, ..Self::new("alert.unfinished", words) });
        }
        let (decline, method) = (payment.failure()?, payment.confirmations().last()?.method());
        let key = match decline.code {
            _ if decline.advice == Advice::Authenticate => "decline.unconfirmed",
            _ if decline.by == Decliner::Outage => "decline.error",
            _ if method.card().is_none() => "decline.other",
            DeclineCode::InsufficientFunds => "decline.funds",
            DeclineCode::ExpiredCard => "decline.expired",
            DeclineCode::IncorrectCvc => "decline.cvc",
            DeclineCode::IncorrectZip => "decline.postal_code",
            DeclineCode::CardVelocityExceeded => "decline.limit",
            DeclineCode::IssuerUnavailable | DeclineCode::ProcessingError => "decline.error",
            DeclineCode::CardDeclined
            | DeclineCode::Fraudulent
            | DeclineCode::StolenCard
            | DeclineCode::LostCard
            | DeclineCode::DoNotHonor
            | DeclineCode::GenericDecline => "decline.card",
        };
        Some(Self::new(key, words))
    }

    /// `is_about_code` says that the buyer was trying a promotion code.
    pub fn of_refusal(refusal: &CheckoutRefusal, is_about_code: bool, words: &Language) -> Self {
        let key = match refusal {
            CheckoutRefusal::Order(OrderError::BelowMinimum(least)) => {
                let text = words.fill("code.below_minimum", &[("amount", &words.money(*least))]);
                return Self { text, can_resume: false };
            }
            CheckoutRefusal::TotalChanged => "alert.total_changed",
            CheckoutRefusal::DiscountExpired => "code.expired",
            CheckoutRefusal::DiscountUsedUp => "code.used_up",
            CheckoutRefusal::Order(_) if is_about_code => "code.not_applicable",
            CheckoutRefusal::CodesNotAllowed | CheckoutRefusal::UnknownCode | CheckoutRefusal::AnotherCustomers => {
                "code.invalid"
            }
            _ => "alert.order_unavailable",
        };
        Self::new(key, words)
    }
}
