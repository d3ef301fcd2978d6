//! Who changed what, from the console, the admin API or the command line. An entry is committed with its change.

use payswitch_model::{Uid, mask_card_numbers};

use crate::database::sql;
use crate::{Listing, Page, Row, Statement, Store, StoreError};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AuditEntry {
    /// It says when, too.
    pub id: Uid,
    pub actor: String,
    /// A noun and a verb, such as `rules.publish`.
    pub action: String,
    pub subject: String,
    pub detail: String,
}

impl AuditEntry {
    pub(crate) fn insertion(&self) -> Statement {
        let insert = "INSERT INTO audit_log (id, actor, action, subject, detail) VALUES (?1, ?2, ?3, ?4, ?5)";
        let Self { id, actor, action, subject, detail } = self;
        sql!(insert, *id, actor.as_str(), action.as_str(), subject.as_str(), mask_card_numbers(detail))
    }

    fn read(mut row: Row) -> Result<Self, StoreError> {
        Ok(Self { id: row.id()?, actor: row.text()?, action: row.text()?, subject: row.text()?, detail: row.text()? })
    }
}

impl Store {
    pub(crate) async fn write_logged(&self, mut change: Vec<Statement>, entry: &AuditEntry) -> Result<(), StoreError> {
        change.push(entry.insertion());
        self.database.write(change).await.map(drop)
    }

    pub async fn audit_log(&self, page: &Page) -> Result<Listing<AuditEntry>, StoreError> {
        let select = sql!("SELECT t.id, t.actor, t.action, t.subject, t.detail FROM audit_log t WHERE 1 = 1");
        self.list::<Uid, _>(select, page, AuditEntry::read).await
    }
}
