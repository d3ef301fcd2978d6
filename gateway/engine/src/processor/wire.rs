//! The wire that an adapter gets for one turn. It watches what leaves, so that the engine and not the adapter decides
//! whether a failure was definite.

use async_trait::async_trait;
use parking_lot::Mutex;
use payswitch_kit::{Answer, Fault, Request, Response, Step, Wire, WireError};
use payswitch_model::payment::{Action, Turn, TurnEnd};
use payswitch_model::{Advice, Decline, Decliner, Report, Timestamp, Uid};

use super::stack::Failure;
use super::{Priority, Processor};
use crate::stopwatch::Stopwatch;

pub(crate) struct TurnWire<'a> {
    processor: &'a Processor,
    reference: Uid,
    turn: Turn,
    priority: Priority,
    waited: &'a Stopwatch,
    seen: Mutex<Seen>,
}

#[derive(Clone, Copy, Default)]
struct Seen {
    exposure: Exposure,
    /// The latest step met a transport fault or a 5xx.
    fault: bool,
}

/// Whether this turn can have moved money.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Exposure {
    #[default]
    No,
    /// Only if the reply that the adapter read last does not say otherwise.
    Answered,
    /// The adapter went on to read. A fault may be that read's, so only "too early" speaks of the answer.
    AnsweredThenRead,
    Maybe,
}

impl<'a> TurnWire<'a> {
    pub(super) fn new(
        processor: &'a Processor,
        reference: Uid,
        turn: Turn,
        priority: Priority,
        waited: &'a Stopwatch,
    ) -> Self {
        Self { processor, reference, turn, priority, waited, seen: Mutex::default() }
    }

    pub(super) fn met_fault(&self) -> bool {
        self.seen.lock().fault
    }

    /// What the adapter's answer proves, given what was seen to leave.
    pub fn end<Outcome>(&self, answer: Answer<Outcome>, heard: fn(Report<Outcome>) -> TurnEnd) -> TurnEnd {
        let fault = match answer {
            Ok(report) => return heard(report),
            Err(fault) => fault,
        };
        let (processor, action) = (self.processor.name(), self.turn.action);
        if fault != Fault::TooEarly {
            tracing::warn!(processor, reference = %self.reference, ?action, %fault, "a call got no answer");
        }

        let exposure = self.seen.lock().exposure;
        if !matches!(action, Action::Send | Action::Resend) || exposure == Exposure::Maybe {
            return TurnEnd::Unknown;
        }
        match fault {
            Fault::TooEarly => {
                TurnEnd::TooEarly(Decline::error(Decliner::Processor, "The processor was never ready for it."))
            }
            _ if exposure == Exposure::AnsweredThenRead => TurnEnd::Unknown,
            Fault::Rejected(decline) => TurnEnd::Rejected(decline),
            Fault::BadAnswer => TurnEnd::BadAnswer,
            Fault::RateLimited => TurnEnd::NotSent(Decline::outage("The processor is limiting our rate.")),
            Fault::BadCredentials => TurnEnd::NotSent(Decline {
                advice: Advice::Elsewhere,
                ..Decline::error(Decliner::Processor, "The processor rejected the gateway's credentials.")
            }),
            _ if exposure == Exposure::Answered => TurnEnd::Unknown,
            Fault::Unsupported => {
                TurnEnd::Rejected(Decline::error(Decliner::Processor, "The processor can't do this."))
            }
            Fault::Wire(_) | Fault::Unclear(_) => {
                TurnEnd::NotSent(Decline::outage("The processor could not be reached."))
            }
        }
    }
}

#[async_trait]
impl Wire for TurnWire<'_> {
    async fn send(&self, step: Step, request: Request) -> Result<Response, WireError> {
        // Until the step is known to have ended, assume the worst: an adapter may stop waiting for it.
        let earlier = self.seen.lock().exposure;
        if step == Step::MovesMoney {
            self.seen.lock().exposure = Exposure::Maybe;
        }
        let lap = self.waited.lap();
        let outcome = self.processor.stack.send(step, request, self.priority, self.turn.send_by).await;
        drop(lap);

        let exposure = match &outcome {
            _ if step == Step::Reads && matches!(earlier, Exposure::Answered | Exposure::AnsweredThenRead) => {
                Exposure::AnsweredThenRead
            }
            _ if earlier != Exposure::No => Exposure::Maybe,
            _ if step != Step::MovesMoney => Exposure::No,
            Ok(_) => Exposure::Answered,
            Err(Failure::Network(WireError::MaybeSent(_))) => Exposure::Maybe,
            Err(Failure::Network(WireError::NotSent(_)) | Failure::Queued(_)) => Exposure::No,
        };
        let fault = match &outcome {
            Ok(reply) => reply.status.is_server_error(),
            Err(failure) => matches!(failure, Failure::Network(_)),
        };
        *self.seen.lock() = Seen { exposure, fault };
        outcome.map_err(WireError::from)
    }
}

/// The wire for work that belongs to no call, and so must not move money.
pub(crate) struct ReadingWire<'a> {
    pub(super) processor: &'a Processor,
    pub(super) send_by: Timestamp,
}

#[async_trait]
impl Wire for ReadingWire<'_> {
    async fn send(&self, step: Step, request: Request) -> Result<Response, WireError> {
        if step != Step::Reads {
            return Err(WireError::NotSent("only a read may be sent just now".into()));
        }
        Ok(self.processor.stack.send(step, request, Priority::Settling, self.send_by).await?)
    }
}

impl From<Failure> for WireError {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Queued(why) => Self::NotSent(why.to_owned()),
            Failure::Network(error) => error,
        }
    }
}
