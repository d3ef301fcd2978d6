//! The link with which a new or reset operator sets a password. Opening it changes nothing, as chat and mail programs
//! open links by themselves.

use askama::Template;
use axum::Extension;
use axum::extract::Path;
use http::StatusCode;
use payswitch_store::{Operator, OperatorChange};

use super::passwords::NewPassword;
use crate::actor::Actor;
use crate::console::shell::{Flash, Form, Guest, Outcome, Sorry, render_form};

#[derive(Template)]
#[template(path = "console/access/set_password.html")]
struct SetPassword<'a> {
    guest: &'a Guest,
    name: &'a str,
    refusal: Option<&'a Sorry>,
}

pub(super) async fn form(Extension(guest): Extension<Guest>, Path(token): Path<String>) -> Outcome {
    show(&guest, &holder(&guest, &token).await?, None)
}

pub(super) async fn submit(
    Extension(guest): Extension<Guest>,
    Path(token): Path<String>,
    Form(new): Form<NewPassword>,
) -> Outcome {
    let operator = holder(&guest, &token).await?;
    guest.set_password(&operator, new, "/").await.or_else(|refusal| show(&guest, &operator, Some(&refusal)))
}

async fn holder(guest: &Guest, token: &str) -> Result<Operator, Sorry> {
    let message = "This link has been used, or has expired. Ask an admin for a new one.";
    guest.store().operator_with_link(token).await?.ok_or_else(|| Sorry::new(StatusCode::NOT_FOUND, message))
}

fn show(guest: &Guest, operator: &Operator, refusal: Option<&Sorry>) -> Outcome {
    Ok(guest.holding(Some(&guest.token), render_form(&SetPassword { guest, name: &operator.name, refusal }, refusal)?))
}

impl Guest {
    /// Ends all of the operator's sessions, and gives this browser a new one.
    pub(super) async fn set_password(&self, operator: &Operator, new: NewPassword, then: &str) -> Outcome {
        let hash = self.console.passwords.hash(new, &operator.name).await?;
        let by = Actor::Operator(operator.name.clone());
        self.console.operators.change(operator, OperatorChange::PasswordHash(&hash), &by).await?;
        self.forgive_name(&operator.name).await?;
        let changed = Operator { version: operator.version + 1, ..operator.clone() };
        self.sign_in(&changed, Flash::good("Your password is set.").at(then)?).await
    }
}
