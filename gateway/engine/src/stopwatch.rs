//! How long a payment has waited for processors. Calls that overlap count once.

use std::time::Duration;

use parking_lot::Mutex;
use tokio::time::Instant;

#[derive(Default)]
pub(crate) struct Stopwatch(Mutex<Dial>);

#[derive(Default)]
struct Dial {
    earlier: Duration,
    running_since: Option<Instant>,
    laps: usize,
}

/// The stopwatch runs while any of these exists.
pub(crate) struct Lap<'a>(&'a Stopwatch);

impl Dial {
    fn reading(&self) -> Duration {
        self.earlier + self.running_since.map_or(Duration::ZERO, |since| since.elapsed())
    }
}

impl Stopwatch {
    pub fn reading(&self) -> Duration {
        self.0.lock().reading()
    }

    pub fn lap(&self) -> Lap<'_> {
        let mut dial = self.0.lock();
        dial.laps += 1;
        dial.running_since.get_or_insert_with(Instant::now);
        Lap(self)
    }
}

impl Drop for Lap<'_> {
    fn drop(&mut self) {
        let mut dial = self.0.0.lock();
        dial.laps -= 1;
        if dial.laps == 0 {
            *dial = Dial { earlier: dial.reading(), ..Dial::default() };
        }
    }
}

#[cfg(test)]
mod tests {
    use tokio::time::advance;

    use super::*;

    #[tokio::test(start_paused = true)]
    async fn laps_that_overlap_count_once_and_gaps_not_at_all() {
        let (stopwatch, second) = (Stopwatch::default(), Duration::from_secs(1));
        let first = stopwatch.lap();
        advance(second).await;
        let beside = stopwatch.lap();
        advance(second).await;
        drop(first);
        advance(second).await;
        drop(beside);
        advance(second * 10).await;
        let _unfinished = stopwatch.lap();
        advance(second).await;
        assert_eq!(stopwatch.reading(), second * 4);
    }
}
