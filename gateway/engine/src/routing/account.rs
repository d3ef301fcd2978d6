//! A processor as the rules see it.

use std::sync::Arc;

use payswitch_kit::{Capabilities, Needs};
use payswitch_model::{Amount, Currency};
use payswitch_rules::{Abilities, Account};

use crate::ProcessorSettings;

struct Declared(Capabilities);

impl ProcessorSettings {
    pub fn account(&self) -> Account {
        Account {
            name: self.name.clone(),
            mode: self.mode,
            enabled: self.enabled,
            merchants: self.merchants.clone(),
            fees: self.fees.clone(),
            abilities: Arc::new(Declared(self.adapter.capabilities().clone())),
        }
    }
}

impl Abilities for Declared {
    fn takes(&self, needs: Needs) -> bool {
        self.0.can_authorize(needs).is_ok()
    }

    fn refusal(&self, needs: Needs) -> Option<String> {
        self.0.can_authorize(needs).err().map(|why| why.to_string())
    }

    fn minimum(&self, currency: Currency) -> Option<Amount> {
        self.0.terms_for(currency).ok().map(|terms| terms.minimum)
    }

    fn can_save(&self) -> bool {
        self.0.off_session
    }

    fn takes_consent_from_elsewhere(&self) -> bool {
        self.0.consent_from_elsewhere
    }
}
