use askama::Template;
use axum::Extension;
use axum::response::{IntoResponse, Redirect, Response};
use http::StatusCode;
use payswitch_store::Operator;
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;

use crate::actor::Actor;
use crate::console::shell::{AsViewer, Flash, Form, Guest, Outcome, Query, Sorry, Visit, render_form};
use crate::operators::{folded, new_token};

#[derive(Template)]
#[template(path = "console/access/sign_in.html")]
struct SignIn<'a> {
    guest: &'a Guest,
    name: &'a str,
    next: &'a str,
    refusal: Option<&'a Sorry>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Fields {
    name: String,
    password: SecretString,
    next: String,
}

pub(super) async fn form(
    Extension(guest): Extension<Guest>,
    visit: Option<Extension<Visit>>,
    Query(Fields { next, .. }): Query<Fields>,
) -> Outcome {
    match visit {
        Some(_) => Ok(Redirect::to(own_path(&next)).into_response()),
        None => show(&guest, "", &next, None),
    }
}

pub(super) async fn submit(Extension(guest): Extension<Guest>, Form(fields): Form<Fields>) -> Outcome {
    let Fields { name, password, next } = fields;
    let refusal = match guest.try_password(&folded(&name), password).await {
        Ok(Some(operator)) => return guest.sign_in(&operator, Redirect::to(own_path(&next)).into_response()).await,
        Ok(None) => Sorry::new(StatusCode::FORBIDDEN, "That name and password don't match."),
        Err(refusal) => refusal,
    };
    show(&guest, &name, &next, Some(&refusal))
}

pub(super) async fn sign_out(AsViewer(visit): AsViewer) -> Outcome {
    let entry = visit.actor().did("operator.sign_out", &visit.operator.name, "");
    visit.store().end_session(visit.token.expose_secret(), &entry).await?;
    Ok(visit.holding(None, Flash::good("You are signed out.").at("/sign-in")?))
}

fn show(guest: &Guest, name: &str, next: &str, refusal: Option<&Sorry>) -> Outcome {
    let page = render_form(&SignIn { guest, name, next: own_path(next), refusal }, refusal)?;
    Ok(guest.holding(Some(&guest.token), page))
}

/// Browsers take `//host` and `/\host` to mean another site, and drop tabs and line ends before they look.
fn own_path(next: &str) -> &str {
    let is_plain = next.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    if is_plain && next.starts_with('/') && !next.starts_with("//") { next } else { "/" }
}

impl Guest {
    /// The session's token is new, as someone else may have planted or seen the browser's old one.
    pub(super) async fn sign_in(&self, operator: &Operator, response: Response) -> Outcome {
        let entry = Actor::Operator(operator.name.clone()).did("operator.sign_in", &operator.name, self.whence());
        let token = new_token();
        self.store().open_session(operator, token.expose_secret(), self.session_limits(), &entry).await?;
        Ok(self.holding(Some(&token), response))
    }
}
