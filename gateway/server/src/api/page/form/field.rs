//! One box of the form. Asking for it and reading its answer are one step, so the two can't disagree.

use askama::Template;
use payswitch_model::Country;
use payswitch_model::checkout::Need;

use super::answers::Answers;
use super::typed::{holds_card_number, masked, western_digits};
use crate::api::page::language::Language;

const LONGEST_ANSWER: usize = 255;

#[derive(Default, Template)]
#[template(path = "page/field.html")]
pub(in crate::api::page) struct Field {
    pub name: String,
    pub label: String,
    pub mistake: Option<String>,
    pub(super) kind: Kind,
    pub(super) autocomplete: String,
    /// With none, it depends on other answers, and the label says nothing.
    pub(super) need: Option<Need>,
    pub(super) hint: &'static str,
    pub(super) is_narrow: bool,
    pub(super) is_fixed: bool,
    /// Each is a value and its label.
    options: Vec<(String, String)>,
    note: &'static str,
    value: String,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Kind {
    #[default]
    Text,
    Email,
    Phone,
    Digits,
    /// Part of a card or a bank account. It is never sent back.
    Secret,
    Choice,
}

/// A group of fields that is being put together.
pub(super) struct Sheet<'a> {
    pub words: &'static Language,
    pub answers: &'a Answers,
    /// Not before the form is submitted, nor in a part of it that the buyer has not chosen.
    pub finds_mistakes: bool,
    pub fields: Vec<Field>,
}

impl Field {
    pub(super) fn new(name: &str, label: &str, kind: Kind, autocomplete: &str) -> Self {
        let (name, label, autocomplete) = (name.to_owned(), label.to_owned(), autocomplete.to_owned());
        Self { name, label, kind, autocomplete, need: Some(Need::Required), ..Self::default() }
    }

    #[must_use]
    pub(super) fn need(self, need: Need) -> Self {
        Self { need: Some(need), ..self }
    }

    #[must_use]
    pub(super) fn narrow(self) -> Self {
        Self { is_narrow: true, ..self }
    }

    #[must_use]
    pub(super) fn among(self, options: impl IntoIterator<Item = (String, String)>) -> Self {
        Self { kind: Kind::Choice, options: options.into_iter().collect(), ..self }
    }

    #[must_use]
    pub(super) fn among_countries(self, countries: impl Iterator<Item = Country>) -> Self {
        let name = |country: Country| country.name().map(|name| name.trim_start_matches("The ").to_owned());
        let mut options: Vec<_> = countries.map(|it| (it.to_string(), name(it).unwrap_or(it.to_string()))).collect();
        options.sort_by(|(_, one), (_, other)| one.cmp(other));
        self.among(options)
    }

    fn is_required(&self) -> bool {
        self.need == Some(Need::Required)
    }
}

impl<'a> Sheet<'a> {
    /// Another group, for the same answers.
    pub fn next(&self, is_chosen: bool) -> Self {
        Sheet::<'a> { finds_mistakes: self.finds_mistakes && is_chosen, fields: Vec::new(), ..*self }
    }

    pub fn field(&self, name: &str, label: &str, kind: Kind, autocomplete: &str) -> Field {
        Field::new(name, self.words.say(label), kind, autocomplete)
    }

    pub fn ask(&mut self, field: Field) -> Option<String> {
        self.ask_for(field, |answer| Ok(answer.to_owned()))
    }

    /// `complaint` is the key of what to say if `read` makes nothing of the answer.
    pub fn ask_or<T>(&mut self, field: Field, complaint: &str, read: impl FnOnce(&str) -> Option<T>) -> Option<T> {
        let words = self.words;
        self.ask_for(field, |answer| read(answer).ok_or_else(|| words.say(complaint).to_owned()))
    }

    pub fn ask_for<T>(&mut self, mut field: Field, read: impl FnOnce(&str) -> Result<T, String>) -> Option<T> {
        let (words, typed) = (self.words, self.answers.get(&field.name));
        let answer = match field.kind {
            Kind::Text if holds_card_number(&western_digits(typed)) => masked(typed),
            Kind::Text | Kind::Email | Kind::Choice => typed.to_owned(),
            Kind::Phone | Kind::Digits | Kind::Secret => western_digits(typed),
        };
        let complain = |key| Err(words.say(key).to_owned());
        let outcome = match field.kind {
            _ if answer.is_empty() && !field.is_required() => Ok(None),
            Kind::Choice if field.options.iter().all(|(value, _)| *value != answer) => complain("mistake.choice"),
            _ if answer.is_empty() => complain("mistake.missing"),
            _ if answer.chars().count() > LONGEST_ANSWER => {
                Err(words.fill("mistake.too_long", &[("most", &LONGEST_ANSWER)]))
            }
            Kind::Email | Kind::Phone | Kind::Digits if !field.is_fixed && holds_card_number(&answer) => {
                complain("mistake.card_elsewhere")
            }
            _ => read(&answer).map(Some),
        };
        field.value = match (field.kind, &outcome) {
            (Kind::Secret, _) => String::new(),
            (_, Ok(_)) => answer,
            (_, Err(_)) => masked(&answer).chars().take(LONGEST_ANSWER).collect(),
        };
        if field.kind == Kind::Choice && !(field.is_required() && field.options.len() == 1) {
            field.options.insert(0, (String::new(), words.say("form.choose").to_owned()));
        }
        if field.need == Some(Need::Optional) {
            field.note = words.say("form.optional");
        }
        field.mistake = outcome.as_ref().err().filter(|_| self.finds_mistakes).cloned();
        self.fields.push(field);
        outcome.ok().flatten()
    }
}
