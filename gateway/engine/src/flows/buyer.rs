//! A buyer's trip to a challenge and back. Both ways lead through the gateway, so a merchant sees one kind of link.

use std::sync::Arc;

use payswitch_model::payment::{Fact, Payment, Status};
use payswitch_model::{Browser, ChargeId, IntentId};
use tokio::time::Instant;

use crate::{Engine, Error};

const LINK: &str = "buyer link";
const MOST_RIVALS: usize = 16;

impl Engine {
    /// Where the buyer of this attempt is sent. The processor sends them back to `/return` below it.
    pub fn buyer_url(&self, charge: ChargeId) -> String {
        format!("{}/buyer/{charge}/{}", self.settings.public_url, self.vault.sign(LINK, &charge.to_string()))
    }

    /// The payment that a buyer's link leads to, if the link is one of ours.
    pub async fn follow_link(&self, charge: ChargeId, signature: &str) -> Result<Option<Payment>, Error> {
        if !self.vault.verify(LINK, &charge.to_string(), signature) {
            return Ok(None);
        }
        let Some(id) = self.store.payment_of_charge(charge).await? else { return Ok(None) };
        Ok(self.store.payment(id).await?.map(|stored| stored.value))
    }

    /// Asks the processor what came of the challenge, and gives the payment once it has answered or time is up.
    pub async fn buyer_returned(
        self: &Arc<Self>,
        id: IntentId,
        charge: ChargeId,
        answer: String,
        browser: Browser,
    ) -> Result<Payment, Error> {
        let deadline = Instant::now() + self.settings.reply_within;
        let mut watch = self.watch(id).await?;
        let returned = Fact::Returned { attempt: charge.0, answer: answer.clone(), browser };
        // Another visit's answer may be with the processor, or be due for a resend. If that one was made up, this one
        // must still count, even if the other gets in at the last moment.
        for _ in 0..MOST_RIVALS {
            watch
                .until(deadline, |payment| !payment.is_busy() && !payment.has_answer_other_than(charge, &answer))
                .await;
            watch.skip_to(self.apply(&self.desks.open(id), &returned).await?);
            if !watch.latest().has_answer_other_than(charge, &answer) || Instant::now() >= deadline {
                break;
            }
        }
        Ok(watch.until(deadline, |payment| !payment.is_busy()).await.clone())
    }

    /// Returns once the challenge is dead or has paid after all, or else when time is up.
    pub(crate) async fn withdraw_challenge(self: &Arc<Self>, id: IntentId) -> Result<(), Error> {
        let deadline = Instant::now() + self.settings.reply_within;
        let mut watch = self.watch(id).await?;
        let desk = self.desks.open(id);
        watch.skip_to(self.revise(&desk, |draft| Ok(draft.payment.withdraw_challenge(&draft.world)?)).await?);
        watch.until(deadline, |payment| payment.status() != Status::Processing).await;
        Ok(())
    }
}
