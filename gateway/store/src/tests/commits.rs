use futures_util::future::join_all;
use payswitch_model::payment::{Details, Fact};
use payswitch_model::{
    Customer, DisputeId, DisputeNews, DisputeReason, DisputeStatus, KeyKind, Merchant, Mode, News, Notice, RefundId,
};
use secrecy::ExposeSecret;

use super::shop::{Shop, money};
use super::site::{Ambient, Site, entry, new_id, why_unavailable};
use crate::{Changeset, Conflict, IssuedKey, KeyChange, Page, RecordChange, StoreError};

on_both! {
    a_stale_version_is_refused,
    of_racing_changes_exactly_one_wins,
    a_conflict_undoes_what_came_before_and_after_it,
    a_failure_in_the_last_statement_undoes_the_rest,
    charges_and_refunds_lead_to_their_payment,
    each_dispute_has_one_row_that_leads_to_its_payment,
    versions_are_read_for_any_number_of_payments,
    a_processor_id_of_any_length_and_content_is_stored,
    a_record_changes_under_a_version_check,
    merchants_have_unique_names_and_keys_that_find_them,
}

const STALE: StoreError = StoreError::Conflict(Conflict::Version);

async fn a_stale_version_is_refused(site: &Site) {
    let shop = Shop::open(&site.store).await;
    let first = shop.create().await.unwrap();
    let second = shop.describe(&first, "second").await.unwrap();
    assert_eq!(shop.describe(&first, "stale").await, Err(STALE));
    assert_eq!(shop.save(None, first.value.clone()).await, Err(STALE));
    assert_eq!(site.reopen().await.unwrap().payment(first.value.id()).await.unwrap(), Some(second));
}

async fn of_racing_changes_exactly_one_wins(site: &Site) {
    let shops = [Shop::open(&site.store).await, Shop::open(&site.reopen().await.unwrap()).await];
    let mut current = shops[0].create().await.unwrap();
    for round in 0..5 {
        let texts: Vec<_> = (0..12).map(|racer| format!("{round} {racer}")).collect();
        let racers = shops.iter().cycle().zip(&texts).map(|(shop, text)| shop.describe(&current, text));
        let (won, lost): (Vec<_>, Vec<_>) = join_all(racers).await.into_iter().partition(Result::is_ok);
        assert_eq!(lost, vec![Err(STALE); 11]);
        current = shops[0].reload(&current).await;
        assert_eq!(won, [Ok(current.clone())]);
    }
    assert_eq!(site.store.count("snapshots").await, 6);
}

async fn a_conflict_undoes_what_came_before_and_after_it(site: &Site) {
    let shop = Shop::open(&site.store).await;
    let payment = shop.draft();
    let changes = Changeset {
        keys: vec![KeyChange::Claim(shop.key("order"))],
        records: vec![RecordChange::put(&customer(&shop), Some(1)).unwrap()],
        card_number: shop.seal_number(new_id()),
        ..shop.changes(None, &payment)
    };
    assert_eq!(site.store.commit(changes).await, Err(STALE));
    // The next commit, on the same connection, must not carry any of it along.
    Shop::open(&site.store).await;
    for table in ["idempotency_keys", "payments", "events", "snapshots", "jobs", "card_numbers"] {
        assert_eq!(site.store.count(table).await, 0, "{table}");
    }
}

async fn a_failure_in_the_last_statement_undoes_the_rest(site: &Site) {
    let shop = Shop::open(&site.store).await;
    let (card, payment) = (shop.card().await, shop.draft());
    let again = shop.seal_number(card.id);
    let why =
        why_unavailable(site.store.commit(Changeset { card_number: again, ..shop.changes(None, &payment) }).await);
    assert!(why.contains("card_numbers") && !why.contains(&card.id.to_string()), "{why}");
    shop.card().await;
    for table in ["payments", "events", "snapshots", "jobs"] {
        assert_eq!(site.store.count(table).await, 0, "{table}");
    }
}

async fn charges_and_refunds_lead_to_their_payment(site: &Site) {
    let (store, shop, other) = (&site.store, Shop::open(&site.store).await, Shop::open(&site.store).await);
    let paid = shop.approve(&shop.confirm(Details::of(money(1000, "usd"))).await, "psp_1").await;
    let payment = shop.refund(&shop.refund(&paid, 100).await, 200).await.value;
    let charge = payment.winner().unwrap();
    let refunds: Vec<RefundId> = charge.operations.iter().filter_map(|each| each.refund_id()).collect();

    assert_eq!(store.payment_of_charge(charge.id).await, Ok(Some(payment.id())));
    assert_eq!(store.payment_at("acme", "psp_1").await, Ok(Some(payment.id())));
    assert_eq!(store.payment_at("another", "psp_1").await, Ok(None));
    assert_eq!(refunds.len(), 2);
    for refund in refunds {
        assert_eq!(store.payment_of(shop.owner, refund).await, Ok(Some(payment.id())));
        assert_eq!(store.payment_of(other.owner, refund).await, Ok(None));
    }
}

