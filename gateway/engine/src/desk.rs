//! A desk for each payment that this node is working on. One change at a time is made there.
//!
//! That only saves this node from racing itself. Between nodes, safety rests on the store's version check.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use payswitch_model::IntentId;
use payswitch_model::payment::Payment;
use payswitch_store::{Store, Versioned};

use crate::Error;
use crate::request::Waiter;
use crate::stopwatch::Stopwatch;

/// A payment as it was committed.
pub(crate) type Stored = Arc<Versioned<Payment>>;

#[derive(Clone, Default)]
pub(crate) struct Desks(Arc<Mutex<HashMap<IntentId, Weak<Desk>>>>);

pub(crate) struct Desk {
    pub id: IntentId,
    /// Runs while a request for the payment is with a processor, or queues for one.
    pub waited: Stopwatch,
    papers: tokio::sync::Mutex<Papers>,
    desks: Desks,
}

#[derive(Default)]
struct Papers {
    known: Option<Stored>,
    waiters: Vec<Waiter>,
}

/// The sole use of a desk, until it is dropped.
pub(crate) struct Seat<'a> {
    pub desk: &'a Arc<Desk>,
    papers: tokio::sync::MutexGuard<'a, Papers>,
}

impl Desks {
    /// The payment's desk, which lasts while anyone holds it.
    pub fn open(&self, id: IntentId) -> Arc<Desk> {
        let mut desks = self.0.lock();
        let slot = desks.entry(id).or_default();
        slot.upgrade().unwrap_or_else(|| {
            let desk = Arc::new(Desk {
                id,
                waited: Stopwatch::default(),
                papers: tokio::sync::Mutex::default(),
                desks: self.clone(),
            });
            *slot = Arc::downgrade(&desk);
            desk
        })
    }
}

impl Drop for Desk {
    fn drop(&mut self) {
        let mut desks = self.desks.0.lock();
        // Somebody may already have opened a new one.
        if desks.get(&self.id).is_some_and(|slot| slot.strong_count() == 0) {
            desks.remove(&self.id);
        }
    }
}

impl Desk {
    pub async fn sit(self: &Arc<Self>) -> Seat<'_> {
        Seat { desk: self, papers: self.papers.lock().await }
    }
}

impl Seat<'_> {
    /// The latest version that this node has seen. Another node may have moved past it.
    pub fn known(&self) -> Option<Stored> {
        self.papers.known.clone()
    }

    pub fn remember(&mut self, stored: &Stored) {
        self.papers.known = Some(Arc::clone(stored));
    }

    pub async fn reload(&mut self, store: &Store) -> Result<Stored, Error> {
        let stored = Arc::new(store.payment(self.desk.id).await?.ok_or(Error::missing(self.desk.id))?);
        self.remember(&stored);
        Ok(stored)
    }

    /// The requests that are waiting for this payment.
    pub fn waiters(&mut self) -> &mut Vec<Waiter> {
        &mut self.papers.waiters
    }
}
