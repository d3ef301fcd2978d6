use anyhow::Result;
use clap::Args;
use payswitch_model::Merchant;
use payswitch_store::{Access, Store};

use super::ConfigFile;
use super::db::require_existing;
use crate::actor::Actor;
use crate::finance::set_linked;
use crate::gateway::open_store;
use crate::keys::Keys;

#[derive(Args)]
pub struct Recipients {
    /// The merchant that takes the payments, by its name or id
    merchant: String,
    #[command(flatten)]
    file: ConfigFile,
}

#[derive(Args)]
pub struct Link {
    #[command(flatten)]
    of: Recipients,
    /// The merchant that is owed a share
    recipient: String,
}

impl Recipients {
    async fn open(&self) -> Result<(Store, Keys, Merchant)> {
        let config = self.file.load()?;
        require_existing(&config.database)?;
        let store = open_store(&config.database, Access::Tool).await?;
        let keys = Keys::new(store.clone(), &config);
        let merchant = keys.merchant(&self.merchant).await?;
        Ok((store, keys, merchant))
    }

    pub async fn list(self) -> Result<()> {
        let (store, _, merchant) = self.open().await?;
        for recipient in store.recipients(merchant.id).await? {
            say!("{}  {}", recipient.id, recipient.name);
        }
        Ok(())
    }
}

impl Link {
    pub async fn set(self, linked: bool) -> Result<()> {
        let (store, keys, merchant) = self.of.open().await?;
        let recipient = keys.merchant(&self.recipient).await?;
        say!("{}", set_linked(&store, &merchant, &recipient, linked, &Actor::CommandLine).await?);
        Ok(())
    }
}
