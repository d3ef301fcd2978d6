use serde::{Deserialize, Serialize};

use super::{FinanceError, require_whole};
use crate::{Amount, Currency, Money, Percent};

/// The parts of an order. With whatever fee is passed on to the buyer, they sum to the payment's amount.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Breakdown {
    /// Before the discount, and without any tax that its price included.
    pub product: Amount,
    pub discount: Amount,
    pub shipping: Amount,
    pub tax: Amount,
    /// If one rate gives all the tax.
    pub tax_rate: Option<Percent>,
    pub tip: Amount,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PlatformFee {
    /// Without its VAT.
    pub amount: Amount,
    pub vat_rate: Percent,
    pub bearer: Bearer,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Bearer {
    #[default]
    Merchant,
    Buyer,
}

impl Breakdown {
    /// `None` if it overflows, or if the discount is more than the product.
    pub fn total(&self) -> Option<Amount> {
        let discounted = (self.discount <= self.product).then(|| self.product.less(self.discount))?;
        [self.shipping, self.tax, self.tip].into_iter().try_fold(discounted, Amount::checked_add)
    }

    /// Checks that these parts and `on_top` sum to `amount`.
    pub fn check(&self, on_top: Amount, amount: Money) -> Result<(), FinanceError> {
        if self.discount > self.product {
            return Err(FinanceError::DiscountAboveProduct);
        }
        let sum = self.total().and_then(|order| order.checked_add(on_top));
        let sum = sum.filter(|_| self.product <= Amount::LARGEST_CHARGE).ok_or(FinanceError::PartsTooLarge)?;
        if sum != amount.amount {
            return Err(FinanceError::WrongSum { sum: amount.with(sum), amount });
        }
        require_whole(
            "amount_details",
            amount.currency,
            [self.product, self.discount, self.shipping, self.tax, self.tip],
        )
    }
}

impl PlatformFee {
    pub fn vat(&self, currency: Currency) -> Amount {
        self.vat_rate.of(Money { amount: self.amount, currency })
    }

    pub fn with_vat(&self, currency: Currency) -> Amount {
        [self.amount, self.vat(currency)].into_iter().sum()
    }
}
