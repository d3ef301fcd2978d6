//! What every buyer's page has around it: a language, the merchant's branding and a Content-Security-Policy.

use askama::Template;
use axum::response::Response;
use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use http::header::{CONTENT_SECURITY_POLICY, X_FRAME_OPTIONS};
use http::{HeaderValue, StatusCode};
use payswitch_model::Mode;
use payswitch_model::checkout::Branding;
use sha2::{Digest, Sha256};
use url::Url;

use super::language::Language;
use super::theme;
use crate::api::Api;
use crate::pages::page;

/// `form-action` also governs redirects, so a buyer leaves by a page that sends them on, and never by a redirect.
/// An image's host may redirect to any other.
const POLICY: &str = "default-src 'none'; script-src 'self'; connect-src 'self'; img-src https: http: data:; \
                      base-uri 'none'; form-action 'self'";

pub(super) struct Shell {
    pub words: &'static Language,
    /// The path of the gateway's public URL, with no trailing slash.
    pub root: String,
    pub merchant: String,
    pub logo: Option<String>,
    pub icon: Option<String>,
    pub style: String,
    pub is_test: bool,
    pub is_embedded: bool,
}

impl Shell {
    /// For a page that is no merchant's.
    pub fn plain(api: &Api, words: &'static Language) -> Self {
        Self::branded(api, words, &Branding::default(), "", Mode::Live)
    }

    pub fn branded(api: &Api, words: &'static Language, branding: &Branding, merchant: &str, mode: Mode) -> Self {
        Self {
            words,
            root: Url::parse(&api.public_url).map(|url| url.path().trim_end_matches('/').into()).unwrap_or_default(),
            merchant: branding.display_name.as_deref().unwrap_or(merchant).to_owned(),
            logo: branding.logo.clone(),
            icon: branding.icon.clone(),
            style: theme::style_sheet(branding),
            is_test: !mode.is_live(),
            is_embedded: false,
        }
    }

    /// A sentence about the merchant.
    pub fn about(&self, key: &str) -> String {
        self.words.with(key, "merchant", &self.merchant)
    }

    pub fn respond(&self, status: StatusCode, template: &impl Template) -> Response {
        let mut response = page(status, template);
        let mut policy =
            format!("{POLICY}; style-src 'self' 'sha256-{}'", STANDARD.encode(Sha256::digest(&self.style)));
        if !self.is_embedded {
            policy += "; frame-ancestors 'none'";
            response.headers_mut().insert(X_FRAME_OPTIONS, HeaderValue::from_static("DENY"));
        }
        if let Ok(policy) = HeaderValue::try_from(policy) {
            response.headers_mut().insert(CONTENT_SECURITY_POLICY, policy);
        }
        response
    }
}
