use anyhow::{Context, Result};
use clap::Args;
use payswitch_model::KeyKind;
use payswitch_store::Access;
use secrecy::ExposeSecret;
use serde_json::{Map, Value};

use super::ConfigFile;
use crate::actor::Actor;
use crate::gateway::open_store;
use crate::keys::Keys;
use crate::merchants::new_merchant;

#[derive(Args)]
pub struct Create {
    /// What rules and settings call it. Unique, whatever its letter case
    name: String,
    /// Issue live keys as well as test keys
    #[arg(long)]
    live: bool,
    #[command(flatten)]
    file: ConfigFile,
}

impl Create {
    pub async fn run(self) -> Result<()> {
        let (config, merchant) = (self.file.load()?, new_merchant(&self.name)?);
        let keys = Keys::new(open_store(&config.database, Access::Tool).await?, &config);
        let issued = keys.enrol(&merchant, self.live, &Actor::CommandLine).await;
        let issued = issued.with_context(|| format!("can't create `{}`", merchant.name))?;

        let mut shown =
            Map::from_iter([("id".into(), merchant.id.to_string().into()), ("name".into(), merchant.name.into())]);
        for key in issued {
            let prefix = if key.mode.is_live() { "live_" } else { "" };
            let kind = if key.kind == KeyKind::Secret { "secret" } else { "publishable" };
            shown.insert(format!("{prefix}{kind}_key"), key.token.expose_secret().into());
        }
        say!("{:#}", Value::Object(shown));
        Ok(())
    }
}
