//! A message for the page that a redirect leads to. It travels in a signed cookie, so no link can put words on a page.

use std::fmt::Display;

use axum::Extension;
use axum::response::{IntoResponse, Redirect};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use payswitch_store::Vault;
use serde::{Deserialize, Serialize};

use super::Outcome;
use super::show::Tone;

const PURPOSE: &str = "console flash";
/// In any script, this fits in a cookie.
const MOST_CHARACTERS: usize = 400;

#[derive(Clone, Serialize, Deserialize)]
pub struct Flash {
    pub tone: Tone,
    pub message: String,
}

impl Flash {
    pub fn new(tone: Tone, message: impl Display) -> Self {
        Self { tone, message: message.to_string().chars().take(MOST_CHARACTERS).collect() }
    }

    pub fn good(message: impl Display) -> Self {
        Self::new(Tone::Good, message)
    }

    pub fn bad(message: impl Display) -> Self {
        Self::new(Tone::Bad, message)
    }

    /// Redirects to `path`, where the message is shown once.
    pub fn at(self, path: &str) -> Outcome {
        Ok((Extension(self), Redirect::to(path)).into_response())
    }

    pub(super) fn sealed(&self, vault: &Vault) -> String {
        let text = URL_SAFE_NO_PAD.encode(serde_json::to_vec(self).unwrap_or_default());
        format!("{text}.{}", vault.sign(PURPOSE, &text))
    }

    pub(super) fn open(cookie: &str, vault: &Vault) -> Option<Self> {
        let (text, _) = cookie.split_once('.').filter(|(text, signature)| vault.verify(PURPOSE, text, signature))?;
        serde_json::from_slice(&URL_SAFE_NO_PAD.decode(text).ok()?).ok()
    }
}
