//! What an adapter is written against.
//!
//! An [`Adapter`] turns a request into its vendor's words and the vendor's answer into ours. It does no I/O of its
//! own: it sends through a [`Wire`] and marks each [`Step`] by what it can do to money. Whether to retry, resend or
//! fail over is never the adapter's decision.

mod adapter;
mod ambient;
mod capabilities;
pub mod declines;
pub mod descriptors;
pub mod disputes;
mod http_transport;
mod signing_key;
#[cfg(feature = "testing")]
pub mod testing;
pub mod text;
mod transport;
mod vendor;
mod wire;

pub use adapter::{Adapter, Answer, Attempt, Authorization, Fault, OnFile, Operation, Webhook, WebhookError};
pub use ambient::{OsRandom, SeededRandom, SystemClock, TokioClock};
pub use capabilities::{Capabilities, CardsBy, CurrencyTerms, Incapable};
pub use http_transport::HttpTransport;
pub use payswitch_model::routing::Needs;
pub use signing_key::SigningKey;
pub use transport::{Departure, LARGEST_REPLY_BYTES, Transport};
pub use vendor::{Credentials, MockSetup, MockWebhook, SetupError, Vendor};
pub use wire::{DirectWire, Request, Response, Step, Wire, WireError, escape, is_web_address};
