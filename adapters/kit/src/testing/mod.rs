//! What every adapter's tests need. It fails by panicking, so it is behind the `testing` feature.

#![expect(clippy::indexing_slicing, clippy::panic, clippy::unwrap_used)]

mod bench;
mod calls;
pub mod conformance;
pub mod fuzz;
mod mock_controls;
mod payment;
mod quirks;
mod scripted_wire;
mod watched_wire;

pub use bench::Bench;
pub use payment::{NOW, Payment, RETURN_URL};
pub use quirks::{Lack, Quirks};
pub use scripted_wire::{ScriptedWire, read_webhook};
pub use watched_wire::WatchedWire;
