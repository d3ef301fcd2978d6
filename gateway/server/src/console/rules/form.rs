//! One rule, or the default, as a form.

use askama::Template;
use payswitch_rules::edit::{Edit, ListField, RuleForm};
use payswitch_rules::{Rules, Severity};
use serde::Deserialize;

use super::draft::{Draft, review};
use crate::console::shell::{AsOperator, Form, Outcome, Sorry, Visit, render_form, show};

/// Each condition's key, label and example.
const CONDITIONS: [(&str, &str, &str); 11] = [
    ("currency", "Currency", "EUR, GBP"),
    ("card_brand", "Card brand", "visa, mastercard"),
    ("card_country", "Card country", "DE, FR, unknown"),
    ("card_funding", "Card funding", "credit, debit, prepaid"),
    ("card_bin", "Card BIN", "424242, 5555"),
    ("billing_country", "Billing country", "US, CA"),
    ("method_type", "Method type", "card, klarna, us_bank_account"),
    ("initiator", "Started by", "customer or merchant"),
    ("merchant", "Merchant", "Names or ids"),
    ("weekday", "Weekday", "mon-fri"),
    ("hour", "Hour", "09:00-17:00"),
];

#[derive(Template)]
#[template(path = "console/rules/form.html")]
struct Page<'a> {
    visit: &'a Visit,
    based_on: u32,
    text: String,
    /// `add`, `default`, or `edit:` and a place.
    step: String,
    form: RuleForm,
    complaints: Vec<String>,
    refusal: Option<Sorry>,
}

/// Fields that repeat come as lists of the same length, a row at each place.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Typed {
    based_on: u32,
    text: String,
    step: String,
    cancel: Option<String>,
    name: String,
    at_least: String,
    below: String,
    test: Vec<String>,
    values: Vec<String>,
    time_zone: String,
    metadata_key: Vec<String>,
    metadata_test: Vec<String>,
    metadata_values: Vec<String>,
    action: String,
    processor: Vec<String>,
    weight: Vec<String>,
    optimize: String,
    on_timeout: String,
    require_3ds: String,
    max_attempts: String,
}

fn place_in(step: &str) -> Option<usize> {
    step.strip_prefix("edit:")?.parse().ok()
}

pub async fn open(visit: &Visit, text: String, draft: Draft) -> Outcome {
    let prefill = || {
        draft.require_reviewed(&text)?;
        let outline = Rules::parse(&text).rules.ok_or_else(|| Sorry::invalid("Mend the text first."))?.outline();
        let rule = match place_in(&draft.step) {
            Some(place) => outline.rules.get(place).ok_or_else(|| Sorry::no_such("rule"))?,
            None if draft.step == "default" => &outline.default,
            None => return Ok(RuleForm { action: "route".into(), ..RuleForm::default() }),
        };
        let too_rich = || {
            Sorry::invalid(format!("The form can't show all of this rule. Edit it as text, from line {}.", rule.line))
        };
        RuleForm::of(rule, outline.default.handling).ok_or_else(too_rich)
    };
    match prefill() {
        Ok(form) => {
            let Draft { based_on, step, .. } = draft;
            render_form(&Page { visit, based_on, text, step, form, complaints: Vec::new(), refusal: None }, None)
        }
        Err(refusal) => review(visit, text, Draft { step: "text".into(), ..draft }, Some(refusal)).await,
    }
}

pub async fn save(AsOperator(visit): AsOperator, Form(typed): Form<Typed>) -> Outcome {
    let (form, Typed { based_on, text, step, cancel, .. }) = (typed.form(), typed);
    let draft = Draft { based_on, ..Draft::default() };
    if cancel.is_some() {
        return review(&visit, text, draft, None).await;
    }
    let chosen = form.processors.iter().map(|(name, _)| name.clone()).filter(|name| !name.is_empty());
    let edit = match step.as_str() {
        "default" => Edit::Default(chosen.collect()),
        step => Edit::Put(place_in(step), Box::new(form.clone())),
    };
    let edited = edit.apply(&text).map_err(Sorry::invalid)?;
    let errors =
        visit.rulebook().check(&edited).await?.findings.into_iter().filter(|each| each.severity == Severity::Error);
    let complaints: Vec<_> = errors.map(|finding| finding.message).collect();
    if complaints.is_empty() {
        return review(&visit, edited, draft, None).await;
    }
    let page = Page {
        visit: &visit,
        based_on,
        text,
        step,
        form,
        complaints,
        refusal: Some(Sorry::invalid("This can't be used yet:")),
    };
    render_form(&page, page.refusal.as_ref())
}

impl Typed {
    fn form(&self) -> RuleForm {
        let rows = |keys: Vec<&str>, tests: &[String], values: &[String]| {
            let row = |((key, test), values): ((&str, &String), &String)| ListField {
                key: key.to_owned(),
                negated: test == "not",
                values: values.clone(),
            };
            keys.into_iter().zip(tests).zip(values).map(row).collect()
        };
        let weights = self.weight.iter().cloned().chain(std::iter::repeat(String::new()));
        RuleForm {
            name: self.name.clone(),
            at_least: self.at_least.clone(),
            below: self.below.clone(),
            conditions: rows(CONDITIONS.map(|(key, ..)| key).into(), &self.test, &self.values),
            time_zone: self.time_zone.clone(),
            metadata: rows(
                self.metadata_key.iter().map(String::as_str).collect(),
                &self.metadata_test,
                &self.metadata_values,
            ),
            action: self.action.clone(),
            processors: self.processor.iter().cloned().zip(weights).collect(),
            optimize: self.optimize.clone(),
            on_timeout: self.on_timeout.clone(),
            require_3ds: self.require_3ds.clone(),
            max_attempts: self.max_attempts.clone(),
        }
    }
}

impl Page<'_> {
    fn is_default(&self) -> bool {
        self.step == "default"
    }

    fn heading(&self) -> &'static str {
        match self.step.as_str() {
            "default" => "The default",
            "add" => "New rule",
            _ => "Edit rule",
        }
    }

    /// Each with its label and its example.
    fn conditions(&self) -> Vec<(ListField, &'static str, &'static str)> {
        let typed = |key: &str| self.form.conditions.iter().find(|field| field.key == key).cloned().unwrap_or_default();
        CONDITIONS.map(|(key, label, example)| (typed(key), label, example)).into()
    }

    /// With a spare row.
    fn metadata(&self) -> Vec<ListField> {
        let used = self.form.metadata.iter().filter(|field| !field.key.is_empty() || !field.values.is_empty());
        used.cloned().chain([ListField::default()]).collect()
    }

    /// A row for each processor that there is.
    fn processors(&self) -> Vec<(String, String)> {
        let rows = self.visit.rulebook().accounts().len().max(self.form.processors.len());
        self.form.processors.iter().cloned().chain(std::iter::repeat(Default::default())).take(rows).collect()
    }
}
