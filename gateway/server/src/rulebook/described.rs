//! A payment that has not been made, as ops describe it on the command line or in the console.

use std::collections::BTreeMap;

use payswitch_kit::OsRandom;
use payswitch_model::routing::{CardFacts, Facts};
use payswitch_model::{Bin, Brand, Merchant, Metadata, MetadataPatch, MethodType, Random, Timestamp, Uid};
use payswitch_rules::{names, parse_money, unknown_name};

use super::Setting;

/// Each field holds what was typed, and has the name of the condition that looks at it.
#[derive(Clone, Debug, Default, PartialEq, Eq, clap::Args, serde::Deserialize)]
#[serde(default)]
#[group(id = "described")]
pub struct Described {
    /// With its currency, such as "25.00 EUR"
    #[arg(long)]
    pub amount: Option<String>,
    /// [default: card]
    #[arg(long, value_name = "TYPE")]
    pub method_type: Option<String>,
    /// [default: by the BIN, or else visa]
    #[arg(long, value_name = "BRAND")]
    pub card_brand: Option<String>,
    /// The card's first 4 to 8 digits
    #[arg(long, value_name = "DIGITS")]
    pub card_bin: Option<String>,
    /// [default: by the BIN table]
    #[arg(long, value_name = "COUNTRY")]
    pub card_country: Option<String>,
    /// credit, debit or prepaid [default: by the BIN table]
    #[arg(long, value_name = "FUNDING")]
    pub card_funding: Option<String>,
    #[arg(long, value_name = "COUNTRY")]
    pub billing_country: Option<String>,
    /// customer or merchant [default: customer]
    #[arg(long, value_name = "WHO")]
    pub initiator: Option<String>,
    /// Its name or id
    #[arg(long)]
    pub merchant: Option<String>,
    #[arg(long, value_name = "KEY=VALUE")]
    pub metadata: Vec<String>,
    /// Such as 2027-01-09T22:30Z, or "2027-01-09 22:30 Europe/Berlin" [default: now]
    #[arg(long, value_name = "TIME")]
    pub at: Option<String>,
    /// test or live [default: live, if any processor is]
    #[arg(long)]
    pub mode: Option<String>,
    /// It is held for a later capture
    #[arg(long)]
    pub hold: bool,
}

fn read<T>(typed: &Option<String>, parse: impl FnOnce(&str) -> Result<T, String>) -> Result<Option<T>, String> {
    typed.as_deref().map(str::trim).filter(|text| !text.is_empty()).map(parse).transpose()
}

impl Described {
    pub fn facts(&self, setting: &Setting) -> Result<Facts, String> {
        let now = setting.site().now;
        let amount = read(&self.amount, |text| parse_money(text).map_err(|error| format!("amount: {error}")))?;
        let amount = amount.ok_or("give the payment's amount, such as \"25.00 EUR\"")?;
        if !amount.amount.is_zero() {
            amount.chargeable().map_err(|error| error.to_string())?;
        }
        let id = Uid::new(now, OsRandom.next_u64());
        let nobody = || Merchant { id: setting.first_live_merchant.unwrap_or(id.into()), name: String::new() };
        let merchant = read(&self.merchant, |label| merchant(label, setting, id))?.unwrap_or_else(nobody);
        let method = read(&self.method_type, names::method)?.unwrap_or(MethodType::Card);
        Ok(Facts {
            mode: read(&self.mode, names::mode)?.unwrap_or(setting.main_mode()),
            method,
            card: self.card(method, setting)?,
            billing_country: read(&self.billing_country, names::country)?.flatten(),
            initiator: read(&self.initiator, names::initiator)?.unwrap_or_default(),
            metadata: self.metadata()?,
            hold: self.hold,
            ..Facts::plain(id.into(), read(&self.at, time)?.unwrap_or(now), merchant, amount)
        })
    }

    fn card(&self, method: MethodType, setting: &Setting) -> Result<CardFacts, String> {
        let (bin, brand) = (read(&self.card_bin, names::bin)?, read(&self.card_brand, names::brand)?);
        let (country, funding) = (read(&self.card_country, names::country)?, read(&self.card_funding, names::funding)?);
        if method != MethodType::Card {
            let has_none = bin.is_none() && brand.is_none() && country.is_none() && funding.is_none();
            return if has_none { Ok(CardFacts::default()) } else { Err(format!("a payment by {method} has no card")) };
        }
        let brand = match (bin.map(Brand::of), brand) {
            (Some(real), Some(given)) if real != given => {
                return Err(format!("that BIN's brand is {real}, not {given}"));
            }
            (real, given) => real.or(given).unwrap_or(Brand::Visa),
        };
        // A number of fifteen digits or fewer gives up only six.
        let bin =
            bin.map(|bin| if brand == Brand::Amex { Bin::of(bin.span().start, bin.digits().min(6)) } else { bin });
        let mut card = CardFacts { brand, bin, has_network_id: true, ..CardFacts::default() };
        setting.bins.iter().for_each(|table| table.fill_in(&mut card));
        Ok(CardFacts { country: country.unwrap_or(card.country), funding: funding.unwrap_or(card.funding), ..card })
    }

    fn metadata(&self) -> Result<Metadata, String> {
        let pair = |entry: &String| entry.split_once('=').map(|(key, value)| (key.trim().into(), value.trim().into()));
        let entries: Option<BTreeMap<String, String>> = self.metadata.iter().map(pair).collect();
        let patch = MetadataPatch::Merge(entries.ok_or("write metadata as KEY=VALUE")?);
        Metadata::default().patched(&patch).map_err(|error| error.to_string())
    }
}

fn merchant(label: &str, setting: &Setting, spare_id: Uid) -> Result<Merchant, String> {
    let Some(known) = &setting.merchants else {
        return Ok(Merchant { id: label.parse().unwrap_or(spare_id.into()), name: label.to_owned() });
    };
    let names = || known.iter().map(|merchant| merchant.name.as_str()).collect::<Vec<_>>();
    let found = known.iter().find(|merchant| merchant.is_called(label));
    found.cloned().ok_or_else(|| unknown_name("merchant", label, &names()))
}

fn time(text: &str) -> Result<Timestamp, String> {
    let in_zone = || {
        let (local, zone) = text.rsplit_once(' ')?;
        Some(local.trim().parse::<jiff::civil::DateTime>().ok()?.in_tz(zone).ok()?.timestamp())
    };
    let moment = text.parse::<jiff::Timestamp>().ok().or_else(in_zone);
    let how = "write the time with its zone, as in 2027-01-09T22:30Z or \"2027-01-09 22:30 Europe/Berlin\"";
    Ok(Timestamp::from_millis(moment.ok_or(how)?.as_millisecond()))
}
