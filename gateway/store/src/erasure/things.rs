//! Erasing one thing: first its own record, under its version check, and then its copies.

use payswitch_model::{Attachment, IntentId, MethodId, PaymentMethod, SessionId};

use super::{Claim, Progress, Thing};
use crate::database::sql;
use crate::{Cause, Changeset, CvcSlot, PaymentChange, RecordChange, Store, StoreError, Versioned};

const MADE_DUE_AT_ONCE: usize = 256;

impl Store {
    pub(super) async fn erase(&self, claim: &Claim) -> Result<Progress, StoreError> {
        match Thing::read(&claim.thing, claim.customer) {
            Thing::Customer(_) => self.erase_customer(claim).await,
            Thing::Method(id) => self.erase_method(claim, id).await,
            Thing::Payment(id) => self.erase_payment(claim, id).await,
            Thing::Session(id) => self.erase_session(claim, id).await,
        }
    }

    /// Their own record was emptied when they were deleted.
    async fn erase_customer(&self, claim: &Claim) -> Result<Progress, StoreError> {
        let make_due = "UPDATE traces SET due = now_ms() WHERE customer = ?1
                        AND thing IN (SELECT thing FROM traces WHERE customer = ?1 AND due IS NULL ORDER BY thing LIMIT ?2)
                        RETURNING thing";
        if self.database.write(vec![sql!(make_due, claim.customer, MADE_DUE_AT_ONCE)]).await?.len() == MADE_DUE_AT_ONCE
        {
            return Ok(Progress::Begun);
        }
        self.erase_copies(claim, Thing::Customer(claim.customer)).await?;
        Ok(Progress::Done)
    }

    async fn erase_payment(&self, claim: &Claim, id: IntentId) -> Result<Progress, StoreError> {
        let Some(before) = self.payment(id).await? else { return Ok(Progress::Done) };
        let mut after = before.value.clone();
        let is_complete = after.erase(claim.customer);
        if after != before.value {
            let change =
                PaymentChange { before: Some(&before), after: &after, events: vec![], cause: Cause::default() };
            self.commit(Changeset { payment: Some(change), ..Changeset::default() }).await?;
        }
        self.erase_copies(claim, Thing::Payment(id)).await?;
        Ok(if is_complete { Progress::Done } else { Progress::Waiting })
    }

    async fn erase_session(&self, claim: &Claim, id: SessionId) -> Result<Progress, StoreError> {
        if let Some(Versioned { version, value: mut session }) = self.checkout_session(id).await? {
            session.erase();
            let records = vec![RecordChange::put_session(&session, Some(version))?];
            self.commit(Changeset { records, ..Changeset::default() }).await?;
        }
        self.erase_copies(claim, Thing::Session(id)).await?;
        Ok(Progress::Done)
    }

    async fn erase_method(&self, claim: &Claim, id: MethodId) -> Result<Progress, StoreError> {
        let Some(Versioned { version, value: mut method }) = self.record::<PaymentMethod>(claim.owner, id).await?
        else {
            return Ok(Progress::Done);
        };
        // Another customer has saved it since this one paid with it.
        if method.customer().is_some_and(|holder| holder != claim.customer) {
            return Ok(Progress::Done);
        }
        if !method.is_erased {
            method.erase_details();
            method.attachment = Attachment::Detached;
            let (records, drop_cvcs) = (vec![RecordChange::put(&method, Some(version))?], vec![CvcSlot::Unused(id)]);
            self.commit(Changeset { records, drop_cvcs, ..Changeset::default() }).await?;
        }
        self.erase_copies(claim, Thing::Method(id)).await?;
        if let Progress::Waiting = self.erase_first_use(claim, &method).await? {
            return Ok(Progress::Waiting);
        }
        self.erase_number(claim, id).await
    }

    /// A payment that names no customer has no trace, but a method may be attached after it has paid for one.
    async fn erase_first_use(&self, claim: &Claim, method: &PaymentMethod) -> Result<Progress, StoreError> {
        let Some(id) = method.first_used_in else { return Ok(Progress::Done) };
        match self.payment(id).await? {
            Some(stored) if stored.value.details().customer.is_none() => self.erase_payment(claim, id).await,
            _ => Ok(Progress::Done),
        }
    }

    /// The row stays, empty, so that an audit can tell a number that was erased from one that was lost.
    async fn erase_number(&self, claim: &Claim, id: MethodId) -> Result<Progress, StoreError> {
        let empty = "UPDATE card_numbers SET sealed = ?2 WHERE method = ?1
                     AND NOT EXISTS (SELECT 1 FROM traces WHERE owner = ?3 AND needs IS NOT NULL AND needs LIKE ?4)";
        let empty = sql!(empty, id, Vec::new(), claim.owner, format!("%{id}%"));
        let is_left = sql!("SELECT 1 FROM card_numbers WHERE method = ?1 AND length(sealed) > 0", id);
        let is_gone = self.database.write(vec![empty, is_left]).await?.is_empty();
        Ok(if is_gone { Progress::Done } else { Progress::Waiting })
    }
}
