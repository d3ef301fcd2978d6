//! A merchant's request for a change to a payment: its first commit, the wait for the processor, and its reply.

use std::sync::Arc;

use async_trait::async_trait;
use payswitch_model::payment::{Operation, OperationStatus, Payment, Purpose, Status};
use payswitch_model::{IntentId, Owner, RefundId, RequestId, Uid};
use payswitch_store::{AuditEntry, Caller, Cause, Changeset, Conflict, KeyChange, StoreError};
use serde::{Deserialize, Serialize};
use tokio::sync::oneshot;
use tokio::time::{Instant, timeout_at};

use crate::commit::{Draft, MOST_CONFLICTS};
use crate::desk::Seat;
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
        for (waiter, reply) in std::mem::take(waiters).into_iter().zip(self.0) {
            match reply {
                Some(reply) => drop(waiter.reply_to.send(Given { reply, may_have_rival: waiter.may_have_rival })),
                None => waiters.push(Waiter { accepted: true, ..waiter }),
            }
        }
    }
}

impl Engine {
    pub(crate) async fn serve(
        self: &Arc<Self>,
        request: &Request,
        target: Target<'_>,
        command: &impl Command,
    ) -> Result<Reply, Error> {
        let deadline = Instant::now() + self.settings.reply_within;
        let desk = self.desks.open(match target {
            Target::New(payment) => payment.id(),
            Target::Existing(id, _) => id,
        });
        // Large steps are boxed, so that a request holds little memory while it waits for a processor.
        let mut reply = Box::pin(self.accept(&mut desk.sit().await, request, target, command)).await?;
        if let Ok(given) = reply.try_recv() {
            return Ok(given.reply);
        }
        crate::admission::give_up_place();
        let Given { reply, may_have_rival } = match timeout_at(deadline, &mut reply).await {
            Ok(Ok(given)) => given,
            _ => {
                let mut seat = desk.sit().await;
                match reply.try_recv() {
                    Ok(given) => given,
                    Err(_) => Given {
                        reply: Box::pin(self.answer_as_it_stands(&mut seat, request)).await?,
                        may_have_rival: true,
                    },
                }
            }
        };
        if !may_have_rival {
            return Ok(reply);
        }
        Ok(self.stored_reply(request).await.ok().flatten().unwrap_or(reply))
    }

    /// Makes the request's first commit.
    async fn accept(
        self: &Arc<Self>,
        seat: &mut Seat<'_>,
        request: &Request,
        target: Target<'_>,
        command: &impl Command,
    ) -> Result<oneshot::Receiver<Given>, Error> {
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
            seat.waiters().push(Waiter {
                request: request.clone(),
                asked,
                accepted: false,
                may_have_rival: false,
                reply_to,
            });
            let Err(error) = self.commit(seat, draft).await else { return Ok(reply) };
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
