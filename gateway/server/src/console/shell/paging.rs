//! Lists, newest first, a page at a time.

use payswitch_model::Uid;
use payswitch_store::{Cursor, Listing, Page};
use serde::Deserialize;

pub const PAGE_LENGTH: usize = 50;

#[derive(Clone, Copy, Deserialize)]
pub struct Paging {
    pub before: Option<Uid>,
}

impl Paging {
    pub fn page(self) -> Page {
        Page { cursor: self.before.map(Cursor::OlderThan), ..Page::first(PAGE_LENGTH) }
    }

    /// The link to the page after `listing`, if there is one.
    pub fn older<T>(path: &str, listing: &Listing<T>, id: impl Fn(&T) -> Uid) -> Option<String> {
        listing.items.last().filter(|_| listing.has_more).map(|last| format!("{path}?before={}", id(last)))
    }
}
