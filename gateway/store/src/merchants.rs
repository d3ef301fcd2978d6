//! Merchants.

use payswitch_model::{Merchant, MerchantId};

use crate::database::sql;
use crate::{AuditEntry, Conflict, IssuedKey, Row, Store, StoreError};

pub(crate) fn read_merchant(row: &mut Row) -> Result<Merchant, StoreError> {
    Ok(Merchant { id: row.id()?, name: row.text()? })
}

impl Store {
    pub async fn create_merchant(
        &self,
        merchant: &Merchant,
        keys: &[IssuedKey],
        entry: &AuditEntry,
    ) -> Result<(), StoreError> {
        let insert = "INSERT INTO merchants (id, name, folded_name) VALUES (?1, ?2, ?3) ON CONFLICT DO NOTHING";
        let insert = sql!(insert, merchant.id, merchant.name.as_str(), merchant.name.to_lowercase());
        let keys = keys.iter().map(|key| key.insertion(merchant.id));
        let statements = [Ok(insert.or_conflict(Conflict::MerchantName))].into_iter().chain(keys);
        self.write_logged(statements.collect::<Result<_, _>>()?, entry).await
    }

    /// By its name in any letter case, or by its id.
    pub async fn merchant_named(&self, name: &str) -> Result<Option<Merchant>, StoreError> {
        let select = "SELECT id, name FROM merchants WHERE folded_name = ?1 OR id = ?2";
        self.read_one(sql!(select, name.to_lowercase(), name)).await?.as_mut().map(read_merchant).transpose()
    }

    /// In the order of their names.
    pub async fn merchants(&self) -> Result<Vec<Merchant>, StoreError> {
        let select = sql!("SELECT id, name FROM merchants ORDER BY folded_name");
        self.database.read(select).await?.iter_mut().map(read_merchant).collect()
    }

    /// Whether these books have neither a merchant nor a payment.
    pub async fn is_unused(&self) -> Result<bool, StoreError> {
        let select = sql!("SELECT id FROM merchants UNION ALL SELECT id FROM payments LIMIT 1");
        Ok(self.read_one(select).await?.is_none())
    }

    /// How many merchants have had live keys.
    pub async fn live_merchants(&self) -> Result<i64, StoreError> {
        let select = sql!("SELECT count(DISTINCT merchant) FROM api_keys WHERE live = 1");
        self.read_one(select).await?.map_or(Ok(0), |mut row| row.int())
    }

    pub async fn first_live_merchant(&self) -> Result<Option<MerchantId>, StoreError> {
        let select = sql!("SELECT merchant FROM api_keys WHERE live = 1 ORDER BY id LIMIT 1");
        self.read_one(select).await?.map(|mut row| row.id()).transpose()
    }

    pub async fn has_live_merchant_besides(&self, merchant: MerchantId) -> Result<bool, StoreError> {
        let select = sql!("SELECT 1 FROM api_keys WHERE live = 1 AND merchant <> ?1 LIMIT 1", merchant);
        Ok(self.read_one(select).await?.is_some())
    }
}
