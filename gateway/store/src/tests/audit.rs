use std::sync::Arc;

use async_trait::async_trait;
use futures_util::future::join_all;
use payswitch_model::payment::{Details, Imbalance};
use payswitch_model::{Amount, Mode, Uid};
use tokio::sync::Mutex;

use super::shop::{Shop, Stored, money};
use super::site::{Site, new_id};
use crate::scan::BATCH;
use crate::{Audit, Damage, Database, Dialect, Row, Statement, Store, StoreError, Total};

on_both! {
    sound_books_are_counted_and_totalled,
    each_kind_of_damage_is_found,
    a_card_that_does_not_open_is_found_with_the_vault,
    every_problem_is_counted_and_the_first_are_listed,
    a_commit_between_any_two_reads_raises_no_alarm,
}

async fn sound_books_are_counted_and_totalled(site: &Site) {
    assert_eq!(site.store.audit(None, drop).await, Ok(Audit::default()));
    let (shop, mut live) = (Shop::open(&site.store).await, Shop::open(&site.store).await);
    live.owner.mode = Mode::Live;
    shop.refund(&shop.refund(&shop.pay(money(1000, "usd")).await, 100).await, 250).await;
    shop.pay(money(500, "usd")).await;
    shop.pay(money(800, "eur")).await;
    live.pay(money(900, "usd")).await;
    shop.leave_at_risk().await;
    shop.create().await.unwrap();

    let total = |mode, currency: &str, captured, refunded| Total {
        mode,
        currency: currency.parse().unwrap(),
        captured: Amount::new(captured),
        refunded: Amount::new(refunded),
    };
    let totals =
        vec![total(Mode::Live, "usd", 900, 0), total(Mode::Test, "eur", 800, 0), total(Mode::Test, "usd", 1500, 350)];
    let expected = Audit {
        payments: 6,
        charges: 5,
        refunds: 2,
        balance_transactions: 6,
        payments_at_risk: 1,
        totals,
        ..Audit::default()
    };
    let mut reported = Vec::new();
    assert_eq!(site.store.audit(Some(&shop.vault), |rows| reported.push(rows)).await, Ok(expected));
    assert!(reported.first() == Some(&6) && reported.is_sorted());
}

