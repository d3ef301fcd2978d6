use serde::{Deserialize, Serialize};

use crate::fees::decimal;
use crate::{Currency, Money};

/// An exchange rate, fixed for one payment, by which the buyer is shown its price in another currency.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Quote {
    /// The rate's id in ops' table.
    pub id: String,
    pub currency: Currency,
    /// Whole units of `currency` for one whole unit of the payment's, times 10¹².
    pub trillionths: u64,
}

impl Quote {
    /// The rate as a decimal number.
    pub fn rate(&self) -> String {
        decimal(self.trillionths, 12)
    }

    /// For JSON, which has no exact decimals.
    pub fn as_number(&self) -> f64 {
        self.rate().parse().unwrap_or_default()
    }

    /// Rounded half up. `None` if it overflows.
    pub fn convert(&self, money: Money) -> Option<Money> {
        let step = u128::from(self.currency.step());
        let exact = u128::from(money.amount.get()).checked_mul(self.trillionths.into())?;
        let exact = exact.checked_mul(10_u128.pow(self.currency.exponent()))?;
        let unit = 10_u128.pow(12 + money.currency.exponent()) * step;
        Some(Money::new((exact.checked_add(unit / 2)? / unit * step).try_into().ok()?, self.currency))
    }
}
