use super::MOST_RECIPIENTS;
use crate::{Currency, MerchantId, Money};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FinanceError {
    #[error(
        "The parts in amount_details, with any fee that the buyer bears, sum to {sum}, but the amount is {amount}."
    )]
    WrongSum { sum: Money, amount: Money },
    #[error("The discount in amount_details is more than the product amount.")]
    DiscountAboveProduct,
    #[error("The parts in amount_details are too large.")]
    PartsTooLarge,
    #[error("Amounts in {} must be a multiple of {}.", currency.code(), currency.step())]
    NotWhole { param: &'static str, currency: Currency },
    #[error("The application fee with its VAT is {fee}, which is more than the amount, {amount}.")]
    FeeAboveAmount { fee: Money, amount: Money },
    #[error("application_fee_vat_bps and application_fee_bearer need an application_fee_amount.")]
    NoFee,
    #[error("The exchange rate is for another currency. Give presentment_currency again, or empty it.")]
    RateForOtherCurrency,
    #[error("The amount is too large to show in the presentment currency.")]
    TooLargeToConvert,
    #[error("A split can have up to {MOST_RECIPIENTS} recipients.")]
    TooManyRecipients,
    #[error("{0} is in the split twice. Whoever gets the remainder can't be a recipient too.")]
    NamedTwice(MerchantId),
    #[error("The percentage_net shares come to more than 10000 basis points.")]
    AboveWhole,
    #[error("The split gives away {shares}, but the net after fees may be as little as {net}.")]
    AboveNet { shares: Money, net: Money },
}

impl FinanceError {
    /// The parameter to put right.
    pub fn param(self) -> &'static str {
        match self {
            Self::WrongSum { .. } | Self::DiscountAboveProduct | Self::PartsTooLarge => "amount_details",
            Self::NotWhole { param, .. } => param,
            Self::FeeAboveAmount { .. } | Self::NoFee => "application_fee_amount",
            Self::RateForOtherCurrency | Self::TooLargeToConvert => "presentment_currency",
            Self::TooManyRecipients | Self::NamedTwice(_) | Self::AboveWhole | Self::AboveNet { .. } => "split_payment",
        }
    }
}
