//! The console's accounts, for admins.

use askama::Template;
use axum::Router;
use axum::extract::Path;
use axum::routing::{get, post};
use payswitch_store::{Operator, OperatorChange, PasswordLink, Role};
use serde::Deserialize;

use super::shell::show::{self, Badge, Tone};
use super::shell::{AsAdmin, Flash, Form, Outcome, Reveal, Sorry, Visit, render, render_form};
use crate::operators::url_of;

#[derive(Template)]
#[template(path = "console/operators/list.html")]
struct List<'a> {
    visit: &'a Visit,
    operators: Vec<Operator>,
    fields: &'a Fields,
    refusal: Option<&'a Sorry>,
}

#[derive(Template)]
#[template(path = "console/operators/one.html")]
struct One<'a> {
    visit: &'a Visit,
    operator: Operator,
    role: &'a str,
    refusal: Option<&'a Sorry>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Fields {
    name: String,
    role: String,
    /// The account as the form showed it.
    seen: String,
}

pub(super) fn routes() -> Router {
    Router::new()
        .route("/operators", get(list).post(create))
        .route("/operators/{name}", get(one))
        .route("/operators/{name}/role", post(change_role))
        .route("/operators/{name}/reset", post(reset))
        .route("/operators/{name}/remove", post(remove))
}

async fn list(AsAdmin(visit): AsAdmin) -> Outcome {
    show_list(&visit, &Fields { role: Role::Viewer.to_string(), ..Fields::default() }, None).await
}

async fn create(AsAdmin(visit): AsAdmin, Form(fields): Form<Fields>) -> Outcome {
    let created = async { Ok(visit.console.operators.create(&fields.name, fields.role()?, &visit.actor()).await?) };
    match created.await {
        Ok((operator, link)) => reveal(&visit, &operator, &link),
        Err(refusal) => show_list(&visit, &fields, Some(&refusal)).await,
    }
}

async fn one(AsAdmin(visit): AsAdmin, Path(name): Path<String>) -> Outcome {
    show_one(&visit, &name, "", None).await
}

async fn change_role(AsAdmin(visit): AsAdmin, Path(name): Path<String>, Form(fields): Form<Fields>) -> Outcome {
    let act = async |operator: Operator| {
        let role = fields.role()?;
        if role != operator.role {
            visit.console.operators.change(&operator, OperatorChange::Role(role), &visit.actor()).await?;
        }
        let next = if role != operator.role && is_own(&visit, &operator) { "/sign-in" } else { "/operators" };
        Flash::good(format_args!("{} has the {role} role.", operator.name)).at(next)
    };
    as_seen(&visit, &name, &fields, act).await
}

async fn reset(AsAdmin(visit): AsAdmin, Path(name): Path<String>, Form(fields): Form<Fields>) -> Outcome {
    let act = async |operator: Operator| match is_own(&visit, &operator) {
        true => Err(Sorry::invalid("Change your own password under your account.")),
        false => reveal(&visit, &operator, &visit.console.operators.reset(&operator, &visit.actor()).await?),
    };
    as_seen(&visit, &name, &fields, act).await
}

async fn remove(AsAdmin(visit): AsAdmin, Path(name): Path<String>, Form(fields): Form<Fields>) -> Outcome {
    let act = async |operator: Operator| {
        visit.console.operators.change(&operator, OperatorChange::Remove, &visit.actor()).await?;
        let next = if is_own(&visit, &operator) { "/sign-in" } else { "/operators" };
        Flash::good(format_args!("{} is removed.", operator.name)).at(next)
    };
    as_seen(&visit, &name, &fields, act).await
}

/// Acts on the account only if it is still as the form showed it.
async fn as_seen(visit: &Visit, name: &str, fields: &Fields, act: impl AsyncFnOnce(Operator) -> Outcome) -> Outcome {
    let operator = visit.console.operators.named(name).await?;
    match if fields.seen == stamp(&operator) { act(operator).await } else { Err(Sorry::changed()) } {
        Err(refusal) => show_one(visit, name, &fields.role, Some(&refusal)).await,
        done => done,
    }
}

async fn show_list(visit: &Visit, fields: &Fields, refusal: Option<&Sorry>) -> Outcome {
    render_form(&List { visit, operators: visit.console.operators.all().await?, fields, refusal }, refusal)
}

async fn show_one(visit: &Visit, name: &str, typed_role: &str, refusal: Option<&Sorry>) -> Outcome {
    let operator = visit.console.operators.named(name).await?;
    let role = typed_role.parse().unwrap_or(operator.role).name();
    render_form(&One { visit, operator, role, refusal }, refusal)
}

fn reveal(visit: &Visit, operator: &Operator, link: &PasswordLink) -> Outcome {
    let lasts = show::duration(link.lasts);
    render(&Reveal {
        visit,
        title: format!("A link for {}", operator.name),
        advice: format!("Send it to them privately. It sets their password, works once, and expires in {lasts}."),
        secrets: vec![("Link".to_owned(), url_of(link, &visit.console_url))],
        back: "/operators".to_owned(),
    })
}

impl Fields {
    fn role(&self) -> Result<Role, Sorry> {
        self.role.parse().map_err(Sorry::invalid)
    }
}

fn is_own(visit: &Visit, operator: &Operator) -> bool {
    visit.operator.id == operator.id
}

/// The id is in it, as a name can be removed and given out again.
fn stamp(operator: &Operator) -> String {
    format!("{}.{}", operator.id, operator.version)
}

fn state(operator: &Operator) -> Badge {
    match (&operator.password_hash, operator.link_expires) {
        (Some(_), _) => Tone::Good.badge("Active"),
        (None, Some(_)) => Tone::Info.badge("No password yet"),
        (None, None) => Tone::Warn.badge("Link expired"),
    }
}
