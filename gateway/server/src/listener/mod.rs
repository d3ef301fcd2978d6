//! Accepting connections, with a bound on how many there are.

mod body;
mod connection;
mod open_files;
mod tls;

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use tokio::net::{TcpListener, TcpSocket};
use tokio::sync::Semaphore;
use tokio::task::unconstrained;
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

pub use self::body::BodyTooSlow;
pub use self::connection::Doorkeeper;
use self::connection::Host;
pub use self::tls::Certificate;
use crate::config::Connections;

/// Clients that wait to be accepted. The system may allow fewer: on Linux, `net.core.somaxconn`.
const BACKLOG: u32 = 16_384;
/// For the last replies to be written. A connection that is still open after that has sent no whole request.
const LAST_WRITES: Duration = Duration::from_secs(1);
const NAP_AFTER_ERROR: Duration = Duration::from_millis(100);

pub fn bind(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // A restart need not wait for old connections to time out. On Windows this would let others take the port.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

/// Serves plain HTTP to our own programs, as a mock does. It is as patient with a first request as with the next.
pub async fn serve(socket: TcpListener, routes: Router, stopping: CancellationToken) {
    let usual = Connections::default();
    Listener::new(socket, None, Connections { header_timeout: usual.idle_timeout, ..usual })
        .serve(routes, stopping)
        .await;
}

pub struct Listener {
    socket: TcpListener,
    tls: Option<TlsAcceptor>,
    limits: Connections,
    room: Room,
    doorkeeper: Option<Doorkeeper>,
}

/// A listener's places for connections.
#[derive(Clone)]
pub struct Room {
    free: Arc<Semaphore>,
    pub size: usize,
}

impl Room {
    pub fn taken(&self) -> usize {
        self.size - self.free.available_permits()
    }
}

impl Listener {
    pub fn new(socket: TcpListener, tls: Option<TlsAcceptor>, limits: Connections) -> Self {
        let wanted = usize::try_from(limits.max_open.get()).unwrap_or(usize::MAX);
        let size = wanted.min(open_files::make_room_for_clients()).min(Semaphore::MAX_PERMITS);
        Self { socket, tls, limits, room: Room { free: Arc::new(Semaphore::new(size)), size }, doorkeeper: None }
    }

    pub fn with_doorkeeper(self, doorkeeper: Doorkeeper) -> Self {
        Self { doorkeeper: Some(doorkeeper), ..self }
    }

    pub fn room(&self) -> Room {
        self.room.clone()
    }

    pub fn url(&self) -> io::Result<String> {
        Ok(format!("{}://{}", if self.tls.is_some() { "https" } else { "http" }, self.socket.local_addr()?))
    }

    /// Returns once `stopping` is cancelled and every request that had begun is answered.
    pub async fn serve(self, routes: Router, stopping: CancellationToken) {
        let Self { socket, tls, limits, room, doorkeeper } = self;
        let (host, connections) =
            (Arc::new(Host { routes, doorkeeper, tls, limits, requests: TaskTracker::new() }), TaskTracker::new());
        // While every place is taken, further clients wait in the backlog.
        let next = async || (socket.accept().await, Arc::clone(&room.free).acquire_owned().await);
        // A busy node accepts all that wait in one turn. In the backlog nobody could be told that it is overloaded.
        let next = || unconstrained(next());

        while let Some((accepted, place)) = stopping.run_until_cancelled(next()).await {
            let (stream, peer) = match accepted {
                Ok(accepted) => accepted,
                Err(error) => {
                    tracing::warn!(%error, "a connection could not be accepted");
                    sleep(NAP_AFTER_ERROR).await;
                    continue;
                }
            };
            // A token of its own, or every poll of every connection would take one lock.
            let (host, stopping) = (Arc::clone(&host), stopping.child_token());
            connections.spawn(async move {
                host.attend(stream, peer, stopping).await;
                drop(place);
            });
        }

        drop(socket);
        host.requests.close();
        connections.close();
        host.requests.wait().await;
        drop(timeout(LAST_WRITES, connections.wait()).await);
    }
}
