use std::time::Duration;

use futures_util::future::join_all;
use payswitch_model::{KeyKind, Merchant, Mode, Resource, Scope};
use secrecy::ExposeSecret;

use super::site::{Ambient, Site, entry, new_id};
use crate::{ApiKey, Conflict, IssuedKey, KeyStatus, Page, Store};

on_both! {
    a_restricted_key_keeps_its_scopes_and_is_listed_for_its_merchant,
    a_revoked_key_stops_at_once_for_every_process,
    a_rolled_key_works_until_its_overlap_ends,
    of_racing_rolls_exactly_one_makes_a_key,
}

fn issue(kind: KeyKind) -> IssuedKey {
    IssuedKey::generate(new_id(), Mode::Test, kind, &Ambient)
}

async fn enrol(store: &Store, key: &IssuedKey) -> ApiKey {
    let id = new_id();
    store
        .create_merchant(&Merchant { id, name: format!("shop {id}") }, std::slice::from_ref(key), &entry())
        .await
        .unwrap();
    store.api_key(key.id).await.unwrap().unwrap()
}

/// Whether it works, and its status.
async fn standing(store: &Store, key: &IssuedKey) -> (bool, KeyStatus) {
    let caller = store.authenticate(key.token.expose_secret()).await.unwrap();
    (caller.is_some(), store.api_key(key.id).await.unwrap().unwrap().status)
}

async fn a_restricted_key_keeps_its_scopes_and_is_listed_for_its_merchant(site: &Site) {
    let kind = KeyKind::Restricted([Scope::Write(Resource::Refunds)].into_iter().collect());
    let key = IssuedKey { name: Some("support".into()), ..issue(kind) };
    let (store, token) = (&site.store, key.token.expose_secret());
    let stored = enrol(store, &key).await;
    enrol(store, &issue(KeyKind::Secret)).await;

    assert!(token.starts_with("rk_test_") && token.ends_with(&stored.last4));
    assert_eq!((stored.kind, &stored.name), (kind, &key.name));
    let caller = store.authenticate(token).await.unwrap().unwrap();
    assert_eq!(caller.kind, kind);
    assert_eq!(store.api_keys(caller.merchant.id, &Page::first(10)).await.unwrap().items, [stored]);
    assert_eq!(store.merchant_named(&caller.merchant.id.to_string()).await, Ok(Some(caller.merchant)));
}

async fn a_revoked_key_stops_at_once_for_every_process(site: &Site) {
    let key = issue(KeyKind::Secret);
    let stored = enrol(&site.store, &key).await;
    assert_eq!(standing(&site.store, &key).await, (true, KeyStatus::Active));
    site.reopen().await.unwrap().revoke_key(key.id, &entry()).await.unwrap();
    assert_eq!(standing(&site.store, &key).await, (false, KeyStatus::Revoked));
    let roll = site.store.roll_key(&stored, &issue(KeyKind::Secret), Duration::from_hours(1), &entry()).await;
    assert_eq!(roll, Err(Conflict::Version.into()));
}

async fn a_rolled_key_works_until_its_overlap_ends(site: &Site) {
    let (store, [first, second, third]) = (&site.store, [KeyKind::Secret; 3].map(issue));
    store.roll_key(&enrol(store, &first).await, &second, Duration::from_hours(1), &entry()).await.unwrap();
    assert_eq!(standing(store, &first).await, (true, KeyStatus::Expiring));
    store.execute("UPDATE api_keys SET expires = expires - 3600001").await;
    assert_eq!(standing(store, &first).await, (false, KeyStatus::Expired));
    assert_eq!(standing(store, &second).await, (true, KeyStatus::Active));

    store.roll_key(&store.api_key(second.id).await.unwrap().unwrap(), &third, Duration::ZERO, &entry()).await.unwrap();
    assert_eq!(standing(store, &second).await, (false, KeyStatus::Revoked));
    assert_eq!(standing(store, &third).await, (true, KeyStatus::Active));
}

async fn of_racing_rolls_exactly_one_makes_a_key(site: &Site) {
    let (old, new) = (enrol(&site.store, &issue(KeyKind::Secret)).await, [KeyKind::Secret; 6].map(issue));
    let entry = &entry();
    let rolls = join_all(new.iter().map(|new| site.store.roll_key(&old, new, Duration::from_hours(1), entry))).await;
    assert_eq!(rolls.into_iter().filter_map(Result::err).collect::<Vec<_>>(), vec![Conflict::Version.into(); 5]);
    assert_eq!(site.store.count("api_keys").await, 2);
}
