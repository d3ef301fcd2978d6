use std::fmt::Display;

use payswitch_model::catalogue::{Coupon, PromotionCode};
use payswitch_model::checkout::{Discount, Link};
use payswitch_model::{LinkId, Owner, Uid};

use super::Listed;
use crate::database::sql;
use crate::{Conflict, Listing, Page, RecordChange, Row, Statement, Store, StoreError, Versioned};

const SELECT: &str = "SELECT t.version, t.record, t.redeemed FROM catalogue t";
const THIS_ONE: &str = "owner = ?1 AND kind = ?2 AND id = ?3";

/// What an item can be found by. As a filter, an item must have one of each group's.
#[derive(Clone, Debug, Default)]
pub struct Tags(Vec<Vec<String>>);

impl Tags {
    pub fn active(active: impl Into<Option<bool>>) -> Self {
        Self::default().and("active", active.into())
    }

    /// With no values, it says nothing.
    #[must_use]
    pub fn and(mut self, name: &str, values: impl IntoIterator<Item = impl Display>) -> Self {
        let tag = |value: String| format!("\n{name}={}\n", value.escape_debug());
        let group: Vec<_> = values.into_iter().map(|value| tag(value.to_string())).collect();
        self.0.extend((!group.is_empty()).then_some(group));
        self
    }
}

fn read<T: Listed>(mut row: Row) -> Result<Versioned<T>, StoreError> {
    let (version, mut value, redeemed): (_, T, _) = (row.int()?, row.json()?, row.number()?);
    value.limits_mut().into_iter().for_each(|limits| limits.redeemed = redeemed);
    Ok(Versioned { version, value })
}

fn on<T: Listed>(item: &T, sql: String) -> Statement {
    let (owner, id) = item.key();
    sql!(sql, owner, T::KIND, id)
}

impl RecordChange {
    /// One that was made for a single order is in no list.
    pub fn add_item<T: Listed>(item: &T, is_listed: bool) -> Result<Self, StoreError> {
        let insert = "INSERT INTO catalogue (owner, kind, id, handle, tags, record, version, redeemed)
                      VALUES (?1, ?2, ?3, ?4, ?5, ?6, 1, 0) ON CONFLICT DO NOTHING";
        let (mut insert, tags) =
            (on(item, insert.into()), if is_listed { item.tags().0.concat().concat() } else { String::new() });
        insert.params.extend([item.handle().into(), tags.into(), serde_json::to_string(item)?.into()]);
        Ok(Self(insert.or_conflict(Conflict::Handle)))
    }

    /// Replaces the item that was read at `version`.
    pub fn update_item<T: Listed>(item: &T, version: i64) -> Result<[Self; 2], StoreError> {
        let rival = "SELECT 1 FROM catalogue WHERE owner = ?1 AND kind = ?2 AND id <> ?3 AND handle = ?4";
        let mut claim = on(item, format!("UPDATE catalogue SET handle = ?4 WHERE {THIS_ONE} AND NOT EXISTS ({rival})"));
        claim.params.push(item.handle().into());
        let update =
            format!("UPDATE catalogue SET tags = ?4, record = ?5, version = ?6 WHERE {THIS_ONE} AND version + 1 = ?6");
        let mut update = on(item, update);
        update.params.extend([
            item.tags().0.concat().concat().into(),
            serde_json::to_string(item)?.into(),
            (version + 1).into(),
        ]);
        Ok([Self(claim.or_conflict(Conflict::Handle)), Self(update.or_conflict(Conflict::Version))])
    }

    pub fn delete_item<T: Listed>(item: &T) -> Self {
        Self(on(item, format!("DELETE FROM catalogue WHERE {THIS_ONE}")).or_conflict(Conflict::Version))
    }

    /// Counts one use of a discount. It is a conflict if its coupon or its code has none left, or is gone.
    pub fn redeem(discount: &Discount) -> Vec<Self> {
        let take = format!("UPDATE catalogue SET redeemed = redeemed + 1 WHERE {THIS_ONE} AND redeemed < ?4");
        let limited = |(mut take, most): (Statement, Option<u32>)| {
            take.params.push(most.unwrap_or(u32::MAX).into());
            Self(take.or_conflict(Conflict::Redeemed))
        };
        on_both(discount, &take).map(limited).collect()
    }

    /// Adds to the count of uses, whatever the limits.
    pub fn recount(discount: &Discount, by: i8) -> Vec<Self> {
        let add = format!("UPDATE catalogue SET redeemed = redeemed + {by} WHERE {THIS_ONE} AND redeemed + {by} >= 0");
        on_both(discount, &add).map(|(add, _)| Self(add)).collect()
    }
}

/// Always the coupon first, so that two commits can't deadlock. Each comes with its limit.
fn on_both(Discount { coupon, code }: &Discount, sql: &str) -> impl Iterator<Item = (Statement, Option<u32>)> {
    let of_code = code.as_ref().map(|code| (on::<PromotionCode>(code, sql.into()), code.limits.most));
    [(on::<Coupon>(coupon, sql.into()), coupon.limits.most)].into_iter().chain(of_code)
}

impl Store {
    pub async fn item<T: Listed>(&self, owner: Owner, id: Uid) -> Result<Option<Versioned<T>>, StoreError> {
        self.read_one(sql!(format!("{SELECT} WHERE {THIS_ONE}"), owner, T::KIND, id)).await?.map(read).transpose()
    }

    pub async fn item_called<T: Listed>(&self, owner: Owner, handle: &str) -> Result<Option<Versioned<T>>, StoreError> {
        let select = format!("{SELECT} WHERE owner = ?1 AND kind = ?2 AND handle = ?3");
        self.read_one(sql!(select, owner, T::KIND, handle)).await?.map(read).transpose()
    }

    /// Whoever's it is, as a visitor knows only its id.
    pub async fn link(&self, id: LinkId) -> Result<Option<Link>, StoreError> {
        let select = sql!(format!("{SELECT} WHERE kind = 'payment_link' AND id = ?1"), id.0);
        Ok(self.read_one(select).await?.map(read).transpose()?.map(|stored| stored.value))
    }

    pub async fn items<T: Listed>(&self, owner: Owner, filter: Tags, page: &Page) -> Result<Listing<T>, StoreError> {
        let mut select = sql!(format!("{SELECT} WHERE t.owner = ?1 AND t.kind = ?2 AND t.tags <> ''"), owner, T::KIND);
        for group in filter.0 {
            let has = |tag: String| {
                select.params.push(tag.into());
                format!("replace(t.tags, ?{}, '') <> t.tags", select.params.len())
            };
            let alternatives: Vec<_> = group.into_iter().map(has).collect();
            select.sql = format!("{} AND ({})", select.sql, alternatives.join(" OR ")).into();
        }
        self.list::<Uid, _>(select, page, |row| read(row).map(|stored| stored.value)).await
    }
}
