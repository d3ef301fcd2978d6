//! Forms and queries, nested with brackets: `card[number]=…`, `expand[0]=…`, `expand[]=…`.

use std::borrow::Cow;
use std::collections::btree_map::Entry;

use super::{DEEPEST_NESTING, Fields, MOST_PARAMETERS, Node, ParamError, Params, Wrong};

impl Params {
    pub fn add_form(&mut self, form: &[u8]) -> Result<(), ParamError> {
        let pairs = form.trim_ascii().split(|&byte| byte == b'&').filter(|pair| !pair.is_empty());
        for (count, pair) in pairs.enumerate() {
            if count == MOST_PARAMETERS {
                return Err(Wrong::Malformed(format!("A request can have up to {MOST_PARAMETERS} parameters.")).into());
            }
            let mut halves = pair.splitn(2, |&byte| byte == b'=');
            let key = decode(halves.next().unwrap_or_default());
            let key = key.ok_or_else(|| Wrong::Malformed("A parameter's name is not UTF-8.".into()))?;
            let value = decode(halves.next().unwrap_or_default()).ok_or_else(|| ParamError::invalid("must be UTF-8"));
            value.and_then(|value| insert(&mut self.0, &names_in(&key)?, value)).map_err(|error| error.inside(&key))?;
        }
        Ok(())
    }
}

fn decode(encoded: &[u8]) -> Option<String> {
    if !encoded.iter().any(|byte| b"+%".contains(byte)) {
        return str::from_utf8(encoded).ok().map(str::to_owned);
    }
    let spaced: Vec<u8> = encoded.iter().map(|&byte| if byte == b'+' { b' ' } else { byte }).collect();
    percent_encoding::percent_decode(&spaced).decode_utf8().ok().map(Cow::into_owned)
}

/// `a[b][]` gives `a`, `b` and an empty name.
fn names_in(key: &str) -> Result<Vec<&str>, ParamError> {
    let names: Vec<&str> = match key.split_once('[') {
        None => vec![key],
        Some((first, rest)) => [first].into_iter().chain(rest.strip_suffix(']').unwrap_or("[").split("][")).collect(),
    };
    if names.first() == Some(&"") || names.iter().any(|name| name.contains(['[', ']'])) {
        return Err(ParamError::invalid("the name's brackets don't pair up"));
    }
    if names.len() > DEEPEST_NESTING {
        return Err(ParamError::invalid(format_args!("can be nested up to {DEEPEST_NESTING} deep")));
    }
    Ok(names)
}

fn insert(fields: &mut Fields, names: &[&str], value: String) -> Result<(), ParamError> {
    let repeated = || ParamError::invalid("was given more than once");
    let Some((name, inner)) = names.split_first() else { return Ok(()) };
    let name = if name.is_empty() { fields.len().to_string() } else { (*name).to_owned() };
    match (fields.entry(name), inner) {
        (Entry::Vacant(entry), []) => {
            entry.insert(Node::Text(value));
            Ok(())
        }
        (Entry::Occupied(_), []) => Err(repeated()),
        (entry, _) => match entry.or_insert_with(|| Node::Map(Fields::new())) {
            Node::Map(fields) => insert(fields, inner, value),
            _ => Err(repeated()),
        },
    }
}
