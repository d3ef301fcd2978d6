use std::time::Duration;

use futures_util::future::join_all;

use super::site::{Site, entry, new_id};
use crate::{Conflict, Operator, OperatorChange, PasswordLink, Role, SessionLimits, Store, TryLimit};

on_both! {
    a_link_works_once_and_not_after_it_expires,
    a_session_ends_when_idle_or_old_and_use_keeps_it_from_idling,
    a_change_ends_sessions_and_beats_a_sign_in_that_began_before_it,
    admins_who_remove_each_other_at_once_leave_one,
    racing_tries_stay_within_their_limit_until_it_lapses,
}

const HOUR: Duration = Duration::from_hours(1);
const LIMITS: SessionLimits = SessionLimits { idle: HOUR, lifetime: Duration::from_hours(12) };

/// Its link's token is its name.
async fn enrol(store: &Store, name: &str) -> Operator {
    let operator = Operator::new(new_id(), name.into(), Role::Admin);
    store.add_operator(&operator, &PasswordLink { token: name.into(), lasts: HOUR }, &entry()).await.unwrap();
    operator
}

async fn holds(store: &Store, token: &str) -> bool {
    store.session(token, LIMITS).await.unwrap().is_some()
}

async fn a_link_works_once_and_not_after_it_expires(site: &Site) {
    let (store, hash) = (&site.store, "hash".into());
    enrol(store, "first").await;
    enrol(store, "second").await;
    let (holder, set) =
        (store.operator_with_link("first").await.unwrap().unwrap(), OperatorChange::PasswordHash(&hash));
    store.change_operator(&holder, set, true, &entry()).await.unwrap();
    assert_eq!(store.change_operator(&holder, set, true, &entry()).await, Err(Conflict::Version.into()));
    assert!(store.operator_with_link("first").await.unwrap().is_none());
    assert_eq!(store.count("audit_log").await, 3);

    store.execute("UPDATE operators SET link_expires = now_ms() - 1").await;
    assert!(store.operator_with_link("second").await.unwrap().is_none());
}

async fn a_session_ends_when_idle_or_old_and_use_keeps_it_from_idling(site: &Site) {
    let (store, operator) = (&site.store, enrol(&site.store, "one").await);
    for token in ["used", "idle"] {
        store.open_session(&operator, token, LIMITS, &entry()).await.unwrap();
    }
    for _ in 0..2 {
        store.execute("UPDATE sessions SET last_used = last_used - 40 * 60000").await;
        assert!(holds(store, "used").await);
    }
    assert!(!holds(store, "idle").await);

    store.execute("UPDATE sessions SET created = created - 13 * 3600000").await;
    assert!(!holds(store, "used").await);
    store.open_session(&operator, "new", LIMITS, &entry()).await.unwrap();
    assert_eq!(store.count("sessions").await, 1);
}

async fn a_change_ends_sessions_and_beats_a_sign_in_that_began_before_it(site: &Site) {
    let (store, operator) = (&site.store, enrol(&site.store, "one").await);
    store.open_session(&operator, "early", LIMITS, &entry()).await.unwrap();
    store.change_operator(&operator, OperatorChange::Role(Role::Viewer), false, &entry()).await.unwrap();
    assert!(!holds(store, "early").await);
    assert_eq!(store.open_session(&operator, "late", LIMITS, &entry()).await, Err(Conflict::Version.into()));
}

async fn admins_who_remove_each_other_at_once_leave_one(site: &Site) {
    let admins = join_all(["a", "b", "c", "d"].map(|name| enrol(&site.store, name))).await;
    let remove = async |admin| site.store.change_operator(admin, OperatorChange::Remove, true, &entry()).await;
    let refusals: Vec<_> = join_all(admins.iter().map(remove)).await.into_iter().filter_map(Result::err).collect();
    assert_eq!(refusals, [Conflict::LastAdmin.into()]);
    assert_eq!(site.store.operators().await.unwrap().len(), 1);
}

async fn racing_tries_stay_within_their_limit_until_it_lapses(site: &Site) {
    let limit = |subject: &str, most| TryLimit { subject: subject.into(), most, within: HOUR };
    let (store, limits) = (&site.store, [limit("wide", 100), limit("narrow", 3)]);
    let allowed = async || {
        let tries = join_all((0..8).map(|_| store.count_try(&limits))).await;
        tries.into_iter().filter(|counted| *counted.as_ref().unwrap()).count()
    };
    assert_eq!(allowed().await, 3);
    assert_eq!(store.count("sign_in_tries WHERE tries = 3").await, 2);
    store.forgive_tries(&limits[1], 1).await.unwrap();
    assert_eq!(allowed().await, 1);
    store.execute("UPDATE sign_in_tries SET lapses = now_ms() - 1").await;
    assert_eq!(allowed().await, 3);
}
