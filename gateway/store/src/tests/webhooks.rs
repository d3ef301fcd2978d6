use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::join_all;
use payswitch_model::payment::World;
use payswitch_model::{EndpointId, EventId, Mode, Owner, WebhookEndpoint};

use super::shop::{Shop, money};
use super::site::{Site, new_id};
use crate::{
    Changeset, Claim, Conflict, Delivery, DeliveryState, EventFilter, MOST_ENDPOINTS, Page, Sealed, SealedEndpoint,
    Store, StoreError, Try, TryOutcome, WebhookChange,
};

on_both! {
    an_event_is_owed_to_each_endpoint_that_wants_it,
    deliveries_are_committed_with_their_event_or_not_at_all,
    racing_creations_stop_at_the_cap,
    two_claimers_never_get_the_same_delivery,
    a_claim_that_has_lapsed_changes_nothing,
    a_delivery_is_pending_until_it_succeeds_and_can_be_resent,
    each_endpoint_waits_once_however_long_its_queue,
    what_is_due_at_a_deleted_endpoint_is_given_up,
    a_run_of_failures_ends_with_a_success_or_a_quiet_day,
    the_log_is_filtered_and_pruned,
    ops_see_deliveries_across_merchants_and_for_one_payment,
}

const HOUR: Duration = Duration::from_hours(1);
const NOW: Duration = Duration::ZERO;
const CREATED: &[&str] = &["payment_intent.created"];

fn endpoint(owner: Owner, events: &[&str]) -> WebhookEndpoint {
    let events = events.iter().map(|name| name.parse().unwrap()).collect();
    WebhookEndpoint::new(new_id(), owner, "https://shop.example".into(), events)
}

async fn change(store: &Store, change: WebhookChange) -> Result<(), StoreError> {
    store.commit(Changeset { webhook: Some(change), ..Changeset::default() }).await
}

async fn put(store: &Store, endpoint: WebhookEndpoint) -> Result<EndpointId, StoreError> {
    let (id, sealed) = (endpoint.id, SealedEndpoint { endpoint, secret: Sealed(vec![1]), previous_secret: None });
    change(store, WebhookChange::Put(Box::new(sealed), None)).await.map(|()| id)
}

async fn listen(shop: &Shop, events: &[&str]) -> EndpointId {
    put(&shop.store, endpoint(shop.owner, events)).await.unwrap()
}

async fn claim(store: &Store, endpoint: EndpointId, lease: Duration, limit: usize) -> Vec<Claim> {
    store.claim_deliveries(endpoint, new_id(), lease, limit).await.unwrap()
}

/// Gives how long the endpoint has been failing.
async fn answer(store: &Store, claim: &Claim, status: u16, retry_in: Option<Duration>) -> Duration {
    let (endpoint, event, outcome) = (claim.endpoint, claim.event, TryOutcome::Answered(status));
    let number = claim.failures + 1;
    let tried = Try { id: new_id(), endpoint, event, kind: None, number, took: NOW, outcome, retry_in };
    store.record_try(claim, &tried).await.unwrap()
}

async fn events(shop: &Shop, delivered: Option<bool>) -> Vec<(EventId, usize)> {
    let filter = EventFilter { types: Vec::new(), delivered };
    let events = shop.store.events(shop.owner, &filter, &Page::first(100)).await.unwrap().items;
    events.iter().map(|event| (event.id, event.pending_webhooks)).collect()
}

async fn an_event_is_owed_to_each_endpoint_that_wants_it(site: &Site) {
    let (store, shop, other) = (&site.store, Shop::open(&site.store).await, Shop::open(&site.store).await);
    shop.create().await.unwrap();
    let all = listen(&shop, &["charge.succeeded", "*"]).await;
    let some = listen(&shop, &["invoice.paid", "charge.succeeded", "refund.created"]).await;
    let none = [
        listen(&shop, &["my_charge.succeeded", "charge.succeeded.twice", "payment.intent.created"]).await,
        listen(&other, &["*"]).await,
        put(store, endpoint(Owner { mode: Mode::Live, ..shop.owner }, &["*"])).await.unwrap(),
        put(store, WebhookEndpoint { is_enabled: false, ..endpoint(shop.owner, &["*"]) }).await.unwrap(),
    ];
    shop.refund(&shop.pay(money(1000, "usd")).await, 100).await;

    assert_eq!(claim(store, all, HOUR, 100).await.len(), events(&shop, None).await.len() - 1);
    let mut kinds = Vec::new();
    for claim in claim(store, some, HOUR, 100).await {
        let stored = store.event(claim.owner, claim.event).await.unwrap().unwrap();
        kinds.push((stored.event.kind.to_string(), stored.pending_webhooks));
    }
    kinds.sort();
    assert_eq!(kinds, [("charge.succeeded".into(), 2), ("refund.created".into(), 2)]);
    for endpoint in none {
        assert_eq!(claim(store, endpoint, HOUR, 100).await, []);
    }
}

