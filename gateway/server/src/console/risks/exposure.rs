//! One risk, in ops' words.

use payswitch_model::payment::{Attempt, Knowledge, Payment, Risk, RiskKind};

use crate::console::payments::Summary;
use crate::console::shell::show::{self, Badge, Tone};
use crate::risks::{id_of, words_for};

pub struct Exposure<'a> {
    pub payment: &'a Payment,
    pub risk: Risk,
}

impl<'a> Exposure<'a> {
    pub fn all(payment: &'a Payment) -> Vec<Self> {
        payment.risks().into_iter().map(|risk| Self { payment, risk }).collect()
    }

    pub fn path(&self) -> String {
        format!("/risks/{}", id_of(self.payment, &self.risk))
    }

    pub fn summary(&self) -> Summary<'a> {
        Summary(self.payment)
    }

    pub fn processor(&self) -> &str {
        self.attempt().map_or("", |attempt| &attempt.processor)
    }

    pub fn processor_reference(&self) -> Option<&str> {
        self.attempt()?.processor_id.as_deref()
    }

    pub fn badge(&self) -> Badge {
        let (kind, state) = words_for(self.risk.kind);
        let tone = if self.is_open_call() || self.is_too_early() { Tone::Warn } else { Tone::Bad };
        tone.badge(show::words(format!("{kind}: {state}")))
    }

    pub fn meaning(&self) -> &'static str {
        match self.risk.kind {
            RiskKind::Authorization(knowledge) | RiskKind::Operation(_, knowledge) => match knowledge {
                Knowledge::NotSent => "The processor can't be reached. The gateway keeps trying.",
                Knowledge::Unknown => "It may have reached the processor, which has not said what became of it.",
                Knowledge::Acknowledged => "The processor has it, and owes us the result.",
                Knowledge::AwaitingBuyer => "The processor has yet to close a challenge that is no longer wanted.",
            },
            RiskKind::TooEarly(_) => "The processor can't do it yet. The gateway keeps trying.",
            RiskKind::CaptureFailed => "The merchant was told that it succeeded, and then the capture failed.",
            RiskKind::ReversalFailed => "The processor keeps refusing to give back an approval that nobody wants.",
            RiskKind::Overdrawn => "The processor reports more refunded than captured, or more captured than approved.",
        }
    }

    /// It is settled as succeeded or failed, and not as handled.
    pub fn is_open_call(&self) -> bool {
        matches!(self.risk.kind, RiskKind::Authorization(_) | RiskKind::Operation(..))
    }

    /// Without it, an authorization that succeeded could not be refunded.
    pub fn needs_reference(&self) -> bool {
        matches!(self.risk.kind, RiskKind::Authorization(_)) && self.processor_reference().is_none()
    }

    pub fn can_be_retried(&self) -> bool {
        !matches!(self.risk.kind, RiskKind::CaptureFailed | RiskKind::Overdrawn)
    }

    pub fn can_be_settled(&self) -> bool {
        !self.is_too_early()
    }

    fn is_too_early(&self) -> bool {
        matches!(self.risk.kind, RiskKind::TooEarly(_))
    }

    fn attempt(&self) -> Option<&'a Attempt> {
        self.payment.find(self.risk.id).map(|(_, attempt)| attempt)
    }
}
