//! The payments that a processor can take.

use fixedbitset::FixedBitSet;
use payswitch_model::payment::Handling;
use payswitch_model::routing::{CardFacts, Facts, Needs};

use super::region::Region;
use super::space::{AMOUNT, METHOD, OCCASION, OCCASIONS, OWNER, Space, those};
use crate::plan::needs;
use crate::{Account, Site};

/// Regions that between them hold those payments, and no others.
pub(super) fn of(account: &Account, require_3ds: bool, space: &Space<'_>, site: &Site<'_>) -> Vec<Region> {
    let owners = those(&space.owners, |(merchant, mode)| {
        account.enabled && account.turns_away(merchant, *mode, site.first_live_merchant).is_none()
    });
    // Of a card, a processor minds only its brand and whether there is a number.
    let mut methods: Vec<_> =
        space.methods.iter().map(|(method, card)| (*method, card.brand, card.lacks_number)).collect();
    methods.sort_unstable();
    methods.dedup();

    let mut regions = Vec::new();
    for occasion in OCCASIONS {
        let mut methods_by_amounts: Vec<(FixedBitSet, Vec<_>)> = Vec::new();
        for &(method, brand, lacks_number) in &methods {
            let card = CardFacts { brand, lacks_number, ..CardFacts::default() };
            let facts = Facts { method, card, initiator: occasion.0, hold: occasion.1, ..space.blank.clone() };
            let handling = Handling { require_3ds: require_3ds && facts.can_be_challenged(), ..Handling::default() };
            let needs = needs(&facts, handling, account);
            let amounts = those(&space.amounts, |&amount| {
                account.abilities.takes(Needs { amount, hold: needs.hold && !amount.amount.is_zero(), ..needs })
            });
            match methods_by_amounts.iter_mut().find(|(same, _)| *same == amounts) {
                Some((_, methods)) => methods.push((method, brand, lacks_number)),
                None => methods_by_amounts.push((amounts, vec![(method, brand, lacks_number)])),
            }
        }
        regions.extend(methods_by_amounts.into_iter().map(|(amounts, methods)| {
            Region::from([
                (AMOUNT, amounts),
                (
                    METHOD,
                    those(&space.methods, |(method, card)| methods.contains(&(*method, card.brand, card.lacks_number))),
                ),
                (OCCASION, those(&OCCASIONS, |each| *each == occasion)),
                (OWNER, owners.clone()),
            ])
        }));
    }
    regions.retain(|region| !region.is_empty());
    regions
}
