//! Every call, with one of its replies damaged at random. The mock's ledger says what really happened.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use http::StatusCode;
use parking_lot::Mutex;
use payswitch_model::OperationKind::{self, Capture, Refund, Void};
use payswitch_model::{AuthorizationOutcome, OperationOutcome, mask_card_numbers};
use serde_json::Value;

use super::{Bench, CHALLENGED, GOOD_ACCOUNT, NO_FUNDS, NewBench, Payment, VISA};
use crate::testing::fuzz::{Case, Harm, cases};
use crate::{Fault, Response, WireError, is_web_address};

#[derive(Clone, Copy, Debug)]
enum Call {
    Sale(&'static str),
    Hold,
    Debit,
    Finish(&'static str),
    LookUp(&'static str),
    Abort,
    Operate(OperationKind),
    LookUpOperation(OperationKind),
}

#[rustfmt::skip]
const CALLS: &[Call] = &[
    Call::Sale(VISA), Call::Sale(NO_FUNDS), Call::Sale(CHALLENGED), Call::Hold, Call::Debit, Call::Finish("pass"),
    Call::Finish("fail"), Call::LookUp(VISA), Call::LookUp(NO_FUNDS), Call::Abort, Call::Operate(Capture),
    Call::Operate(Void), Call::Operate(Refund), Call::LookUpOperation(Capture), Call::LookUpOperation(Refund),
];

/// What an answer tells the engine of the money.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Moved,
    DidNotMove,
    Open,
}

pub async fn fuzzed_replies_never_say_the_opposite(bench: NewBench) {
    let (mut truths, samples) = (Vec::new(), Arc::new(Mutex::new(Vec::<Value>::new())));
    for &call in CALLS {
        let (kept, first) = (samples.clone(), samples.lock().len());
        let keep = move |reply: Response| {
            let body = reply.body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&reply.body);
            kept.lock().push(serde_json::from_slice(body).unwrap_or_default());
            reply
        };
        if let Some((truth, _)) = make(&bench(), call, keep).await {
            truths.push((call, truth, samples.lock().len() - first));
        }
    }
    assert!(truths.iter().any(|&(_, truth, _)| truth == Verdict::Moved), "no call moved money");
    let samples: Arc<[Value]> = samples.lock().as_slice().into();

    for mut case in cases(240) {
        let (call, truth, replies) = *case.pick(&truths);
        let (harm, mut before) = (*case.pick(&[Harm::Noise, Harm::Forgery]), Some(case.below(replies)));
        let (case, samples) = (Arc::new(Mutex::new(case)), samples.clone());
        let shared = case.clone();
        let damage = move |reply| match before.take() {
            Some(0) => damaged(reply, &mut shared.lock(), &samples, harm),
            left => {
                before = left.map(|left| left - 1);
                reply
            }
        };
        let (verdict, books_changed) = make(&bench(), call, damage).await.unwrap();
        let is_false = match (call, verdict) {
            (_, Verdict::Open) => false,
            (Call::LookUp(_) | Call::LookUpOperation(_), _) => verdict != truth,
            (Call::Abort, _) => verdict == Verdict::DidNotMove && !books_changed,
            _ => (verdict == Verdict::Moved) != books_changed,
        };
        assert!(harm == Harm::Forgery || !is_false, "{call:?} is read as {verdict:?}, and the ledger says otherwise");
    }
}

fn damaged(mut reply: Response, case: &mut Case, samples: &[Value], harm: Harm) -> Response {
    if harm == Harm::Forgery && case.one_in(6) {
        reply.status = StatusCode::from_u16(*case.pick(&[200, 202, 204, 302, 400, 402, 404, 409, 422, 500])).unwrap();
    }
    case.note("status", reply.status.as_str().as_bytes());
    Response { body: case.damaged_json(&reply.body, samples, harm).into(), ..reply }
}

/// Makes the call, with `rewrite` on its replies alone. Gives its verdict, and whether the mock's books changed.
/// `None` if the adapter does not declare it.
async fn make(
    bench: &Bench,
    call: Call,
    rewrite: impl FnMut(Response) -> Response + Send + 'static,
) -> Option<(Verdict, bool)> {
    let (mut payment, buyers_answer) = prepare(bench, call).await?;
    // At some vendors the buyer has moved the money by now.
    let before = if matches!(call, Call::Finish(_)) { [0; 3] } else { bench.books().await };
    let references =
        [payment.reference, payment.operation(Refund, "operation", 5000).reference].map(|it| it.to_string());
    let mentions = move |reply: &Response| {
        references.each_ref().map(|reference| String::from_utf8_lossy(&reply.body).matches(reference.as_str()).count())
    };
    let (rewrite, names_us) = (Mutex::new(rewrite), Arc::new(AtomicBool::new(true)));
    let still_names_us = names_us.clone();
    bench.wire.rewrite(move |_, _, reply| {
        let (before, reply) = (mentions(&reply), rewrite.lock()(reply));
        still_names_us.fetch_and(mentions(&reply) == before, Ordering::Relaxed);
        reply
    });
    let verdict = match call {
        Call::Sale(_) | Call::Hold | Call::Debit => of_authorization(bench.authorize(&mut payment).await),
        Call::Finish(_) => match bench.finish(&mut payment, "finish", &buyers_answer).await {
            // A result under another reference is just like one that the buyer brought from another payment.
            Err(Fault::BadAnswer) if !names_us.load(Ordering::Relaxed) => Verdict::Open,
            answer => of_authorization(answer),
        },
        Call::LookUp(_) => of_look_up(bench.look_up(&payment).await?.map(Ok), of_authorization),
        Call::Abort => {
            let answer = bench.adapter.abort(&bench.wire, &payment.attempt(), "abort").await;
            of_look_up(answer.map(|report| Ok(report.outcome)), of_authorization)
        }
        Call::Operate(kind) => of_operation(bench.send(&payment.operation(kind, "operation", 5000)).await),
        Call::LookUpOperation(kind) => {
            let answer =
                bench.adapter.look_up_operation(&bench.wire, &payment.operation(kind, "operation", 5000)).await;
            of_look_up(answer.map(|report| Ok(report.outcome)), of_operation)
        }
    };
    // A search's row that has lost our reference is just like somebody else's.
    let is_excused = matches!(call, Call::LookUp(_) | Call::LookUpOperation(_)) && !names_us.load(Ordering::Relaxed);
    bench.wait().await;
    Some((if is_excused { Verdict::Open } else { verdict }, bench.books().await != before))
}

/// Brings a payment to where the call can be made. Gives it with what its buyer came back with, if they went anywhere.
async fn prepare(bench: &Bench, call: Call) -> Option<(Payment, String)> {
    let can = bench.adapter.capabilities();
    let mut payment = match call {
        Call::Sale(CHALLENGED) | Call::Finish(_) => can.three_d_secure.then(|| bench.attended(CHALLENGED))?,
        Call::Sale(number) | Call::LookUp(number) => bench.sale_on(number),
        Call::Debit => bench.debit(GOOD_ACCOUNT),
        Call::Operate(Refund) | Call::LookUpOperation(Refund) => can.refund.then(|| bench.sale())?,
        Call::Hold | Call::Abort | Call::Operate(_) | Call::LookUpOperation(_) => bench.hold(),
    };
    bench.takes(&payment).then_some(())?;
    match call {
        Call::Sale(_) | Call::Hold | Call::Debit => return Some((payment, String::new())),
        Call::Finish(outcome) => {
            let answer = bench.visit(&bench.sent_away(&mut payment).await, outcome).await;
            return Some((payment, answer));
        }
        _ => drop(bench.authorize(&mut payment).await.unwrap()),
    }
    bench.wait().await;
    if let Call::LookUpOperation(kind) = call {
        bench.recovery(kind).look_up.then_some(())?;
        bench.send(&payment.operation(kind, "operation", 5000)).await.unwrap();
        bench.wait().await;
    }
    Some((payment, String::new()))
}

pub(super) fn of_authorization(answer: Result<AuthorizationOutcome, Fault>) -> Verdict {
    match answer {
        Ok(AuthorizationOutcome::Approved { .. }) => Verdict::Moved,
        Ok(AuthorizationOutcome::Declined(decline)) => {
            let message = decline.message.unwrap_or_default();
            assert_eq!(message, mask_card_numbers(&message), "a decline may quote a card number");
            Verdict::DidNotMove
        }
        Ok(AuthorizationOutcome::Released | AuthorizationOutcome::Absent) => Verdict::DidNotMove,
        Ok(AuthorizationOutcome::NeedsAction(page)) => {
            assert!(page.url.starts_with('/') || is_web_address(&page.url), "a buyer would be sent to {:?}", page.url);
            Verdict::Open
        }
        Ok(AuthorizationOutcome::Pending | AuthorizationOutcome::Prepared(_)) => Verdict::Open,
        Err(fault) => of_fault(&fault),
    }
}

pub(super) fn of_operation(answer: Result<OperationOutcome, Fault>) -> Verdict {
    match answer {
        Ok(OperationOutcome::Done) => Verdict::Moved,
        Ok(OperationOutcome::Pending) => Verdict::Open,
        Ok(OperationOutcome::Refused { .. } | OperationOutcome::Failed(_) | OperationOutcome::Absent) => {
            Verdict::DidNotMove
        }
        Err(fault) => of_fault(&fault),
    }
}

/// Its fault says nothing of the call that it asks about.
fn of_look_up<T>(answer: Result<T, Fault>, read: fn(T) -> Verdict) -> Verdict {
    answer.map_or(Verdict::Open, read)
}

fn of_fault(fault: &Fault) -> Verdict {
    match fault {
        Fault::Unclear(_) | Fault::Wire(WireError::MaybeSent(_)) => Verdict::Open,
        _ => Verdict::DidNotMove,
    }
}
