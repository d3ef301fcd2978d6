//! A merchant's changes to what a payment is made of. What is left out is worked out from the payment as it then is.

use super::{Bearer, Breakdown, Finance, FinanceError, PlatformFee, Quote, Split};
use crate::{Amount, Currency, Money, Percent};

/// `None` leaves a field as it is, and `Some(None)` clears it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Amendment {
    pub parts: Option<Option<Parts>>,
    pub fee: Option<Option<Amount>>,
    pub vat_rate: Option<Percent>,
    pub bearer: Option<Bearer>,
    pub split: Option<Option<Split>>,
    /// With the currency that it converts from.
    pub quote: Option<Option<(Currency, Quote)>>,
}

/// A [`Breakdown`] as it is given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Parts {
    /// Whatever the other parts leave, if not given.
    pub product: Option<Amount>,
    pub discount: Amount,
    pub shipping: Amount,
    /// Its rate of the discounted product, if not given.
    pub tax: Option<Amount>,
    pub tax_rate: Option<Percent>,
    pub tip: Amount,
}

impl Amendment {
    pub fn applied_to(&self, old: Finance) -> Result<Finance, FinanceError> {
        let fee = self.fee.unwrap_or(old.fee.map(|fee| fee.amount)).map(|amount| PlatformFee {
            amount,
            vat_rate: self.vat_rate.or(old.fee.map(|fee| fee.vat_rate)).unwrap_or_default(),
            bearer: self.bearer.or(old.fee.map(|fee| fee.bearer)).unwrap_or_default(),
        });
        if fee.is_none() && (self.vat_rate.is_some() || self.bearer.is_some()) {
            return Err(FinanceError::NoFee);
        }
        let quote = self.quote.clone().map_or(old.quote, |new| new.map(|(_, quote)| quote));
        Ok(Finance { fee, quote, split: self.split.clone().unwrap_or(old.split) })
    }

    /// The currency that a new rate converts from.
    pub fn quoted_from(&self) -> Option<Currency> {
        self.quote.as_ref()?.as_ref().map(|(from, _)| *from)
    }
}

impl Parts {
    /// `order` is the amount without any fee that is passed on. The result has yet to be checked against it.
    pub fn completed(self, order: Money) -> Breakdown {
        let Self { product, discount, shipping, tax, tax_rate, tip } = self;
        let (goods, rate) = (order.with(order.amount.less(shipping).less(tip)), tax_rate.unwrap_or_default());
        let tax = tax.unwrap_or_else(|| match product {
            Some(product) => rate.of(order.with(product.less(discount))),
            None => Percent::within(goods, &[rate]).into_iter().sum(),
        });
        let product = product.unwrap_or_else(|| [goods.amount.less(tax), discount].into_iter().sum());
        Breakdown { product, discount, shipping, tax, tax_rate, tip }
    }
}
