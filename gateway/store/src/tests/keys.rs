use std::time::Duration;

use futures_util::future::join_all;

use super::shop::Shop;
use super::site::Site;
use crate::{Changeset, Conflict, KeyChange, NewKey, Sealed, SealedReply};

on_both! {
    of_requests_with_one_key_exactly_one_takes_effect,
    a_repeat_is_told_of_its_key_before_its_version,
    the_first_reply_stands,
    a_key_knows_whether_its_node_lives,
    a_key_is_found_under_any_name_that_it_was_stored_with,
    old_keys_are_pruned_in_batches,
}

async fn of_requests_with_one_key_exactly_one_takes_effect(site: &Site) {
    let shop = Shop::open(&site.store).await;
    let outcomes = join_all((0..12).map(|_| shop.create_under(shop.key("order")))).await;
    assert_eq!(outcomes.into_iter().filter_map(Result::err).collect::<Vec<_>>(), vec![Conflict::Key.into(); 11]);
    assert_eq!(site.store.count("payments").await, 1);

    let other = Shop::open(&site.store).await;
    assert_eq!(other.create_under(other.key("order")).await, Ok(()));
}

async fn a_repeat_is_told_of_its_key_before_its_version(site: &Site) {
    let shop = Shop::open(&site.store).await;
    let payment = shop.draft();
    let changes = || Changeset { keys: vec![KeyChange::Claim(shop.key("order"))], ..shop.changes(None, &payment) };
    site.store.commit(changes()).await.unwrap();
    assert_eq!(site.store.commit(changes()).await, Err(Conflict::Key.into()));
}

async fn the_first_reply_stands(site: &Site) {
    let shop = Shop::open(&site.store).await;
    let stored = async || site.store.idempotency_key(shop.owner, "order").await.unwrap().unwrap();
    shop.create_under(NewKey { binding: Some("pi_1".into()), ..shop.key("order") }).await.unwrap();
    let unanswered = stored().await;
    assert!(unanswered.reply.is_none());
    assert_eq!((unanswered.fingerprint, unanswered.binding), (vec![7; 32], Some("pi_1".into())));

    let answer = async |status, body: &str, must_be_first| {
        let reply = SealedReply { status, body: Sealed(body.into()) };
        let keys = vec![KeyChange::Answer { owner: shop.owner, name: "order".into(), reply, must_be_first }];
        site.store.commit(Changeset { keys, ..Changeset::default() }).await
    };
    assert_eq!(answer(402, "first", true).await, Ok(()));
    assert_eq!(answer(200, "second", true).await, Err(Conflict::Version.into()));
    assert_eq!(answer(200, "third", false).await, Ok(()));
    let reply = stored().await.reply.unwrap();
    assert_eq!((reply.status, reply.body.0), (402, b"first".to_vec()));
}

async fn a_key_knows_whether_its_node_lives(site: &Site) {
    let shop = Shop::open(&site.store).await;
    let key = shop.key("order");
    let node = key.node;
    shop.create_under(key).await.unwrap();
    for (lease, alive) in [(Duration::from_hours(1), true), (Duration::ZERO, false)] {
        site.store.heartbeat(node, lease, &[]).await.unwrap();
        assert_eq!(site.store.idempotency_key(shop.owner, "order").await.unwrap().unwrap().node_is_alive, alive);
    }
}

async fn a_key_is_found_under_any_name_that_it_was_stored_with(site: &Site) {
    let shop = Shop::open(&site.store).await;
    for name in ["a\0b", "it's ?1", "🙂"] {
        shop.create_under(shop.key(name)).await.unwrap();
        assert!(site.store.idempotency_key(shop.owner, name).await.unwrap().is_some(), "{name:?}");
    }
}

async fn old_keys_are_pruned_in_batches(site: &Site) {
    let (store, shop, day) = (&site.store, Shop::open(&site.store).await, Duration::from_hours(24));
    shop.create_under(shop.key("fresh")).await.unwrap();
    let age = "WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 2500)
               INSERT INTO idempotency_keys (owner, name, fingerprint, node, created)
               SELECT owner, 'old' || n, fingerprint, node, created - 90000000 FROM idempotency_keys, numbers";
    store.execute(age).await;
    assert!(store.idempotency_key(shop.owner, "old1").await.unwrap().unwrap().age > day);
    for (more, left) in [(true, 501), (false, 1), (false, 1)] {
        assert_eq!((store.prune_idempotency_keys(day).await, store.count("idempotency_keys").await), (Ok(more), left));
    }
    assert!(store.idempotency_key(shop.owner, "fresh").await.unwrap().is_some());
}
