//! Progress, on standard error: a bar on a terminal, and plain lines anywhere else.

use std::io::{Write, stderr};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const PLAIN_LINES: u64 = 10;

pub struct Progress {
    bar: ProgressBar,
    orders: u64,
}

impl Progress {
    pub fn new(orders: usize) -> Self {
        let style = ProgressStyle::with_template("{spinner} {elapsed:>3} {bar:30} {human_pos}/{human_len} {msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(orders as u64).with_style(style).with_finish(ProgressFinish::AndClear);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(120));
        }
        Self { bar, orders: orders as u64 }
    }

    pub fn stage(&self, stage: &'static str) {
        self.bar.set_message(stage);
        self.plain_line(stage);
    }

    pub fn order_done(&self) {
        self.bar.inc(1);
        let done = self.bar.position();
        if done.is_multiple_of(self.orders.div_ceil(PLAIN_LINES)) || done == self.orders {
            self.plain_line(&format!("{done} of {} payments", self.orders));
        }
    }

    fn plain_line(&self, text: &str) {
        if self.bar.is_hidden() {
            // The work is worth finishing even if nobody is watching.
            writeln!(stderr(), "{:>4} s  {text}", self.bar.elapsed().as_secs()).ok();
        }
    }
}
