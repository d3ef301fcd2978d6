//! What must hold of every payment, stated apart from the code that keeps it so.

use super::attempt::{Attempt, Standing};
use super::operation::Operation;
use super::{Payment, Stage};
use crate::finance::FinanceError;
use crate::{ChargeId, TransactionId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Imbalance {
    #[error("{0} is open beside another attempt, and one of them could take money")]
    AskedTwice(ChargeId),
    #[error("{0} has won, but does not pay for the intent")]
    SecondWinner(ChargeId),
    #[error("{0} pays for the intent, but was not approved for its amount")]
    Unbacked(ChargeId),
    #[error("{0} is still in the running, although its confirm is over")]
    LeftRunning(ChargeId),
    #[error("{0} holds or took money that nobody wants, and no reversal was tried")]
    StrayMoney(ChargeId),
    #[error("the intent is processing, but nothing is open that could finish it")]
    Stuck,
    #[error("{0} breaks refunded ≤ captured ≤ authorized")]
    Overdrawn(ChargeId),
    #[error("the balance transactions of {0} are not what it captured, refunded and lost to disputes")]
    Misbooked(ChargeId),
    #[error("a balance transaction is for no capture, refund or dispute")]
    BookedWithoutCause,
    #[error("the shares of {0} do not sum to its net")]
    Misshared(TransactionId),
    #[error(transparent)]
    Parts(#[from] FinanceError),
}

impl Payment {
    /// Checks what only a bug of ours could break. A state that fails this is never committed.
    pub fn check(&self) -> Result<(), Imbalance> {
        let contenders: Vec<_> = self.attempts().filter(|attempt| attempt.is_contending()).collect();
        if let [_, .., last] = contenders.as_slice()
            && contenders.iter().any(|attempt| !attempt.hold_only)
        {
            return Err(Imbalance::AskedTwice(last.id));
        }
        match (self.stage == Stage::Confirming, contenders.first()) {
            (true, None) => return Err(Imbalance::Stuck),
            (false, Some(attempt)) => return Err(Imbalance::LeftRunning(attempt.id)),
            _ => {}
        }
        // A success can't be taken back, so it may be left with only a failed charge.
        let has_failed = |charge: ChargeId| self.find(charge.0).is_some_and(|(_, attempt)| attempt.decline().is_some());
        if let Some(charge) = self.stage.charge()
            && self.winner().and_then(Attempt::approved) != Some(self.details.amount)
            && !(self.succeeded_at().is_some() && has_failed(charge))
        {
            return Err(Imbalance::Unbacked(charge));
        }
        for attempt in self.attempts().filter(|attempt| !self.is_paid_by(attempt)) {
            if attempt.standing == Standing::Won && self.canceled().is_none() {
                return Err(Imbalance::SecondWinner(attempt.id));
            }
            let has_money = attempt.approved().is_some() && !attempt.held().max(attempt.refundable()).is_zero();
            if has_money
                && !attempt.is_disputed()
                && attempt.refused_reversals() == 0
                && !attempt.operations.iter().any(Operation::is_open)
            {
                return Err(Imbalance::StrayMoney(attempt.id));
            }
        }
        Ok(())
    }

    /// [`Payment::check`], its ledger, and also what a processor's reports can break until an operator has dealt with it.
    pub fn audit(&self) -> Result<(), Imbalance> {
        self.check()?;
        let mut overdrawn = self.attempts().filter(|attempt| !attempt.overdrawn().is_zero());
        match overdrawn.find(|attempt| !self.was_handled(attempt, attempt.last_concluded())) {
            Some(attempt) => Err(Imbalance::Overdrawn(attempt.id)),
            None => self.audit_ledger(),
        }
    }
}
