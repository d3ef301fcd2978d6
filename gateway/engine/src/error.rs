use payswitch_kit::{Incapable, WebhookError};
use payswitch_model::checkout::{CheckoutRefusal, OrderError};
use payswitch_model::payment::{Imbalance, Payment, Purpose, Refusal, SettlementError};
use payswitch_model::{IntentId, Mode};
use payswitch_store::StoreError;

/// Why something was not done. Unless it is [`StoreError::InDoubt`], nothing was stored and no processor was called.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// It may be another merchant's, or the other mode's.
    #[error("there is no payment {0}")]
    NoSuchPayment(IntentId, Purpose),
    #[error("there is no such checkout session")]
    NoSuchSession,
    #[error(transparent)]
    Checkout(#[from] CheckoutRefusal),
    #[error("there is no processor with that name")]
    NoSuchProcessor,
    #[error("{refusal}")]
    Refused {
        refusal: Refusal,
        /// As it stands, if it was there before this request.
        payment: Option<Box<Payment>>,
    },
    /// Says of each processor on the route why it can't.
    #[error("No processor can take this payment: {0}.")]
    Unroutable(String),
    #[error("This payment's processor, {processor}, {why}.")]
    Incapable { processor: String, why: Incapable },
    #[error("This payment's processor, {0}, is no longer configured.")]
    ProcessorGone(String),
    #[error("the idempotency key's first request is still running")]
    KeyInUse,
    #[error("the idempotency key was first used for another request")]
    KeyReused,
    #[error("the idempotency key's reply has been erased with its customer")]
    ReplyErased,
    #[error(transparent)]
    Settlement(#[from] SettlementError),
    #[error(transparent)]
    Webhook(#[from] WebhookError),
    #[error(transparent)]
    Store(#[from] StoreError),
    /// A bug of ours. That payment stays as it was, and the others carry on.
    #[error("a change was not committed, because {0}")]
    Unbalanced(#[from] Imbalance),
    #[error(
        "the processor `{processor}` is not in the configuration, but {jobs} open calls or holds need it. Put it back \
         with `enabled = false` until they are settled"
    )]
    ProcessorDropped { processor: String, jobs: i64 },
    #[error(
        "the processor `{processor}` has open calls or holds in {mode} mode, and is now in the other. Put it back, and \
         give the other account a section of its own"
    )]
    ModeChanged { processor: String, mode: Mode },
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        Self::Refused { refusal, payment: None }
    }
}

impl From<OrderError> for Error {
    fn from(error: OrderError) -> Self {
        Self::Checkout(error.into())
    }
}

impl Error {
    pub(crate) fn missing(id: IntentId) -> Self {
        Self::NoSuchPayment(id, Purpose::Payment)
    }

    /// Whether the change was worked out from a copy that another node has since moved past.
    pub(crate) fn is_stale(&self) -> bool {
        matches!(self, Self::Store(StoreError::Conflict(payswitch_store::Conflict::Version)))
    }
}
