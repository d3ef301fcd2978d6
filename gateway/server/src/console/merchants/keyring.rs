//! One merchant's keys, and adding one.

use askama::Template;
use axum::extract::Path;
use payswitch_model::{Merchant, Resource, Scope};
use payswitch_store::{ApiKey, Listing, Page};
use serde::Deserialize;

use super::key;
use crate::console::shell::{AsAdmin, AsViewer, Form, Outcome, Paging, Query, Sorry, Visit, render, render_form, show};
use crate::keys::{Kind, NewKey};

#[derive(Template)]
#[template(path = "console/merchants/keys.html")]
struct Keyring<'a> {
    visit: &'a Visit,
    merchant: Merchant,
    keys: Listing<ApiKey>,
    paging: Paging,
    recipients: Vec<Merchant>,
}

#[derive(Template)]
#[template(path = "console/merchants/new_key.html")]
struct New<'a> {
    visit: &'a Visit,
    merchant: &'a Merchant,
    fields: Fields,
    refusal: Option<&'a Sorry>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Fields {
    kind: String,
    live: bool,
    name: String,
    scope: Vec<String>,
    /// The merchant's newest key when the form was drawn, so that a reload makes no second one.
    newest: String,
}

pub(super) async fn list(
    AsViewer(visit): AsViewer,
    Path(merchant): Path<String>,
    Query(paging): Query<Paging>,
) -> Outcome {
    let merchant = visit.console.keys.merchant(&merchant).await?;
    render(&Keyring {
        keys: visit.store().api_keys(merchant.id, &paging.page()).await?,
        recipients: visit.store().recipients(merchant.id).await?,
        visit: &visit,
        merchant,
        paging,
    })
}

pub(super) async fn form(AsAdmin(visit): AsAdmin, Path(merchant): Path<String>) -> Outcome {
    page(&visit, &visit.console.keys.merchant(&merchant).await?, Fields::default(), None).await
}

pub(super) async fn create(
    AsAdmin(visit): AsAdmin,
    Path(merchant): Path<String>,
    Form(fields): Form<Fields>,
) -> Outcome {
    let (keys, merchant) = (&visit.console.keys, visit.console.keys.merchant(&merchant).await?);
    let created = async {
        if fields.newest != newest(&visit, &merchant).await? {
            return Err(Sorry::conflict(
                "A key has been made since this form was opened. Send it again to make another.",
            ));
        }
        key::reveal(&visit, &keys.create(&merchant.id.to_string(), fields.read()?, &visit.actor()).await?, &merchant)
    };
    match created.await {
        Err(refusal) => page(&visit, &merchant, fields, Some(&refusal)).await,
        shown => shown,
    }
}

async fn newest(visit: &Visit, merchant: &Merchant) -> Result<String, Sorry> {
    let keys = visit.store().api_keys(merchant.id, &Page::first(1)).await?;
    Ok(keys.items.first().map(|key| key.id.to_string()).unwrap_or_default())
}

async fn page(visit: &Visit, merchant: &Merchant, fields: Fields, refusal: Option<&Sorry>) -> Outcome {
    let fields = Fields { newest: newest(visit, merchant).await?, ..fields };
    render_form(&New { visit, merchant, fields, refusal }, refusal)
}

impl Fields {
    fn read(&self) -> Result<NewKey, Sorry> {
        let kind = serde_json::from_value::<Kind>(self.kind.as_str().into());
        let scopes = self.scope.iter().filter(|scope| !scope.is_empty()).map(|scope| scope.parse());
        Ok(NewKey {
            kind: Some(kind.map_err(|_| Sorry::invalid("Choose what kind of key it is."))?),
            scopes: scopes.collect::<Result<_, _>>().map_err(|why| Sorry::invalid(format!("A scope {why}.")))?,
            live: self.live,
            name: Some(self.name.trim().to_owned()).filter(|name| !name.is_empty()),
        })
    }
}

impl New<'_> {
    /// The scopes that there are for `resource`, each with its label and whether it was chosen.
    fn choices(&self, resource: &Resource) -> Vec<(String, &'static str, bool)> {
        let scopes =
            [(Scope::Read(*resource).to_string(), "Read"), (Scope::Write(*resource).to_string(), "Read and write")];
        let scopes = scopes.into_iter().filter(|(name, _)| name.parse::<Scope>().is_ok());
        scopes.map(|(name, label)| (name.clone(), label, self.fields.scope.contains(&name))).collect()
    }
}

impl Keyring<'_> {
    fn path(&self) -> String {
        format!("/merchants/{}", self.merchant.id)
    }

    fn older(&self) -> Option<String> {
        Paging::older(&self.path(), &self.keys, |key| key.id.0)
    }
}
