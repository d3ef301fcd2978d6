//! `/v1/payment_intents` and `/v1/setup_intents`. To the engine, a setup is a payment of nothing.

mod browser;
mod params;
pub(super) mod payments;
pub(super) mod setups;

pub(super) use self::params::{Descriptor, MethodOptions};
