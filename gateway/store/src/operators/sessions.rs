use std::time::Duration;

use super::accounts::COLUMNS;
use crate::api_keys::hash;
use crate::database::sql;
use crate::{AuditEntry, Conflict, Operator, Store, StoreError};

/// A session's use is written down this many times in an idle period, at most, so that few pages cost a write.
const NOTES_PER_IDLE_PERIOD: u32 = 30;

#[derive(Clone, Copy, Debug)]
pub struct SessionLimits {
    pub idle: Duration,
    pub lifetime: Duration,
}

impl Store {
    /// It is a conflict if the operator has changed since it was read, as its password may have.
    pub async fn open_session(
        &self,
        operator: &Operator,
        token: &str,
        limits: SessionLimits,
        entry: &AuditEntry,
    ) -> Result<(), StoreError> {
        let note = "UPDATE operators SET last_sign_in = now_ms() WHERE id = ?1 AND version = ?2";
        let insert = "INSERT INTO sessions (hash, operator, version, created, last_used)
                      VALUES (?1, ?2, ?3, now_ms(), now_ms())";
        let statements = vec![
            sql!(note, operator.id, operator.version).or_conflict(Conflict::Version),
            sql!("DELETE FROM sessions WHERE created <= now_ms() - ?1", limits.lifetime),
            sql!(insert, hash(token), operator.id, operator.version),
        ];
        self.write_logged(statements, entry).await
    }

    /// Whose session this is, if it still holds. Asking counts as using it.
    pub async fn session(&self, token: &str, limits: SessionLimits) -> Result<Option<Operator>, StoreError> {
        let select = format!(
            "SELECT {COLUMNS}, s.last_used <= now_ms() - ?4
             FROM sessions s JOIN operators o ON o.id = s.operator AND o.version = s.version
             WHERE s.hash = ?1 AND s.last_used > now_ms() - ?2 AND s.created > now_ms() - ?3"
        );
        let select = sql!(select, hash(token), limits.idle, limits.lifetime, limits.idle / NOTES_PER_IDLE_PERIOD);
        let Some(mut row) = self.read_one(select).await? else { return Ok(None) };
        let operator = Operator::read(&mut row)?;
        if row.int()? == 1 {
            // With the disk full, ops must still be able to look.
            let note = sql!("UPDATE sessions SET last_used = now_ms() WHERE hash = ?1", hash(token));
            drop(self.database.write(vec![note]).await);
        }
        Ok(Some(operator))
    }

    pub async fn end_session(&self, token: &str, entry: &AuditEntry) -> Result<(), StoreError> {
        self.write_logged(vec![sql!("DELETE FROM sessions WHERE hash = ?1", hash(token))], entry).await
    }
}
