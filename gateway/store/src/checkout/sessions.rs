use payswitch_model::checkout::{Session, SessionStatus};
use payswitch_model::{CustomerId, LinkId, Owner, SessionId, Timestamp};

use crate::database::sql;
use crate::{Conflict, Listing, Page, RecordChange, Store, StoreError, Versioned};

#[derive(Clone, Debug, Default)]
pub struct SessionFilter {
    pub id: Option<SessionId>,
    pub status: Option<SessionStatus>,
    pub customer: Option<CustomerId>,
    pub email: Option<String>,
    pub link: Option<LinkId>,
}

impl RecordChange {
    /// Replaces the session that was read at `version`, or adds a new one.
    pub fn put_session(session: &Session, version: Option<i64>) -> Result<Self, StoreError> {
        let put = match version {
            None => {
                "INSERT INTO checkout_sessions (id, owner, version, status, customer, email, link, expires, record)
                 VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9) ON CONFLICT DO NOTHING"
            }
            Some(_) => {
                "UPDATE checkout_sessions SET version = ?3, status = ?4, customer = ?5, email = ?6, link = ?7, expires = ?8, record = ?9
                 WHERE id = ?1 AND owner = ?2 AND version + 1 = ?3"
            }
        };
        let Session { id, owner, customer, link, expires_at, .. } = *session;
        let (status, email) = (session.status(), session.buyer.as_ref().map(|buyer| buyer.email.to_lowercase()));
        let expires = (status == SessionStatus::Open && session.intent.is_none()).then_some(expires_at);
        let (version, record) = (version.unwrap_or(0) + 1, serde_json::to_string(session)?);
        let put = sql!(put, id, owner, version, status.to_string(), customer, email, link, expires, record);
        Ok(Self(put.or_conflict(Conflict::Version)))
    }
}

impl Store {
    /// Whoever's it is. A merchant's request must check the owner.
    pub async fn checkout_session(&self, id: SessionId) -> Result<Option<Versioned<Session>>, StoreError> {
        let select = sql!("SELECT version, record FROM checkout_sessions WHERE id = ?1", id);
        self.read_one(select).await?.map(Versioned::read).transpose()
    }

    pub async fn checkout_sessions(
        &self,
        owner: Owner,
        SessionFilter { id, status, customer, email, link }: SessionFilter,
        page: &Page,
    ) -> Result<Listing<Session>, StoreError> {
        let select = sql!("SELECT t.record FROM checkout_sessions t WHERE t.owner = ?1", owner).and_equal([
            ("id", id.map(|id| id.to_string())),
            ("status", status.map(|status| status.to_string())),
            ("customer", customer.map(|id| id.to_string())),
            ("email", email.map(|email| email.to_lowercase())),
            ("link", link.map(|id| id.to_string())),
        ]);
        self.list::<SessionId, _>(select, page, |mut row| row.json()).await
    }

    /// Some of the open sessions whose time is up, and that have no intent to expire them.
    pub async fn overdue_sessions(&self, now: Timestamp, limit: usize) -> Result<Vec<SessionId>, StoreError> {
        let select = sql!("SELECT id FROM checkout_sessions WHERE expires <= ?1 ORDER BY expires LIMIT ?2", now, limit);
        self.database.read(select).await?.into_iter().map(|mut row| row.id()).collect()
    }
}
