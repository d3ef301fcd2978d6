//! A request's parameters. A query, a form and a JSON body all become one tree of text, which serde then reads.
//!
//! Only the type that is being read can tell a list from a map, or a number from a word. A parameter that no type
//! asks for is an error, so none can be silently ignored.

mod error;
mod form;
mod json;
mod reader;
#[cfg(test)]
mod tests;
mod text;
mod types;

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;

pub use self::error::{ParamError, Wrong, quotable};
use self::reader::Group;
pub use self::text::{Slug, Text, member};
pub use self::types::{AtMost, MetadataParam, Parsed, Patch, not_null};

pub const DEEPEST_NESTING: usize = 8;
pub const MOST_PARAMETERS: usize = 2000;
pub const LONGEST_TEXT: usize = 5000;

/// It may hold card data, so it can't be printed.
#[derive(Default)]
pub struct Params(Fields);

type Fields = BTreeMap<String, Node>;

enum Node {
    /// JSON's `null`.
    Null,
    Text(String),
    /// A JSON array. A form's list is a map with the keys 0, 1, 2…
    List(Vec<Node>),
    Map(Fields),
}

impl Params {
    /// Reads the parameters that are fields of `T`, and leaves the others.
    pub fn take<T: DeserializeOwned>(&mut self) -> Result<T, ParamError> {
        T::deserialize(Group(&mut self.0))
    }

    /// Fails if anything has not been taken.
    pub fn finish(self) -> Result<(), ParamError> {
        self.0.into_keys().next().map_or(Ok(()), |name| Err(ParamError::from(Wrong::Unknown).inside(&name)))
    }

    /// Reads parameters that must all be fields of `T`.
    pub fn read<T: DeserializeOwned>(mut self) -> Result<T, ParamError> {
        let taken = self.take();
        // A misspelled name explains a missing one, so it is reported first.
        self.finish().and(taken)
    }

    /// The same bytes for the same parameters, whatever their order and encoding. A CVC is left out, as not even a
    /// hash of one may be stored.
    pub fn write_canonical(&self, out: &mut Vec<u8>) {
        self.0.iter().for_each(|(name, node)| write_entry(name, node, out));
    }
}

fn write_entry(name: &str, node: &Node, out: &mut Vec<u8>) {
    write_text(name, out);
    match node {
        Node::Null => write_text("", out),
        Node::Text(text) => write_text(text, out),
        Node::List(items) => {
            items.iter().enumerate().for_each(|(index, item)| write_entry(&index.to_string(), item, out))
        }
        Node::Map(fields) => {
            let kept = fields.iter().filter(|(inner, _)| (name, inner.as_str()) != ("card", "cvc"));
            kept.for_each(|(inner, node)| write_entry(inner, node, out));
        }
    }
    out.push(b';');
}

fn write_text(text: &str, out: &mut Vec<u8>) {
    out.push(b'"');
    out.extend((text.len() as u64).to_be_bytes());
    out.extend(text.as_bytes());
}
