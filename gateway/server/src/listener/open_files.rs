//! The system's limit on open files, which every socket counts against.

/// For the database, the log, and the listeners themselves.
const KEPT_BACK: usize = 128;

/// Raises the limit as far as a process may by itself, and says how many clients fit under it. Each may need a second
/// socket, to a processor.
pub(super) fn make_room_for_clients() -> usize {
    raised_limit().map_or(usize::MAX, |files| (files.saturating_sub(KEPT_BACK) / 2).max(1))
}

#[cfg(unix)]
fn raised_limit() -> Option<usize> {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    let limit = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum }).map_or(current, |()| maximum);
    limit?.try_into().ok()
}

#[cfg(not(unix))]
fn raised_limit() -> Option<usize> {
    None
}
