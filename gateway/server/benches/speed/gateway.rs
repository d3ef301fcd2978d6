//! An installation of payswitch, with Adyen's mock. Only the two limits differ from the default settings.

use std::fs;
use std::net::SocketAddr;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::load::Target;
use crate::process::{Server, folder, free_address, output_of};
use crate::work;

pub const SQLITE: &str = "sqlite:payswitch.db";

pub struct Gateway {
    nodes: Vec<Server>,
    /// Of the first node.
    pub console: SocketAddr,
    pub mock: Server,
    key: String,
    folder: TempDir,
}

fn payswitch(folder: &TempDir, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_payswitch"));
    command.args(arguments).current_dir(folder);
    command.env("PAYSWITCH_MASTER_KEY", "7".repeat(64)).env("PAYSWITCH_ADMIN_TOKEN", "8".repeat(64));
    command
}

fn start_mock(folder: &TempDir, address: SocketAddr) -> Result<Server> {
    let mut command = payswitch(folder, &["mock", "adyen", "--listen", &address.to_string()]);
    Server::start(&mut command, address, &folder.path().join("mock.log"))
}

impl Gateway {
    pub fn start(database: &str) -> Result<Self> {
        let folder = folder()?;
        let (mock, console) = (start_mock(&folder, free_address()?)?, free_address()?);
        let settings = format!(
            "database = '{database}'
             limits.merchant_rate = 1000000
             [processors.adyen]
             adapter = 'adyen'
             url = 'http://{}'
             max_in_flight = 10000
             credentials = {{ api_key = 'key', merchant_account = 'Shop' }}",
            mock.address
        );
        fs::write(folder.path().join("payswitch.toml"), settings)?;
        fs::write(folder.path().join("routing.toml"), work::rules())?;
        let mut gateway = Self { nodes: Vec::new(), console, mock, key: String::new(), folder };
        gateway.key = gateway.ask(&["merchant", "create", "shop"], "secret_key")?;
        gateway.add_node()?;
        Ok(gateway)
    }

    pub fn add_node(&mut self) -> Result<()> {
        let (address, mut command) = (free_address()?, payswitch(&self.folder, &["serve"]));
        let admin = if self.nodes.is_empty() { self.console } else { free_address()? };
        command.env("PAYSWITCH__LISTEN", address.to_string()).env("PAYSWITCH__ADMIN_LISTEN", admin.to_string());
        let log = self.folder.path().join(format!("{}.log", self.nodes.len()));
        self.nodes.push(Server::start(&mut command, address, &log)?);
        Ok(())
    }

    pub fn node(&self) -> Result<&Server> {
        self.nodes.first().context("no node is running")
    }

    pub fn cpu_time(&self) -> Result<Duration> {
        self.nodes.iter().map(Server::cpu_time).sum()
    }

    pub fn target(&self) -> Target {
        Target { addresses: self.nodes.iter().map(|node| node.address).collect(), key: self.key.as_str().into() }
    }

    pub fn run(&self, arguments: &[&str]) -> Result<String> {
        output_of(&mut payswitch(&self.folder, arguments))
    }

    /// One field of what a command prints.
    pub fn ask(&self, arguments: &[&str], field: &str) -> Result<String> {
        let printed: Value = serde_json::from_str(&self.run(arguments)?)?;
        Ok(printed.get(field).and_then(Value::as_str).context("a command printed something else")?.to_owned())
    }

    /// A mock keeps every payment in memory, so a long run needs a new one now and then.
    pub fn renew_mock(&mut self) -> Result<()> {
        self.mock.kill();
        self.mock = start_mock(&self.folder, self.mock.address)?;
        Ok(())
    }

    pub async fn slow_mock_by(&self, delay: Duration) -> Result<()> {
        let faults = json!({ "fault": "delay", "ms": delay.as_millis() }).to_string();
        let request = crate::console::client()?.post(format!("http://{}/_mock/faults", self.mock.address));
        request.header("content-type", "application/json").body(faults).send().await?.error_for_status()?;
        Ok(())
    }

    /// The write-ahead log is left out: it does not grow with the payments.
    pub fn sqlite_bytes(&self) -> Result<u64> {
        Ok(fs::metadata(self.folder.path().join("payswitch.db"))?.len())
    }
}
