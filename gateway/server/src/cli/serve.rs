use anyhow::Result;
use payswitch_store::Access;

use super::{secrets, stop_signal};
use crate::config::Config;
use crate::gateway::{Gateway, Listeners, listen, open_store};
use crate::logging;

pub async fn run(config: &Config) -> Result<()> {
    #[cfg(unix)]
    crate::drill::die_with_the_drill()?;
    let (master, admin_token) = (secrets::required_key(secrets::MASTER_KEY)?, secrets::admin_token()?);
    let _traces = logging::start_with_traces(config)?;

    let stop = stop_signal()?;
    let store = open_store(&config.database, Access::Serve).await?;
    let api = listen(config.listen)?;
    let admin = match admin_token {
        Some(token) => Some((listen(config.admin_listen)?, token)),
        None => None,
    };
    let address = api.local_addr()?;
    let admin_address = admin.as_ref().map(|(listener, _)| listener.local_addr()).transpose()?;
    let gateway = Gateway::start(config, store, &master, Listeners { api, admin }, None).await?;
    tracing::info!(%address, admin = admin_address.map(tracing::field::display), "serving");
    gateway.serve_until(stop).await;
    Ok(())
}
