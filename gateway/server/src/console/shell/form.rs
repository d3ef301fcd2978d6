//! Forms and queries. Give a form's fields as text, so that one that is refused can be shown again as it was typed.

use axum::Extension;
use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::middleware::Next;
use http::StatusCode;
use http::request::Parts;
use secrecy::ExposeSecret;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::{Guest, Outcome, Sorry, Visit};
use crate::front::read_body_up_to;

const PURPOSE: &str = "console form";
/// Room for a megabyte of text, once it is percent-encoded.
const LARGEST_FORM_BYTES: usize = 4 << 20;
const LARGEST_FORM_OF_A_STRANGER_BYTES: usize = 16 << 10;

/// A posted form, which has passed [`refuse_forgeries`]. Its lines end in `\n`.
pub struct Form<Fields>(pub Fields);

pub struct Query<Fields>(pub Fields);

#[derive(Clone)]
struct Checked(String);

#[derive(Deserialize)]
struct Proof {
    csrf: String,
}

impl Guest {
    /// What each form must carry as `csrf`.
    pub fn csrf(&self) -> String {
        self.engine().vault().sign(PURPOSE, self.token.expose_secret())
    }
}

/// Lets nothing but a read through, unless it came from a form that the console gave to this browser.
pub async fn refuse_forgeries(Extension(guest): Extension<Guest>, request: Request, next: Next) -> Outcome {
    if request.method().is_safe() {
        return Ok(next.run(request).await);
    }
    let (mut head, body) = request.into_parts();
    let is_signed_in = head.extensions.get::<Visit>().is_some();
    let body = read_body_up_to(if is_signed_in { LARGEST_FORM_BYTES } else { LARGEST_FORM_OF_A_STRANGER_BYTES }, body);
    let text = String::from_utf8_lossy(&body.await?).replace("%0D%0A", "%0A");

    // A page on another port of this host is the same site, and can plant a cookie whose proof it knows.
    let is_foreign = head.headers.get("sec-fetch-site").is_some_and(|site| site != "same-origin" && site != "none");
    let is_proved = read(&text)
        .is_ok_and(|Proof { csrf }| guest.engine().vault().verify(PURPOSE, guest.token.expose_secret(), &csrf));
    if is_foreign || !is_proved {
        let message =
            "This form is out of date, or came from another site, so nothing was done. Reload it and try again.";
        return Err(Sorry::new(StatusCode::FORBIDDEN, message));
    }
    head.extensions.insert(Checked(text));
    Ok(next.run(Request::from_parts(head, ().into())).await)
}

/// A field, unless it was left empty.
pub fn given(field: &str) -> Option<&str> {
    Some(field.trim()).filter(|text| !text.is_empty())
}

fn read<Fields: DeserializeOwned>(text: &str) -> Result<Fields, Sorry> {
    serde_html_form::from_str(text).map_err(|error| Sorry::invalid(format!("The request can't be read: {error}.")))
}

impl<State: Sync, Fields: DeserializeOwned> FromRequest<State> for Form<Fields> {
    type Rejection = Sorry;

    async fn from_request(request: Request, _: &State) -> Result<Self, Sorry> {
        let Checked(text) = request.extensions().get().ok_or_else(|| Sorry::invalid("No form was posted."))?;
        read(text).map(Self)
    }
}

impl<State: Sync, Fields: DeserializeOwned> FromRequestParts<State> for Query<Fields> {
    type Rejection = Sorry;

    async fn from_request_parts(head: &mut Parts, _: &State) -> Result<Self, Sorry> {
        read(head.uri.query().unwrap_or_default()).map(Self)
    }
}
