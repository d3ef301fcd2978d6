//! What a payment is made of, what it costs and who is owed what. None of it changes what a processor is asked.

mod amendment;
mod booking;
mod breakdown;
mod entry;
mod error;
mod ledger;
mod quote;
mod shares;
mod split;
mod transaction;

use serde::{Deserialize, Serialize};

pub use self::amendment::{Amendment, Parts};
pub use self::booking::Tariff;
pub(crate) use self::booking::book;
pub use self::breakdown::{Bearer, Breakdown, PlatformFee};
pub use self::entry::{Costs, Entry, Movement, Share};
pub use self::error::FinanceError;
pub use self::quote::Quote;
pub use self::shares::apportion;
pub use self::split::{Claim, MOST_RECIPIENTS, Recipient, Split};
pub use self::transaction::{Availability, Transaction, TransactionKind, TransactionType};
use crate::{Amount, Currency, Money};

/// The terms that an intent and a checkout session can both be given.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Finance {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fee: Option<PlatformFee>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quote: Option<Quote>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub split: Option<Split>,
}

impl Finance {
    /// What the buyer pays on top of the order: the platform's fee and its VAT, if those are passed on.
    pub fn on_top(&self, currency: Currency) -> Amount {
        let passed_on = self.fee.filter(|fee| fee.bearer == Bearer::Buyer);
        passed_on.map_or(Amount::ZERO, |fee| fee.with_vat(currency))
    }

    /// Checks that a payment of `amount` can meet these terms, if its processor takes `processor_fee`.
    pub fn check(&self, amount: Money, processor_fee: Amount) -> Result<(), FinanceError> {
        require_whole("application_fee_amount", amount.currency, self.fee.map(|fee| fee.amount))?;
        let fee = self.fee.map_or(Amount::ZERO, |fee| fee.with_vat(amount.currency));
        if fee > amount.amount {
            return Err(FinanceError::FeeAboveAmount { fee: amount.with(fee), amount });
        }
        if self.quote.as_ref().is_some_and(|quote| quote.convert(amount).is_none()) {
            return Err(FinanceError::TooLargeToConvert);
        }
        let net = amount.with(amount.amount.less(fee).less(processor_fee));
        self.split.as_ref().map_or(Ok(()), |split| split.check(net))
    }
}

fn require_whole(
    param: &'static str,
    currency: Currency,
    amounts: impl IntoIterator<Item = Amount>,
) -> Result<(), FinanceError> {
    let is_whole = amounts.into_iter().all(|amount| amount.get().is_multiple_of(currency.step()));
    if is_whole { Ok(()) } else { Err(FinanceError::NotWhole { param, currency }) }
}
