//! Damage to JSON, a value at a time.

use serde_json::{Value, json};

use super::Case;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Harm {
    /// Something is lost or is nonsense. The body says nothing that it did not say before.
    Noise,
    /// It may say anything, in its vendor's own words.
    Forgery,
}

impl Case {
    /// A forgery borrows from `samples`. A body that is not JSON is cut short.
    pub fn damaged_json(&mut self, body: &[u8], samples: &[Value], harm: Harm) -> Vec<u8> {
        let mark = if body.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK } else { b"" };
        let damaged = match serde_json::from_slice(&body[mark.len()..]) {
            Ok(_) if harm == Harm::Forgery && self.one_in(12) => self.with_bad_byte(body.to_vec()),
            Ok(mut value) if !self.one_in(12) => {
                for _ in 0..=self.below(3) {
                    self.damage_value(&mut value, samples, harm);
                }
                [mark, value.to_string().as_bytes()].concat()
            }
            _ => body[..self.below(body.len())].to_vec(),
        };
        self.note(&format!("{harm:?}"), &damaged);
        damaged
    }

    fn damage_value(&mut self, root: &mut Value, samples: &[Value], harm: Harm) {
        let pointer = self.pick(&members(root)).0.clone();
        let (parent, name) = pointer.rsplit_once('/').unwrap_or_default();
        if let Some(Value::Object(fields)) = root.pointer_mut(parent).filter(|_| self.one_in(3)) {
            fields.remove(name);
        } else if let Some(value) = root.pointer_mut(&pointer) {
            *value = match harm {
                Harm::Noise => {
                    self.pick(&[json!(null), json!("?"), json!("é💳\0"), json!([-1]), json!({"?": 1})]).clone()
                }
                Harm::Forgery => self.forged(name, value, samples),
            };
        }
    }

    fn forged(&mut self, name: &str, value: &Value, samples: &[Value]) -> Value {
        let mut namesakes = members(self.pick(samples));
        namesakes.retain(|(pointer, other)| pointer.rsplit('/').next() == Some(name) && *other != value);
        let word = self.odd_word();
        match (self.below(6), value) {
            (0..3, _) if !namesakes.is_empty() => self.pick(&namesakes).1.clone(),
            (_, Value::Bool(flag)) => json!(!flag),
            (0 | 3, Value::Array(items)) => items.iter().cycle().take(self.below(3) * items.len()).cloned().collect(),
            (0 | 3, Value::String(text)) => json!(format!("{word}{text}").repeat(*self.pick(&[1, 1, 2, 300]))),
            (4, _) | (_, Value::Number(_)) => serde_json::from_str(word).unwrap_or(json!(u64::MAX)),
            _ => json!(word),
        }
    }
}

/// The value and everything in it, each with its JSON pointer.
fn members(root: &Value) -> Vec<(String, &Value)> {
    let mut found = vec![(String::new(), root)];
    let mut next = 0;
    while let Some((pointer, value)) = found.get(next).cloned() {
        let fields = value.as_object().into_iter().flatten();
        found.extend(fields.map(|(name, inner)| (format!("{pointer}/{name}"), inner)));
        let items = value.as_array().into_iter().flatten().enumerate();
        found.extend(items.map(|(index, inner)| (format!("{pointer}/{index}"), inner)));
        next += 1;
    }
    found
}
