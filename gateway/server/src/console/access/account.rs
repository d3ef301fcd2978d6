//! One's own account.

use askama::Template;
use secrecy::SecretString;
use serde::Deserialize;

use super::passwords::NewPassword;
use crate::console::shell::{AsViewer, Form, Outcome, Sorry, Visit, render_form, show};

#[derive(Template)]
#[template(path = "console/access/account.html")]
struct Account<'a> {
    visit: &'a Visit,
    refusal: Option<&'a Sorry>,
}

#[derive(Deserialize)]
pub(super) struct Fields {
    current: SecretString,
    password: SecretString,
    again: SecretString,
}

pub(super) async fn form(AsViewer(visit): AsViewer) -> Outcome {
    page(&visit, None)
}

pub(super) async fn submit(AsViewer(visit): AsViewer, Form(fields): Form<Fields>) -> Outcome {
    change_password(&visit, fields).await.or_else(|refusal| page(&visit, Some(&refusal)))
}

async fn change_password(visit: &Visit, Fields { current, password, again }: Fields) -> Outcome {
    match visit.try_password(&visit.operator.name, current).await? {
        Some(_) => visit.set_password(&visit.operator, NewPassword { password, again }, "/account").await,
        None => Err(Sorry::invalid("That is not your current password.")),
    }
}

fn page(visit: &Visit, refusal: Option<&Sorry>) -> Outcome {
    render_form(&Account { visit, refusal }, refusal)
}
