//! The catalogue, and checkout sessions.

mod catalogue;
mod listed;
mod sessions;

pub use self::catalogue::Tags;
pub use self::listed::{Listed, code_handle};
pub use self::sessions::SessionFilter;
