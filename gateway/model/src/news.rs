//! What a processor can tell us. A reply, a look-up and a webhook all end up as these types.

use serde::{Deserialize, Serialize};

use crate::{Decline, Findings, Money, Uid};

/// An outcome, with the processor's own id for the payment or the operation if it gave one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Report<Outcome> {
    pub processor_id: Option<String>,
    pub outcome: Outcome,
    /// Read only for an authorization.
    pub findings: Box<Findings>,
}

impl<Outcome> Report<Outcome> {
    pub fn new(processor_id: impl Into<Option<String>>, outcome: Outcome) -> Self {
        Self { processor_id: processor_id.into(), outcome, findings: Box::default() }
    }

    #[must_use]
    pub fn with(self, findings: Findings) -> Self {
        Self { findings: Box::new(findings), ..self }
    }
}

/// An adapter's own note of what its preparing steps made, such as the processor's ids. It holds no card data.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Checkpoint(pub String);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum AuthorizationOutcome {
    /// No money has moved yet. The engine commits the checkpoint, then calls again with it.
    Prepared(Checkpoint),
    Approved {
        /// As the processor states it. Anything but what was asked for is reversed.
        amount: Money,
        /// The total that it has captured, if it says. Otherwise we assume that it did as it was asked.
        captured: Option<Money>,
    },
    /// The processor has the payment and will decide later.
    Pending,
    /// The buyer must go somewhere, and no money moves unless they do.
    NeedsAction(Redirect),
    Declined(Decline),
    /// The processor confirms that the payment is cancelled: it holds nothing and will take nothing.
    Released,
    /// A complete search found no sign that the request was acted on. It may still be on its way.
    Absent,
}

/// Where a processor wants the buyer sent.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Redirect {
    pub url: String,
    /// The fields to post there, if it takes a form and not a link.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub form: Option<Vec<(String, String)>>,
    /// No money can move until the adapter's `finish` is called. Otherwise the buyer alone can complete the payment.
    pub needs_finish: bool,
}

/// What can be done to a payment once it is authorized.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum OperationKind {
    Capture,
    Void,
    Refund,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum OperationOutcome {
    Done,
    /// The processor has acknowledged the request and will confirm it later.
    Pending,
    Refused {
        decline: Decline,
        /// The processor says that the hold has expired or was released.
        hold_gone: bool,
    },
    /// It failed after the processor had accepted it. This outranks `Done`, whichever comes first.
    Failed(Decline),
    /// A complete search found no sign that the request was acted on. It may still be on its way.
    Absent,
}

/// One item of a webhook whose signature is good. It may be about a payment that we never made.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notice {
    /// Our reference for the attempt, if the notice carries it.
    pub attempt: Option<Uid>,
    /// The processor's id for the payment.
    pub payment_id: Option<String>,
    pub news: News,
    /// Read only with [`News::Authorization`].
    pub findings: Box<Findings>,
    /// A look-up has findings that it leaves out.
    pub is_abridged: bool,
}

impl Notice {
    pub fn new(attempt: Option<Uid>, payment_id: Option<String>, news: News) -> Self {
        Self { attempt, payment_id, news, findings: Box::default(), is_abridged: false }
    }

    /// Whether it tells of an authorization's approval or decline.
    pub fn is_verdict(&self) -> bool {
        use AuthorizationOutcome::{Approved, Declined};
        matches!(self.news, News::Authorization(Approved { .. } | Declined(_)))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum News {
    Authorization(AuthorizationOutcome),
    Operation {
        kind: OperationKind,
        /// Our reference for the operation. One made in the processor's dashboard has none, or the attempt's.
        reference: Option<Uid>,
        /// Needed to record a capture or a refund that was made in the dashboard.
        amount: Option<Money>,
        report: Report<OperationOutcome>,
    },
    Dispute(DisputeNews),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DisputeNews {
    /// The same in every notice about this dispute.
    pub processor_id: String,
    /// The whole payment, if not given.
    pub amount: Option<Money>,
    pub reason: DisputeReason,
    pub status: DisputeStatus,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum DisputeReason {
    CreditNotProcessed,
    DebitNotAuthorized,
    Duplicate,
    Fraudulent,
    General,
    InsufficientFunds,
    ProductNotReceived,
    ProductUnacceptable,
    SubscriptionCanceled,
    Unrecognized,
}

/// In the order in which they can follow each other. A win can be overturned by a second chargeback.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum DisputeStatus {
    NeedsResponse,
    UnderReview,
    Won,
    Lost,
}
