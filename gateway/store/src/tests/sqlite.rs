//! What only SQLite has: its one server, its writer and its files.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::join_all;
use payswitch_model::Clock;
use payswitch_model::payment::World;
use tempfile::TempDir;

use super::shop::{Shop, money};
use super::site::{Ambient, Site, books_in, new_id, serve_again, sqlite_store, why_unavailable};
use crate::database::sql;
use crate::{Access, Changeset, Conflict, CvcSlot, InlineSqlite, KeyChange, NodeId, Store, StoreError};

#[tokio::test]
async fn a_second_gateway_is_refused_while_a_tool_works() {
    let folder = TempDir::new().unwrap();
    let path = books_in(&folder);
    let gateway = sqlite_store(&path, Access::Serve).unwrap();
    gateway.heartbeat(NodeId(new_id()), Duration::from_hours(1), &[]).await.unwrap();
    assert_eq!(sqlite_store(&path, Access::Serve).err(), Some(StoreError::AlreadyServed));
    #[cfg(unix)]
    {
        let link = folder.path().join("link.db");
        std::os::unix::fs::symlink(&path, &link).unwrap();
        assert_eq!(sqlite_store(&link, Access::Serve).err(), Some(StoreError::AlreadyServed));
    }

    Shop::open(&sqlite_store(&path, Access::Tool).unwrap()).await;
    assert_eq!((gateway.count("merchants").await, gateway.count("nodes").await), (1, 1));
    drop(gateway);
    assert_eq!(serve_again(&path).await.count("nodes").await, 0);
}

#[tokio::test]
async fn a_restart_frees_leases_and_loses_nothing() {
    let folder = TempDir::new().unwrap();
    let (path, node, hour) = (books_in(&folder), NodeId(new_id()), Duration::from_hours(1));
    let shop = Shop::open(&sqlite_store(&path, Access::Serve).unwrap()).await;
    let card = shop.leave_at_risk().await.value.method().unwrap().id;
    shop.store.execute("UPDATE jobs SET due = 0").await;
    let held = shop.store.claim_jobs(node, hour, 9).await.unwrap();
    shop.create().await.unwrap();
    let books = shop.store.audit(Some(&shop.vault), drop).await.unwrap();
    drop(shop);

    let shop = Shop::open(&serve_again(&path).await).await;
    assert_eq!(shop.store.audit(Some(&shop.vault), drop).await.unwrap(), books);
    assert_eq!((held.len(), shop.store.claim_jobs(node, hour, 9).await.unwrap()), (1, held));
    assert!(shop.vault.cvc(CvcSlot::Unused(card), shop.now()).await.unwrap().is_some());
}

#[tokio::test]
async fn a_damaged_cvc_file_is_started_afresh() {
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("payswitch.db-cvcs"), [0x5a; 9000]).unwrap();
    let shop = Shop::open(&sqlite_store(&books_in(&folder), Access::Serve).unwrap()).await;
    assert!(shop.vault.cvc(CvcSlot::Unused(shop.card().await.id), shop.now()).await.unwrap().is_some());
}

#[tokio::test]
async fn one_conflict_in_a_group_spares_the_others() {
    let folder = TempDir::new().unwrap();
    let shop = Shop::open(&sqlite_store(&books_in(&folder), Access::Serve).unwrap()).await;
    shop.create_under(shop.key("taken")).await.unwrap();
    let stale = shop.create().await.unwrap();

    // While another connection writes, these queue up. They fall into two groups at most, so the conflict shares
    // its transaction with a neighbour.
    let other = rusqlite::Connection::open(books_in(&folder)).unwrap();
    other.execute_batch("BEGIN IMMEDIATE").unwrap();
    let changes = ["a", "b", "undone", "c", "d"].map(|name| {
        let payment = if name == "undone" { stale.value.clone() } else { shop.draft() };
        (vec![KeyChange::Claim(shop.key(name))], payment)
    });
    let commit = async |(keys, payment)| shop.store.commit(Changeset { keys, ..shop.changes(None, &payment) }).await;
    let mut group = pin!(join_all(changes.map(commit)));
    assert!(group.as_mut().now_or_never().is_none());
    other.execute_batch("ROLLBACK").unwrap();

    assert_eq!(group.await, [Ok(()), Ok(()), Err(Conflict::Version.into()), Ok(()), Ok(())]);
    let keys = shop.store.select("SELECT name FROM idempotency_keys ORDER BY name").await;
    assert_eq!(keys, ["a", "b", "c", "d", "taken"].map(|name| [name.into()]));
    assert_eq!(shop.store.count("payments").await, 6);
}

#[tokio::test]
async fn a_full_disk_refuses_writes_until_there_is_room() {
    let site = Site::sqlite();
    let (store, shop) = (&site.store, Shop::open(&site.store).await);
    // The limit can't go below the present size.
    store.execute("PRAGMA max_page_count = 1").await;
    let (mut written, mut refused) = (0, 0);
    for _ in 0..10 {
        for outcome in join_all((0..8).map(|_| shop.create())).await {
            if outcome.is_ok() {
                written += 1;
            } else {
                assert_eq!(why_unavailable(outcome), "database or disk is full");
                refused += 1;
            }
        }
    }
    assert!(refused > 0);
    assert_eq!(store.count("payments").await, written);

    store.execute("PRAGMA max_page_count = 1000000").await;
    shop.create().await.unwrap();
    assert_eq!(store.audit(None, drop).await.unwrap().problems, []);
}

#[tokio::test]
async fn a_long_log_is_played_and_starts_over() {
    let folder = TempDir::new().unwrap();
    let store = sqlite_store(&books_in(&folder), Access::Serve).unwrap();
    let megabytes = |name: &str| folder.path().join(name).metadata().unwrap().len() / 1_000_000;
    store.execute("CREATE TABLE filler AS SELECT zeroblob(70000000) AS zeros").await;

    let reader = rusqlite::Connection::open(books_in(&folder)).unwrap();
    let pages_in_log = || reader.query_one("PRAGMA wal_checkpoint(NOOP)", [], |row| row.get::<_, i64>(1)).unwrap();
    let mut rows = 1;
    while !(0..1000).contains(&pages_in_log()) {
        assert!(rows < 3000, "the log never started over");
        store.execute("INSERT INTO filler VALUES (1)").await;
        rows += 1;
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    assert_eq!((megabytes("payswitch.db"), store.count("filler").await), (70, rows));
}

#[tokio::test]
async fn commits_are_logged_and_synced() {
    let settings = sql!("SELECT journal_mode, synchronous FROM pragma_journal_mode, pragma_synchronous");
    let row = Site::sqlite().store.database.write(vec![settings]).await.unwrap().remove(0);
    assert_eq!(row.into_values(), ["wal".into(), 2_i64.into()]);
}

#[tokio::test]
async fn the_inline_database_keeps_the_same_books() {
    let clock: Arc<dyn Clock> = Arc::new(Ambient);
    let shop = Shop::open(&Store::new(Arc::new(InlineSqlite::new(&clock).unwrap()))).await;
    let paid = shop.pay(money(1000, "usd")).await;
    shop.refund(&paid, 100).await;
    assert_eq!(shop.describe(&paid, "stale").await, Err(Conflict::Version.into()));
    let audit = shop.store.audit(Some(&shop.vault), drop).await.unwrap();
    assert_eq!((audit.refunds, audit.problems), (1, vec![]));
}
