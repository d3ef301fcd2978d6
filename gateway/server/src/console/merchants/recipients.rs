//! Whom a merchant may name in a split.

use axum::extract::Path;
use serde::Deserialize;

use crate::console::shell::{AsAdmin, Flash, Form, Outcome};
use crate::finance::set_linked;
use crate::keys::KeyError;

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Fields {
    recipient: String,
    linked: bool,
}

pub(super) async fn change(
    AsAdmin(visit): AsAdmin,
    Path(merchant): Path<String>,
    Form(fields): Form<Fields>,
) -> Outcome {
    let merchant = visit.console.keys.merchant(&merchant).await?;
    let changed = async {
        let recipient = visit.console.keys.merchant(&fields.recipient).await?;
        set_linked(visit.store(), &merchant, &recipient, fields.linked, &visit.actor()).await
    };
    let flash = match changed.await {
        Ok(now) => Flash::good(now),
        Err(KeyError::Store(error)) => return Err(error.into()),
        Err(refusal) => Flash::bad(refusal),
    };
    flash.at(&format!("/merchants/{}", merchant.id))
}
