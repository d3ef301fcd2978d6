//! A merchant's request for a change to a payment: its first commit, the wait for the processor, and its reply.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use payswitch_model::payment::{Operation, OperationStatus, Payment, Purpose, Status};
use payswitch_model::{IntentId, Owner, RefundId, RequestId, Uid};
use payswitch_store::{AuditEntry, Caller, Cause, Changeset, Conflict, KeyChange, StoreError};
use serde::{Deserialize, Serialize};
use tokio::sync::oneshot;
use tokio::time::{Instant, timeout_at};

use crate::commit::{Draft, MOST_CONFLICTS};
use crate::desk::{Desk, Seat};
use crate::{Engine, Error};

#[derive(Clone)]
pub struct Request {
    pub id: RequestId,
    pub received: Instant,
    pub caller: Arc<Caller>,
    pub key: Option<IdempotencyKey>,
    pub presenter: Arc<dyn Presenter>,
    /// If an operator asks for the merchant, what goes into the audit log with the first commit.
    pub audit: Option<AuditEntry>,
}

#[derive(Clone, Debug)]
pub struct IdempotencyKey {
    pub name: String,
    /// Tells a repeat of the request from another request under the same key.
    pub fingerprint: [u8; 32],
}

/// Puts a result into the API's words. The engine asks before it commits, so that result and reply are stored together.
#[async_trait]
pub trait Presenter: Send + Sync {
    async fn present(&self, payment: &Payment, asked: Asked) -> Reply;
}

#[derive(Clone, PartialEq, Eq)]
pub struct Reply {
    pub status: u16,
    pub body: Vec<u8>,
}

/// What a request asked of a payment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Asked {
    /// A create, an update or the release of what is left of a hold. It waits for no processor.
    Edit,
    /// The confirm at this index in [`Payment::confirmations`].
    Confirm(usize),
    /// The capture with this reference.
    Capture(Uid),
    Cancel,
    Refund(RefundId),
}

