//! What a payment is made of, what it costs and who is owed what. None of it changes what a processor is asked.

mod breakdown;
mod quote;
mod shares;

use serde::{Deserialize, Serialize};

pub use self::breakdown::{Bearer, Breakdown, PlatformFee};
pub use self::quote::Quote;
pub use self::shares::apportion;
use crate::{Amount, Currency};

/// The terms that an intent and a checkout session can both be given.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Finance {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fee: Option<PlatformFee>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quote: Option<Quote>,
}

impl Finance {
    /// What the buyer pays on top of the order: the platform's fee and its VAT, if those are passed on.
    pub fn on_top(&self, currency: Currency) -> Amount {
        let passed_on = self.fee.filter(|fee| fee.bearer == Bearer::Buyer);
        passed_on.map_or(Amount::ZERO, |fee| [fee.amount, fee.vat(currency)].into_iter().sum())
    }
}
