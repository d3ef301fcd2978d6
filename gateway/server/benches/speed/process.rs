//! The servers that are measured, and what Linux says of them.

use std::fs;
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use tempfile::TempDir;

const START_WITHIN_MS: u32 = 30_000;

/// It is killed when this is dropped.
pub struct Server {
    child: Child,
    pub address: SocketAddr,
}

/// Under `target`, as the system's folder may be in memory, where an fsync costs nothing.
pub fn folder() -> Result<TempDir> {
    Ok(tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?)
}

pub fn free_address() -> Result<SocketAddr> {
    Ok(TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?)
}

pub fn output_of(command: &mut Command) -> Result<String> {
    let output = command.output()?;
    ensure!(output.status.success(), "a command failed: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}

impl Server {
    pub fn start(command: &mut Command, address: SocketAddr, log: &Path) -> Result<Self> {
        let child = command.stdout(Stdio::null()).stderr(fs::File::create(log)?).spawn()?;
        let mut server = Self { child, address };
        for _ in 0..START_WITHIN_MS {
            if TcpStream::connect(address).is_ok() {
                return Ok(server);
            }
            if server.child.try_wait()?.is_some() {
                break;
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        bail!("a server did not start: {}", fs::read_to_string(log)?)
    }

    pub fn kill(&mut self) {
        drop(self.child.kill());
        drop(self.child.wait());
    }

    pub fn cpu_time(&self) -> Result<Duration> {
        cpu_time(self.child.id())
    }

    pub fn resident_mb(&self) -> Result<f64> {
        self.status_mb("VmRSS:")
    }

    pub fn peak_resident_mb(&self) -> Result<f64> {
        self.status_mb("VmHWM:")
    }

    fn status_mb(&self, field: &str) -> Result<f64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.child.id()))?;
        let kib = status.lines().find_map(|line| line.strip_prefix(field)?.strip_suffix("kB"));
        Ok(kib.context("the server has died")?.trim().parse::<f64>()? * 1024.0 / 1e6)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.kill();
    }
}

/// In user and system mode, not counting children.
pub fn cpu_time(process: u32) -> Result<Duration> {
    const TICK: Duration = Duration::from_millis(10);
    let stat = fs::read_to_string(format!("/proc/{process}/stat"))?;
    let after_name = stat.rsplit(')').next().unwrap_or_default();
    after_name.split_whitespace().skip(11).take(2).map(|ticks| Ok(TICK * ticks.parse::<u32>()?)).sum()
}
