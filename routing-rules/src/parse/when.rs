//! Reads a rule's conditions.

use payswitch_model::{Bin, Brand, Metadata, MetadataPatch};

use super::names;
use super::node::{Content, Node};
use super::reader::Reader;
use crate::Severity;
use crate::amount::parse_currency;
use crate::condition::{Condition, MerchantLabel, Test};

pub(super) const KEYS: [&str; 14] = [
    "amount",
    "currency",
    "method_type",
    "card_brand",
    "card_bin",
    "card_country",
    "card_funding",
    "billing_country",
    "initiator",
    "hour",
    "weekday",
    "time_zone",
    "merchant",
    "metadata",
];

/// Of a number shorter than sixteen digits, no more is kept.
const SHORT_BIN: u32 = 6;

impl Reader<'_> {
    pub fn conditions(&mut self, when: &Node) -> Option<Vec<Condition>> {
        let entries = self.table("when", when, r#"{ currency = "eur" }"#)?;
        let zone = when.get("time_zone").map(|node| self.zone(node)).or(self.file_zone);
        let read = self.each(entries, |reader, (key, node)| match key.as_str() {
            "time_zone" if when.get("hour").or(when.get("weekday")).is_none() => {
                reader.refuse(node, "`time_zone` goes with `hour` or `weekday`")
            }
            "time_zone" => Some(Vec::new()),
            "not" => reader.refuse(node, "`not` goes inside a condition, as in currency = { not = \"usd\" }"),
            "metadata" => reader.metadata(node),
            key => Some(vec![reader.condition(key, node, |reader, node| reader.test(key, node, zone))?]),
        });
        Some(read?.concat())
    }

    /// Reads `VALUES` or `{ not = VALUES }`.
    fn condition(
        &mut self,
        key: &str,
        node: &Node,
        read: impl FnOnce(&mut Self, &Node) -> Option<Test>,
    ) -> Option<Condition> {
        let (values, negated) = match (&node.content, node.get("not")) {
            (Content::Table(entries), Some(_)) if entries.len() > 1 => {
                return self.refuse(node, format!("in `{key}`, nothing can stand beside `not`"));
            }
            (_, Some(inner)) => (inner, true),
            (_, None) => (node, false),
        };
        Some(Condition { test: read(self, values)?, negated, line: node.line })
    }

    fn test(&mut self, key: &str, node: &Node, zone: Option<Option<usize>>) -> Option<Test> {
        Some(match (key, zone) {
            ("amount", _) => Test::Amount(self.list(key, node, Self::amount_range)?),
            ("currency", _) => Test::Currency(self.words(key, node, parse_currency)?),
            ("method_type", _) => Test::Method(self.words(key, node, names::method)?),
            ("card_brand", _) => Test::Brand(self.words(key, node, names::brand)?),
            ("card_bin", _) => Test::Bin(sorted(self.list(key, node, Self::bin)?)),
            ("card_country", _) => Test::CardCountry(self.words(key, node, names::country)?),
            ("card_funding", _) => Test::Funding(self.words(key, node, names::funding)?),
            ("billing_country", _) => Test::BillingCountry(self.words(key, node, names::country)?),
            ("initiator", _) => Test::Initiator(self.words(key, node, names::initiator)?),
            ("merchant", _) => Test::Merchant(self.list(key, node, Self::merchant)?),
            ("hour" | "weekday", None) => {
                return self.refuse(node, format!("`{key}` needs a time zone, as in time_zone = \"Europe/Berlin\""));
            }
            ("hour", Some(zone)) => {
                Test::Hour { hours: sorted(self.list(key, node, Self::hours)?.concat()), zone: zone? }
            }
            ("weekday", Some(zone)) => {
                Test::Weekday { days: sorted(self.list(key, node, Self::weekdays)?.concat()), zone: zone? }
            }
            _ => return self.unknown(node, "condition", key, &KEYS),
        })
    }

    fn bin(&mut self, node: &Node) -> Option<Bin> {
        let bin = match node.content {
            Content::Integer(digits) => self.accept(node, names::bin(&digits.to_string()))?,
            _ => self.word("card_bin", node, names::bin)?,
        };
        if let brand @ (Brand::Amex | Brand::Diners) = Brand::of(bin)
            && bin.digits() > SHORT_BIN
        {
            let why =
                format!("`{bin}` misses {brand} cards of under 16 digits, as only their first {SHORT_BIN} are kept");
            self.note(Severity::Warning, node, why);
        }
        Some(bin)
    }

    fn merchant(&mut self, node: &Node) -> Option<MerchantLabel> {
        Some(MerchantLabel::new(self.text("merchant", node)?.trim()))
    }

    /// Each key is a condition of its own.
    fn metadata(&mut self, node: &Node) -> Option<Vec<Condition>> {
        let entries = self.table("metadata", node, r#"{ channel = "web" }"#)?;
        if entries.is_empty() {
            return self.refuse(node, "`metadata` names no key");
        }
        if node.get("not").is_some_and(|inner| matches!(inner.content, Content::Table(_))) {
            return self.refuse(node, "`not` goes under a key, as in metadata = { channel = { not = \"web\" } }");
        }
        self.each(entries, |reader, (key, node)| {
            let label = format!("metadata.{}", key.escape_debug());
            reader.condition(&label, node, |reader, node| {
                let values = reader.words(&label, node, |value| metadata_value(&label, key, value))?;
                Some(Test::Metadata { key: reader.key_number(key), values })
            })
        })
    }

    fn key_number(&mut self, key: &str) -> usize {
        let keys = &mut self.vocabulary.keys;
        keys.iter().position(|known| known == key).unwrap_or_else(|| {
            keys.push(key.to_owned());
            keys.len() - 1
        })
    }
}

fn metadata_value(label: &str, key: &str, value: &str) -> Result<String, String> {
    match Metadata::default().patched(&MetadataPatch::Merge([(key.to_owned(), value.to_owned())].into())) {
        Ok(_) => Ok(value.to_owned()),
        Err(limit) => Err(format!("no payment can have this `{label}`. {limit}")),
    }
}

fn sorted<T: Ord>(mut values: Vec<T>) -> Vec<T> {
    values.sort();
    values.dedup();
    values
}
