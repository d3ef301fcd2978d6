//! What must hold for every adapter against its mock, so that a merchant can't tell one processor from another.
//!
//! [`conformance_tests!`](crate::conformance_tests) makes a test of each check here. The check of a capability that an
//! adapter does not declare proves instead that it is refused, with nothing sent.

mod amounts;
mod challenges;
mod declarations;
mod declines;
mod faults;
mod fuzzed_replies;
mod fuzzed_webhooks;
mod list;
mod methods;
mod operations;
mod replies;
mod reports;
mod saving;
mod secrets;
mod text;
mod webhooks;

use payswitch_model::{Advice, AuthorizationOutcome, DeclineCode, OperationOutcome};
use serde_json::{Value, json};

pub use self::amounts::*;
pub use self::challenges::*;
pub use self::declarations::*;
pub use self::declines::*;
pub use self::faults::*;
pub use self::fuzzed_replies::*;
pub use self::fuzzed_webhooks::*;
pub use self::list::Hint;
pub use self::methods::*;
pub use self::operations::*;
pub use self::replies::*;
pub use self::reports::*;
pub use self::saving::*;
pub use self::secrets::*;
pub use self::text::*;
pub use self::webhooks::*;
use super::{Bench, Lack, Payment};
use crate::{Fault, WireError};

type NewBench = fn() -> Bench;

const VISA: &str = "4242424242424242";
const MASTERCARD: &str = "5555555555554444";
const CHALLENGED: &str = "4000000000003220";
const NO_FUNDS: &str = "4000000000009995";
const GOOD_ACCOUNT: &str = "000123456789";

/// Each way to lose a reply, and whether the request is acted on.
fn lost_replies() -> [(Value, bool); 10] {
    [
        (json!({"fault": "drop_request"}), false),
        (json!({"fault": "hang", "when": "before"}), false),
        (json!({"fault": "bad_gateway", "when": "before"}), false),
        (json!({"fault": "server_error", "when": "before"}), false),
        (json!({"fault": "drop_reply"}), true),
        (json!({"fault": "land_late"}), true),
        (json!({"fault": "cut_off"}), true),
        (json!({"fault": "hang", "when": "after"}), true),
        (json!({"fault": "bad_gateway", "when": "after"}), true),
        (json!({"fault": "server_error", "when": "after"}), true),
    ]
}

fn is_unknown<Outcome>(answer: &Result<Outcome, Fault>) -> bool {
    matches!(answer, Err(Fault::Unclear(_) | Fault::Wire(WireError::MaybeSent(_))))
}

fn is_refused(answer: &Result<OperationOutcome, Fault>) -> bool {
    matches!(answer, Ok(OperationOutcome::Refused { .. }) | Err(Fault::Rejected(_)))
}

#[track_caller]
fn assert_approved(outcome: Option<AuthorizationOutcome>, payment: &Payment) {
    assert!(
        matches!(outcome, Some(AuthorizationOutcome::Approved { amount, .. }) if amount == payment.amount),
        "expected an approval of {}, and got {outcome:?}",
        payment.amount,
    );
}

#[track_caller]
fn decline_in(outcome: Option<AuthorizationOutcome>) -> (DeclineCode, Advice) {
    match outcome {
        Some(AuthorizationOutcome::Declined(decline)) if !decline.unlisted => (decline.code, decline.advice),
        other => panic!("expected a decline whose code is in the table, and got {other:?}"),
    }
}

/// A vendor with no 3-D Secure may have no code for the lack of it either.
#[track_caller]
fn assert_needs_authentication(bench: &Bench, outcome: Option<AuthorizationOutcome>) {
    let expected = bench.quirks.decline(CHALLENGED, (DeclineCode::CardDeclined, Advice::Authenticate));
    assert_eq!(decline_in(outcome), expected, "the payment needed 3-D Secure");
}

/// Sends a payment that needs 3-D Secure and has no buyer to pass it, by a card that the vendor has never seen.
async fn assert_stopped_without_buyer(bench: &Bench, mut payment: Payment) {
    let answer = bench.authorize(&mut payment).await;
    if payment.presence.is_off_session() && !bench.adapter.capabilities().consent_from_elsewhere {
        return assert!(matches!(answer, Err(Fault::Rejected(_))), "a card with no first payment gave {answer:?}");
    }
    assert_needs_authentication(bench, answer.ok());
}

/// Checks what a webhook or a look-up says of a payment that was declined.
async fn assert_retold(bench: &Bench, payment: &Payment, expected: (DeclineCode, Advice), case: &str) {
    let learned = bench.learned_of(payment).await;
    let still_waits =
        expected.1 == Advice::Authenticate && matches!(learned, Some(AuthorizationOutcome::NeedsAction(_)));
    if still_waits && bench.quirks.lacks(Lack::WayToForbidChallenges) {
        return;
    }
    let retold = decline_in(learned);
    if !bench.quirks.lacks(Lack::ReasonsAfterTheReply) {
        assert_eq!(retold, expected, "{case}, as told afterwards");
    }
}
