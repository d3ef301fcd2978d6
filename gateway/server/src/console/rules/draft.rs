//! A change on its way to being published. It is stored nowhere: each page hands its text to the next.

use askama::Template;
use payswitch_rules::edit::Edit;
use payswitch_rules::{Checked, Finding, Outline};
use payswitch_store::RulesVersion;
use serde::Deserialize;
use sha2::{Digest, Sha256};

use super::parts::{DiffView, Findings, Ladder};
use super::replay::{self, Replayed};
use super::{announce, form};
use crate::console::shell::{AsOperator, Form, Outcome, Sorry, Visit, render_form, show};
use crate::rulebook::{Diff, Proposal, tidied};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Draft {
    /// The latest version when the editing began.
    pub based_on: u32,
    /// Until the first edit there is none, and it is that version's.
    pub text: Option<String>,
    /// The button that was pressed. A button of one rule's adds a colon and the rule's place.
    pub step: String,
    /// A hash of the text whose check and changes were on the page.
    pub reviewed: String,
    pub days: Option<u16>,
    pub note: String,
    pub percent: String,
}

#[derive(Template)]
#[template(path = "console/rules/draft.html")]
struct Review<'a> {
    visit: &'a Visit,
    draft: Draft,
    text: String,
    findings: Vec<Finding>,
    /// `None` if the text has an error.
    outline: Option<Outline>,
    paused: Vec<String>,
    latest: RulesVersion,
    stable: u32,
    diff: Diff,
    /// What others have published since the editing began.
    meanwhile: Option<Diff>,
    replayed: Option<Replayed>,
    refusal: Option<Sorry>,
}

pub async fn begin(AsOperator(visit): AsOperator) -> Outcome {
    let draft = Draft { based_on: visit.rulebook().in_force().await?.number, step: "text".into(), ..Draft::default() };
    review(&visit, draft.text(&visit).await?, draft, None).await
}

pub async fn step(AsOperator(visit): AsOperator, Form(mut draft): Form<Draft>) -> Outcome {
    let text = draft.text(&visit).await?;
    let (step, place) =
        draft.step.split_once(':').map_or((draft.step.as_str(), None), |(step, place)| (step, place.parse().ok()));
    let edit = match (step, place) {
        ("add" | "edit" | "default", _) => return form::open(&visit, text, draft).await,
        ("publish" | "canary", _) => return publish(&visit, text, draft).await,
        ("lower", Some(place)) => Some(Edit::Lower(place)),
        ("remove", Some(place)) => Some(Edit::Remove(place)),
        ("catch_up", Some(seen)) => {
            draft.based_on = seen.try_into().unwrap_or(0);
            None
        }
        _ => None,
    };
    // A button's place is that of the rule as the page showed it.
    match edit.map(|edit| draft.require_reviewed(&text).and_then(|()| edit.apply(&text).map_err(Sorry::invalid))) {
        Some(Ok(edited)) => review(&visit, edited, draft, None).await,
        unedited => review(&visit, text, draft, unedited.and_then(Result::err)).await,
    }
}

impl Draft {
    pub async fn text(&self, visit: &Visit) -> Result<String, Sorry> {
        match &self.text {
            Some(text) => Ok(tidied(text)),
            None => Ok(visit.rulebook().stable(&visit.rulebook().version(self.based_on).await?).await?.text),
        }
    }

    pub fn require_reviewed(&self, text: &str) -> Result<(), Sorry> {
        match self.text.is_none() || self.reviewed == digest(text) {
            true => Ok(()),
            false => Err(Sorry::conflict(
                "The text had changed since it was checked. It is checked now, so look it over and try again.",
            )),
        }
    }
}

fn digest(text: &str) -> String {
    hex::encode(Sha256::digest(tidied(text)))
}

async fn publish(visit: &Visit, text: String, draft: Draft) -> Outcome {
    let published = async {
        draft.require_reviewed(&text)?;
        // A share that is no number is refused like one that is out of range.
        let canary_percent =
            (draft.step == "canary").then(|| draft.percent.trim().trim_end_matches('%').parse().unwrap_or(0));
        let proposal =
            Proposal { text: text.clone(), note: draft.note.clone(), based_on: Some(draft.based_on), canary_percent };
        announce(visit, visit.rulebook().publish(&visit.actor(), proposal).await).await
    };
    match published.await {
        Ok(response) => Ok(response),
        Err(refusal) => review(visit, text, draft, Some(refusal)).await,
    }
}

pub async fn review(visit: &Visit, text: String, draft: Draft, mut refusal: Option<Sorry>) -> Outcome {
    let (rulebook, text) = (visit.rulebook(), tidied(&text));
    let (Checked { rules, findings }, latest) = (rulebook.check(&text).await?, rulebook.in_force().await?);
    let stable = rulebook.stable(&latest).await?;
    let meanwhile = match latest.number == draft.based_on {
        true => None,
        false => Some(Diff::between(&rulebook.version(draft.based_on).await?.text, &latest.text)),
    };
    let outline = rules.as_ref().map(payswitch_rules::Rules::outline);
    let mut replayed = None;
    if let Some(rules) = rules.filter(|_| draft.step == "replay") {
        match replay::run(visit, rules, draft.days.unwrap_or(30)).await {
            Ok(report) => replayed = Some(report),
            Err(why) => refusal = Some(why),
        }
    }
    let (diff, stable, paused) = (Diff::between(&stable.text, &text), stable.number, visit.paused());
    let page =
        Review { visit, draft, text, findings, outline, paused, latest, stable, diff, meanwhile, replayed, refusal };
    render_form(&page, page.refusal.as_ref())
}

impl Review<'_> {
    fn digest(&self) -> String {
        digest(&self.text)
    }

    fn shows_text(&self) -> bool {
        self.outline.is_none() || matches!(self.draft.step.as_str(), "text" | "check")
    }

    fn can_publish(&self) -> bool {
        self.outline.is_some() && self.meanwhile.is_none() && !self.diff.0.is_empty()
    }

    fn line_numbers(&self) -> String {
        (1..=self.text.lines().count() + 1).map(|number| format!("{number}\n")).collect()
    }
}
