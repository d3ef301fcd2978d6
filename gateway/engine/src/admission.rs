//! Sheds load, so that a node that is offered more than it can do still does all that it can.
//!
//! A request needs one of a few places to run in, and gives it up when it starts to wait for a processor. So a slow
//! processor crowds out nobody. The rest wait in line. The line may grow long for a burst, but once it has overflowed
//! it is kept short until the pressure ends: a quick refusal is then better than a late answer.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, timeout};

/// Enough for commits to go in groups. More would only wait for a core, and make refusals wait too.
const PLACES: usize = 64;
const LONG_LINE: usize = 6000;
const SHORT_LINE: usize = 128;
const LONGEST_WAIT: Duration = Duration::from_secs(10);
/// The pressure has ended when nobody has been refused for this long.
const CALM_AFTER: Duration = Duration::from_secs(1);

tokio::task_local! {
    static PLACE: Cell<Option<Place>>;
}

pub struct Admission {
    places: Arc<Semaphore>,
    waiting: AtomicUsize,
    last_refusal: Mutex<Option<Instant>>,
}

pub struct Place {
    _permit: OwnedSemaphorePermit,
}

#[derive(Debug, thiserror::Error)]
#[error("The gateway has more requests than it can serve, so nothing was done. Try again shortly.")]
pub struct Overloaded;

struct InLine<'a>(&'a AtomicUsize);

impl Drop for InLine<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Relaxed);
    }
}

impl Default for Admission {
    fn default() -> Self {
        Self { places: Arc::new(Semaphore::new(PLACES)), waiting: 0.into(), last_refusal: Mutex::default() }
    }
}

impl Admission {
    /// Whether one more request may join the line.
    pub fn is_open(&self) -> bool {
        match self.waiting.load(Relaxed) {
            ..SHORT_LINE => true,
            SHORT_LINE..LONG_LINE => is_calm(*self.last_refusal.lock()),
            _ => false,
        }
    }

    /// It costs next to nothing, so ask before any other work on a request.
    pub fn has_room(&self) -> Result<(), Overloaded> {
        if self.is_open() { Ok(()) } else { Err(self.refuse()) }
    }

    pub async fn enter(&self) -> Result<Place, Overloaded> {
        self.has_room()?;
        self.waiting.fetch_add(1, Relaxed);
        let _in_line = InLine(&self.waiting);
        let permit = timeout(LONGEST_WAIT, Arc::clone(&self.places).acquire_owned()).await;
        permit.ok().and_then(Result::ok).map(|_permit| Place { _permit }).ok_or_else(|| self.refuse())
    }

    fn refuse(&self) -> Overloaded {
        let refusal_before = self.last_refusal.lock().replace(Instant::now());
        if is_calm(refusal_before) {
            tracing::warn!("this node is overloaded, and has begun to refuse requests");
        }
        Overloaded
    }
}

fn is_calm(last_refusal: Option<Instant>) -> bool {
    last_refusal.is_none_or(|at| at.elapsed() >= CALM_AFTER)
}

impl Place {
    pub fn run<Work: Future>(self, work: Work) -> impl Future<Output = Work::Output> {
        PLACE.scope(Cell::new(Some(self)), work)
    }
}

/// The running request, if it has a place, is about to wait for a processor or for other long work.
pub(crate) fn give_up_place() {
    drop(PLACE.try_with(Cell::take));
}

#[cfg(test)]
mod tests {
    use std::future::pending;

    use futures_util::FutureExt;
    use tokio::time::sleep;

    use super::*;

    fn fill(admission: &Admission) -> Vec<Place> {
        (0..PLACES)
            .map(|_| admission.places.clone().try_acquire_owned().unwrap())
            .map(|_permit| Place { _permit })
            .collect()
    }

    /// Adds to the line until somebody is refused.
    fn line_up(admission: &Admission) -> Vec<impl Future<Output = Result<Place, Overloaded>>> {
        let join = || {
            let mut entering = Box::pin(tokio::task::unconstrained(admission.enter()));
            (&mut entering).now_or_never().is_none().then_some(entering)
        };
        std::iter::from_fn(join).collect()
    }

    #[tokio::test(start_paused = true)]
    async fn a_burst_may_wait_but_after_an_overflow_the_line_is_short_until_it_is_calm() {
        let admission = Admission::default();
        let _places = fill(&admission);
        assert_eq!(line_up(&admission).len(), LONG_LINE);
        for _ in 0..3 {
            sleep(CALM_AFTER / 2).await;
            assert_eq!(line_up(&admission).len(), SHORT_LINE);
        }
        sleep(CALM_AFTER).await;
        assert_eq!(line_up(&admission).len(), LONG_LINE);
    }

    #[tokio::test(start_paused = true)]
    async fn a_wait_has_a_bound() {
        let (admission, began) = (Admission::default(), Instant::now());
        let _places = fill(&admission);
        assert!(admission.enter().await.is_err());
        assert_eq!(began.elapsed(), LONGEST_WAIT);
    }

    #[tokio::test(start_paused = true)]
    async fn whoever_waits_for_a_processor_makes_room() {
        let admission = Admission::default();
        let mut places = fill(&admission);
        let slow = places.pop().unwrap().run(async {
            give_up_place();
            pending::<()>().await;
        });
        tokio::select! {
            () = slow => unreachable!(),
            entered = admission.enter() => assert!(entered.is_ok()),
        }
    }
}
