//! Taking a deleted customer out of a payment. The books stay, and so does what the merchant wrote of the order.
//!
//! Nothing that the state machine reads is changed, so an erasure causes no event and no job.

use super::{Confirmation, Payment};
use crate::{CustomerId, MethodId, PaymentMethod};

impl Payment {
    /// Whether it says anything of a person, beyond their card.
    pub fn is_personal(&self) -> bool {
        let in_confirm = |it: &Confirmation| {
            it.method.is_personal() || it.occasion.browser.is_some() || it.occasion.mandate.is_some()
        };
        self.details.shipping.is_some()
            || self.details.receipt_email.is_some()
            || self.method.as_ref().is_some_and(PaymentMethod::is_personal)
            || self.confirmations.iter().any(in_confirm)
    }

    /// The methods that may yet be sent to a processor, or sent again.
    pub fn methods_in_flight(&self) -> Vec<MethodId> {
        let in_flight = self.confirmations.iter().enumerate().filter(|&(index, _)| self.is_in_flight(index));
        in_flight.map(|(_, confirmation)| confirmation.method().id).collect()
    }

    /// Leaves whole a confirm that is in flight, as a resend must be the same request. Gives false if it left one.
    #[must_use]
    pub fn erase(&mut self, customer: CustomerId) -> bool {
        let is_anothers = self.is_anothers(customer);
        let in_flight: Vec<_> = (0..self.confirmations.len()).map(|index| self.is_in_flight(index)).collect();
        let mut is_complete = true;
        for (confirmation, is_in_flight) in self.confirmations.iter_mut().zip(in_flight) {
            match (is_anothers && confirmation.failure.is_none(), is_in_flight) {
                (true, _) => {}
                (false, true) => is_complete = false,
                (false, false) => confirmation.erase(),
            }
        }
        if !is_anothers {
            (self.details.shipping, self.details.receipt_email) = (None, None);
            self.method.iter_mut().for_each(|method| method.erase_details());
        }
        is_complete
    }

    /// For a copy that is only shown, and from which nothing is ever sent.
    pub fn erase_copy(&mut self, customer: CustomerId) {
        if !self.erase(customer) {
            self.confirmations.iter_mut().for_each(Confirmation::erase);
        }
    }

    /// Whether it has passed to another customer. Then only its failed confirms can have been this one's.
    fn is_anothers(&self, customer: CustomerId) -> bool {
        self.details.customer.is_some_and(|named| named != customer)
    }

    fn is_in_flight(&self, index: usize) -> bool {
        let is_open = |it: &Confirmation| it.attempts.iter().any(|attempt| attempt.open_call().is_some());
        (index + 1 == self.confirmations.len() && self.may_authorize())
            || self.confirmations.get(index).is_some_and(is_open)
    }
}

impl Confirmation {
    fn erase(&mut self) {
        self.method.erase_details();
        self.occasion.browser = None;
        if let Some(mandate) = &mut self.occasion.mandate {
            mandate.online = mandate.online.take().map(|_| Default::default());
        }
        for attempt in &mut self.attempts {
            attempt.findings.token = None;
        }
    }
}
