//! Cuts each fact about a payment into the kinds that the rules and the processors can tell apart, and gives one value
//! of each kind. The most ordinary come first, so examples are ordinary too.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::time::Duration;

use payswitch_model::routing::{CardFacts, Needs};
use payswitch_model::{
    Amount, Bin, Brand, Country, Currency, Merchant, MerchantId, MethodType, Mode, Money, Timestamp, Uid,
};

use crate::amount::COMMON_CURRENCIES;
use crate::condition::{Test, longest_prefix};
use crate::week::Zone;
use crate::{Rules, Site};

/// Each length that a card's BIN is kept in.
const BIN_LENGTHS: [u32; 4] = [8, 6, 5, 4];
/// The first four digits decide a brand.
const BRAND_STEP: usize = 10_000;

fn tests(rules: &Rules) -> impl Iterator<Item = &Test> {
    rules.all().flat_map(|rule| &rule.conditions).map(|condition| &condition.test)
}

pub(super) fn amounts(rules: &Rules, site: &Site<'_>) -> Vec<Money> {
    let mut bounds: HashMap<Currency, BTreeSet<u64>> = HashMap::new();
    for range in tests(rules).flat_map(|test| if let Test::Amount(ranges) = test { ranges.as_slice() } else { &[] }) {
        bounds.entry(range.currency).or_default().extend([range.minor_units.start, range.minor_units.end]);
    }
    let mut currencies: Vec<_> = Currency::all().collect();
    let rank =
        |currency: &Currency| COMMON_CURRENCIES.iter().position(|code| currency.code().eq_ignore_ascii_case(code));
    currencies.sort_by_cached_key(|currency| rank(currency).unwrap_or(usize::MAX));

    let mut amounts = Vec::new();
    for &currency in &currencies {
        let (least, past_most) = (currency.minimum_charge().get(), Amount::LARGEST_CHARGE.get() + 1);
        let mut cuts = bounds.remove(&currency).unwrap_or_default();
        cuts.extend(site.accounts.iter().filter_map(|account| account.abilities.minimum(currency)).map(Amount::get));
        cuts.extend([least, past_most]);
        let cuts: Vec<u64> = cuts.range(least..=past_most).copied().collect();
        let typical = cuts.array_windows().filter_map(|&[from, until]| typical_amount(from, until, currency));
        let mut typical: Vec<_> = typical.collect();
        typical.sort_by_key(|money| money.amount.get().abs_diff(usual_amount(currency)));
        amounts.extend(typical);
    }
    // Nothing, which only checks a method.
    amounts.extend(currencies.into_iter().map(|currency| Money::new(0, currency)));
    amounts
}

fn usual_amount(currency: Currency) -> u64 {
    100 * 10_u64.pow(currency.exponent())
}

/// A round one, since some processors take only whole units.
fn typical_amount(from: u64, until: u64, currency: Currency) -> Option<Money> {
    let rounded = (0..=currency.exponent()).rev().map(|zeros| from.next_multiple_of(10_u64.pow(zeros)));
    let mut choices = [usual_amount(currency)].into_iter().chain(rounded);
    let amount = choices.find(|amount| (from..until).contains(amount) && amount.is_multiple_of(currency.step()))?;
    Some(Money::new(amount, currency))
}

pub(super) fn methods(rules: &Rules, site: &Site<'_>) -> Vec<(MethodType, CardFacts)> {
    let of_brand = |brand, lacks_number| CardFacts { brand, lacks_number, ..CardFacts::default() };
    let mut cards = match tests(rules).any(|test| matches!(test, Test::Bin(_)) || test.needs_bin_table()) {
        true => cards_by_bin(rules, site),
        false => Brand::ALL.map(|brand| of_brand(brand, false)).into(),
    };
    let by_token = |currency| Needs {
        has_number: false,
        ..Needs::sale(Money::new(usual_amount(currency), currency), MethodType::Card)
    };
    if site.accounts.iter().any(|account| Currency::all().any(|currency| account.abilities.takes(by_token(currency)))) {
        cards.extend(Brand::ALL.map(|brand| of_brand(brand, true)));
    }
    let others = MethodType::ALL.iter().filter(|&&method| method != MethodType::Card);
    let others = others.map(|&method| (method, CardFacts::default()));
    cards.into_iter().map(|card| (MethodType::Card, card)).chain(others).collect()
}

