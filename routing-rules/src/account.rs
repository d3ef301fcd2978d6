//! What the rules know of the installation that they run in.

use std::sync::Arc;

use payswitch_model::routing::Needs;
use payswitch_model::{Amount, Currency, Fees, Merchant, MerchantId, Mode, Timestamp};

use crate::BinTable;

/// What a processor's adapter says that it can do.
pub trait Abilities: Send + Sync {
    fn takes(&self, needs: Needs) -> bool;
    /// Why it does not take this, as the end of a sentence about it.
    fn refusal(&self, needs: Needs) -> Option<String>;
    /// The least that it charges, if it takes the currency.
    fn minimum(&self, currency: Currency) -> Option<Amount>;
    /// Whether it gives what later payments without the buyer must cite.
    fn can_save(&self) -> bool;
    /// Whether the network's id for a payment at another processor shows it the buyer's consent.
    fn takes_consent_from_elsewhere(&self) -> bool;
}

/// One account at a processor.
#[derive(Clone)]
pub struct Account {
    pub name: String,
    pub mode: Mode,
    pub enabled: bool,
    /// The names or ids of the merchants who may use it, if it names any.
    pub merchants: Option<Vec<String>>,
    pub fees: Fees,
    pub abilities: Arc<dyn Abilities>,
}

#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub accounts: &'a [Account],
    /// `None` if they can't be looked up. Then no name is taken for a mistake.
    pub merchants: Option<&'a [Merchant]>,
    pub first_live_merchant: Option<MerchantId>,
    pub bins: Option<&'a BinTable>,
    pub now: Timestamp,
}

impl Account {
    /// The mode whose payments say how well rules do: where there is real money, test payments say nothing.
    pub fn main_mode(accounts: &[Self]) -> Mode {
        if accounts.iter().any(|account| account.mode.is_live()) { Mode::Live } else { Mode::Test }
    }

    /// Why it is closed to this merchant in this mode. A live account that names no merchants is the first live one's.
    pub(crate) fn turns_away(&self, merchant: &Merchant, mode: Mode, first_live: Option<MerchantId>) -> Option<String> {
        let serves = || match &self.merchants {
            Some(labels) => labels.iter().any(|label| merchant.is_called(label)),
            None => mode == Mode::Test || first_live.is_none_or(|first| first == merchant.id),
        };
        match self.mode == mode {
            false => Some(format!("takes no {mode} payments")),
            true => (!serves()).then(|| "is not open to this merchant".to_owned()),
        }
    }
}
