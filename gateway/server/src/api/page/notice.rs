//! A page with nothing to fill in: one that waits, sends the buyer on, or says how things ended.

use askama::Template;
use axum::response::Response;
use http::header::RETRY_AFTER;
use http::{HeaderMap, StatusCode};

use super::language::Language;
use super::shell::Shell;
use super::summary::Summary;
use crate::api::Api;
use crate::problem::Problem;

#[derive(Default)]
pub(super) struct Notice {
    /// For the script and the style sheet: `waiting`, `challenge`, `complete` or `closed`.
    pub state: &'static str,
    pub heading: &'static str,
    pub text: String,
    /// Each is a label and a URL.
    pub link: Option<(String, String)>,
    pub receipt_url: Option<String>,
    /// Where the whole window goes at once.
    pub leave_for: Option<String>,
    /// What payswitch.js shows in its modal.
    pub modal_url: Option<String>,
    /// What is loaded again and again, until the state changes.
    pub watch_url: Option<String>,
    /// Only payswitch.js can take the window that is around the frame elsewhere.
    pub is_framed: bool,
}

#[derive(Template)]
#[template(path = "page/notice.html")]
struct NoticePage<'a> {
    shell: &'a Shell,
    summary: Option<Summary>,
    notice: &'a Notice,
}

impl Notice {
    pub fn new(state: &'static str, (heading, text): (&str, &str), shell: &Shell) -> Self {
        Self { state, heading: shell.words.say(heading), text: shell.about(text), ..Self::default() }
    }

    pub fn respond(&self, status: StatusCode, shell: &Shell, summary: Option<Summary>) -> Response {
        shell.respond(status, &NoticePage { shell, summary, notice: self })
    }
}

/// What is shown in place of a JSON error, as a person is looking.
pub(super) fn sorry(api: &Api, request: &HeaderMap, problem: &Problem) -> Response {
    let mut shell = Shell::plain(api, Language::choose(None, request));
    // It has nothing to press, and an embedded checkout must be able to show it.
    shell.is_embedded = true;
    let words = match problem.status() {
        StatusCode::NOT_FOUND | StatusCode::BAD_REQUEST => ("state.not_found", "state.not_found_text"),
        _ => ("state.trouble", "state.trouble_text"),
    };
    let mut response = Notice::new("closed", words, &shell).respond(problem.status(), &shell, None);
    if problem.status() == StatusCode::TOO_MANY_REQUESTS {
        response.headers_mut().insert(RETRY_AFTER, 1.into());
    }
    response
}
