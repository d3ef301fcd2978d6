//! What merchants, buyers, processors and ops can ask of the engine.

mod buyer;
mod intents;
mod methods;
mod operations;
mod ops;
mod webhooks;

pub(crate) use intents::Edit;
pub use intents::IntentEdit;
pub use methods::{MethodChoice, NewMethod};
