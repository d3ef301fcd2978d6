//! Where a real vendor differs from what the conformance suite would otherwise expect.

use payswitch_model::{Advice, DeclineCode};

/// Facts from the vendor's documents. Each is something that a merchant may notice, so give it in the README too.
#[derive(Clone, Copy)]
pub struct Quirks {
    /// The currencies in which the vendor counts with other decimals than ISO 4217 gives.
    pub exponents: &'static [(&'static str, u32)],
    /// The declines that its codes can't tell from others, and what each is read as instead. A case is a test card's
    /// number, or a brand, a network code and any advice code, as in `mastercard 05 03`.
    pub declines: &'static [(&'static str, DeclineCode, Advice)],
    /// The fields of `Findings` that it does not report.
    pub findings_left_out: &'static [&'static str],
    pub lacks: &'static [Lack],
    /// If its signatures are inside a webhook's body and cover only some of it, this signs a body with a secret.
    pub signs_in_body: Option<fn(&str, &mut serde_json::Value)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lack {
    /// A payment can't have a statement descriptor of its own.
    Descriptor,
    /// It passes on neither the card network's code nor its advice.
    NetworkCodes,
    /// Its webhooks and look-ups give less of a decline's reason than its reply does.
    ReasonsAfterTheReply,
    /// It can't be told to decline rather than challenge, so a payment that has no buyer is left waiting for one.
    WayToForbidChallenges,
    /// Its webhooks have fewer findings than its reply.
    FindingsInWebhooks,
    /// Its signatures have no time in them.
    SignedTime,
    /// A capture that has succeeded never fails afterwards.
    LateCaptureFailure,
    /// A refund that has succeeded never fails afterwards.
    LateRefundFailure,
    /// A refused capture does not say whether the hold is still there.
    WordOfExpiredHolds,
    /// It does not tell of a refund that is made in its dashboard.
    DashboardNotices,
    Disputes,
    /// It tells of a dispute as it opens and as it ends, but not that it is under review.
    DisputeReviews,
    /// It does not say why a payment is disputed, so the reason is `General`.
    DisputeReasons,
}

impl Quirks {
    pub const NONE: Self =
        Self { exponents: &[], declines: &[], findings_left_out: &[], lacks: &[], signs_in_body: None };

    pub fn lacks(&self, lack: Lack) -> bool {
        self.lacks.contains(&lack)
    }

    pub(super) fn decline(&self, case: &str, usual: (DeclineCode, Advice)) -> (DeclineCode, Advice) {
        self.declines.iter().find(|(listed, ..)| *listed == case).map_or(usual, |&(_, code, advice)| (code, advice))
    }
}
