//! Payments and decisions in plain words.

use payswitch_model::routing::{Chance, Facts, Initiator, Strategy};
use payswitch_model::{Brand, MethodType, Timestamp};

use crate::week::{Zone, weekday_name};

/// As in `25.00 EUR by visa debit card, BIN 40000566, issued in DE, at shop`. It leaves out what is usual or unknown.
pub fn payment(facts: &Facts) -> String {
    let Facts { amount, card, .. } = facts;
    let method = match facts.method {
        MethodType::Card => {
            let brand = if card.brand == Brand::Unknown { "a" } else { card.brand.name() };
            let kind = [Some(brand), card.funding.map(|funding| funding.name()), Some("card")];
            let of_no_brand = if card.brand == Brand::Unknown { " of unknown brand" } else { "" };
            kind.into_iter().flatten().collect::<Vec<_>>().join(" ") + of_no_brand
        }
        other => other.to_string(),
    };
    let check = if amount.amount.is_zero() { " (a check)" } else { "" };
    let mut parts = vec![format!("{amount}{check} by {method}")];
    parts.extend(card.bin.map(|bin| format!("BIN {bin}")));
    parts.extend(card.lacks_number.then(|| "given by token".to_owned()));
    parts.extend(card.country.map(|country| format!("issued in {country}")));
    parts.extend(facts.billing_country.map(|country| format!("billed to {country}")));
    parts.extend((facts.initiator == Initiator::Merchant).then(|| "started by the merchant".to_owned()));
    parts.extend(facts.hold.then(|| "held for a later capture".to_owned()));
    parts.extend((!facts.merchant.name.is_empty()).then(|| format!("at {}", facts.merchant.name.escape_debug())));
    parts.extend(facts.metadata.entries().map(|(key, value)| format!("with {} = {value:?}", key.escape_debug())));
    parts.join(", ")
}

pub(crate) fn local_time(zone: &Zone, at: Timestamp) -> String {
    let local = zone.at(at);
    format!("on {} in the hour from {:02}:00 {}", weekday_name(local.weekday), local.hour, zone.name)
}

/// How a rule orders its processors.
pub fn strategy(strategy: Strategy) -> &'static str {
    match strategy {
        Strategy::Route => "in order",
        Strategy::Split => "split by weight",
        Strategy::BestApproval => "best for approvals",
        Strategy::BestCost => "best for cost",
        Strategy::BestNet => "best for net revenue",
        Strategy::Block => "blocked",
    }
}

/// As in `70%` or `0.25%`.
pub fn chance(millionths: u32) -> String {
    let percent = format!("{:.2}", f64::from(millionths) * 100.0 / f64::from(Chance::CERTAIN));
    format!("{}%", percent.trim_end_matches('0').trim_end_matches('.'))
}

/// As in `a, b or c`.
pub fn listed(items: &[String], conjunction: &str) -> String {
    match items {
        [others @ .., last] if !others.is_empty() => format!("{} {conjunction} {last}", others.join(", ")),
        _ => items.concat(),
    }
}
