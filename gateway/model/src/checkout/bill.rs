//! What an order comes to. Every total on the page, the session and the intent is from here.

use serde::{Deserialize, Serialize};

use crate::catalogue::{Coupon, Off, Price, Product, PromotionCode, ShippingRate, TaxRate};
use crate::finance::{Breakdown, apportion};
use crate::{Amount, AmountError, Currency, LineId, Money, Percent};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Order {
    pub currency: Currency,
    pub lines: Vec<Line>,
    pub discount: Option<Discount>,
    pub shipping_options: Vec<ShippingRate>,
    /// A place in those.
    pub shipping_choice: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Line {
    pub id: LineId,
    pub product: Product,
    pub price: Price,
    pub quantity: u64,
    pub tax_rates: Vec<TaxRate>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Discount {
    pub coupon: Coupon,
    pub code: Option<PromotionCode>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bill {
    /// One for each of the order's.
    pub lines: Vec<LineBill>,
    /// Prices times quantities, and so with any tax that they include.
    pub subtotal: Amount,
    pub discount: Amount,
    pub shipping: Amount,
    /// One for each rate, inclusive or not.
    pub taxes: Vec<TaxShare>,
    /// The platform's fee with its VAT, if that is passed on to the buyer.
    pub fee: Amount,
    pub total: Amount,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LineBill {
    pub subtotal: Amount,
    /// The subtotal without any tax that its price includes.
    untaxed: Amount,
    pub discount: Amount,
    pub taxes: Vec<TaxShare>,
    pub total: Amount,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TaxShare {
    pub rate: TaxRate,
    pub taxable: Amount,
    pub amount: Amount,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum OrderError {
    #[error("Everything in an order must be in one currency, and this has both {} and {}.", .0.code(), .1.code())]
    MixedCurrencies(Currency, Currency),
    #[error("An order's items can come to {0} at most.")]
    TooLarge(Money),
    #[error("The price {0} and its tax rates disagree on whether it includes tax.")]
    TaxBehavior(crate::PriceId),
    #[error("This discount applies to nothing in the order.")]
    NothingToDiscount,
    #[error("This promotion code is for orders of {0} or more.")]
    BelowMinimum(Money),
    #[error("There is no such shipping option.")]
    NoSuchShipping,
    #[error("The total can't be charged. {0}")]
    Total(#[from] AmountError),
}

impl Order {
    /// With nothing in it, as for a setup.
    pub fn empty(currency: Currency) -> Self {
        Self { currency, lines: Vec::new(), discount: None, shipping_options: Vec::new(), shipping_choice: 0 }
    }

    pub fn shipping(&self) -> Option<&ShippingRate> {
        self.shipping_options.get(self.shipping_choice)
    }

    /// `fee` is added unless the order is free.
    pub fn bill(&self, fee: Amount) -> Result<Bill, OrderError> {
        self.require_one_currency()?;
        if self.shipping().is_none() && self.shipping_choice > 0 {
            return Err(OrderError::NoSuchShipping);
        }
        let subtotals = self.subtotals()?;
        let discounts = self.discounts(&subtotals)?;
        let bill_of = |((line, &subtotal), discount): ((&Line, _), _)| line.bill(self.money(subtotal), discount);
        let lines = self.lines.iter().zip(&subtotals).zip(discounts).map(bill_of).collect::<Result<Vec<_>, _>>()?;

        let mut taxes: Vec<TaxShare> = Vec::new();
        for share in lines.iter().flat_map(|line| &line.taxes) {
            match taxes.iter_mut().find(|each| each.rate.id == share.rate.id) {
                Some(sum) => {
                    (sum.taxable, sum.amount) = (both(sum.taxable, share.taxable), both(sum.amount, share.amount))
                }
                None => taxes.push(share.clone()),
            }
        }
        let shipping = self.shipping().map_or(Amount::ZERO, |rate| rate.amount.amount);
        let goods: Amount = lines.iter().map(|line| line.total).chain([shipping]).sum();
        let fee = if goods.is_zero() { Amount::ZERO } else { fee };
        let total = both(goods, fee);
        if !total.is_zero() {
            self.money(total).chargeable()?;
        }
        let discount = lines.iter().map(|line| line.discount).sum();
        Ok(Bill { lines, subtotal: subtotals.into_iter().sum(), discount, shipping, taxes, fee, total })
    }

    pub fn money(&self, amount: Amount) -> Money {
        Money { amount, currency: self.currency }
    }

    fn require_one_currency(&self) -> Result<(), OrderError> {
        let discount = self.discount.iter().flat_map(|Discount { coupon, code }| {
            let off = if let Off::Amount(money) = coupon.off { Some(money) } else { None };
            off.into_iter().chain(code.as_ref().and_then(|code| code.minimum))
        });
        let prices = self.lines.iter().map(|line| line.price.unit);
        let mut all = prices.chain(self.shipping_options.iter().map(|rate| rate.amount)).chain(discount);
        match all.find(|money| money.currency != self.currency) {
            Some(other) => Err(OrderError::MixedCurrencies(self.currency, other.currency)),
            None => Ok(()),
        }
    }

    /// They are bounded together, so no later sum can overflow.
    fn subtotals(&self) -> Result<Vec<Amount>, OrderError> {
        let subtotal = |line: &Line| line.price.unit.amount.get().checked_mul(line.quantity).map(Amount::new);
        let subtotals: Option<Vec<_>> = self.lines.iter().map(subtotal).collect();
        let fits = |subtotals: &Vec<Amount>| subtotals.iter().copied().sum::<Amount>() <= Amount::LARGEST_CHARGE;
        subtotals.filter(fits).ok_or(OrderError::TooLarge(self.money(Amount::LARGEST_CHARGE)))
    }

    fn discounts(&self, subtotals: &[Amount]) -> Result<Vec<Amount>, OrderError> {
        let Some(Discount { coupon, code }) = &self.discount else { return Ok(vec![Amount::ZERO; subtotals.len()]) };
        let minimum = code.as_ref().and_then(|code| code.minimum);
        if let Some(minimum) = minimum.filter(|minimum| subtotals.iter().copied().sum::<Amount>() < minimum.amount) {
            return Err(OrderError::BelowMinimum(minimum));
        }
        let weight =
            |(line, &subtotal): (&Line, _)| if coupon.covers(&line.product.id) { subtotal } else { Amount::ZERO };
        let weights: Vec<_> = self.lines.iter().zip(subtotals).map(weight).collect();
        match weights.iter().copied().sum() {
            Amount::ZERO => Err(OrderError::NothingToDiscount),
            covered => Ok(apportion(self.money(coupon.reduction(self.money(covered))), &weights)),
        }
    }
}

impl Line {
    /// Inclusive taxes are taken out of the discounted price, and exclusive ones are charged on what is left.
    fn bill(&self, subtotal: Money, discount: Amount) -> Result<LineBill, OrderError> {
        if self.price.includes_tax.is_some_and(|includes| self.tax_rates.iter().any(|rate| rate.inclusive != includes))
        {
            return Err(OrderError::TaxBehavior(self.price.id));
        }
        let paid = subtotal.with(subtotal.amount.less(discount));
        let (inclusive, exclusive): (Vec<_>, Vec<_>) = self.tax_rates.iter().partition(|rate| rate.inclusive);
        let included: Vec<_> = inclusive.iter().map(|rate| rate.percent).collect();
        let untaxed = subtotal.amount.less(Percent::within(subtotal, &included).into_iter().sum());
        let within = Percent::within(paid, &included);
        let taxable = paid.amount.less(within.iter().copied().sum());
        let on_top: Vec<_> = exclusive.iter().map(|rate| rate.percent.of(paid.with(taxable))).collect();

        let total = on_top.iter().copied().chain([paid.amount]).sum();
        let shares = inclusive.into_iter().zip(within).chain(exclusive.into_iter().zip(on_top));
        let taxes = shares.map(|(rate, amount)| TaxShare { rate: rate.clone(), taxable, amount }).collect();
        Ok(LineBill { subtotal: subtotal.amount, untaxed, discount, taxes, total })
    }
}

impl LineBill {
    pub fn tax(&self) -> Amount {
        self.taxes.iter().map(|share| share.amount).sum()
    }
}

impl Bill {
    pub fn tax(&self) -> Amount {
        self.taxes.iter().map(|share| share.amount).sum()
    }

    pub fn breakdown(&self) -> Breakdown {
        let included = self.taxes.iter().filter(|share| share.rate.inclusive).map(|share| share.amount).sum();
        let covers_all = self.lines.iter().all(|line| !line.taxes.is_empty());
        let product: Amount = self.lines.iter().map(|line| line.untaxed).sum();
        Breakdown {
            product,
            discount: product.less(self.subtotal.less(self.discount).less(included)),
            shipping: self.shipping,
            tax: self.tax(),
            tax_rate: if let ([only], true) = (self.taxes.as_slice(), covers_all) {
                Some(only.rate.percent)
            } else {
                None
            },
            tip: Amount::ZERO,
        }
    }
}

fn both(one: Amount, other: Amount) -> Amount {
    [one, other].into_iter().sum()
}
