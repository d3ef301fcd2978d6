//! Linking the merchants that another may name in a split. The command and the console both come here.

use payswitch_model::Merchant;
use payswitch_store::Store;

use crate::actor::Actor;
use crate::keys::{KeyError, invalid};

/// Says how things now stand. A split that has already been accepted is not affected.
pub async fn set_linked(
    store: &Store,
    merchant: &Merchant,
    recipient: &Merchant,
    linked: bool,
    by: &Actor,
) -> Result<String, KeyError> {
    if merchant.id == recipient.id {
        return Err(invalid("recipient", "A merchant needs no link to itself."));
    }
    let action = if linked { "merchant.link" } else { "merchant.unlink" };
    let entry = by.did(action, &merchant.name, format!("recipient {} ({})", recipient.name, recipient.id));
    let stands = match (linked, store.set_linked(merchant.id, recipient.id, linked, &entry).await?) {
        (true, true) => "can now",
        (true, false) => "could already",
        (false, true) => "can no longer",
        (false, false) => "could not",
    };
    Ok(format!("{} {stands} name {} in a split.", merchant.name, recipient.name))
}
