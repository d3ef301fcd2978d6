//! What a commit leaves for an erasure to go by.

use std::fmt;
use std::time::Duration;

use payswitch_model::catalogue::Item;
use payswitch_model::checkout::Session;
use payswitch_model::payment::{Confirmation, Payment};
use payswitch_model::{CustomerId, IntentId, MethodId, Owner, PaymentMethod, SessionId};

use crate::database::sql;
use crate::{Changeset, KeyChange, Snapshot, Statement};

/// On PostgreSQL, a commit that began before its customer was deleted may end after their traces have been looked for.
/// So they are looked for again, once any such commit is long over.
const LAST_LOOK: &str = "last look";
const LAST_LOOK_AFTER: Duration = Duration::from_mins(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Thing {
    Customer(CustomerId),
    Method(MethodId),
    Payment(IntentId),
    Session(SessionId),
}

/// Says that a commit, and any reply that it stores, shows something that may have to be erased. What has no
/// customer may get one later, so its replies are marked too if it says anything of a person.
#[derive(Clone, Debug)]
pub struct Trace {
    owner: Owner,
    thing: Thing,
    /// Whose it is, if that is known and it is not a customer itself.
    customer: Option<CustomerId>,
    needs: Vec<MethodId>,
}

impl Trace {
    /// Of the payment, and of the methods that this change makes its customer's.
    pub fn of_payment(before: Option<&Payment>, after: &Payment) -> Vec<Self> {
        let customer = after.details().customer;
        if customer.is_none() {
            return Vec::from_iter(
                after.is_personal().then(|| Self::new(after.owner(), Thing::Payment(after.id()), None)),
            );
        }
        let known = before.filter(|before| before.details().customer == customer).map(methods_of).unwrap_or_default();
        let trace = |thing, needs| Self { owner: after.owner(), thing, customer, needs };
        let new = methods_of(after).into_iter().filter(|method| !known.contains(method));
        let payment = trace(Thing::Payment(after.id()), after.methods_in_flight());
        [payment].into_iter().chain(new.map(|method| trace(Thing::Method(method), Vec::new()))).collect()
    }

    pub fn of_session(session: &Session) -> Option<Self> {
        (session.is_personal() || session.customer.is_some())
            .then(|| Self::new(session.owner, Thing::Session(session.id), session.customer))
    }

    pub fn of_method(method: &PaymentMethod) -> Option<Self> {
        (method.is_personal() || method.customer().is_some()).then(|| Self::of_any_method(method))
    }

    fn of_any_method(method: &PaymentMethod) -> Self {
        Self::new(method.owner, Thing::Method(method.id), method.customer())
    }

    fn of_snapshot(snapshot: &Snapshot) -> Option<Self> {
        let of_customer = |id| Self::new(snapshot.owner(), Thing::Customer(id), None);
        match snapshot {
            Snapshot::Customer(customer) => Some(of_customer(customer.id)),
            Snapshot::Method(method) => Some(Self::of_any_method(method)),
            Snapshot::Session(session) => Self::of_session(session),
            // Its reply may have the customer expanded.
            Snapshot::Item(item) if let Item::PromotionCode(code) = &**item => code.customer.map(of_customer),
            Snapshot::Item(_) | Snapshot::Payment(_) => None,
        }
    }

    fn new(owner: Owner, thing: Thing, customer: Option<CustomerId>) -> Self {
        Self { owner, thing, customer, needs: Vec::new() }
    }

    /// It is due at once if its customer has been deleted, which leaves them no `kind`.
    fn insertion(&self) -> Option<Statement> {
        let put = "INSERT INTO traces (customer, thing, owner, writes, needs, due)
                   VALUES (?1, ?2, ?3, 1, ?4, (SELECT now_ms() FROM customers WHERE owner = ?3 AND id = ?1 AND kind = ''))
                   ON CONFLICT (customer, thing) DO UPDATE
                   SET writes = traces.writes + 1, needs = excluded.needs, due = coalesce(excluded.due, traces.due)";
        let needs = self.needs.iter().map(ToString::to_string).reduce(|all, one| format!("{all} {one}"));
        Some(sql!(put, self.customer?, self.thing.to_string(), self.owner, needs))
    }
}

/// The statements that follow the rest of a commit's.
pub(crate) fn leave_traces(changes: &Changeset<'_>) -> Vec<Statement> {
    let (mut traces, mut statements) = (changes.traces.clone(), Vec::new());
    for event in &changes.events {
        let Some(trace) = Trace::of_snapshot(&event.snapshot) else { continue };
        statements.push(sql!("UPDATE snapshots SET shows = ?2 WHERE id = ?1", event.id, trace.thing.to_string()));
        if let Snapshot::Customer(customer) = &event.snapshot
            && customer.deleted
        {
            let begin =
                "INSERT INTO traces (customer, thing, owner, writes, due) VALUES (?1, ?2, ?3, 1, now_ms() + ?4)";
            statements.push(sql!(begin, customer.id, customer.id, customer.owner, Duration::ZERO));
            statements.push(sql!(begin, customer.id, LAST_LOOK, customer.owner, LAST_LOOK_AFTER));
        }
        traces.push(trace);
    }
    // They are all one customer's, so any of them will do to find the reply by.
    if let Some(Trace { thing, .. }) = traces.first() {
        let mark = "UPDATE idempotency_keys SET shows = ?3 WHERE owner = ?1 AND name = ?2";
        statements.extend(changes.keys.iter().filter_map(|key| match key {
            KeyChange::Claim(key) => Some(sql!(mark, key.owner, key.name.as_str(), thing.to_string())),
            KeyChange::Answer { .. } => None,
        }));
    }
    statements.extend(traces.iter().filter_map(Trace::insertion));
    statements
}

fn methods_of(payment: &Payment) -> Vec<MethodId> {
    let used = payment.confirmations().iter().map(Confirmation::method);
    let mut ids: Vec<_> = used.chain(payment.method()).map(|method| method.id).collect();
    ids.dedup();
    ids
}

impl Thing {
    pub(super) fn read(stored: &str, customer: CustomerId) -> Self {
        let (method, payment) = (stored.parse().map(Self::Method), stored.parse().map(Self::Payment));
        method.or(payment).or(stored.parse().map(Self::Session)).unwrap_or(Self::Customer(customer))
    }
}

impl fmt::Display for Thing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Customer(id) => id.fmt(f),
            Self::Method(id) => id.fmt(f),
            Self::Payment(id) => id.fmt(f),
            Self::Session(id) => id.fmt(f),
        }
    }
}
