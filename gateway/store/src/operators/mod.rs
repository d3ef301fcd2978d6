//! The console's operators. Sessions and links are long random tokens, of which only hashes are kept. Times are on the
//! database's clock, so every node agrees on what has expired.

mod accounts;
mod sessions;
mod tries;

pub use self::accounts::{Operator, OperatorChange, PasswordLink, Role, UnknownRole};
pub use self::sessions::SessionLimits;
pub use self::tries::TryLimit;
