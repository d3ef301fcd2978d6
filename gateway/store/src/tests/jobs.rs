use std::time::Duration;

use payswitch_model::Uid;

use super::site::{Site, new_id};
use crate::{Changeset, JobChange, Lag, NodeId, Store};

on_both! {
    two_claimers_never_get_the_same_job,
    only_due_jobs_are_claimed_and_the_oldest_first,
    a_job_passes_to_another_node_when_its_lease_ends,
    a_node_that_retires_hands_back_its_own_jobs,
    live_nodes_are_counted_and_dead_ones_pruned,
    open_work_is_counted_by_processor,
    lag_is_that_of_the_most_overdue_job_that_nobody_holds,
}

const HOUR: Duration = Duration::from_hours(1);
const NOW: Duration = Duration::ZERO;

fn node() -> NodeId {
    NodeId(new_id())
}

async fn put(store: &Store, count: usize, due_in: Duration, needs_processor: Option<&str>) -> Vec<Uid> {
    let mut ids: Vec<Uid> = (0..count).map(|_| new_id()).collect();
    let jobs = ids.iter().map(|&id| JobChange::Put { id, payment: id.into(), needs_processor, due_in, holder: None });
    store.commit(Changeset { jobs: jobs.collect(), ..Changeset::default() }).await.unwrap();
    ids.sort();
    ids
}

async fn claim(store: &Store, node: NodeId, lease: Duration, limit: usize) -> Vec<Uid> {
    let jobs = store.claim_jobs(node, lease, limit).await.unwrap();
    assert!(jobs.len() <= limit && jobs.iter().all(|job| job.payment.0 == job.id));
    jobs.into_iter().map(|job| job.id).collect()
}

async fn two_claimers_never_get_the_same_job(site: &Site) {
    let jobs = put(&site.store, 300, NOW, None).await;
    let stores = [site.store.clone(), site.reopen().await.unwrap()];
    let mut claimers = tokio::task::JoinSet::new();
    for store in stores.into_iter().cycle().take(6) {
        claimers.spawn(async move {
            let (node, mut mine) = (node(), Vec::new());
            while let more @ [_, ..] = claim(&store, node, HOUR, 7).await.as_slice() {
                mine.extend_from_slice(more);
            }
            mine
        });
    }
    let mut claimed = claimers.join_all().await.concat();
    claimed.sort();
    assert_eq!(claimed, jobs);
}

async fn only_due_jobs_are_claimed_and_the_oldest_first(site: &Site) {
    let store = &site.store;
    assert_eq!(store.next_job_in().await, Ok(None));
    put(store, 1, HOUR, None).await;
    let (newer, older) = (put(store, 1, NOW, None).await, put(store, 1, NOW, None).await);
    store.execute(&format!("UPDATE jobs SET due = 1 WHERE id = '{}'", older[0])).await;
    assert_eq!(store.next_job_in().await, Ok(Some(NOW)));
    assert_eq!(claim(store, node(), HOUR, 1).await, older);
    assert_eq!(claim(store, node(), HOUR, 9).await, newer);
    assert!(store.next_job_in().await.unwrap().is_some_and(|wait| !wait.is_zero()));
}

async fn a_job_passes_to_another_node_when_its_lease_ends(site: &Site) {
    let (store, first, second) = (&site.store, node(), node());
    let job = put(store, 1, NOW, None).await;
    assert_eq!(claim(store, first, NOW, 9).await, job);
    store.heartbeat(first, HOUR, &job).await.unwrap();
    assert_eq!(claim(store, second, NOW, 9).await, []);

    store.heartbeat(first, NOW, &job).await.unwrap();
    assert_eq!(claim(store, second, NOW, 9).await, job);
    // The first has lost it, and can't renew it.
    store.heartbeat(first, HOUR, &job).await.unwrap();
    assert_eq!(claim(store, node(), HOUR, 9).await, job);
}

async fn a_node_that_retires_hands_back_its_own_jobs(site: &Site) {
    let (store, leaving, staying) = (&site.store, node(), node());
    put(store, 2, NOW, None).await;
    let held = claim(store, leaving, HOUR, 1).await;
    claim(store, staying, HOUR, 1).await;
    store.heartbeat(leaving, HOUR, &held).await.unwrap();
    store.retire(leaving).await.unwrap();
    assert_eq!(claim(store, staying, HOUR, 9).await, held);
    assert_eq!(store.heartbeat(staying, HOUR, &[]).await, Ok(1));
}

async fn live_nodes_are_counted_and_dead_ones_pruned(site: &Site) {
    let (store, dying, living) = (&site.store, node(), node());
    assert_eq!(store.heartbeat(dying, HOUR, &[]).await, Ok(1));
    assert_eq!(store.heartbeat(living, HOUR, &[]).await, Ok(2));
    store.execute(&format!("UPDATE nodes SET alive_until = 1 WHERE id = '{}'", dying.0)).await;
    assert_eq!(store.heartbeat(living, HOUR, &[]).await, Ok(1));
    store.prune_nodes().await.unwrap();
    assert_eq!(store.select("SELECT id FROM nodes").await, [[living.0.into()]]);
}

async fn open_work_is_counted_by_processor(site: &Site) {
    let store = &site.store;
    let at_acme = put(store, 3, HOUR, Some("acme")).await;
    put(store, 1, HOUR, Some("zed")).await;
    put(store, 1, HOUR, None).await;
    store.commit(Changeset { jobs: vec![JobChange::Remove(at_acme[0])], ..Changeset::default() }).await.unwrap();
    assert_eq!(store.processors_with_open_work().await, Ok(vec![("acme".into(), 2), ("zed".into(), 1)]));
}

async fn lag_is_that_of_the_most_overdue_job_that_nobody_holds(site: &Site) {
    let (store, wait) = (&site.store, Duration::from_millis(50));
    assert_eq!(store.lag().await.unwrap(), Lag::default());
    put(store, 1, HOUR, None).await;
    put(store, 1, NOW, None).await;
    store.commit(Changeset { receipt: Some(new_id()), ..Changeset::default() }).await.unwrap();
    tokio::time::sleep(wait * 2).await;
    put(store, 1, NOW, None).await;

    let lag = store.lag().await.unwrap();
    assert!(lag.jobs > wait && lag.receipts > wait && lag.deliveries == NOW, "{lag:?}");
    claim(store, node(), HOUR, 10).await;
    assert_eq!(store.lag().await.unwrap().jobs, NOW);
}
