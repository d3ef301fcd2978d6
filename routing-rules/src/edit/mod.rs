//! Changes to the text of a rules file that leave the rest of it, comments included, as it was.
//!
//! Nothing is checked here. The result is text like any other, for [`crate::Rules::check`].

mod form;

use toml_edit::{ArrayOfTables, DocumentMut, Item, Table, Value};

pub use self::form::{ListField, RuleForm};

/// A rule is named by its place, from 0.
#[derive(Clone, Debug)]
pub enum Edit {
    /// With no place, it is added at the end.
    Put(Option<usize>, Box<RuleForm>),
    Remove(usize),
    /// Changes places with the rule below it.
    Lower(usize),
    Default(Vec<String>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum EditError {
    #[error("The rules can't be read, so mend them as text first.")]
    Unreadable,
    #[error("There is no such rule.")]
    NoSuchRule,
}

impl Edit {
    pub fn apply(&self, text: &str) -> Result<String, EditError> {
        let mut file: DocumentMut = text.trim_start_matches('\u{feff}').parse().map_err(|_| EditError::Unreadable)?;
        let listed =
            file.remove("rule").map(Item::into_array_of_tables).transpose().map_err(|_| EditError::Unreadable)?;
        let mut rules: Vec<Table> = listed.into_iter().flatten().collect();
        match *self {
            Self::Put(None, ref form) => rules.push(form.table()),
            Self::Put(Some(place), ref form) => {
                overwrite(rules.get_mut(place).ok_or(EditError::NoSuchRule)?, form.table())
            }
            Self::Remove(place) if place < rules.len() => drop(rules.remove(place)),
            Self::Lower(place) if place < rules.len().saturating_sub(1) => rules.swap(place, place + 1),
            Self::Remove(_) | Self::Lower(_) => return Err(EditError::NoSuchRule),
            Self::Default(ref processors) => set(&mut file, "default", processors.iter().collect()),
        }
        rules.iter_mut().for_each(forget_position);
        file.insert("rule", Item::ArrayOfTables(rules.into_iter().collect::<ArrayOfTables>()));
        Ok(file.to_string())
    }
}

fn overwrite(rule: &mut Table, new: Table) {
    rule.retain(|key, item| new.contains_key(key) && item.is_value());
    let order: Vec<String> = new.iter().map(|(key, _)| key.to_owned()).collect();
    for (key, item) in new {
        item.into_value().into_iter().for_each(|value| set(rule, &key, value));
    }
    let place = |key: &str| order.iter().position(|known| known == key);
    rule.sort_values_by(|one, _, other, _| place(one).cmp(&place(other)));
}

/// Keeps any comment above the key or beside its value.
fn set(table: &mut Table, key: &str, mut value: Value) {
    match table.get_mut(key).and_then(Item::as_value_mut) {
        Some(old) => {
            *value.decor_mut() = old.decor().clone();
            *old = value;
        }
        None => drop(table.insert(key, Item::Value(value))),
    }
}

/// Or it would be written where it was read.
fn forget_position(table: &mut Table) {
    table.set_position(None);
    for (_, item) in table.iter_mut() {
        match item {
            Item::Table(inner) => forget_position(inner),
            Item::ArrayOfTables(tables) => tables.iter_mut().for_each(forget_position),
            Item::Value(_) | Item::None => {}
        }
    }
}
