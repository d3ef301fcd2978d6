use std::collections::HashMap;

use payswitch_model::{Merchant, MerchantId, Owner};
use payswitch_store::{Store, StoreError};

use super::show::Given;

/// For lists that cross merchants.
pub struct MerchantNames {
    /// In the order of their names.
    pub all: Vec<Merchant>,
    places: HashMap<MerchantId, usize>,
}

impl MerchantNames {
    pub async fn load(store: &Store) -> Result<Self, StoreError> {
        let all = store.merchants().await?;
        Ok(Self { places: all.iter().enumerate().map(|(place, merchant)| (merchant.id, place)).collect(), all })
    }

    pub fn of(&self, owner: impl Given<Owner>) -> &str {
        self.places
            .get(&owner.get().merchant)
            .and_then(|&place| self.all.get(place))
            .map_or("", |merchant| &merchant.name)
    }
}
