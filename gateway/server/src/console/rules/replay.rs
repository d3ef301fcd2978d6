//! A replay, as the draft's page shows it.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use askama::Template;
use askama::filters::HtmlSafe;
use http::StatusCode;
use payswitch_model::{Mode, Money};
use payswitch_rules::{Estimate, Report, Rules, Shift};

use crate::console::shell::show::Tone;
use crate::console::shell::{Sorry, Visit, show};
use crate::rulebook::{Period, approval_words, destination_name};

const PATIENCE: Duration = Duration::from_secs(50);

#[derive(Template)]
#[template(path = "console/rules/replay.html")]
pub struct Replayed {
    report: Report,
    mode: Mode,
}

impl HtmlSafe for Replayed {}

pub async fn run(visit: &Visit, draft: Rules, days: u16) -> Result<Replayed, Sorry> {
    let busy = |_| Sorry::new(StatusCode::TOO_MANY_REQUESTS, "Another replay is running. Try again in a moment.");
    // The work itself holds it, so it is not free again merely because a browser has gone.
    let turn = std::sync::Arc::clone(&visit.console.replays).try_acquire_owned().map_err(busy)?;
    let (setting, started) = (visit.rulebook().setting().await?, Instant::now());
    let in_time = move |_, _| {
        let _held = &turn;
        if started.elapsed() < PATIENCE { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let period = Period { length: Duration::from_hours(24) * days.into(), mode: setting.main_mode() };
    let too_long =
        "There are too many payments to replay here. Choose a shorter period, or use `payswitch rules replay`.";
    let report =
        setting.replay(visit.store(), draft, period, in_time).await?.ok_or_else(|| Sorry::invalid(too_long))?;
    Ok(Replayed { report, mode: period.mode })
}

impl Replayed {
    /// The change in approvals as a headline, and how it should look.
    fn verdict(&self) -> (String, Tone) {
        match self.report.approval {
            Estimate::NoChange => ("No change".to_owned(), Tone::Info),
            Estimate::NoPayments | Estimate::Unsupported(_) => ("Not known".to_owned(), Tone::Warn),
            Estimate::Change { points, low, high } => {
                let tone = [(low > 0.0, Tone::Good), (high < 0.0, Tone::Bad)].into_iter().find(|(is_so, _)| *is_so);
                (format!("{points:+.1} points"), tone.map_or(Tone::Info, |(_, tone)| tone))
            }
        }
    }

    fn fees(&self) -> Vec<&Shift<Money>> {
        self.report.fees.iter().filter(|fees| !fees.before.amount.max(fees.after.amount).is_zero()).collect()
    }

    fn change(Shift { before, after }: &Shift<Money>) -> String {
        match after.amount.cmp(&before.amount) {
            std::cmp::Ordering::Equal => "–".to_owned(),
            std::cmp::Ordering::Less => format!("−{}", show::money(before.with(before.amount.less(after.amount)))),
            std::cmp::Ordering::Greater => format!("+{}", show::money(before.with(after.amount.less(before.amount)))),
        }
    }
}
