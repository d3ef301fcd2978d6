//! Merchants' webhooks: their endpoints, the deliveries that are owed to them, and the log of each try.

mod deliveries;
mod endpoints;
mod log;
mod survey;

use payswitch_model::{EndpointId, EventId, Owner};

pub use self::deliveries::Claim;
pub(crate) use self::deliveries::{OWED, WAITING_ENDPOINTS, fan_out};
pub use self::endpoints::{MOST_ENDPOINTS, SealedEndpoint};
pub use self::log::{Try, TryOutcome};
pub use self::survey::{Delivery, DeliveryState};
use crate::{Statement, StoreError};

pub enum WebhookChange {
    /// Replaces the endpoint that was read at this version, or adds a new one.
    Put(Box<SealedEndpoint>, Option<i64>),
    Delete(Owner, EndpointId),
    /// Makes a delivery due now, with the whole schedule of tries before it.
    Resend(Owner, EventId, EndpointId),
}

impl WebhookChange {
    pub(crate) fn write(self, statements: &mut Vec<Statement>) -> Result<(), StoreError> {
        match self {
            Self::Put(endpoint, version) => endpoint.write(version, statements)?,
            Self::Delete(owner, id) => statements.push(endpoints::deletion(owner, id)),
            Self::Resend(owner, event, endpoint) => statements.push(deliveries::resend(owner, event, endpoint)),
        }
        Ok(())
    }
}