/// A card's brand, country and funding all follow from its BIN, so most of their combinations don't exist.
fn cards_by_bin(rules: &Rules, site: &Site<'_>) -> Vec<CardFacts> {
    let listed = tests(rules).flat_map(|test| if let Test::Bin(prefixes) = test { prefixes.as_slice() } else { &[] });
    let prefixes: Vec<Bin> = listed.copied().collect::<BTreeSet<_>>().into_iter().collect();
    let table = site.bins.filter(|_| tests(rules).any(Test::needs_bin_table));

    let end = 10_u32.pow(Bin::LONGEST);
    let mut cuts: Vec<u32> = (0..end).step_by(BRAND_STEP).collect();
    cuts.extend(prefixes.iter().flat_map(|prefix| [prefix.span().start, prefix.span().end]));
    cuts.extend(table.iter().flat_map(|table| table.bounds()));
    cuts.sort_unstable();
    cuts.dedup();

    let (mut seen, mut cards) = (HashSet::new(), Vec::new());
    for digits in BIN_LENGTHS {
        // A cut may fall inside a short BIN. Then that one and the next can each be of a new kind.
        let starts = cuts.iter().flat_map(|&cut| {
            let span = Bin::of(cut, digits).span();
            [span.start, if span.start == cut { cut } else { span.end }]
        });
        let mut bins: Vec<_> = starts.filter(|&start| start < end).map(|start| Bin::of(start, digits)).collect();
        bins.dedup();
        for bin in bins {
            let (brand, issuer) = (Brand::of(bin), table.map(|table| table.look_up(bin)).unwrap_or_default());
            if seen.insert((brand, issuer, longest_prefix(&prefixes, bin))) {
                let (country, funding) = (issuer.country, issuer.funding);
                cards.push(CardFacts { brand, bin: Some(bin), country, funding, ..CardFacts::default() });
            }
        }
    }
    cards.sort_by_key(|card| card.brand);
    cards
}

/// The first is a merchant that nothing names, and has no name.
pub(super) fn owners(rules: &Rules, site: &Site<'_>) -> Vec<(Merchant, Mode)> {
    let in_rules =
        tests(rules).flat_map(|test| if let Test::Merchant(labels) = test { labels.as_slice() } else { &[] });
    let in_accounts = site.accounts.iter().filter_map(|account| account.merchants.as_ref()).flatten();
    let labels: BTreeSet<&String> = in_rules.map(|label| &label.written).chain(in_accounts).collect();

    let made_up = |place: usize| MerchantId(Uid::first_at(Timestamp::from_millis(place.try_into().unwrap_or(0))));
    let known = site.merchants.unwrap_or_default();
    let mut merchants = vec![Merchant { id: made_up(0), name: String::new() }];
    merchants.extend(known.iter().find(|merchant| Some(merchant.id) == site.first_live_merchant).cloned());
    let by_label: HashMap<String, &Merchant> =
        known.iter().flat_map(|each| [(each.name.to_lowercase(), each), (each.id.to_string(), each)]).collect();
    for (place, label) in labels.into_iter().enumerate() {
        let to_come = || Merchant { id: label.parse().unwrap_or(made_up(place + 1)), name: label.clone() };
        merchants.push(by_label.get(&label.to_lowercase()).map_or_else(to_come, |&merchant| merchant.clone()));
    }

    let is_used = |mode: &Mode| site.accounts.is_empty() || site.accounts.iter().any(|account| account.mode == *mode);
    let modes = [Mode::Live, Mode::Test].into_iter().filter(is_used);
    modes.flat_map(|mode| merchants.iter().map(move |merchant| (merchant.clone(), mode))).collect()
}

pub(super) fn billing_countries(rules: &Rules) -> Vec<Option<Country>> {
    let listed = tests(rules).flat_map(|test| if let Test::BillingCountry(all) = test { all.as_slice() } else { &[] });
    let mut countries: BTreeSet<_> = listed.copied().chain([None]).collect();
    countries.insert(Country::all().map(Some).find(|country| !countries.contains(country)).flatten());
    countries.into_iter().collect()
}

/// Zones change their clocks on different days, so this goes through the coming year, by the quarter hour.
pub(super) fn times(zones: &[Zone], now: Timestamp) -> Vec<Timestamp> {
    const QUARTER: Duration = Duration::from_mins(15);
    let days = match zones.len() {
        0 => return vec![now],
        1 => 21,
        _ => 380,
    };
    let first = Timestamp::from_seconds(now.seconds() - now.seconds().rem_euclid(3600));
    let mut seen = HashSet::new();
    let is_new = |&at: &Timestamp| seen.insert(zones.iter().map(|zone| zone.at(at)).collect::<Vec<_>>());
    (0..days * 24 * 4).map(|quarters| first + QUARTER * quarters).filter(is_new).collect()
}

/// For each key. `None` stands for no value, and for every value that no rule names.
pub(super) fn metadata_values(rules: &Rules) -> Vec<Vec<Option<&str>>> {
    let mut all = vec![BTreeSet::from([None]); rules.vocabulary.keys.len()];
    for test in tests(rules) {
        if let Test::Metadata { key, values } = test
            && let Some(known) = all.get_mut(*key)
        {
            known.extend(values.iter().map(|value| Some(value.as_str())));
        }
    }
    all.into_iter().map(Vec::from_iter).collect()
}
