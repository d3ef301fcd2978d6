use std::ops::ControlFlow;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Args;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use payswitch_model::{Mode, Money};
use payswitch_rules::{Estimate, Report, Shift, names};
use serde_json::{Value, json};

use super::{RulesFile, open_rulebook, read};
use crate::rulebook::{Period, approval_words, destination_name};

#[derive(Args)]
pub struct Replay {
    #[command(flatten)]
    draft: RulesFile,
    /// How far back to go
    #[arg(long, value_name = "TIME", default_value = "30d", value_parser = humantime::parse_duration)]
    last: Duration,
    /// test or live [default: live, if any processor is]
    #[arg(long, value_parser = names::mode)]
    mode: Option<Mode>,
    /// Print the report as JSON, with amounts in minor units
    #[arg(long)]
    json: bool,
}

impl Replay {
    pub async fn run(self) -> Result<()> {
        let rulebook = open_rulebook(&self.draft.file.load()?).await?;
        let setting = rulebook.setting().await?;
        let (draft, warnings) = read(&self.draft.path, &setting).await?;
        warnings.lines().for_each(|warning| eprintln!("{warning}"));

        let style = ProgressStyle::with_template("{wide_bar} {human_pos} of {human_len} payments, {eta} left")?;
        let bar = ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear);
        let progress = move |read, total| {
            bar.set_length(total);
            bar.set_position(read);
            ControlFlow::Continue(())
        };
        let period = Period { length: self.last, mode: self.mode.unwrap_or(setting.main_mode()) };
        let report = setting.replay(rulebook.store(), draft, period, progress).await?.context("it was stopped")?;
        if self.json {
            say!("{:#}", to_json(&report, period));
            return Ok(());
        }
        print(&report, period)
    }
}

fn print(report: &Report, Period { length, mode }: Period) -> Result<()> {
    let Report { payments, approved, undecided, moved, .. } = report;
    let length = humantime::format_duration(length);
    say!("{payments} {mode} payments in the last {length}, of which {approved} were approved");
    if let Some(baseline) = report.baseline() {
        say!("{baseline}");
    }
    if *undecided > 0 {
        say!("{undecided} more have no outcome yet, and are left out");
    }
    if *payments > 0 {
        say!("The draft would start {moved} of them differently\n");
        let row = |label: &str, before: &dyn ToString, after: &dyn ToString| -> Result<()> {
            say!("{label:<28}{:>22}{:>22}", before.to_string(), after.to_string());
            Ok(())
        };
        row("First choice", &"As it was", &"Under the draft")?;
        for each in &report.destinations {
            row(&format!("  {}", destination_name(&each.to)), &each.payments.before, &each.payments.after)?;
            each.volume.iter().try_for_each(|Shift { before, after }| row("", before, after))?;
        }
        let mut fees =
            report.fees.iter().filter(|fees| !fees.before.amount.max(fees.after.amount).is_zero()).peekable();
        say!(
            "\nFees on approved payments{}",
            if fees.peek().is_none() { ": none, by `fees` in the settings" } else { "" }
        );
        fees.try_for_each(|Shift { before, after }| row("", before, after))?;
        say!("\nPayments that each rule would take");
        for (rule, count) in &report.by_rule {
            say!("{count:>10}  {}", rule.as_deref().unwrap_or("(the default)"));
        }
    }
    say!("\n{}", approval_words(report.approval));
    Ok(())
}

fn to_json(report: &Report, period: Period) -> Value {
    let money = |shifts: &[Shift<Money>]| -> Vec<Value> {
        let each = |Shift { before, after }: &Shift<Money>| json!({ "currency": before.currency, "before": before.amount, "after": after.amount });
        shifts.iter().map(each).collect()
    };
    let destinations = report.destinations.iter().map(|each| {
        let Shift { before, after } = each.payments;
        json!({ "to": destination_name(&each.to), "before": before, "after": after, "volume": money(&each.volume) })
    });
    let change = match report.approval {
        Estimate::NoChange => json!({ "points": 0.0, "low": 0.0, "high": 0.0 }),
        Estimate::Change { points, low, high } => json!({ "points": points, "low": low, "high": high }),
        Estimate::NoPayments | Estimate::Unsupported(_) => Value::Null,
    };
    json!({
        "mode": period.mode,
        "payments": report.payments,
        "approved": report.approved,
        "undecided": report.undecided,
        "versions": report.versions,
        "moved": report.moved,
        "destinations": destinations.collect::<Vec<_>>(),
        "fees": money(&report.fees),
        "rules": report.by_rule.iter().map(|(name, count)| json!({ "name": name, "payments": count })).collect::<Vec<_>>(),
        "approval_change": change,
        "summary": approval_words(report.approval),
    })
}
