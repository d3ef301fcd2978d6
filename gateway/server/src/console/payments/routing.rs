//! Where a confirm was sent and why, as a step of the timeline.

use payswitch_model::payment::Confirmation;
use payswitch_model::routing::{Chance, Decision, Strategy};
use payswitch_store::{Store, StoreError};

use super::summary::describe;
use super::timeline::{Step, Style};
use crate::console::shell::show::{self, Tone};

pub async fn step(confirmation: &Confirmation, store: &Store) -> Result<Step, StoreError> {
    let stored = match confirmation.routed() {
        Some(routed) => store.decision(routed.decision).await?,
        None => None,
    };
    let (decision, was_sent) = (stored.map(|stored| stored.decision), !confirmation.attempts().is_empty());
    let (tone, title) = match &decision {
        Some(decision) if decision.strategy == Strategy::Block => (Tone::Bad, "Blocked by a rule".to_owned()),
        Some(decision) if was_sent && let Some(first) = decision.route.first() => {
            (Tone::Plain, format!("Routed to {first}"))
        }
        None if was_sent => (Tone::Plain, "Confirmed".to_owned()),
        _ => (Tone::Bad, "Declined without asking a processor".to_owned()),
    };
    let step = Step::new(confirmation.started(), tone, title).says("Paid by", Some(describe(confirmation.method())));
    let step = match &decision {
        Some(decision) => explain(step, decision),
        None => step.says("Routing", Some(if was_sent { "No decision is on record" } else { "The rules had no say" })),
    };
    Ok(step.declined(confirmation.failure().filter(|_| !was_sent)))
}

fn explain(step: Step, decision: &Decision) -> Step {
    let how = match decision.strategy {
        Strategy::Route => Some("A fixed order"),
        Strategy::Split => Some("A weighted split"),
        Strategy::BestApproval => Some("The best approval rate"),
        Strategy::BestCost => Some("The lowest cost"),
        Strategy::BestNet => Some("The most approved, less fees"),
        Strategy::Block => None,
    };
    let chance = decision.chance().zip(decision.route.first()).map(|(millionths, first)| {
        format!("{} that it would start at {first}", show::percent(u64::from(millionths), u64::from(Chance::CERTAIN)))
    });
    let version = decision.version;
    let step = step
        .with("Rules", Some(format_args!("Version {version}")), Style::Link(format!("/rules/versions/{version}")))
        .says("Rule", Some(decision.rule.as_deref().unwrap_or("None matched, so the default applied")))
        .says("Chosen by", how)
        .says("Probability", chance)
        .says("Fails over to", decision.route.get(1..).filter(|rest| !rest.is_empty()).map(|rest| rest.join(", then ")))
        .says("3-D Secure", decision.require_3ds.then_some("Required by the rule"))
        .says("Attempts", decision.max_attempts.map(|most| format!("At most {most}")));
    decision.dropped.iter().fold(step, |step, dropped| step.says("Left out", Some(dropped)))
}
