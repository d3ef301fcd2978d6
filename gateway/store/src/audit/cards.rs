//! Payment methods and their sealed numbers.

use payswitch_model::PaymentMethod;

use super::{Auditor, Damage};
use crate::{Row, Sealed, StoreError, Value, Vault};

impl<Progress: FnMut(u64)> Auditor<'_, Progress> {
    pub(super) async fn check_cards(&mut self, vault: Option<&Vault>) -> Result<(), StoreError> {
        let length = "SELECT CAST(length(sealed) AS BIGINT) FROM card_numbers WHERE method = id";
        let methods = format!("SELECT owner, id, record, ({length}) FROM payment_methods");
        self.check_each(&methods, &["owner", "id"], check_method).await?;
        let Some(vault) = vault else { return Ok(()) };
        let opens = |method: &str, mut row: Row| match row.bytes()? {
            erased if erased.is_empty() => Ok(()),
            sealed => vault.unseal(method, &Sealed(sealed)).map(drop).map_err(|_| Damage::CardDoesNotOpen),
        };
        self.check_each("SELECT method, sealed FROM card_numbers", &["method"], opens).await
    }
}

fn check_method(id: &str, mut row: Row) -> Result<(), Damage> {
    let method: PaymentMethod = row.json()?;
    if method.has_number() && matches!(row.value(), Value::Null | Value::Int(0)) {
        Err(Damage::Missing { what: "card number", id: id.to_owned() })
    } else {
        Ok(())
    }
}
