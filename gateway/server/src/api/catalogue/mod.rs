//! What every kind of thing in the catalogue has in common: how it is found, listed, added and changed.

mod codes;
mod coupons;
pub(super) mod prices;
mod products;
pub(super) mod shipping_rates;
mod tax_rates;

use payswitch_model::catalogue::{Coupon, Item, Price, Product, PromotionCode, ShippingRate, TaxRate};
use payswitch_model::checkout::Link;
use payswitch_model::payment::EventKind;
use payswitch_model::{
    Amount, AmountError, Currency, LinkId, Money, PriceId, PromotionId, ShippingRateId, TaxRateId, Uid,
};
use payswitch_store::{Changeset, Listed, RecordChange, Snapshot, StoreError, Tags, Versioned};
use schemars::JsonSchema;
use serde::Deserialize;

use super::call::Call;
use super::endpoint::{Endpoint, Outcome, delete, get, post};
use super::expand::Kind;
use super::list::Paging;
use super::lookup::Given;
use super::objects::{Catalogued, Deleted, List};
use super::present::View;
use crate::problem::Problem;

pub(super) fn endpoints() -> Vec<Endpoint> {
    vec![
        post("/v1/products", Kind::Product, products::create),
        get("/v1/products", Kind::List(&Kind::Product), products::list),
        get("/v1/products/{id}", Kind::Product, retrieve::<Product>),
        post("/v1/products/{id}", Kind::Product, products::update),
        delete("/v1/products/{id}", Kind::Product, products::delete),
        post("/v1/prices", Kind::Price, prices::create),
        get("/v1/prices", Kind::List(&Kind::Price), prices::list),
        get("/v1/prices/{id}", Kind::Price, retrieve::<Price>),
        post("/v1/prices/{id}", Kind::Price, prices::update),
        post("/v1/coupons", Kind::Coupon, coupons::create),
        get("/v1/coupons", Kind::List(&Kind::Coupon), coupons::list),
        get("/v1/coupons/{id}", Kind::Coupon, retrieve::<Coupon>),
        post("/v1/coupons/{id}", Kind::Coupon, coupons::update),
        delete("/v1/coupons/{id}", Kind::Coupon, coupons::delete),
        post("/v1/promotion_codes", Kind::Code, codes::create),
        get("/v1/promotion_codes", Kind::List(&Kind::Code), codes::list),
        get("/v1/promotion_codes/{id}", Kind::Code, retrieve::<PromotionCode>),
        post("/v1/promotion_codes/{id}", Kind::Code, codes::update),
        post("/v1/tax_rates", Kind::TaxRate, tax_rates::create),
        get("/v1/tax_rates", Kind::List(&Kind::TaxRate), tax_rates::list),
        get("/v1/tax_rates/{id}", Kind::TaxRate, retrieve::<TaxRate>),
        post("/v1/tax_rates/{id}", Kind::TaxRate, tax_rates::update),
        post("/v1/shipping_rates", Kind::ShippingRate, shipping_rates::create),
        get("/v1/shipping_rates", Kind::List(&Kind::ShippingRate), shipping_rates::list),
        get("/v1/shipping_rates/{id}", Kind::ShippingRate, retrieve::<ShippingRate>),
        post("/v1/shipping_rates/{id}", Kind::ShippingRate, shipping_rates::update),
    ]
}

pub(super) trait Stocked: Listed + 'static {
    const SHAPE: Kind;
    /// For one that is created, and one that is updated.
    const EVENTS: Option<[EventKind; 2]>;

    /// `None` if `id` can only be one that a merchant chose.
    fn uid(id: &str) -> Option<Uid>;
}

macro_rules! stocked {
    ($($Item:ty: $shape:ident, $($Id:ident)?, $events:expr;)*) => {$(
        impl Stocked for $Item {
            const SHAPE: Kind = Kind::$shape;
            const EVENTS: Option<[EventKind; 2]> = $events;

            fn uid(_id: &str) -> Option<Uid> {
                None$(.or(_id.parse().ok().map(|$Id(uid)| uid)))?
            }
        }
    )*};
}

stocked! {
    Product: Product, , Some([EventKind::ProductCreated, EventKind::ProductUpdated]);
    Price: Price, PriceId, Some([EventKind::PriceCreated, EventKind::PriceUpdated]);
    Coupon: Coupon, , Some([EventKind::CouponCreated, EventKind::CouponUpdated]);
    PromotionCode: Code, PromotionId, Some([EventKind::PromotionCreated, EventKind::PromotionUpdated]);
    TaxRate: TaxRate, TaxRateId, Some([EventKind::TaxRateCreated, EventKind::TaxRateUpdated]);
    ShippingRate: ShippingRate, ShippingRateId, None;
    Link: Link, LinkId, Some([EventKind::LinkCreated, EventKind::LinkUpdated]);
}

