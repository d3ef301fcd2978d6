//! The floor: commit a row, call a processor that answers at once, and commit again.

use std::net::SocketAddr;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use anyhow::Result;
use axum::Router;
use axum::extract::State;
use axum::routing::post;
use axum::serve::ListenerExt;
use bytes::Bytes;
use http::StatusCode;
use rusqlite::{Connection, params};
use tempfile::TempDir;
use tokio::net::TcpListener;
use tokio::sync::oneshot;

use crate::load::Target;
use crate::process::{Server, folder, free_address};

const SET_UP: &str = "
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL;
    CREATE TABLE payments (id INTEGER PRIMARY KEY, state BLOB NOT NULL);";
const PUT: &str = "INSERT OR REPLACE INTO payments (id, state) VALUES (?1, ?2)";
const APPROVED: &str = r#"{"status":"succeeded"}"#;

pub struct Floor {
    pub server: Server,
    _processor: Server,
    _folder: TempDir,
}

impl Floor {
    pub fn start() -> Result<Self> {
        let (folder, ourselves, address) = (folder()?, std::env::current_exe()?, free_address()?);
        let mut command = Command::new(&ourselves);
        command.args(["processor", &address.to_string()]);
        let processor = Server::start(&mut command, address, &folder.path().join("processor.log"))?;

        let (mut command, address) = (Command::new(&ourselves), free_address()?);
        command.args(["floor", &address.to_string(), &processor.address.to_string()]);
        let server = Server::start(command.arg(folder.path().join("db")), address, &folder.path().join("log"))?;
        Ok(Self { server, _processor: processor, _folder: folder })
    }

    pub fn target(&self) -> Target {
        Target { addresses: vec![self.server.address], key: "none".into() }
    }
}

struct Write {
    id: i64,
    state: Bytes,
    done: oneshot::Sender<()>,
}

struct Shared {
    writes: SyncSender<Write>,
    next_id: AtomicI64,
    client: reqwest::Client,
    processor: reqwest::Url,
}

pub async fn serve(listen: SocketAddr, processor: SocketAddr, database: &Path) -> Result<()> {
    let (connection, (writes, queue)) = (Connection::open(database)?, sync_channel(16_384));
    connection.execute_batch(SET_UP)?;
    std::thread::spawn(move || commit_in_groups(connection, &queue));
    let client = reqwest::Client::builder().no_proxy().tls_certs_only([]).build()?;
    let shared = Shared { writes, next_id: 1.into(), client, processor: format!("http://{processor}/").parse()? };
    let handler = async |State(shared): State<Arc<Shared>>, body| {
        shared.pay(body).await.map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)
    };
    listen_on(listen, Router::new().route("/v1/payment_intents", post(handler)).with_state(Arc::new(shared))).await
}

pub async fn serve_processor(listen: SocketAddr) -> Result<()> {
    listen_on(listen, Router::new().route("/", post(async |_: Bytes| APPROVED))).await
}

async fn listen_on(address: SocketAddr, routes: Router) -> Result<()> {
    let listener = TcpListener::bind(address).await?.tap_io(|stream| drop(stream.set_nodelay(true)));
    Ok(axum::serve(listener, routes).await?)
}

impl Shared {
    async fn pay(&self, request: Bytes) -> Result<Bytes> {
        let id = self.next_id.fetch_add(1, Ordering::Relaxed);
        self.commit(id, request.clone()).await?;
        let reply = self.client.post(self.processor.clone()).body(request).send().await?.bytes().await?;
        self.commit(id, reply.clone()).await?;
        Ok(reply)
    }

    async fn commit(&self, id: i64, state: Bytes) -> Result<()> {
        let (done, committed) = oneshot::channel();
        self.writes.try_send(Write { id, state, done })?;
        Ok(committed.await?)
    }
}

fn commit_in_groups(mut connection: Connection, queue: &Receiver<Write>) -> rusqlite::Result<()> {
    while let Ok(first) = queue.recv() {
        let group: Vec<_> = [first].into_iter().chain(queue.try_iter()).collect();
        let transaction = connection.transaction()?;
        for write in &group {
            transaction.prepare_cached(PUT)?.execute(params![write.id, &*write.state])?;
        }
        transaction.commit()?;
        for write in group {
            let _ = write.done.send(());
        }
    }
    Ok(())
}
