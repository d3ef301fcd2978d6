//! Merchants and their API keys.

mod key;
mod keyring;
mod recipients;

use askama::Template;
use axum::Router;
use axum::routing::{get, post};
use payswitch_model::{KeyKind, Merchant, Mode};
use secrecy::SecretString;
use serde::Deserialize;

use super::shell::{AsAdmin, AsViewer, Form, Outcome, Reveal, Sorry, Visit, render, render_form, show};
use crate::merchants::new_merchant;

#[derive(Template)]
#[template(path = "console/merchants/list.html")]
struct List<'a> {
    visit: &'a Visit,
    merchants: Vec<Merchant>,
    fields: &'a Fields,
    refusal: Option<&'a Sorry>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Fields {
    name: String,
    live: bool,
}

pub(super) fn routes() -> Router {
    Router::new()
        .route("/merchants", get(list).post(create))
        .route("/merchants/{merchant}", get(keyring::list))
        .route("/merchants/{merchant}/keys", get(keyring::form).post(keyring::create))
        .route("/merchants/{merchant}/recipients", post(recipients::change))
        .route("/merchants/keys/{key}", get(key::page))
        .route("/merchants/keys/{key}/roll", post(key::roll))
        .route("/merchants/keys/{key}/revoke", post(key::revoke))
}

async fn list(AsViewer(visit): AsViewer) -> Outcome {
    page(&visit, &Fields::default(), None).await
}

async fn create(AsAdmin(visit): AsAdmin, Form(fields): Form<Fields>) -> Outcome {
    let enrolled = async {
        let merchant = new_merchant(&fields.name)?;
        let keys = visit.console.keys.enrol(&merchant, fields.live, &visit.actor()).await?;
        reveal(&visit, &merchant, keys.into_iter().map(|key| (label(key.mode, key.kind), key.token)).collect())
    };
    match enrolled.await {
        Err(refusal) => page(&visit, &fields, Some(&refusal)).await,
        shown => shown,
    }
}

async fn page(visit: &Visit, fields: &Fields, refusal: Option<&Sorry>) -> Outcome {
    render_form(&List { visit, merchants: visit.store().merchants().await?, fields, refusal }, refusal)
}

fn reveal(visit: &Visit, merchant: &Merchant, secrets: Vec<(String, SecretString)>) -> Outcome {
    let title = format!("{} for {}", if secrets.len() == 1 { "A new key" } else { "New keys" }, merchant.name);
    let advice = "Only a hash of a key is kept. If one is lost, roll it.".to_owned();
    render(&Reveal { visit, title, advice, secrets, back: format!("/merchants/{}", merchant.id) })
}

/// `Test secret key`
fn label(mode: Mode, kind: KeyKind) -> String {
    let kind = match kind {
        KeyKind::Secret => "secret",
        KeyKind::Publishable => "publishable",
        KeyKind::Restricted(_) => "restricted",
    };
    format!("{} {kind} key", show::words(mode))
}
