//! Sessions that are paid from two nodes at once, or never.

use std::time::Duration;

use futures_util::future::{join, join_all};
use payswitch_model::catalogue::{Coupon, Limits, Off, Price, Product};
use payswitch_model::checkout::{
    Buyer, CheckoutRefusal, Discount, Ending, Line, Offer, Order, PaymentStatus, Session, SessionStatus,
};
use payswitch_model::payment::{Occasion, Purpose};
use payswitch_model::{Amount, MethodType, Money, SessionId};
use payswitch_store::{AuditEntry, Changeset, Page, RecordChange, SessionFilter};
use tokio::time::sleep;

use super::rig::{Node, two_nodes};
use crate::{Error, MethodChoice, Submission};

const PRICE: u64 = 5000;
const OPEN_FOR: Duration = Duration::from_mins(30);

impl Node {
    async fn coupon(&self, percent: &str, most: u32) -> Coupon {
        let (uid, owner, off) =
            (self.engine.new_id(), self.request("").owner(), Off::Percent(percent.parse().unwrap()));
        let (name, products, is_forever, metadata) = Default::default();
        let limits = Limits { most: Some(most), ..Limits::default() };
        let coupon = Coupon { uid, id: "sale".into(), owner, name, off, products, is_forever, limits, metadata };
        let records = vec![RecordChange::add_item(&coupon, true).unwrap()];
        self.engine.store.commit(Changeset { records, ..Changeset::default() }).await.unwrap();
        coupon
    }

    async fn visit(&self, coupon: Option<&Coupon>) -> SessionId {
        let (engine, owner, unit) = (&self.engine, self.request("").owner(), Money::new(PRICE, "usd".parse().unwrap()));
        let (actor, action, subject, detail) = Default::default();
        let entry = AuditEntry { id: engine.new_id(), actor, action, subject, detail };
        // Only the first call makes it.
        drop(engine.store.create_merchant(&self.request("").caller.merchant, &[], &entry).await);
        let product = Product::new(engine.new_id(), owner, "Tea".into());
        let price = Price::new(engine.new_id(), &product, unit);
        let lines = vec![Line { id: engine.new_id(), product, price, quantity: 1, tax_rates: Vec::new() }];
        let discount = coupon.map(|coupon| Discount { coupon: coupon.clone(), code: None });
        let (allow_promotion_codes, always_creates_customer, asks, look, intent, metadata) = Default::default();
        let offer = Offer {
            purpose: Purpose::Payment,
            order: Order { lines, discount, ..Order::empty(unit.currency) },
            method_types: vec![MethodType::Card],
            ending: Ending::Hosted { success_url: None, cancel_url: None, message: None },
            allow_promotion_codes,
            always_creates_customer,
            asks,
            look,
            intent,
            metadata,
        };
        let session = Session::new(engine.new_id(), owner, offer, engine.now() + OPEN_FOR);
        engine.open_visitors_session(&session).await.unwrap();
        session.id
    }

    async fn pay(&self, id: SessionId, total: u64) -> Result<(), Error> {
        let Some(MethodChoice::New(card)) = self.new_card() else { unreachable!() };
        let (total_shown, method) = (Amount::new(total), (total > 0).then_some(card));
        let submission = Submission { total_shown, buyer: Buyer::default(), method, occasion: Occasion::default() };
        self.engine.pay_session(id, submission).await
    }

    async fn stored_sessions(&self, status: SessionStatus) -> Vec<Session> {
        let filter = SessionFilter { status: Some(status), ..SessionFilter::default() };
        self.engine.store.checkout_sessions(self.request("").owner(), filter, &Page::first(100)).await.unwrap().items
    }
}

#[tokio::test(start_paused = true)]
async fn two_tabs_on_two_nodes_pay_once() {
    let (one, other) = two_nodes().await;
    let id = one.visit(None).await;
    let outcomes = <[_; 2]>::from(join(one.pay(id, PRICE), other.pay(id, PRICE)).await);
    assert_eq!(outcomes.iter().filter(|outcome| outcome.is_ok()).count(), 1, "{outcomes:?}");
    let checkout = other.engine.checkout(id).await.unwrap().unwrap();
    assert_eq!(checkout.session.payment_status(), PaymentStatus::Paid);
    assert_eq!(checkout.payment.unwrap().attempts().count(), 1);
}

#[tokio::test(start_paused = true)]
async fn a_coupon_is_used_no_more_than_its_limit_however_many_race_for_it() {
    for (percent, total) in [("10", 4500), ("100", 0)] {
        let nodes = <[_; 2]>::from(two_nodes().await);
        let coupon = nodes[0].coupon(percent, 3).await;
        let ids = join_all((0..8).map(|_| nodes[0].visit(Some(&coupon)))).await;
        let outcomes = join_all(ids.iter().zip(nodes.iter().cycle()).map(|(&id, node)| node.pay(id, total))).await;
        let is_late = |outcome: &&Result<_, _>| matches!(outcome, Err(Error::Checkout(CheckoutRefusal::TotalChanged)));
        assert_eq!(outcomes.iter().filter(is_late).count(), 5, "{outcomes:?}");
        let complete = nodes[0].stored_sessions(SessionStatus::Complete).await;
        assert_eq!(complete.iter().map(|session| session.intent.is_some()).collect::<Vec<_>>(), [total > 0; 3]);
    }
}

#[tokio::test(start_paused = true)]
async fn a_total_that_the_buyer_has_not_seen_is_not_charged() {
    let (node, _other) = two_nodes().await;
    let id = node.visit(None).await;
    assert!(matches!(node.pay(id, 1).await, Err(Error::Checkout(CheckoutRefusal::TotalChanged))));
    assert!(node.engine.checkout(id).await.unwrap().unwrap().payment.is_none());
}

#[tokio::test(start_paused = true)]
async fn a_session_that_nobody_looks_at_expires() {
    let (node, _other) = two_nodes().await;
    let id = node.visit(None).await;
    sleep(OPEN_FOR - Duration::from_secs(1)).await;
    assert_eq!(node.stored_sessions(SessionStatus::Open).await.len(), 1);
    sleep(Duration::from_mins(2)).await;
    assert_eq!(node.stored_sessions(SessionStatus::Expired).await.len(), 1);
    assert!(matches!(node.pay(id, PRICE).await, Err(Error::Checkout(CheckoutRefusal::NotOpen(_)))));
}
