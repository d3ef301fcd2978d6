//! Checkout sessions. A session and its intent always change in one commit, so they can't drift apart.
//!
//! What a merchant or a buyer asks of a session is a [`Step`]. What a processor says of its intent reaches it through
//! [`Engine::follow_session`], the one line that the payment flows give to checkout.

mod discounts;
mod follow;
mod steps;

use std::sync::Arc;

use async_trait::async_trait;
use payswitch_model::checkout::{Buyer, CheckoutRefusal, Session, SessionStatus};
use payswitch_model::payment::{Occasion, Payment, Status};
use payswitch_model::{Amount, Merchant, SessionId};
use payswitch_store::{Changeset, Conflict, RecordChange, StoreError};
use tokio::time::Instant;

pub(crate) use self::follow::SessionChange;
use self::steps::{Revision, Step};
use crate::commit::MOST_CONFLICTS;
use crate::{Engine, Error, NewMethod, Reply, Request};

const EXPIRED_AT_ONCE: usize = 200;

/// All that a session's page shows.
#[derive(Clone, Debug)]
pub struct Checkout {
    pub session: Session,
    pub payment: Option<Payment>,
    pub merchant: Merchant,
}

#[derive(Clone, Debug)]
pub enum OrderChange {
    /// As the buyer typed it, or `None` to take theirs off.
    Code(Option<String>),
    /// A place in the shipping options.
    Shipping(usize),
}

#[derive(Clone, Debug)]
pub struct Submission {
    /// It is only compared with the real total, so that nobody pays what they have not seen.
    pub total_shown: Amount,
    pub buyer: Buyer,
    /// A free order needs none.
    pub method: Option<NewMethod>,
    pub occasion: Occasion,
}

/// Puts a session into the API's words, so that the reply can be stored with the change.
#[async_trait]
pub trait SessionPresenter: Send + Sync {
    async fn present_session(&self, session: &Session, payment: Option<&Payment>) -> Reply;
}

/// A merchant's request about a session.
#[derive(Clone, Copy)]
pub struct SessionRequest<'a> {
    pub request: &'a Request,
    pub presenter: &'a dyn SessionPresenter,
    /// Anything that was made for it alone, such as a price.
    pub records: &'a [RecordChange],
}

impl Engine {
    pub async fn checkout(self: &Arc<Self>, id: SessionId) -> Result<Option<Checkout>, Error> {
        let Some(session) = self.session(id).await? else { return Ok(None) };
        let payment = match session.intent {
            Some(intent) => self.store.payment(intent).await?.map(|stored| stored.value),
            None => None,
        };
        // Read second, the intent may be the newer of the two.
        let mut session = session;
        payment.iter().for_each(|payment| session.follow(payment));
        Ok(Some(Checkout { merchant: self.merchant_of(&session).await?, session, payment }))
    }

    /// Whoever's it is. One whose time is up is expired first, if that is all that it waits for.
    pub async fn session(self: &Arc<Self>, id: SessionId) -> Result<Option<Session>, Error> {
        let Some(session) = self.store.checkout_session(id).await?.map(|stored| stored.value) else { return Ok(None) };
        if session.status() != SessionStatus::Open || session.intent.is_some() || self.now() < session.expires_at {
            return Ok(Some(session));
        }
        match self.take_step(id, &Step::Expire, None).await {
            Ok(_) | Err(Error::Checkout(_)) => Ok(self.store.checkout_session(id).await?.map(|stored| stored.value)),
            Err(error) => Err(error),
        }
    }

    /// Makes its intent too, if there is anything to pay.
    pub async fn open_session(self: &Arc<Self>, asked: SessionRequest<'_>, session: Session) -> Result<Reply, Error> {
        let revised = self.revise_session(None, session, &Step::Open, Some(asked)).await?;
        revised.reply.ok_or(Error::NoSuchSession)
    }

    /// It gets its intent only if the visitor pays, as most don't.
    pub async fn open_visitors_session(&self, session: &Session) -> Result<(), Error> {
        let records = vec![RecordChange::put_session(session, None)?];
        Ok(self.store.commit(Changeset { records, ..Changeset::default() }).await?)
    }

    /// `edit` may be run several times.
    pub async fn update_session(
        self: &Arc<Self>,
        asked: SessionRequest<'_>,
        id: SessionId,
        edit: &(dyn Fn(&mut Session) -> Result<(), Error> + Sync),
    ) -> Result<Reply, Error> {
        self.take_step(id, &Step::Edit(edit), Some(asked)).await?.reply.ok_or(Error::NoSuchSession)
    }

    pub async fn expire_session(self: &Arc<Self>, asked: SessionRequest<'_>, id: SessionId) -> Result<Reply, Error> {
        self.take_step(id, &Step::Expire, Some(asked)).await?.reply.ok_or(Error::NoSuchSession)
    }

