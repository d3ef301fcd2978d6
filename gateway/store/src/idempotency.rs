//! Idempotency keys. One is written in the same commit as the first thing that its request does.

use std::time::Duration;

use payswitch_model::Owner;

use crate::database::sql;
use crate::{Conflict, NodeId, Row, Sealed, Statement, Store, StoreError};

const PRUNE_BATCH: usize = 2000;

pub enum KeyChange {
    Claim(NewKey),
    /// Stores the reply, unless one is stored already.
    Answer {
        owner: Owner,
        name: String,
        reply: SealedReply,
        /// If so, it is a version conflict when one is, and a commit proves that this reply is the one that stands.
        must_be_first: bool,
    },
}

pub struct NewKey {
    pub owner: Owner,
    pub name: String,
    pub fingerprint: [u8; 32],
    pub binding: Option<String>,
    pub node: NodeId,
    pub reply: Option<SealedReply>,
}

pub struct SealedReply {
    pub status: u16,
    pub body: Sealed,
}

pub struct KeyRecord {
    pub fingerprint: Vec<u8>,
    pub binding: Option<String>,
    pub age: Duration,
    pub node_is_alive: bool,
    pub reply: Option<SealedReply>,
    /// It had a reply, which showed a customer who has been deleted.
    pub is_erased: bool,
}

impl KeyChange {
    pub(crate) fn into_statement(self) -> Statement {
        match self {
            Self::Claim(NewKey { owner, name, fingerprint, binding, node, reply }) => {
                let (status, body) = reply.map(|reply| (reply.status, reply.body.0)).unzip();
                let insert = "INSERT INTO idempotency_keys (owner, name, fingerprint, binding, node, created, status, sealed_reply)
                              VALUES (?1, ?2, ?3, ?4, ?5, now_ms(), ?6, ?7) ON CONFLICT DO NOTHING";
                sql!(insert, owner, name, fingerprint.as_slice(), binding, node.0, status, body)
                    .or_conflict(Conflict::Key)
            }
            Self::Answer { owner, name, reply, must_be_first } => {
                let update = "UPDATE idempotency_keys SET status = ?3, sealed_reply = ?4
                              WHERE owner = ?1 AND name = ?2 AND status IS NULL";
                let update = sql!(update, owner, name, reply.status, reply.body.0);
                if must_be_first { update.or_conflict(Conflict::Version) } else { update }
            }
        }
    }
}

impl Store {
    pub async fn idempotency_key(&self, owner: Owner, name: &str) -> Result<Option<KeyRecord>, StoreError> {
        let select = "SELECT fingerprint, binding, now_ms() - created,
                             (SELECT count(*) FROM nodes WHERE nodes.id = node AND alive_until > now_ms()),
                             status, sealed_reply
                      FROM idempotency_keys WHERE owner = ?1 AND name = ?2";
        let Some(mut row) = self.read_one(sql!(select, owner, name)).await? else { return Ok(None) };
        let (fingerprint, binding) = (row.bytes()?, row.or_null(Row::text)?);
        let (age, node_is_alive) = (Duration::from_millis(row.int()?.try_into().unwrap_or(0)), row.int()? > 0);
        let status = row.or_null(Row::int)?.and_then(|status| status.try_into().ok());
        let reply =
            status.zip(row.or_null(Row::bytes)?).map(|(status, body)| SealedReply { status, body: Sealed(body) });
        let is_erased = status.is_some() && reply.is_none();
        Ok(Some(KeyRecord { fingerprint, binding, age, node_is_alive, reply, is_erased }))
    }

    /// Forgets a batch of keys that are older than `age`. True if there may be more.
    pub async fn prune_idempotency_keys(&self, age: Duration) -> Result<bool, StoreError> {
        let oldest = "SELECT owner, name FROM idempotency_keys WHERE created < now_ms() - ?1 ORDER BY created LIMIT ?2";
        if self.read_one(sql!(oldest, age, 1_i64)).await?.is_none() {
            return Ok(false);
        }
        let delete = format!("DELETE FROM idempotency_keys WHERE (owner, name) IN ({oldest}) RETURNING created");
        Ok(self.database.write(vec![sql!(delete, age, PRUNE_BATCH)]).await?.len() == PRUNE_BATCH)
    }
}
