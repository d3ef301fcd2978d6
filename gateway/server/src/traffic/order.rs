//! One made-up order.

use payswitch_kit::OsRandom;
use payswitch_model::Random;
use serde_json::{Value, json};

/// Each list has weights.
const CARDS: &[(u64, &str)] = &[
    (400, "visa"),
    (250, "mastercard"),
    (90, "visa_debit"),
    (80, "amex"),
    (30, "discover"),
    (50, "threeDSecure2Required"),
    (5, "createDispute"),
    (35, "chargeDeclinedInsufficientFunds"),
    (15, "chargeDeclined"),
    (12, "chargeDeclinedExpiredCard"),
    (12, "chargeDeclinedIncorrectCvc"),
    (4, "visa_chargeDeclinedStolenCard"),
    (6, "radarBlock"),
];
/// A currency, with the least and the most that is paid in it.
const PRICES: &[(u64, (&str, u64, u64))] = &[
    (34, ("usd", 500, 24_000)),
    (8, ("eur", 900, 18_000)),
    (28, ("eur", 50_000, 240_000)),
    (22, ("gbp", 700, 30_000)),
    (4, ("jpy", 800, 40_000)),
    (4, ("cad", 900, 20_000)),
];
const SEQUELS: &[(u64, Sequel)] = &[
    (82, Sequel::Nothing),
    (4, Sequel::Refund),
    (4, Sequel::RefundPart),
    (5, Sequel::Capture),
    (3, Sequel::KeepHold),
    (2, Sequel::Cancel),
];
const GOODS: &[(u64, &str)] =
    &[(3, "Online order"), (2, "Subscription renewal"), (1, "Gift card"), (1, "Hotel booking"), (1, "Event tickets")];

/// What the merchant does once the payment is approved.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Sequel {
    #[default]
    Nothing,
    Refund,
    RefundPart,
    Capture,
    KeepHold,
    Cancel,
}

pub struct Order {
    pub is_outlets: bool,
    pub amount: u64,
    pub currency: &'static str,
    pub card: &'static str,
    pub sequel: Sequel,
}

impl Order {
    pub fn random() -> Self {
        let (currency, least, most) = pick(PRICES);
        // The lesser of two, as small payments are the commoner.
        let amount = least + OsRandom.below(most - least).min(OsRandom.below(most - least));
        Self { is_outlets: OsRandom.below(4) == 0, amount, currency, card: pick(CARDS), sequel: pick(SEQUELS) }
    }

    /// One that the first processor approves.
    pub fn plain(sequel: Sequel) -> Self {
        Self { is_outlets: false, amount: 4000 + OsRandom.below(20_000), currency: "usd", card: "visa", sequel }
    }

    pub fn params(&self, return_url: &str) -> Value {
        let is_hold = matches!(self.sequel, Sequel::Capture | Sequel::KeepHold | Sequel::Cancel);
        json!({
            "amount": self.amount,
            "currency": self.currency,
            "payment_method": format!("pm_card_{}", self.card),
            "confirm": true,
            "capture_method": if is_hold { "manual" } else { "automatic" },
            "return_url": return_url,
            "description": pick(GOODS),
            "metadata": {
                "order": (10_000 + OsRandom.below(90_000)).to_string(),
                "channel": pick(&[(4, "web"), (1, "app")]),
            },
        })
    }
}

fn pick<T: Copy + Default>(choices: &[(u64, T)]) -> T {
    let mut ticket = OsRandom.below(choices.iter().map(|(weight, _)| weight).sum());
    let is_drawn = |(weight, _): &&(u64, T)| ticket.checked_sub(*weight).map(|left| ticket = left).is_none();
    choices.iter().find(is_drawn).map(|&(_, choice)| choice).unwrap_or_default()
}