async fn each_dispute_has_one_row_that_leads_to_its_payment(site: &Site) {
    let (store, shop, other) = (&site.store, Shop::open(&site.store).await, Shop::open(&site.store).await);
    let mut stored = shop.approve(&shop.confirm(Details::of(money(1000, "usd"))).await, "psp_1").await;
    for (id, status) in [("a", DisputeStatus::NeedsResponse), ("a", DisputeStatus::Won), ("b", DisputeStatus::Lost)] {
        let news = DisputeNews { processor_id: id.into(), amount: None, reason: DisputeReason::Fraudulent, status };
        let notice = Notice::new(None, Some("psp_1".into()), News::Dispute(news));
        let fact = Fact::Noticed { processor: "acme".into(), notice };
        stored = shop.change(&stored, |payment| payment.apply(&fact, &shop)).await.unwrap();
    }

    let (payment, page) = (stored.value, Page::first(10));
    let listed = store.parts::<DisputeId>(shop.owner, &page).await.unwrap().items;
    assert_eq!(listed.len(), 2);
    for dispute in &payment.winner().unwrap().disputes {
        assert!(listed.contains(&(dispute.id, payment.clone())));
        assert_eq!(store.payment_of(shop.owner, dispute.id).await, Ok(Some(payment.id())));
        assert_eq!(store.payment_of(other.owner, dispute.id).await, Ok(None));
    }
    assert_eq!(store.parts::<DisputeId>(other.owner, &page).await.unwrap().items, []);
    assert_eq!(store.audit(None, drop).await.unwrap().problems, []);
}

async fn versions_are_read_for_any_number_of_payments(site: &Site) {
    let shop = Shop::open(&site.store).await;
    let mut payments: Vec<_> = join_all((0..70).map(|_| shop.create())).await.into_iter().map(Result::unwrap).collect();
    payments[3] = shop.describe(&payments[3], "changed").await.unwrap();
    let mut all: Vec<_> = payments.iter().map(|payment| (payment.value.id(), payment.version)).collect();
    all.sort();
    assert_eq!(site.store.versions(&[]).await, Ok(vec![]));
    for count in [0, 1, 63, 64, 70] {
        let with_one_unknown: Vec<_> = all[..count].iter().map(|&(id, _)| id).chain([new_id()]).collect();
        let mut versions = site.store.versions(&with_one_unknown).await.unwrap();
        versions.sort();
        assert_eq!(versions, all[..count]);
    }
}

async fn a_processor_id_of_any_length_and_content_is_stored(site: &Site) {
    let shop = Shop::open(&site.store).await;
    let id = format!("\0é{}", payswitch_model::Random::token(&Ambient, 20_000));
    let paid = shop.approve(&shop.confirm(Details::of(money(1000, "usd"))).await, &id).await;
    assert_eq!(site.store.payment_at("acme", &id).await, Ok(Some(paid.value.id())));
    assert_eq!(shop.reload(&paid).await, paid);
    assert_eq!(site.store.audit(None, drop).await.unwrap().problems, []);
}

fn customer(shop: &Shop) -> Customer {
    Customer::new(new_id(), shop.owner)
}

async fn a_record_changes_under_a_version_check(site: &Site) {
    let (shop, other) = (Shop::open(&site.store).await, Shop::open(&site.store).await);
    let put = async |customer: &Customer, version| {
        let records = vec![RecordChange::put(customer, version).unwrap()];
        site.store.commit(Changeset { records, ..Changeset::default() }).await
    };
    let first = customer(&shop);
    let second = Customer { name: Some("Zoë \0 🙂".into()), ..first.clone() };
    put(&first, None).await.unwrap();
    put(&second, Some(1)).await.unwrap();
    assert_eq!(put(&first, Some(1)).await, Err(STALE));
    let stored = site.store.record::<Customer>(shop.owner, first.id).await.unwrap().unwrap();
    assert_eq!((stored.version, stored.value), (2, second));
    assert_eq!(site.store.record::<Customer>(other.owner, first.id).await, Ok(None));
}

async fn merchants_have_unique_names_and_keys_that_find_them(site: &Site) {
    let store = &site.store;
    let key = |mode, kind| IssuedKey::generate(new_id(), mode, kind, &Ambient);
    let (merchant, secret) = (Merchant { id: new_id(), name: "Café".into() }, key(Mode::Test, KeyKind::Secret));
    store.create_merchant(&merchant, std::slice::from_ref(&secret), &entry()).await.unwrap();
    let twin = Merchant { id: new_id(), name: "CAFÉ".into() };
    let refused = store.create_merchant(&twin, &[key(Mode::Live, KeyKind::Secret)], &entry()).await;
    assert_eq!(refused, Err(Conflict::MerchantName.into()));
    assert_eq!(store.live_merchants().await, Ok(0));

    let publishable = key(Mode::Live, KeyKind::Publishable);
    store.add_key(&merchant, &publishable, &entry()).await.unwrap();
    assert_eq!(store.live_merchants().await, Ok(1));
    for key in [secret, publishable] {
        let caller = store.authenticate(key.token.expose_secret()).await.unwrap().unwrap();
        assert_eq!((&caller.merchant, caller.mode, caller.kind), (&merchant, key.mode, key.kind));
    }
    assert_eq!(store.authenticate("sk_test_\0").await, Ok(None));
    assert_eq!(store.merchant_named("caFÉ").await, Ok(Some(merchant)));
    assert_eq!(store.merchant_named("caf\0").await, Ok(None));
}
