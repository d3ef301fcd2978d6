use serde::{Deserialize, Serialize};

use super::{FinanceError, require_whole};
use crate::{Amount, MerchantId, Money, Percent};

/// Every balance transaction lists them, and a payment's record holds all of those.
pub const MOST_RECIPIENTS: usize = 10;

/// Who is owed what of a payment's net. It moves no money.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Split {
    pub recipients: Vec<Recipient>,
    /// Gets the remainder, and so bears the fees.
    pub transfer_to: MerchantId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Recipient {
    pub merchant: MerchantId,
    pub claim: Claim,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Claim {
    Fixed(Amount),
    OfNet(Percent),
}

impl Split {
    /// The recipients, and then whoever gets the remainder.
    pub fn parties(&self) -> impl Iterator<Item = MerchantId> {
        self.recipients.iter().map(|recipient| recipient.merchant).chain([self.transfer_to])
    }

    /// Checks what does not depend on the amount.
    pub fn check_form(&self) -> Result<(), FinanceError> {
        if self.recipients.len() > MOST_RECIPIENTS {
            return Err(FinanceError::TooManyRecipients);
        }
        if let Some(twice) = self.parties().find(|&one| self.parties().filter(|&other| other == one).count() > 1) {
            return Err(FinanceError::NamedTwice(twice));
        }
        Percent::total(&self.percentages()).map(drop).ok_or(FinanceError::AboveWhole)
    }

    pub(super) fn check(&self, net: Money) -> Result<(), FinanceError> {
        self.check_form()?;
        require_whole("split_payment", net.currency, self.fixed())?;
        let shares = net.with(self.fixed().into_iter().chain(self.parts_of(net)).sum());
        if shares.amount > net.amount { Err(FinanceError::AboveNet { shares, net }) } else { Ok(()) }
    }

    /// Each recipient's fixed share of the whole payment, or nothing.
    pub(super) fn fixed(&self) -> Vec<Amount> {
        let fixed = |each: &Recipient| if let Claim::Fixed(amount) = each.claim { amount } else { Amount::ZERO };
        self.recipients.iter().map(fixed).collect()
    }

    /// Each recipient's percentage of `net`, or nothing.
    pub(super) fn parts_of(&self, net: Money) -> Vec<Amount> {
        Percent::each_of(net, &self.percentages())
    }

    fn percentages(&self) -> Vec<Percent> {
        let percent =
            |each: &Recipient| if let Claim::OfNet(percent) = each.claim { percent } else { Percent::default() };
        self.recipients.iter().map(percent).collect()
    }
}
