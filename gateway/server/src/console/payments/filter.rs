//! What a search asks for.

use payswitch_model::payment::{Confirmation, Payment};
use payswitch_model::{CustomerId, MerchantId, Mode, Money, Uid};
use payswitch_rules::parse_money;
use payswitch_store::{Cursor, Page};
use serde::{Deserialize, Serialize};

use super::summary::{Standing, Summary, last4};
use crate::console::shell::{Sorry, given};
use crate::finance::Days;

/// The search form, as it was typed.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Typed {
    pub q: String,
    pub merchant: String,
    pub mode: String,
    pub status: String,
    pub processor: String,
    pub last4: String,
    pub amount: String,
    pub from: String,
    pub to: String,
    pub before: Option<Uid>,
}

pub struct Filter {
    pub customer: Option<CustomerId>,
    pub merchant: Option<MerchantId>,
    pub mode: Option<Mode>,
    /// Where to start, and the dates to stay within.
    pub page: Page,
    /// In lower case.
    text: Option<String>,
    standing: Option<Standing>,
    processor: Option<String>,
    last4: Option<String>,
    amount: Option<Price>,
}

enum Price {
    Exactly(Money),
    /// A number alone, which is read in each payment's own currency.
    InAnyCurrency(String),
}

impl Typed {
    pub fn has_filters(&self) -> bool {
        let Self { merchant, mode, status, processor, last4, amount, from, to, .. } = self;
        [merchant, mode, status, processor, last4, amount, from, to].iter().any(|field| !field.trim().is_empty())
    }

    pub fn read(&self, batch: usize) -> Result<Filter, Sorry> {
        let customer = self.q.parse().ok();
        let is_last4 = |text: &&str| text.len() == 4 && text.bytes().all(|byte| byte.is_ascii_digit());
        let (from, before) = Days::typed(&self.from, &self.to).and_then(Days::bounds).map_err(Sorry::invalid)?;
        Ok(Filter {
            customer,
            merchant: optional(&self.merchant, |id| id.parse().ok(), "Choose a merchant from the list.")?,
            mode: optional(&self.mode, |name| serde_json::from_value(name.into()).ok(), "The mode is test or live.")?,
            page: Page {
                limit: batch,
                cursor: self.before.map(Cursor::OlderThan),
                created_from: from,
                created_before: before,
            },
            text: given(&self.q).filter(|_| customer.is_none()).map(str::to_lowercase),
            standing: optional(
                &self.status,
                |name| serde_json::from_value(name.into()).ok(),
                "Choose a status from the list.",
            )?,
            processor: given(&self.processor).map(str::to_owned),
            last4: optional(
                &self.last4,
                |text| Some(text).filter(is_last4).map(str::to_owned),
                "Give exactly the last four digits.",
            )?,
            amount: given(&self.amount).map(Price::read).transpose()?,
        })
    }
}

fn optional<T>(field: &str, read: impl Fn(&str) -> Option<T>, otherwise: &str) -> Result<Option<T>, Sorry> {
    given(field).map(|text| read(text).ok_or_else(|| Sorry::invalid(otherwise))).transpose()
}

/// An amount in whole units. Without a currency code of its own it is in `code`.
pub fn read_amount(text: &str, code: &str) -> Result<Money, Sorry> {
    let has_code = text.contains(char::is_alphabetic);
    let money = if has_code { parse_money(text) } else { parse_money(&format!("{text} {code}")) };
    money.map_err(|why| Sorry::invalid(format!("That amount can't be used: {why}.")))
}

impl Price {
    fn read(text: &str) -> Result<Self, Sorry> {
        let money = read_amount(text, "USD")?;
        Ok(if text.contains(char::is_alphabetic) { Self::Exactly(money) } else { Self::InAnyCurrency(text.to_owned()) })
    }

    fn is(&self, money: Money) -> bool {
        match self {
            Self::Exactly(sought) => *sought == money,
            Self::InAnyCurrency(text) => read_amount(text, money.currency.code()).is_ok_and(|sought| sought == money),
        }
    }
}

impl Filter {
    pub fn matches(&self, payment: &Payment) -> bool {
        let methods = || payment.confirmations().iter().map(Confirmation::method).chain(payment.method());
        self.merchant.is_none_or(|merchant| merchant == payment.owner().merchant)
            && self.mode.is_none_or(|mode| mode == payment.owner().mode)
            && self.standing.is_none_or(|standing| standing == Summary(payment).standing())
            && self.processor.as_ref().is_none_or(|name| payment.attempts().any(|attempt| attempt.processor == *name))
            && self.last4.as_deref().is_none_or(|digits| methods().any(|method| last4(method) == Some(digits)))
            && self.amount.as_ref().is_none_or(|price| price.is(payment.details().amount))
            && self.text.as_deref().is_none_or(|text| {
                let details = payment.details();
                let buyers = methods().flat_map(|method| [&method.billing.name, &method.billing.email]);
                let operations = payment.attempts().flat_map(|attempt| &attempt.operations);
                let references = operations.map(|operation| &operation.processor_id);
                let said = [&details.description, &details.receipt_email].into_iter().chain(buyers).chain(references);
                let metadata = details.metadata.entries().map(|(_, value)| value);
                said.flatten().map(String::as_str).chain(metadata).any(|said| said.to_lowercase().contains(text))
            })
    }
}
