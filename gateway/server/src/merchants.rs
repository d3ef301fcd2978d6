//! Adding merchants. The command and the console both come here.

use payswitch_model::{KeyKind, Merchant, MerchantId, Mode};
use payswitch_store::IssuedKey;

use crate::actor::Actor;
use crate::ids::new_id;
use crate::keys::{KeyError, Keys, invalid, issue};

const LONGEST_NAME: usize = 100;

pub fn new_merchant(name: &str) -> Result<Merchant, KeyError> {
    let name = name.trim();
    if !(1..=LONGEST_NAME).contains(&name.chars().count()) || name.chars().any(char::is_control) {
        return Err(invalid("name", format!("A merchant's name is one line of 1 to {LONGEST_NAME} characters.")));
    }
    // Rules and settings name a merchant either way, so this would pass for another merchant.
    if name.to_lowercase().parse::<MerchantId>().is_ok() {
        return Err(invalid("name", "A merchant's name can't be a merchant's id."));
    }
    Ok(Merchant { id: new_id().into(), name: name.to_owned() })
}

impl Keys {
    /// Stores a new merchant, with a secret and a publishable key for test mode, and for live mode too if `live`.
    pub async fn enrol(&self, merchant: &Merchant, live: bool, by: &Actor) -> Result<Vec<IssuedKey>, KeyError> {
        if live {
            self.allow_live(merchant).await?;
        }
        let modes = [Mode::Test].into_iter().chain(live.then_some(Mode::Live));
        let pair = |mode| [KeyKind::Secret, KeyKind::Publishable].map(|kind| issue(mode, kind, None));
        let keys: Vec<_> = modes.flat_map(pair).collect();
        let detail = if live { "with test and live keys" } else { "with test keys" };
        self.store.create_merchant(merchant, &keys, &by.did("merchant.create", &merchant.name, detail)).await?;
        Ok(keys)
    }
}
