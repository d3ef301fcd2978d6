//! Applies processors' configured fees: to a split before money moves, and to the ledger once it has.

use payswitch_model::finance::{Finance, FinanceError};
use payswitch_model::payment::{Payment, Refusal};
use payswitch_model::{Mode, Money};

use crate::commit::Draft;
use crate::{Engine, Error, Processor};

impl Engine {
    /// Rules change and payments fail over, so the terms must hold at the dearest processor that takes the currency.
    pub fn check_finance(&self, finance: &Finance, amount: Money, mode: Mode) -> Result<(), FinanceError> {
        let may_take = |each: &&Processor| {
            each.mode() == mode && each.is_enabled() && each.capabilities().terms_for(amount.currency).is_ok()
        };
        let dearest = self.processors().filter(may_take).map(|each| each.fees().on(amount)).max();
        finance.check(amount, dearest.unwrap_or_default())
    }

    /// Books the money that a change has moved. A fact is never refused here, as it can't change a split's terms.
    pub(crate) fn keep_books(&self, draft: &mut Draft<'_>) -> Result<(), Error> {
        let mode = draft.payment.owner().mode;
        let tariff = |name: &str| self.processor_for(name, mode).map(Processor::tariff).unwrap_or_default();
        draft.payment.book(tariff, &draft.world);
        self.check_split(draft)
    }

    /// Whenever its terms change, and at each confirm, as fees may have risen since.
    fn check_split(&self, draft: &Draft<'_>) -> Result<(), Error> {
        let (payment, details) = (&draft.payment, draft.payment.details());
        let is_unchanged = |was: &Payment| {
            (was.details().amount, &was.details().finance) == (details.amount, &details.finance)
                && was.confirmations().len() == payment.confirmations().len()
        };
        if details.finance.split.is_some() && !draft.before.as_ref().is_some_and(|was| is_unchanged(&was.value)) {
            self.check_finance(&details.finance, details.amount, payment.owner().mode).map_err(Refusal::from)?;
        }
        Ok(())
    }
}
