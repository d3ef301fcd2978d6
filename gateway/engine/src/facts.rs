//! Changes that no merchant asked for. Whatever another node did meanwhile, a fact is applied and never dropped.

use std::sync::Arc;
use std::time::Duration;

use payswitch_model::payment::Fact;
use payswitch_store::{Conflict, StoreError};

use crate::commit::{Draft, MOST_CONFLICTS};
use crate::desk::{Desk, Stored};
use crate::{Engine, Error};

const FIRST_RETRY: Duration = Duration::from_millis(50);
const LONGEST_RETRY: Duration = Duration::from_secs(2);
/// About an hour. After that the call's job finds out again what we could not write down.
const MOST_RETRIES: usize = 1800;

impl Engine {
    /// Applies `change` to the latest version of the payment.
    pub(crate) async fn revise(
        self: &Arc<Self>,
        desk: &Arc<Desk>,
        change: impl Fn(&mut Draft<'_>) -> Result<(), Error>,
    ) -> Result<Stored, Error> {
        let mut seat = desk.sit().await;
        let mut remembered = seat.known();
        for _ in 0..MOST_CONFLICTS {
            let from_memory = remembered.is_some();
            let before = match remembered.take() {
                Some(known) => known,
                None => seat.reload(&self.store).await?,
            };
            let mut draft = self.draft(before.value.clone(), Some(before));
            let changed = change(&mut draft);
            // Only a write proves that a remembered copy was the latest.
            if from_memory && !(changed.is_ok() && draft.changes_payment()) {
                continue;
            }
            changed?;
            match self.commit(&mut seat, draft).await {
                Err(error) if error.is_stale() => {}
                outcome => return outcome,
            }
        }
        Err(StoreError::from(Conflict::Version).into())
    }

    pub(crate) async fn apply(self: &Arc<Self>, desk: &Arc<Desk>, fact: &Fact) -> Result<Stored, Error> {
        let apply = |draft: &mut Draft<'_>| {
            draft.payment.apply(fact, &draft.world);
            Ok(())
        };
        self.revise(desk, apply).await
    }

    /// Applies a fact that only this task knows, and so holds on to it for as long as the database is away.
    pub(crate) async fn insist(self: &Arc<Self>, desk: &Arc<Desk>, fact: &Fact) {
        let mut wait = FIRST_RETRY;
        for retries in 0..=MOST_RETRIES {
            match self.apply(desk, fact).await {
                Ok(_) => return,
                Err(Error::Store(error @ (StoreError::Unreadable(_) | StoreError::WrongMasterKey))) => {
                    return tracing::error!(payment = %desk.id, %error, "a processor's answer can't be recorded");
                }
                Err(Error::Store(error)) if retries == 0 => {
                    tracing::warn!(payment = %desk.id, %error, "a processor's answer is waiting to be recorded");
                }
                Err(Error::Store(_)) => {}
                Err(error) => {
                    return tracing::error!(payment = %desk.id, %error, "a processor's answer can't be recorded");
                }
            }
            tokio::time::sleep(wait).await;
            wait = LONGEST_RETRY.min(wait * 2);
        }
    }
}