async fn each_kind_of_damage_is_found(site: &Site) {
    let (store, shop) = (&site.store, Shop::open(&site.store).await);
    let paid = shop.refund(&shop.pay(money(1000, "usd")).await, 123).await.value;
    let open = shop.leave_at_risk().await.value;
    let (id, charge, card) = (paid.id().to_string(), paid.winner().unwrap(), paid.method().unwrap().id.to_string());
    let refund = charge.operations.last().unwrap().refund_id().unwrap().to_string();
    let (overdrawn, charge) = (Imbalance::Overdrawn(charge.id), charge.id.to_string());
    let (open, job) = (open.id().to_string(), open.agenda()[0].id.to_string());
    let [captured, refunded] = [0, 1].map(|index| paid.ledger()[index].id.to_string());
    let mut first = store.select("SELECT id FROM events WHERE kind = 'refund.created' AND id = snapshot").await;
    let event = Row::from(first.remove(0)).text().unwrap();

    let missing = |what, id: &String| Damage::Missing { what, id: id.clone() };
    let (wrong, orphan) = (Damage::WrongColumn, Damage::Orphan);
    let unreadable = || Damage::Unreadable("EOF while parsing an object at line 1 column 1".into());
    let set = |change: &str, id: &String| Some(format!("{change} WHERE id = '{id}'"));
    let all = |change: &str| Some(change.to_owned());
    let no_merchant = missing("merchant", &shop.owner.merchant.to_string());
    // The table, what is changed in it or else `None` to empty it, and who is reported for what.
    let cases = [
        ("payments", set("record = '{'", &id), vec![(&id, unreadable())]),
        (
            "payments",
            set(r#"record = replace(record, ':123,', ':1234,')"#, &id),
            vec![(&id, overdrawn.into()), (&id, wrong("at_risk_since")), (&refunded, wrong("amount"))],
        ),
        (
            "payments",
            set(r#"record = replace(record, '"amount":123,"origin"', '"amount":124,"origin"')"#, &id),
            vec![(&id, Imbalance::Misbooked(paid.winner().unwrap().id).into())],
        ),
        ("balance_transactions", set("amount = 999", &captured), vec![(&captured, wrong("amount"))]),
        ("balance_transactions", set("fee = 1", &captured), vec![(&captured, wrong("fee"))]),
        ("balance_transactions", set("owner = 'x'", &refunded), vec![(&refunded, wrong("owner"))]),
        (
            "balance_transactions",
            set(&format!("payment = '{open}'"), &refunded),
            vec![(&id, missing("balance transaction", &refunded)), (&refunded, orphan("balance transaction"))],
        ),
        ("payments", set("owner = 'x'", &id), vec![(&id, wrong("owner"))]),
        ("payments", set("customer = 'x'", &id), vec![(&id, wrong("customer"))]),
        ("payments", set("at_risk_since = 1", &id), vec![(&id, wrong("at_risk_since"))]),
        ("payments", set("at_risk_since = NULL", &open), vec![(&open, wrong("at_risk_since"))]),
        ("charges", set("owner = 'x'", &charge), vec![(&charge, wrong("owner"))]),
        ("charges", set("customer = 'x'", &charge), vec![(&charge, wrong("customer"))]),
        ("charges", set("processor = 'x'", &charge), vec![(&charge, wrong("processor"))]),
        ("charges", set("processor_id = NULL", &charge), vec![(&charge, wrong("processor_id"))]),
        (
            "charges",
            set("payment = 'x'", &charge),
            vec![(&id, missing("charge", &charge)), (&charge, orphan("charge"))],
        ),
        (
            "charges",
            set(&format!("payment = '{open}'"), &charge),
            vec![(&id, missing("charge", &charge)), (&charge, orphan("charge"))],
        ),
        ("refunds", None, vec![(&id, missing("refund", &refund))]),
        ("refunds", all("owner = 'x'"), vec![(&id, missing("refund", &refund)), (&refund, wrong("owner"))]),
        (
            "refunds",
            all(&format!("payment = '{open}'")),
            vec![(&id, missing("refund", &refund)), (&refund, orphan("refund"))],
        ),
        ("jobs", None, vec![(&open, missing("job", &job))]),
        ("jobs", all("payment = 'x'"), vec![(&open, missing("job", &job)), (&job, orphan("job"))]),
        ("jobs", all(&format!("payment = '{id}'")), vec![(&open, missing("job", &job)), (&job, orphan("job"))]),
        ("merchants", None, vec![(&id, no_merchant.clone()), (&open, no_merchant)]),
        (
            "card_numbers",
            all(&format!("method = 'x' WHERE method = '{card}'")),
            vec![(&id, missing("card number", &card)), (&card, missing("card number", &card))],
        ),
        ("payment_methods", set("record = '{'", &card), vec![(&card, unreadable())]),
        ("snapshots", set("id = 'x'", &event), vec![(&event, missing("snapshot", &event))]),
        ("snapshots", set("record = '{'", &event), vec![(&event, unreadable())]),
    ];
    for (table, change, expected) in cases {
        let damage = change.map_or(format!("DELETE FROM {table}"), |change| format!("UPDATE {table} SET {change}"));
        store.execute(&format!("CREATE TABLE sound_{table} AS SELECT * FROM {table}")).await;
        store.execute(&damage).await;
        let audit = store.audit(None, drop).await.unwrap();
        let found: Vec<_> = audit.problems.iter().map(|each| (&each.subject, each.damage.clone())).collect();
        assert!(
            found.len() == expected.len() && expected.iter().all(|each| found.contains(each)),
            "{damage}: {found:?}"
        );
        assert!(!audit.holds());

        store.execute(&format!("DELETE FROM {table}")).await;
        store.execute(&format!("INSERT INTO {table} SELECT * FROM sound_{table}")).await;
        store.execute(&format!("DROP TABLE sound_{table}")).await;
    }
    assert!(store.audit(Some(&shop.vault), drop).await.unwrap().holds());
}

async fn a_card_that_does_not_open_is_found_with_the_vault(site: &Site) {
    let shop = Shop::open(&site.store).await;
    let card = shop.card().await.id;
    site.store.execute("UPDATE card_numbers SET sealed = (SELECT sealed FROM vault_keys)").await;
    assert!(site.store.audit(None, drop).await.unwrap().holds());
    let problems = site.store.audit(Some(&shop.vault), drop).await.unwrap().problems;
    let lines: Vec<_> = problems.iter().map(ToString::to_string).collect();
    assert_eq!(lines, [format!("{card}: its sealed card number does not open")]);
}

async fn every_problem_is_counted_and_the_first_are_listed(site: &Site) {
    let shops = [Shop::open(&site.store).await, Shop::open(&site.store).await];
    let payments = BATCH + 44;
    for ten in 0..payments / 10 {
        assert!(join_all((0..10).map(|_| shops[ten % 2].create())).await.iter().all(Result::is_ok));
    }
    site.store.execute("DELETE FROM jobs").await;
    site.store.execute("DELETE FROM snapshots").await;
    let audit = site.store.audit(None, drop).await.unwrap();
    assert_eq!((audit.payments, audit.problem_count), (payments as u64, 2 * payments as u64));
    assert_eq!(audit.problems.len(), Audit::MOST_LISTED);
}

/// Before each read, one payment is approved and refunded, which ends its job, and a new one is confirmed.
struct Busy {
    shop: Shop,
    confirmed: Mutex<Stored>,
}

#[async_trait]
impl Database for Busy {
    fn dialect(&self) -> Dialect {
        self.shop.store.database.dialect()
    }

    async fn read(&self, statement: Statement) -> Result<Vec<Row>, StoreError> {
        let mut confirmed = self.confirmed.lock().await;
        self.shop.refund(&self.shop.approve(&confirmed, &new_id::<Uid>().to_string()).await, 100).await;
        *confirmed = self.shop.confirm(Details::of(money(1000, "usd"))).await;
        self.shop.store.database.read(statement).await
    }

    async fn write(&self, _: Vec<Statement>) -> Result<Vec<Row>, StoreError> {
        panic!("an audit only reads")
    }
}

async fn a_commit_between_any_two_reads_raises_no_alarm(site: &Site) {
    let (shop, vault) = (Shop::open(&site.store).await, Shop::open(&site.store).await.vault);
    let confirmed = Mutex::new(shop.confirm(Details::of(money(1000, "usd"))).await);
    let audit = Store::new(Arc::new(Busy { shop, confirmed })).audit(Some(&vault), drop).await.unwrap();
    assert_eq!(audit.problems, []);
    assert!(audit.refunds > 0);
}
