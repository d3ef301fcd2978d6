//! Whom each merchant may name in a split.

use payswitch_model::{Merchant, MerchantId};

use crate::database::sql;
use crate::merchants::read_merchant;
use crate::{AuditEntry, Conflict, Store, StoreError};

impl Store {
    /// In the order of their names.
    pub async fn recipients(&self, merchant: MerchantId) -> Result<Vec<Merchant>, StoreError> {
        let select = "SELECT m.id, m.name FROM split_recipients t JOIN merchants m ON m.id = t.recipient
                      WHERE t.merchant = ?1 ORDER BY m.folded_name";
        self.database.read(sql!(select, merchant)).await?.iter_mut().map(read_merchant).collect()
    }

    pub async fn is_linked(&self, merchant: MerchantId, recipient: MerchantId) -> Result<bool, StoreError> {
        let select = sql!("SELECT 1 FROM split_recipients WHERE merchant = ?1 AND recipient = ?2", merchant, recipient);
        Ok(self.read_one(select).await?.is_some())
    }

    /// False, with nothing logged, if it was so already.
    pub async fn set_linked(
        &self,
        merchant: MerchantId,
        recipient: MerchantId,
        linked: bool,
        entry: &AuditEntry,
    ) -> Result<bool, StoreError> {
        let change = match linked {
            true => "INSERT INTO split_recipients (merchant, recipient) VALUES (?1, ?2) ON CONFLICT DO NOTHING",
            false => "DELETE FROM split_recipients WHERE merchant = ?1 AND recipient = ?2",
        };
        match self.write_logged(vec![sql!(change, merchant, recipient).or_conflict(Conflict::Version)], entry).await {
            Err(StoreError::Conflict(Conflict::Version)) => Ok(false),
            written => written.map(|()| true),
        }
    }
}
