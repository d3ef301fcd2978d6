//! One connection, with a bound on each wait for its client.

use std::future::ready;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering};

use axum::Router;
use axum::extract::ConnectInfo;
use axum::response::Response;
use futures_util::future::Either;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::time::{Instant, timeout_at};
use tokio_io_timeout::TimeoutWriter;
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::body::TimedBody;
use crate::config::Connections;

/// The request line and all headers. Past it, or past hyper's 100 headers, the reply is 431.
const LARGEST_HEAD_BYTES: usize = 64 * 1024;

/// May answer a request from its head alone, before it is routed.
pub type Doorkeeper = Box<dyn Fn(&http::Request<Incoming>) -> Option<Response> + Send + Sync>;

/// What a listener's connections share.
pub(super) struct Host {
    pub routes: Router,
    pub doorkeeper: Option<Doorkeeper>,
    pub tls: Option<TlsAcceptor>,
    pub limits: Connections,
    pub requests: TaskTracker,
}

impl Host {
    pub async fn attend(&self, stream: TcpStream, peer: SocketAddr, stopping: CancellationToken) {
        let ask_by = Instant::now() + self.limits.header_timeout;
        drop(stream.set_nodelay(true));
        let mut stream = TimeoutWriter::new(stream);
        stream.set_timeout(Some(self.limits.write_timeout));
        let stream = Box::pin(stream);

        let Some(tls) = &self.tls else { return self.converse(stream, peer, ask_by, stopping).await };
        // Boxed, so that plain connections don't pay for the size of TLS's state.
        let handshake = timeout_at(ask_by, Box::pin(tls.accept(stream)));
        let stream = match stopping.run_until_cancelled(handshake).await {
            Some(Ok(Ok(stream))) => Box::new(stream),
            Some(Ok(Err(error))) => return tracing::debug!(%peer, %error, "a TLS handshake failed"),
            Some(Err(_)) | None => return,
        };
        self.converse(stream, peer, ask_by, stopping).await;
    }

    /// The first request's headers must be whole at `ask_by`.
    async fn converse(
        &self,
        stream: impl AsyncRead + AsyncWrite + Unpin,
        peer: SocketAddr,
        ask_by: Instant,
        stopping: CancellationToken,
    ) {
        let (routes, has_asked) = (TowerToHyperService::new(self.routes.clone()), AtomicBool::new(false));
        let service = service_fn(|mut request: http::Request<Incoming>| {
            has_asked.store(true, Ordering::Relaxed);
            if let Some(refusal) = self.doorkeeper.as_ref().and_then(|doorkeeper| doorkeeper(&request)) {
                return Either::Left(ready(Ok(refusal)));
            }
            request.extensions_mut().insert(ConnectInfo(peer));
            let request = request.map(|body| TimedBody::new(body, self.limits.body_timeout));
            Either::Right(self.requests.track_future(routes.call(request)))
        });
        let mut http = http1::Builder::new();
        // hyper counts the wait for headers from the reply before, so that is how long an idle connection is kept.
        http.timer(TokioTimer::new()).header_read_timeout(self.limits.idle_timeout).max_header_size(LARGEST_HEAD_BYTES);
        let mut connection = pin!(http.serve_connection(TokioIo::new(stream), service));

        let served = async {
            if timeout_at(ask_by, &mut connection).await.is_err() && has_asked.load(Ordering::Relaxed) {
                drop((&mut connection).await);
            }
        };
        if stopping.run_until_cancelled(served).await.is_none() {
            connection.as_mut().graceful_shutdown();
            drop(connection.await);
        }
    }
}