async fn deliveries_are_committed_with_their_event_or_not_at_all(site: &Site) {
    let (store, shop) = (&site.store, Shop::open(&site.store).await);
    let (card, payment) = (shop.card().await, shop.draft());
    listen(&shop, CREATED).await;
    store.deliveries_added().await;

    let doomed = Changeset { card_number: shop.seal_number(card.id), ..shop.changes(None, &payment) };
    assert!(store.commit(doomed).await.is_err());
    assert_eq!((store.count("deliveries").await, store.deliveries_added().now_or_never()), (0, None));
    shop.save(None, payment).await.unwrap();
    assert_eq!((store.count("deliveries").await, store.deliveries_added().now_or_never()), (1, Some(())));
}

async fn racing_creations_stop_at_the_cap(site: &Site) {
    let shop = Shop::open(&site.store).await;
    let puts = join_all((0..MOST_ENDPOINTS + 8).map(|_| put(&site.store, endpoint(shop.owner, CREATED)))).await;
    let refusals: Vec<_> = puts.into_iter().filter_map(Result::err).collect();
    assert_eq!(refusals, vec![Conflict::TooManyEndpoints.into(); 8]);
    assert_eq!(site.store.webhook_endpoints(shop.owner, &Page::first(100)).await.unwrap().items.len(), MOST_ENDPOINTS);
    assert!(put(&site.store, endpoint(Owner { mode: Mode::Live, ..shop.owner }, CREATED)).await.is_ok());
}

async fn two_claimers_never_get_the_same_delivery(site: &Site) {
    let shop = Shop::open(&site.store).await;
    let (endpoint, stores) = (listen(&shop, CREATED).await, [site.store.clone(), site.reopen().await.unwrap()]);
    assert!(join_all((0..40).map(|_| shop.create())).await.iter().all(Result::is_ok));
    let claims = join_all(stores.iter().cycle().take(20).map(|store| claim(store, endpoint, HOUR, 3))).await;
    assert!(claims.iter().all(|some| some.len() <= 3));
    let mut claimed: Vec<_> = claims.concat().iter().map(|claim| (claim.event, 1)).collect();
    claimed.sort_by(|a, b| b.cmp(a));
    assert_eq!(claimed, events(&shop, None).await);
}

async fn a_claim_that_has_lapsed_changes_nothing(site: &Site) {
    let (store, shop) = (&site.store, Shop::open(&site.store).await);
    let endpoint = listen(&shop, CREATED).await;
    shop.create().await.unwrap();
    let lapsed = claim(store, endpoint, NOW, 1).await[0];
    let current = claim(store, endpoint, NOW, 1).await[0];
    store.extend_claim(&current, HOUR).await.unwrap();

    store.extend_claim(&lapsed, NOW).await.unwrap();
    answer(store, &lapsed, 500, Some(NOW)).await;
    assert_eq!(claim(store, endpoint, HOUR, 1).await, []);
    store.extend_claim(&current, NOW).await.unwrap();
    assert_eq!(claim(store, endpoint, HOUR, 1).await[0].failures, 0);
}

async fn a_delivery_is_pending_until_it_succeeds_and_can_be_resent(site: &Site) {
    let (store, shop) = (&site.store, Shop::open(&site.store).await);
    let endpoint = listen(&shop, CREATED).await;
    shop.create().await.unwrap();
    answer(store, &claim(store, endpoint, HOUR, 1).await[0], 500, Some(NOW)).await;
    let last = claim(store, endpoint, HOUR, 1).await[0];
    assert_eq!(last.failures, 1);
    answer(store, &last, 302, None).await;
    assert_eq!(store.waiting_endpoints(10).await, Ok(vec![]));
    assert_eq!((events(&shop, Some(false)).await, events(&shop, Some(true)).await), (vec![(last.event, 1)], vec![]));

    // Once after it was given up, and once after it succeeded.
    for _ in 0..2 {
        change(store, WebhookChange::Resend(shop.owner, last.event, endpoint)).await.unwrap();
        let again = claim(store, endpoint, HOUR, 1).await[0];
        assert_eq!((again.failures, store.is_owed(shop.owner, last.event, endpoint).await), (0, Ok(true)));
        answer(store, &again, 204, None).await;
        assert_eq!(events(&shop, Some(false)).await, []);
        assert_eq!(events(&shop, Some(true)).await, [(last.event, 0)]);
    }
}

async fn each_endpoint_waits_once_however_long_its_queue(site: &Site) {
    let (store, shop) = (&site.store, Shop::open(&site.store).await);
    let backlogged = listen(&shop, CREATED).await;
    assert!(join_all((0..20).map(|_| shop.create())).await.iter().all(Result::is_ok));
    let [later, fresh] = [listen(&shop, CREATED).await, listen(&shop, CREATED).await];
    shop.create().await.unwrap();
    answer(store, &claim(store, later, HOUR, 1).await[0], 500, Some(HOUR)).await;

    let waiting = store.waiting_endpoints(3).await.unwrap();
    assert!(waiting.contains(&(backlogged, NOW)) && waiting.contains(&(fresh, NOW)), "{waiting:?}");
    assert_eq!((waiting[2].0, waiting[2].1.is_zero()), (later, false));
}

