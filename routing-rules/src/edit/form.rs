//! One rule as the fields of a form. Each holds what was typed, and an empty one says nothing.

use payswitch_model::payment::Handling;
use payswitch_model::routing::Strategy;
use payswitch_model::{Money, OnTimeout};
use toml_edit::{InlineTable, Item, Table, Value};

use crate::RuleOutline;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RuleForm {
    pub name: String,
    pub at_least: String,
    pub below: String,
    /// Every condition but `amount` and `metadata`.
    pub conditions: Vec<ListField>,
    pub time_zone: String,
    pub metadata: Vec<ListField>,
    /// `route`, `split`, `best_of` or `block`.
    pub action: String,
    /// Each with its weight, which only a split uses.
    pub processors: Vec<(String, String)>,
    pub optimize: String,
    pub on_timeout: String,
    pub require_3ds: String,
    pub max_attempts: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ListField {
    pub key: String,
    pub negated: bool,
    /// With commas between them.
    pub values: String,
}

impl RuleForm {
    /// `None` if the form has no way to say all that the rule does. `inherited` stands at the top of the file.
    pub fn of(rule: &RuleOutline, inherited: Handling) -> Option<Self> {
        let (action, optimize) = match rule.strategy {
            Strategy::Route => ("route", ""),
            Strategy::Split => ("split", ""),
            Strategy::BestApproval => ("best_of", "approval"),
            Strategy::BestCost => ("best_of", "cost"),
            Strategy::BestNet => ("best_of", "net"),
            Strategy::Block => ("block", ""),
        };
        let Handling { on_timeout, require_3ds, max_attempts } = rule.handling;
        let own = |differs: bool, value: String| if differs { value } else { String::new() };
        let weight = |share: &Option<(u32, u32)>| share.map(|(weight, _)| weight.to_string()).unwrap_or_default();
        let waits = if on_timeout == OnTimeout::Wait { "wait" } else { "fail_over" };
        let mut form = Self {
            name: rule.name.clone(),
            action: action.to_owned(),
            processors: rule.processors.iter().map(|(name, share)| (name.clone(), weight(share))).collect(),
            optimize: optimize.to_owned(),
            on_timeout: own(on_timeout != inherited.on_timeout, waits.to_owned()),
            require_3ds: own(require_3ds != inherited.require_3ds, require_3ds.to_string()),
            max_attempts: own(max_attempts != inherited.max_attempts, max_attempts.map_or(0, u8::from).to_string()),
            ..Self::default()
        };
        for clause in &rule.clauses {
            let list = |key: &str| {
                let is_plain = |text: &str| text == text.trim() && !text.contains(char::is_control);
                let reads_back =
                    is_plain(key) && clause.values.iter().all(|value| is_plain(value) && !value.contains(','));
                reads_back.then(|| ListField {
                    key: key.to_owned(),
                    negated: clause.negated,
                    values: clause.values.join(", "),
                })
            };
            match (clause.key, clause.bounds.as_slice(), &clause.qualifier) {
                ("amount", &[(at_least, below)], _) if !clause.negated => {
                    let written = |bound: Option<Money>| bound.map(|money| money.to_string()).unwrap_or_default();
                    (form.at_least, form.below) = (written(at_least), written(below));
                }
                ("amount", ..) => return None,
                ("metadata", _, Some(key)) => form.metadata.push(list(key)?),
                (key, _, zone) => {
                    form.conditions.push(list(key)?);
                    zone.iter().for_each(|zone| form.time_zone.clone_from(zone));
                }
            }
        }
        Some(form)
    }

    pub(super) fn table(&self) -> Table {
        let (when, chosen) = (self.when(), self.processors.iter().filter(|(name, _)| !name.is_empty()));
        let blocks = self.action == "block";
        let action = match self.action.as_str() {
            "block" => true.into(),
            "split" => chosen.map(|(name, weight)| (name, number(weight))).collect(),
            _ => chosen.map(|(name, _)| name).collect(),
        };
        let mut entries = vec![("name", self.name.trim().into())];
        entries.extend((!when.is_empty()).then(|| ("when", when.into())));
        entries.push((&self.action, action));
        entries
            .extend(given(&self.optimize).filter(|_| self.action == "best_of").map(|text| ("optimize", text.into())));
        if !blocks {
            entries.extend(given(&self.on_timeout).map(|text| ("on_timeout", text.into())));
            entries.extend(
                given(&self.require_3ds)
                    .map(|text| ("require_3ds", text.parse::<bool>().map_or(text.into(), Value::from))),
            );
            entries.extend(given(&self.max_attempts).map(|text| ("max_attempts", number(text))));
        }
        entries.into_iter().map(|(key, value)| (key, Item::Value(value))).collect()
    }

    fn when(&self) -> InlineTable {
        let bounds = [("at_least", &self.at_least), ("below", &self.below)];
        let amount: InlineTable = bounds.into_iter().filter_map(|(key, text)| Some((key, given(text)?))).collect();
        let metadata: InlineTable = self.metadata.iter().filter_map(|field| field.entry(true)).collect();

        let mut when = InlineTable::new();
        when.extend((!amount.is_empty()).then_some(("amount", amount)));
        when.extend(self.conditions.iter().filter_map(|field| field.entry(false)));
        if when.contains_key("hour") || when.contains_key("weekday") {
            when.extend(given(&self.time_zone).map(|zone| ("time_zone", zone)));
        }
        when.extend((!metadata.is_empty()).then_some(("metadata", metadata)));
        when
    }
}

impl ListField {
    /// A key that was typed stays even with no values. The check then complains, where leaving it out would widen the rule.
    fn entry(&self, key_was_typed: bool) -> Option<(&str, Value)> {
        let values: Vec<&str> = self.values.split(',').filter_map(given).collect();
        let value = match values.as_slice() {
            [] if !key_was_typed || given(&self.key).is_none() => return None,
            [only] => Value::from(*only),
            _ => values.into_iter().collect(),
        };
        Some((self.key.trim(), if self.negated { [("not", value)].into_iter().collect() } else { value }))
    }
}

fn given(text: &str) -> Option<&str> {
    Some(text.trim()).filter(|text| !text.is_empty())
}

/// What is no whole number stays text, for the check to complain of.
fn number(text: &str) -> Value {
    text.trim().trim_end_matches('%').parse::<i64>().map_or(text.into(), Value::from)
}
