//! Reads ranges of amounts.

use payswitch_model::Money;

use super::node::Node;
use super::reader::Reader;
use crate::condition::AmountRange;
use crate::parse_money;

const BOUNDS: [&str; 2] = ["at_least", "below"];

impl Reader<'_> {
    pub fn amount_range(&mut self, node: &Node) -> Option<AmountRange> {
        let entries = self.table("amount", node, r#"{ at_least = "500.00 EUR" }"#)?;
        let bounds = self.each(entries, |reader, (key, node)| Some((key.clone(), reader.bound(key, node)?)))?;
        let [at_least, below] = BOUNDS.map(|name| bounds.iter().find(|(key, _)| key == name).map(|&(_, money)| money));

        let Some(Money { currency, .. }) = at_least.or(below) else {
            return self.refuse(node, "`amount` needs `at_least`, `below` or both");
        };
        let at_least = at_least.unwrap_or(Money::new(0, currency));
        match below {
            Some(below) if below.currency != currency => self.refuse(
                node,
                format!("`at_least` is in {} but `below` is in {}", currency.code(), below.currency.code()),
            ),
            Some(below) if below.amount <= at_least.amount => {
                self.refuse(node, format!("no amount is at least {at_least} and below {below}"))
            }
            _ => {
                let end = below.map_or(u64::MAX, |below| below.amount.get());
                Some(AmountRange { currency, minor_units: at_least.amount.get()..end })
            }
        }
    }

    fn bound(&mut self, key: &str, node: &Node) -> Option<Money> {
        if !BOUNDS.contains(&key) {
            return self.unknown(node, "key", key, &BOUNDS);
        }
        let Some(text) = node.as_text() else {
            return self.refuse(node, format!("`{key}` must be one amount with its currency, as in \"500.00 EUR\""));
        };
        parse_money(text).map_or_else(|error| self.refuse(node, format!("{key} = {text:?}: {error}")), Some)
    }
}
