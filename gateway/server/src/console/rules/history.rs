use askama::Template;
use axum::extract::Path;
use payswitch_rules::{Arm, Outline};
use payswitch_store::RulesVersion;
use serde::Deserialize;

use super::parts::{DiffView, Ladder};
use crate::console::shell::{AsViewer, Outcome, PAGE_LENGTH, Query, Sorry, Visit, render, show};
use crate::rulebook::{Diff, Rulebook};

#[derive(Template)]
#[template(path = "console/rules/history.html")]
struct History<'a> {
    visit: &'a Visit,
    latest: RulesVersion,
    versions: Vec<RulesVersion>,
    is_paged: bool,
}

#[derive(Template)]
#[template(path = "console/rules/version.html")]
struct One<'a> {
    visit: &'a Visit,
    latest: RulesVersion,
    version: RulesVersion,
    outline: Outline,
    forerunner: Option<u32>,
    diff: Diff,
    /// What going back to it would change.
    from_now: Diff,
    arms: (Arm, Arm),
}

#[derive(Deserialize)]
pub struct Paging {
    before: Option<u32>,
}

pub async fn list(AsViewer(visit): AsViewer, Query(paging): Query<Paging>) -> Outcome {
    let (latest, versions) =
        (visit.rulebook().in_force().await?, visit.store().rules_versions(paging.before, PAGE_LENGTH).await?);
    render(&History { visit: &visit, latest, versions, is_paged: paging.before.is_some() })
}

pub async fn version(AsViewer(visit): AsViewer, Path(number): Path<String>) -> Outcome {
    let rulebook = visit.rulebook();
    let version = rulebook.version(number.parse().map_err(|_| Sorry::no_such("version"))?).await?;
    let (latest, forerunner) = (rulebook.in_force().await?, rulebook.forerunner(&version).await?);
    render(&One {
        outline: Rulebook::edition(version.clone()).await?.rules.outline(),
        diff: Diff::between(forerunner.as_ref().map_or("", |before| &before.text), &version.text),
        from_now: Diff::between(&rulebook.stable(&latest).await?.text, &version.text),
        forerunner: forerunner.map(|before| before.number),
        arms: rulebook.arms(version.number).await?,
        visit: &visit,
        latest,
        version,
    })
}

impl History<'_> {
    fn older(&self) -> Option<String> {
        self.versions.last().filter(|last| last.number > 1).map(|last| format!("/rules/history?before={}", last.number))
    }
}