    pub async fn change_order(self: &Arc<Self>, id: SessionId, change: OrderChange) -> Result<(), Error> {
        let Checkout { mut session, payment, .. } = self.open_checkout(id).await?;
        let discount = match &change {
            OrderChange::Code(_) if !session.offer.allow_promotion_codes => Err(CheckoutRefusal::CodesNotAllowed)?,
            OrderChange::Code(Some(code)) => Some(self.discount_by_code(&session, code).await?),
            _ => None,
        };
        let edit = |session: &mut Session| {
            match change {
                OrderChange::Code(_) => session.offer.order.discount.clone_from(&discount),
                OrderChange::Shipping(choice) => session.offer.order.shipping_choice = choice,
            }
            Ok(session.bill().map(drop)?)
        };
        // A change that would be refused anyway must not cost the buyer their challenge.
        edit(&mut session)?;
        self.turn_back(payment).await?;
        self.take_step(id, &Step::Edit(&edit), None).await.map(drop)
    }

    /// Returns once the processors have answered, or time is up. A decline is no error: it is in the payment.
    pub async fn pay_session(self: &Arc<Self>, id: SessionId, submission: Submission) -> Result<(), Error> {
        let deadline = Instant::now() + self.settings.reply_within;
        let Checkout { session, payment, merchant } = self.open_checkout(id).await?;
        submission.require_total(&session)?;
        self.turn_back(payment).await?;
        let paying = self.take_step(id, &Step::Pay(&submission, &merchant), None).await;
        // The buyer can't take off a discount that the merchant gave, so they are shown the total without it.
        if let Err(Error::Checkout(CheckoutRefusal::DiscountExpired | CheckoutRefusal::DiscountUsedUp)) = paying
            && !session.offer.allow_promotion_codes
        {
            self.take_step(id, &Step::Edit(&drop_discount), None).await?;
            return Err(CheckoutRefusal::TotalChanged.into());
        }
        if let Some(stored) = paying?.payment {
            // The payment is under way, so the page can show it even if it can't be watched.
            let Ok(mut watch) = self.watch(stored.value.id()).await else { return Ok(()) };
            watch.skip_to(stored);
            watch.until(deadline, |payment| !payment.is_busy()).await;
        }
        Ok(())
    }

    pub(crate) async fn expire_overdue_sessions(self: &Arc<Self>) -> Result<(), Error> {
        loop {
            let overdue = self.store.overdue_sessions(self.now(), EXPIRED_AT_ONCE).await?;
            let expired = futures_util::future::join_all(overdue.iter().map(|&id| self.session(id))).await;
            expired.into_iter().try_for_each(|outcome| outcome.map(drop))?;
            if overdue.len() < EXPIRED_AT_ONCE {
                return Ok(());
            }
        }
    }

    async fn open_checkout(self: &Arc<Self>, id: SessionId) -> Result<Checkout, Error> {
        let checkout = self.checkout(id).await?.ok_or(Error::NoSuchSession)?;
        checkout.session.require_open(self.now())?;
        Ok(checkout)
    }

    async fn merchant_of(&self, session: &Session) -> Result<Merchant, Error> {
        self.store.merchant_named(&session.owner.merchant.to_string()).await?.ok_or(Error::NoSuchSession)
    }

    /// The buyer is back on the page, so any challenge that they left is no longer wanted.
    async fn turn_back(self: &Arc<Self>, payment: Option<Payment>) -> Result<(), Error> {
        let Some(payment) = payment.filter(|payment| payment.status() == Status::RequiresAction) else { return Ok(()) };
        match self.withdraw_challenge(payment.id()).await {
            Err(Error::Refused { .. }) => Err(CheckoutRefusal::BeingPaid.into()),
            outcome => outcome,
        }
    }

    async fn take_step(
        self: &Arc<Self>,
        id: SessionId,
        step: &Step<'_>,
        asked: Option<SessionRequest<'_>>,
    ) -> Result<Revision, Error> {
        for _ in 0..MOST_CONFLICTS {
            let stored = self.store.checkout_session(id).await?;
            let stored = stored.filter(|stored| asked.is_none_or(|asked| asked.request.owner() == stored.value.owner));
            let before = stored.ok_or(Error::NoSuchSession)?;
            let session = before.value.clone();
            match self.revise_session(Some(before), session, step, asked).await {
                Err(error) if error.is_stale() => {}
                Err(Error::Store(StoreError::Conflict(Conflict::Redeemed))) => {
                    return Err(CheckoutRefusal::DiscountUsedUp.into());
                }
                outcome => return outcome,
            }
        }
        Err(StoreError::from(Conflict::Version).into())
    }
}

fn drop_discount(session: &mut Session) -> Result<(), Error> {
    session.offer.order.discount = None;
    Ok(session.bill().map(drop)?)
}

impl Submission {
    fn require_total(&self, session: &Session) -> Result<(), CheckoutRefusal> {
        if session.bill()?.total == self.total_shown { Ok(()) } else { Err(CheckoutRefusal::TotalChanged) }
    }
}
