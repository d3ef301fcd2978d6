//! Whether a discount can be used just now. Its limit on uses is checked again by the commit that takes one.

use payswitch_model::catalogue::{Coupon, PromotionCode};
use payswitch_model::checkout::{CheckoutRefusal, Discount, Session};
use payswitch_model::{PromotionId, Uid};
use payswitch_store::code_handle;

use crate::{Engine, Error};

impl Engine {
    /// In any letter case. A customer's own code goes before one for everybody.
    pub async fn discount_by_code(&self, session: &Session, typed: &str) -> Result<Discount, Error> {
        for customer in session.customer.into_iter().map(Some).chain([None]) {
            let handle = code_handle(typed.trim(), customer);
            if let Some(stored) = self.store.item_called::<PromotionCode>(session.owner, &handle).await? {
                return self.current_discount(session, stored.value.coupon.0, Some(stored.value.id)).await;
            }
        }
        Err(CheckoutRefusal::UnknownCode.into())
    }

    pub async fn current_discount(
        &self,
        session: &Session,
        coupon: Uid,
        code: Option<PromotionId>,
    ) -> Result<Discount, Error> {
        let gone = CheckoutRefusal::DiscountExpired;
        let coupon = self.store.item::<Coupon>(session.owner, coupon).await?.ok_or(gone.clone())?.value;
        let code = match code {
            Some(id) => Some(self.store.item::<PromotionCode>(session.owner, id.0).await?.ok_or(gone.clone())?.value),
            None => None,
        };
        let limits = || code.iter().map(|code| code.limits).chain([coupon.limits]);
        if code.as_ref().is_some_and(|code| !code.active) || limits().any(|limits| limits.has_expired(self.now())) {
            return Err(gone.into());
        }
        if limits().any(|limits| limits.is_used_up()) {
            return Err(CheckoutRefusal::DiscountUsedUp.into());
        }
        if code.as_ref().and_then(|code| code.customer).is_some_and(|only| Some(only) != session.customer) {
            return Err(CheckoutRefusal::AnotherCustomers.into());
        }
        Ok(Discount { coupon, code })
    }
}
