use std::thread::{Builder, JoinHandle};

use super::connection::unavailable;
use crate::StoreError;

/// A thread that is waited for when this is dropped.
pub(super) struct Joined(Option<JoinHandle<()>>);

impl Joined {
    pub fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<Self, StoreError> {
        Ok(Self(Some(Builder::new().name(name.into()).spawn(work).map_err(unavailable)?)))
    }
}

impl Drop for Joined {
    fn drop(&mut self) {
        if self.0.take().is_some_and(|thread| thread.join().is_err()) {
            tracing::error!("one of SQLite's threads panicked");
        }
    }
}
