use std::time::Duration;

use futures_util::future::join_all;

use super::site::{Site, new_id};
use crate::{Changeset, ReceiptClaim, Store};

on_both!(each_receipt_goes_to_one_claimer, a_receipt_passes_on_when_its_lease_ends_or_its_try_fails);

const HOUR: Duration = Duration::from_hours(1);

async fn owe_one(store: &Store) {
    store.commit(Changeset { receipt: Some(new_id()), ..Changeset::default() }).await.unwrap();
}

async fn claim(store: &Store, lease: Duration) -> Vec<ReceiptClaim> {
    store.claim_receipts(new_id(), lease, 4).await.unwrap()
}

async fn each_receipt_goes_to_one_claimer(site: &Site) {
    join_all((0..20).map(|_| owe_one(&site.store))).await;
    let claims = join_all((0..8).map(|_| claim(&site.store, HOUR))).await;
    let mut charges: Vec<_> = claims.iter().flatten().map(|claim| claim.charge).collect();
    assert_eq!(charges.len(), 20);
    charges.sort();
    charges.dedup();
    assert_eq!(charges.len(), 20);
}

async fn a_receipt_passes_on_when_its_lease_ends_or_its_try_fails(site: &Site) {
    let store = &site.store;
    owe_one(store).await;
    let (lapsed, second) = (claim(store, Duration::ZERO).await[0], claim(store, HOUR).await[0]);
    store.release_receipt(&lapsed, None).await.unwrap();
    assert_eq!((claim(store, HOUR).await, store.count("receipts_owed").await), (vec![], 1));

    store.release_receipt(&second, Some(Duration::ZERO)).await.unwrap();
    let third = claim(store, HOUR).await[0];
    assert_eq!((second.failures, third.failures), (0, 1));
    store.release_receipt(&third, None).await.unwrap();
    assert_eq!(store.count("receipts_owed").await, 0);
}