/// A change that a merchant can ask for. After a version conflict it is decided again, on the newer payment.
#[async_trait]
pub(crate) trait Command: Sync {
    async fn decide(&self, draft: &mut Draft<'_>) -> Result<Asked, Error>;
}

#[async_trait]
impl<Decide: Fn(&mut Draft<'_>) -> Result<Asked, Error> + Sync> Command for Decide {
    async fn decide(&self, draft: &mut Draft<'_>) -> Result<Asked, Error> {
        self(draft)
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Target<'a> {
    New(&'a Payment),
    Existing(IntentId, Purpose),
}

/// A request whose first commit is made. It holds little, as thousands may wait at once for a slow processor.
#[must_use]
pub struct Accepted {
    engine: Arc<Engine>,
    request: Request,
    desk: Arc<Desk>,
    given: oneshot::Receiver<Given>,
    deadline: Instant,
    /// How long its payment had been with processors when it came.
    waited_before: Duration,
    is_confirm: bool,
}

/// A request that has no reply yet. Whichever commit ends its wait stores the reply and hands it over.
pub(crate) struct Waiter {
    pub request: Request,
    asked: Asked,
    /// Whether its first commit, which claims its key, has been made.
    accepted: bool,
    /// Until a commit fails, its reply is taken to be the first under its key, and each commit checks that.
    pub may_have_rival: bool,
    reply_to: oneshot::Sender<Given>,
}

struct Given {
    reply: Reply,
    /// A repeat of the request may have stored another reply first.
    may_have_rival: bool,
}

/// What one commit does for the waiting requests.
pub(crate) struct Answers {
    pub keys: Vec<KeyChange>,
    pub replies: Replies,
}

/// For each waiter in turn, its reply if its wait is over.
pub(crate) struct Replies(Vec<Option<Reply>>);

impl Request {
    pub fn owner(&self) -> Owner {
        self.caller.owner()
    }

    pub fn cause(&self) -> Cause {
        Cause { request: Some(self.id), idempotency_key: self.key.as_ref().map(|key| key.name.clone()) }
    }
}

impl Asked {
    /// A request waits for its first sends and no longer. What is unknown or only acknowledged may take hours.
    fn is_answerable(self, payment: &Payment) -> bool {
        match self {
            Self::Edit => true,
            Self::Confirm(index) if index + 1 < payment.confirmations().len() => true,
            Self::Confirm(_) | Self::Capture(_) | Self::Cancel => !payment.is_busy(),
            Self::Refund(id) => !payment.operation(id.0).is_some_and(Operation::is_on_first_send),
        }
    }

    /// Whether the processor has yet to give its word on it.
    pub fn is_pending(self, payment: &Payment) -> bool {
        let is_open = |id| payment.operation(id).is_some_and(|open| open.status() == OperationStatus::Pending);
        match self {
            Self::Edit | Self::Cancel => false,
            Self::Confirm(index) => {
                index + 1 == payment.confirmations().len() && payment.status() == Status::Processing
            }
            Self::Capture(id) | Self::Refund(RefundId(id)) => is_open(id),
        }
    }
}

impl Replies {
    pub fn deliver(self, waiters: &mut Vec<Waiter>) {
        let still_waiting = Vec::with_capacity(self.0.iter().filter(|reply| reply.is_none()).count());
        for (waiter, reply) in std::mem::replace(waiters, still_waiting).into_iter().zip(self.0) {
            match reply {
                Some(reply) => drop(waiter.reply_to.send(Given { reply, may_have_rival: waiter.may_have_rival })),
                None => waiters.push(Waiter { accepted: true, ..waiter }),
            }
        }
    }
}

impl Accepted {
    /// Waits for the processor, up to the limit on a reply.
    pub async fn reply(mut self) -> Result<Reply, Error> {
        let Given { reply, may_have_rival } = self.wait().await?;
        let Self { engine, request, desk, waited_before, is_confirm, .. } = &self;
        let rival = if may_have_rival { Box::pin(engine.stored_reply(request)).await.ok().flatten() } else { None };
        if *is_confirm {
            let waited = desk.waited.reading().saturating_sub(*waited_before);
            engine.runtime.observer.confirm_answered(request.received.elapsed().saturating_sub(waited));
        }
        Ok(rival.unwrap_or(reply))
    }

    async fn wait(&mut self) -> Result<Given, Error> {
        if let Ok(given) = self.given.try_recv() {
            return Ok(given);
        }
        crate::admission::give_up_place();
        if let Ok(Ok(given)) = timeout_at(self.deadline, &mut self.given).await {
            return Ok(given);
        }
        let mut seat = self.desk.sit().await;
        if let Ok(given) = self.given.try_recv() {
            return Ok(given);
        }
        let reply = Box::pin(self.engine.answer_as_it_stands(&mut seat, &self.request)).await?;
        Ok(Given { reply, may_have_rival: true })
    }
}

impl Engine {
    pub(crate) async fn serve(
        self: &Arc<Self>,
        request: &Request,
        target: Target<'_>,
        command: &impl Command,
    ) -> Result<Reply, Error> {
        self.accept(request, target, command).await?.reply().await
    }

    /// Makes the request's first commit.
    pub(crate) async fn accept(
        self: &Arc<Self>,
        request: &Request,
        target: Target<'_>,
        command: &impl Command,
    ) -> Result<Accepted, Error> {
        let deadline = Instant::now() + self.settings.reply_within;
        let desk = self.desks.open(match target {
            Target::New(payment) => payment.id(),
            Target::Existing(id, _) => id,
        });
        let waited_before = desk.waited.reading();
        let (asked, given) = Box::pin(self.commit_first(&mut desk.sit().await, request, target, command)).await?;
        let (engine, is_confirm) = (Arc::clone(self), matches!(asked, Asked::Confirm(_)));
        Ok(Accepted { engine, request: request.clone(), desk, given, deadline, waited_before, is_confirm })
    }

    async fn commit_first(
        self: &Arc<Self>,
        seat: &mut Seat<'_>,
        request: &Request,
        target: Target<'_>,
        command: &impl Command,
    ) -> Result<(Asked, oneshot::Receiver<Given>), Error> {
        for _ in 0..MOST_CONFLICTS {
            let mut draft = self.draft_for(seat, request.owner(), target).await?;
            let asked = command.decide(&mut draft).await.map_err(|error| match error {
                Error::Refused { refusal, .. } => {
                    Error::Refused { refusal, payment: draft.before.as_ref().map(|was| Box::new(was.value.clone())) }
                }
                other => other,
            })?;
            draft.cause = Some(request.cause());
            draft.also.audit.clone_from(&request.audit);

            let (reply_to, reply) = oneshot::channel();
            seat.waiters().reserve_exact(1);
            seat.waiters().push(Waiter {
                request: request.clone(),
                asked,
                accepted: false,
                may_have_rival: false,
                reply_to,
            });
            let Err(error) = self.commit(seat, draft).await else { return Ok((asked, reply)) };
            seat.waiters().pop();
            if !error.is_stale() {
                return Err(error);
            }
        }
        Err(StoreError::from(Conflict::Version).into())
    }

    async fn draft_for(&self, seat: &mut Seat<'_>, owner: Owner, target: Target<'_>) -> Result<Draft<'_>, Error> {
        let (stored, purpose) = match target {
            Target::New(payment) => return Ok(self.draft(payment.clone(), None)),
            Target::Existing(id, purpose) => match seat.reload(&self.store).await {
                Err(Error::NoSuchPayment(..)) => return Err(Error::NoSuchPayment(id, purpose)),
                stored => (stored?, purpose),
            },
        };
        if stored.value.owner() != owner || stored.value.details().purpose != purpose {
            return Err(Error::NoSuchPayment(stored.value.id(), purpose));
        }
        Ok(self.draft(stored.value.clone(), Some(stored)))
    }

    pub(crate) async fn answers(&self, waiters: &[Waiter], payment: &Payment) -> Result<Answers, Error> {
        let (mut keys, mut replies) = (Vec::new(), Vec::new());
        for Waiter { request, asked, accepted, may_have_rival, .. } in waiters {
            let reply = match asked.is_answerable(payment) {
                true => Some(request.presenter.present(payment, *asked).await),
                false => None,
            };
            keys.extend(match (accepted, &reply) {
                (false, _) => self.claim_key(request, Some((payment.id(), *asked)), reply.as_ref())?,
                (true, Some(reply)) => self.answer_key(request, reply, !may_have_rival)?,
                (true, None) => None,
            });
            replies.push(reply);
        }
        Ok(Answers { keys, replies: Replies(replies) })
    }

    /// Money may be moving, so this answers even if the database is down.
    async fn answer_as_it_stands(&self, seat: &mut Seat<'_>, request: &Request) -> Result<Reply, Error> {
        let waiter = seat.waiters().extract_if(.., |waiter| waiter.request.id == request.id).next();
        let stored = seat.reload(&self.store).await.ok().or_else(|| seat.known());
        let (waiter, stored) = waiter.zip(stored).ok_or(Error::missing(seat.desk.id))?;
        let reply = request.presenter.present(&stored.value, waiter.asked).await;
        if let Some(key) = self.answer_key(request, &reply, false)?
            && let Err(error) = self.store.commit(Changeset { keys: vec![key], ..Changeset::default() }).await
        {
            tracing::warn!(%error, "a reply was given without being stored");
        }
        Ok(reply)
    }
}
