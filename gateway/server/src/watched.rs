//! A file that is used while it may be edited.
//!
//! It is polled, which works where change events don't: on network shares, and behind the links that Kubernetes swaps.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::Result;

/// A file's length and when it was last written, if it is there.
pub type Stamp = Option<(u64, SystemTime)>;

pub struct Watched<State> {
    pub path: PathBuf,
    /// What was last acted on.
    settled: State,
    glimpsed: Option<State>,
    /// Why the file as it is now is not in use.
    pub trouble: Option<String>,
}

impl<State: Clone + PartialEq> Watched<State> {
    pub fn new(path: &Path, settled: State) -> Self {
        Self { path: path.to_owned(), settled, glimpsed: None, trouble: None }
    }

    /// A change counts once it has been seen twice running, since half a file can be valid.
    pub fn has_changed_to(&mut self, state: &State) -> bool {
        self.glimpsed.replace(state.clone()).is_some_and(|last| last == *state) && *state != self.settled
    }

    pub fn settle(&mut self, state: State, outcome: Result<()>) {
        self.settled = state;
        self.trouble = outcome.err().map(|error| format!("{error:#}"));
        if let Some(trouble) = &self.trouble {
            tracing::warn!("{} can't be used, so what was in force stays: {trouble}", self.path.display());
        }
    }
}

pub fn stamp(path: &Path) -> Stamp {
    let metadata = std::fs::metadata(path).ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}
