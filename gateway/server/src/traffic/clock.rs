use std::time::Duration;

use parking_lot::Mutex;
use payswitch_kit::SystemClock;
use payswitch_model::{Clock, Timestamp};

const DAY: Duration = Duration::from_hours(24);

/// It runs at the system clock's pace, some way behind it. Once in use it only jumps forward.
#[derive(Default)]
pub struct LateClock {
    behind: Mutex<Duration>,
}

impl LateClock {
    pub fn fall_behind(&self) {
        *self.behind.lock() = DAY;
    }

    /// Goes no further than the present.
    pub(super) fn jump_to(&self, moment: Timestamp) {
        let mut behind = self.behind.lock();
        *behind = SystemClock.now().since(moment).min(*behind);
    }
}

impl Clock for LateClock {
    fn now(&self) -> Timestamp {
        SystemClock.now() - *self.behind.lock()
    }
}
