use askama::Template;
use secrecy::{ExposeSecret, SecretString};

use super::Visit;

/// The one showing of a new key or link. It answers the form itself, as nothing is kept for a redirect to fetch.
#[derive(Template)]
#[template(path = "console/reveal.html")]
pub struct Reveal<'a> {
    pub visit: &'a Visit,
    pub title: String,
    pub advice: String,
    /// Each with its label.
    pub secrets: Vec<(String, SecretString)>,
    pub back: String,
}