/// What one request adds to the catalogue or changes in it.
#[derive(Default)]
pub(super) struct Edits {
    pub changes: Changeset<'static>,
    items: Vec<Item>,
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct ActiveFilter {
    active: Option<bool>,
}

impl ActiveFilter {
    pub fn tags(&self) -> Tags {
        Tags::active(self.active)
    }
}

impl Edits {
    pub fn add<T: Stocked>(&mut self, call: &Call, item: &T) -> Result<(), StoreError> {
        self.changes.records.push(RecordChange::add_item(item, true)?);
        self.note(call, item, T::EVENTS.map(|[created, _]| created));
        Ok(())
    }

    /// For one that was described inside an order. It can be retrieved, but is in no list and makes no event.
    pub fn add_unlisted<T: Stocked>(&mut self, call: &Call, item: &T) -> Result<(), StoreError> {
        self.changes.records.push(RecordChange::add_item(item, false)?);
        self.note(call, item, None);
        Ok(())
    }

    pub fn update<T: Stocked>(&mut self, call: &Call, stored: &Versioned<T>) -> Result<(), StoreError> {
        self.changes.records.extend(RecordChange::update_item(&stored.value, stored.version)?);
        self.note(call, &stored.value, T::EVENTS.map(|[_, updated]| updated));
        Ok(())
    }

    /// From now on the reply can expand to them, though they are yet to be stored.
    pub fn hand_over(self, call: &Call) -> Changeset<'static> {
        call.view.items_in_hand.get_or_init(|| self.items);
        self.changes
    }

    /// Answers with the item that was added or changed last.
    pub async fn save(self, call: &Call) -> Outcome {
        let last = self.items.last().cloned();
        call.save(self.hand_over(call), &last.as_ref().map(|item| call.view.catalogued(item))).await
    }

    fn note<T: Stocked>(&mut self, call: &Call, item: &T, event: Option<EventKind>) {
        let item = item.clone().into_item();
        if let Some(kind) = event {
            call.announce(kind, Snapshot::Item(Box::new(item.clone())), &mut self.changes);
        }
        self.items.push(item);
    }
}

impl View {
    pub(super) fn catalogued<'a>(&self, item: &'a Item) -> Catalogued<'a> {
        Catalogued::of(item, &self.api, self.api.engine.now())
    }

    pub(super) async fn find_item<T: Stocked>(&self, id: &str) -> Result<Option<Versioned<T>>, StoreError> {
        let store = self.api.engine.store();
        match (T::uid(id), T::SHAPE) {
            (Some(uid), _) => store.item(self.owner, uid).await,
            (None, Kind::Product | Kind::Coupon) if !id.contains('\0') => store.item_called(self.owner, id).await,
            (None, _) => Ok(None),
        }
    }
}

impl Call {
    pub(super) async fn item<T: Stocked>(&self, given: Given<'_>) -> Result<Versioned<T>, Problem> {
        self.view.find_item(given.id).await?.ok_or_else(|| Problem::no_such(T::KIND, given.id, given.param))
    }

    pub(super) async fn item_position<T: Stocked>(&self, given: Given<'_>) -> Result<Uid, Problem> {
        Ok(self.item::<T>(given).await?.value.key().1)
    }

    pub(super) async fn add_item<T: Stocked>(&self, item: &T, mut edits: Edits) -> Outcome {
        edits.add(self, item)?;
        edits.save(self).await
    }

    pub(super) async fn update_item<T: Stocked>(&self, stored: &Versioned<T>, mut edits: Edits) -> Outcome {
        edits.update(self, stored)?;
        edits.save(self).await
    }

    async fn delete_item<T: Stocked>(&self, item: T, kind: EventKind) -> Outcome {
        let mut changes = Changeset { records: vec![RecordChange::delete_item(&item)], ..Changeset::default() };
        self.announce(kind, Snapshot::Item(Box::new(item.into_item())), &mut changes);
        self.save(changes, &Deleted::of(T::KIND, &self.id)).await
    }

    pub(super) async fn list_items<T: Stocked>(&self, paging: Paging, filter: Tags) -> Outcome {
        let listing = self.store().items::<T>(self.owner(), filter, &self.page(T::SHAPE, paging).await?).await?;
        let items: Vec<_> = listing.items.into_iter().map(T::into_item).collect();
        let shown = items.iter().map(|item| self.view.catalogued(item)).collect();
        self.show(&List::new(self.path.clone(), listing.has_more, shown)).await
    }
}

pub(super) async fn retrieve<T: Stocked>(call: Call) -> Outcome {
    call.show(&call.view.catalogued(&call.item::<T>(call.in_path()).await?.value.into_item())).await
}

/// An amount that can be part of a total. It may be zero.
fn money(amount: Amount, currency: Currency, param: &str) -> Result<Money, Problem> {
    let money = Money { amount, currency };
    match money.chargeable() {
        Ok(_) | Err(AmountError::TooSmall(_)) => Ok(money),
        Err(error) => Err(Problem::invalid(error).param(param)),
    }
}