async fn what_is_due_at_a_deleted_endpoint_is_given_up(site: &Site) {
    let (store, shop) = (&site.store, Shop::open(&site.store).await);
    let [gone, kept] = [listen(&shop, CREATED).await, listen(&shop, CREATED).await];
    assert!(join_all((0..3).map(|_| shop.create())).await.iter().all(Result::is_ok));
    change(store, WebhookChange::Delete(shop.owner, gone)).await.unwrap();
    assert_eq!(events(&shop, None).await.iter().map(|&(_, pending)| pending).collect::<Vec<_>>(), [1; 3]);

    store.give_up_deliveries(gone, &claim(store, gone, HOUR, 1).await).await.unwrap();
    store.give_up_deliveries(kept, &[]).await.unwrap();
    assert_eq!(store.waiting_endpoints(10).await, Ok(vec![(kept, NOW)]));
}

async fn a_run_of_failures_ends_with_a_success_or_a_quiet_day(site: &Site) {
    let (store, shop) = (&site.store, Shop::open(&site.store).await);
    let endpoint = listen(&shop, CREATED).await;
    shop.create().await.unwrap();
    let claim = claim(store, endpoint, HOUR, 1).await[0];
    let age = async |hours_quiet: u32| {
        let set = format!("failing_since = 0, last_failure = now_ms() - {hours_quiet} * 3600000");
        store.execute(&format!("UPDATE webhook_endpoints SET {set}")).await;
    };
    age(23).await;
    assert_ne!(answer(store, &claim, 500, None).await, NOW);
    answer(store, &claim, 200, None).await;
    assert_eq!(answer(store, &claim, 500, None).await, NOW);
    age(25).await;
    assert_eq!(answer(store, &claim, 500, None).await, NOW);
}

async fn the_log_is_filtered_and_pruned(site: &Site) {
    let (store, shop, page) = (&site.store, Shop::open(&site.store).await, Page::first(10));
    let [ours, theirs] = [listen(&shop, CREATED).await, listen(&shop, CREATED).await];
    assert!(join_all((0..2).map(|_| shop.create())).await.iter().all(Result::is_ok));
    let claims = claim(store, ours, HOUR, 2).await;
    answer(store, &claims[0], 500, Some(HOUR)).await;
    answer(store, &claims[1], 200, None).await;

    let [failed] = &store.delivery_log(ours, Some(claims[0].event), &page).await.unwrap().items[..] else { panic!() };
    assert_eq!((&failed.outcome, failed.retry_in), (&TryOutcome::Answered(500), Some(HOUR)));
    assert_eq!(store.delivery_log(theirs, None, &page).await.unwrap().items, []);
    for (cutoff, left) in [(shop.now() - HOUR, 2), (shop.now() + HOUR, 0)] {
        assert_eq!(store.prune_delivery_log(cutoff).await, Ok(false));
        assert_eq!(store.delivery_log(ours, None, &page).await.unwrap().items.len(), left);
    }
}

async fn ops_see_deliveries_across_merchants_and_for_one_payment(site: &Site) {
    let (store, shop, other) = (&site.store, Shop::open(&site.store).await, Shop::open(&site.store).await);
    let (fine, down, gone) =
        (listen(&shop, CREATED).await, listen(&shop, CREATED).await, listen(&other, CREATED).await);
    let paid = shop.pay(money(1000, "usd")).await.value;
    other.create().await.unwrap();
    assert_eq!(store.failing_deliveries(None, 10).await.unwrap().items, []);
    for (endpoint, status, retry_in) in [(fine, 200, None), (down, 500, Some(HOUR)), (gone, 404, None)] {
        answer(store, &claim(store, endpoint, HOUR, 1).await[0], status, retry_in).await;
    }
    let states = |deliveries: &[Delivery]| {
        [fine, down, gone].map(|id| Some(deliveries.iter().find(|it| it.endpoint.id == id)?.state))
    };

    let first = store.failing_deliveries(None, 1).await.unwrap();
    let second = store.failing_deliveries(Some((first.items[0].event, first.items[0].endpoint.id)), 1).await.unwrap();
    assert_eq!((first.has_more, second.has_more), (true, false));
    let failing = states(&[first.items, second.items].concat());
    assert!(matches!(failing, [None, Some(DeliveryState::Retrying { .. }), Some(DeliveryState::GivenUp)]));
    let delivered = Some(DeliveryState::Delivered);
    assert_eq!(
        states(&store.delivery_tries(&Page::first(10)).await.unwrap().items),
        [delivered, failing[1], failing[2]]
    );
    assert_eq!(states(&store.deliveries_of(&paid, 10).await.unwrap()), [delivered, failing[1], None]);

    let own: Vec<_> = store.events_of(&paid, 100).await.unwrap().into_iter().rev().map(|(id, _)| id).collect();
    assert_eq!(own, events(&shop, None).await.into_iter().map(|(id, _)| id).collect::<Vec<_>>());
}
