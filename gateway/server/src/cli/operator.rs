use std::net::Ipv4Addr;

use anyhow::Result;
use clap::Subcommand;
use payswitch_kit::SystemClock;
use payswitch_model::{Clock, Timestamp};
use payswitch_store::{Access, Operator, OperatorChange, PasswordLink, Role};
use secrecy::ExposeSecret;
use serde_json::{Value, json};

use super::ConfigFile;
use super::db::require_existing;
use super::key::print;
use crate::actor::Actor;
use crate::config::Config;
use crate::gateway::open_store;
use crate::operators::{Operators, url_of};

#[derive(Subcommand)]
pub(super) enum OperatorCommand {
    /// Add an operator, and print a one-time link with which they set their password
    Create {
        /// What they sign in with, such as an email address
        name: String,
        /// viewer, operator or admin
        #[arg(long)]
        role: Role,
        #[command(flatten)]
        file: ConfigFile,
    },
    /// List the operators
    List(ConfigFile),
    /// Reset an operator's password: end their sessions, and print a one-time link with which they set a new one
    Link {
        name: String,
        #[command(flatten)]
        file: ConfigFile,
    },
    /// Remove an operator, and end their sessions
    Remove {
        name: String,
        #[command(flatten)]
        file: ConfigFile,
    },
}

impl OperatorCommand {
    pub async fn run(self) -> Result<()> {
        let (Self::Create { file, .. } | Self::List(file) | Self::Link { file, .. } | Self::Remove { file, .. }) =
            &self;
        let (config, by) = (file.load()?, &Actor::CommandLine);
        if !matches!(self, Self::Create { .. }) {
            require_existing(&config.database)?;
        }
        let operators = Operators::new(open_store(&config.database, Access::Tool).await?, &config);
        print(&match self {
            Self::Create { name, role, .. } => {
                let (operator, link) = operators.create(&name, role, by).await?;
                invitation(&operator, &link, &config)
            }
            Self::List(_) => operators.all().await?.iter().map(describe).collect(),
            Self::Link { name, .. } => {
                let operator = operators.named(&name).await?;
                invitation(&operator, &operators.reset(&operator, by).await?, &config)
            }
            Self::Remove { name, .. } => {
                let operator = operators.named(&name).await?;
                operators.change(&operator, OperatorChange::Remove, by).await?;
                json!({ "name": operator.name, "removed": true })
            }
        })
    }
}

fn describe(operator: &Operator) -> Value {
    json!({
        "name": operator.name,
        "role": operator.role.name(),
        "has_password": operator.password_hash.is_some(),
        "link_expires_at": operator.link_expires.map(Timestamp::seconds),
        "last_sign_in": operator.last_sign_in.map(Timestamp::seconds),
    })
}

fn invitation(operator: &Operator, link: &PasswordLink, config: &Config) -> Value {
    let mut address = config.admin_listen;
    if address.ip().is_unspecified() {
        address.set_ip(Ipv4Addr::LOCALHOST.into());
    }
    let scheme = if config.admin_tls.is_some() { "https" } else { "http" };
    let console_url = config.console.url.clone().unwrap_or_else(|| format!("{scheme}://{address}"));
    json!({
        "name": operator.name,
        "role": operator.role.name(),
        "link": url_of(link, &console_url).expose_secret(),
        "link_expires_at": (SystemClock.now() + link.lasts).seconds(),
    })
}
