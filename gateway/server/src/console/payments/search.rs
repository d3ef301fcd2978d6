//! An id is looked up in an index. Any other search reads payments newest first, and stops after so many.

use askama::Template;
use axum::response::{IntoResponse, Redirect};
use payswitch_model::payment::{Payment, Purpose};
use payswitch_model::{
    Brand, CardNumber, ChargeId, DisputeId, IntentId, Mode, Owner, RefundId, Uid, mask_card_numbers,
};
use payswitch_store::{Cursor, Listing, Page, Store, StoreError};

use super::filter::{Filter, Typed};
use super::read_id;
use super::summary::{Standing, Summary};
use crate::console::shell::{AsViewer, MerchantNames, Outcome, PAGE_LENGTH, Query, Sorry, Visit, render_form, show};

const BATCH: usize = 100;
const MOST_READ: usize = 5000;

#[derive(Template)]
#[template(path = "console/payments/search.html")]
struct Search<'a> {
    visit: &'a Visit,
    typed: Typed,
    merchants: MerchantNames,
    found: Found,
    refusal: Option<&'a Sorry>,
}

#[derive(Default)]
struct Found {
    payments: Vec<Payment>,
    /// The last that was read, unless there are no older ones.
    stopped_at: Option<Uid>,
}

pub(super) async fn search(AsViewer(visit): AsViewer, Query(mut typed): Query<Typed>) -> Outcome {
    // Merchants paste an intent's client secret, which begins with its id.
    typed.q = typed.q.trim().split("_secret_").next().unwrap_or_default().to_owned();
    if let Some(payment) = look_up(&visit, &typed.q).await? {
        return Ok(Redirect::to(&Summary(&payment).path()).into_response());
    }
    // A card's number is in no index, and must not be shown.
    if let Ok(number) = typed.q.parse::<CardNumber>()
        && number.brand() != Brand::Unknown
    {
        (typed.q, typed.last4) = (String::new(), number.last4().to_owned());
    }
    typed.last4 = mask_card_numbers(&typed.last4);
    let (found, refusal) = match typed.read(BATCH) {
        Ok(filter) => (scan(visit.store(), &filter).await?, None),
        Err(refusal) => (Found::default(), Some(refusal)),
    };
    let (merchants, refusal) = (MerchantNames::load(visit.store()).await?, refusal.as_ref());
    render_form(&Search { visit: &visit, typed, merchants, found, refusal }, refusal)
}

async fn look_up(visit: &Visit, text: &str) -> Result<Option<Payment>, StoreError> {
    if text.is_empty() {
        return Ok(None);
    }
    let store = visit.store();
    let mut id = by_our_id(store, text).await?;
    for processor in visit.engine().processors() {
        if id.is_none() {
            id = store.payment_at(processor.name(), text).await?;
        }
    }
    let Some(id) = id else { return Ok(None) };
    Ok(store.payment(id).await?.map(|stored| stored.value))
}

async fn by_our_id(store: &Store, text: &str) -> Result<Option<IntentId>, StoreError> {
    // Processors know a charge or a refund by its id without the prefix.
    let bare = text.parse::<Uid>().ok();
    if let Some(charge) = text.parse().ok().or(bare.map(ChargeId))
        && let Some(id) = store.payment_of_charge(charge).await?
    {
        Ok(Some(id))
    } else if let Some(refund) = text.parse().ok().or(bare.map(RefundId)) {
        store.payment_of_anyones(refund).await
    } else if let Ok(dispute) = text.parse::<DisputeId>() {
        store.payment_of_anyones(dispute).await
    } else {
        Ok(read_id(text))
    }
}

async fn scan(store: &Store, filter: &Filter) -> Result<Found, StoreError> {
    let (mut found, mut page) = (Found::default(), filter.page);
    for _ in 0..MOST_READ / BATCH {
        let Listing { items, has_more } = candidates(store, filter, &page).await?;
        for payment in items {
            if found.payments.len() == PAGE_LENGTH {
                return Ok(found);
            }
            found.stopped_at = Some(payment.id().0);
            found.payments.extend(filter.matches(&payment).then_some(payment));
        }
        if !has_more {
            return Ok(Found { stopped_at: None, ..found });
        }
        page.cursor = found.stopped_at.map(Cursor::OlderThan);
        // A read of SQLite never yields, and a scan is long.
        tokio::task::yield_now().await;
    }
    Ok(found)
}

/// By the narrowest index there is, so that a small merchant's payments are not lost among a large one's.
async fn candidates(store: &Store, filter: &Filter, page: &Page) -> Result<Listing<Payment>, StoreError> {
    let Some(merchant) = filter.merchant.filter(|_| filter.customer.is_none()) else {
        return store.all_payments(filter.customer, page).await;
    };
    let (mut payments, mut has_more) = (Vec::new(), false);
    for mode in [Mode::Test, Mode::Live].into_iter().filter(|&mode| filter.mode.is_none_or(|only| only == mode)) {
        for purpose in [Purpose::Payment, Purpose::Setup] {
            let some = store.payments(Owner { merchant, mode }, purpose, None, page).await?;
            payments.extend(some.items);
            has_more |= some.has_more;
        }
    }
    let newest = page.of(payments.into_iter(), |payment| payment.id().0);
    Ok(Listing { has_more: has_more || newest.has_more, ..newest })
}

impl Search<'_> {
    fn link(&self, before: Option<Uid>) -> String {
        show::link("/payments", &Typed { before, ..self.typed.clone() })
    }

    fn older(&self) -> Option<String> {
        self.found.stopped_at.filter(|_| self.gave_up_at().is_none()).map(|last| self.link(Some(last)))
    }

    /// The last payment that was read, if the search stopped before it had filled a page.
    fn gave_up_at(&self) -> Option<Uid> {
        self.found.stopped_at.filter(|_| self.found.payments.len() < PAGE_LENGTH)
    }
}
