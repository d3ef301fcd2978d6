//! Rolling or revoking one key.

use std::time::Duration;

use askama::Template;
use axum::extract::Path;
use payswitch_model::Merchant;
use payswitch_store::{ApiKey, KeyStatus};
use serde::Deserialize;

use crate::console::shell::show::{self, Badge, Tone};
use crate::console::shell::{AsAdmin, Flash, Form, Outcome, Sorry, Visit, render_form};
use crate::keys::ShownKey;

#[derive(Template)]
#[template(path = "console/merchants/key.html")]
struct One<'a> {
    visit: &'a Visit,
    merchant: Merchant,
    key: ApiKey,
    refusal: Option<&'a Sorry>,
}

#[derive(Deserialize)]
pub(super) struct Roll {
    overlap_hours: u16,
}

pub(super) async fn page(AsAdmin(visit): AsAdmin, Path(id): Path<String>) -> Outcome {
    let (key, merchant) = load(&visit, &id).await?;
    render_form(&One { visit: &visit, merchant, key, refusal: None }, None)
}

pub(super) async fn roll(AsAdmin(visit): AsAdmin, Path(id): Path<String>, Form(roll): Form<Roll>) -> Outcome {
    let (_, merchant) = load(&visit, &id).await?;
    let rolled = visit.console.keys.roll(&id, Duration::from_hours(roll.overlap_hours.into()), &visit.actor()).await;
    let refusal = match rolled {
        Ok(new) => return reveal(&visit, &new, &merchant),
        Err(error) => Sorry::from(error),
    };
    let key = visit.console.keys.key(&id).await?;
    let refusal = if key.status == KeyStatus::Active { refusal } else { Sorry::conflict(refusal) };
    render_form(&One { visit: &visit, merchant, key, refusal: Some(&refusal) }, Some(&refusal))
}

pub(super) async fn revoke(AsAdmin(visit): AsAdmin, Path(id): Path<String>) -> Outcome {
    let (key, merchant) = load(&visit, &id).await?;
    visit.console.keys.revoke(&id, &visit.actor()).await?;
    Flash::good(format_args!("{} no longer works.", hint(&key))).at(&format!("/merchants/{}", merchant.id))
}

async fn load(visit: &Visit, id: &str) -> Result<(ApiKey, Merchant), Sorry> {
    let key = visit.console.keys.key(id).await?;
    let merchant = visit.console.keys.merchant(&key.owner.merchant.to_string()).await?;
    Ok((key, merchant))
}

pub(super) fn reveal(visit: &Visit, new: &ShownKey, merchant: &Merchant) -> Outcome {
    super::reveal(visit, merchant, new.token().map(|token| ("Key".to_owned(), token.clone())).into_iter().collect())
}

/// `sk_test_…a1b2`
pub(super) fn hint(key: &ApiKey) -> String {
    format!("{}_{}_…{}", key.kind.prefix(), key.owner.mode, key.last4)
}

pub(super) fn label(key: &ApiKey) -> String {
    super::label(key.owner.mode, key.kind)
}

pub(super) fn scopes(key: &ApiKey) -> Option<String> {
    key.kind.scopes().map(|scopes| Vec::from(scopes).join(", "))
}

pub(super) fn works(key: &ApiKey) -> bool {
    matches!(key.status, KeyStatus::Active | KeyStatus::Expiring)
}

pub(super) fn state(key: &ApiKey) -> Badge {
    let tone = match key.status {
        KeyStatus::Active => Tone::Good,
        KeyStatus::Expiring => Tone::Warn,
        KeyStatus::Expired | KeyStatus::Revoked => Tone::Plain,
    };
    tone.badge(show::words(key.status))
}
