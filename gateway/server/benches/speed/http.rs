//! A client that does as little as it can, since it takes its time from the servers' cores.

use std::net::SocketAddr;

use anyhow::{Context, Result, ensure};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

pub struct Connection {
    stream: TcpStream,
    received: Vec<u8>,
}

impl Connection {
    pub async fn open(address: SocketAddr) -> Result<Self> {
        let stream = TcpStream::connect(address).await?;
        stream.set_nodelay(true)?;
        Ok(Self { stream, received: Vec::with_capacity(4096) })
    }

    /// Gives the reply's status and body.
    pub async fn send(&mut self, request: &[u8]) -> Result<(u16, &str)> {
        self.stream.write_all(request).await?;
        self.received.clear();
        loop {
            ensure!(self.stream.read_buf(&mut self.received).await? > 0, "the server closed the connection");
            let mut headers = [httparse::EMPTY_HEADER; 32];
            let mut reply = httparse::Response::new(&mut headers);
            let httparse::Status::Complete(body_at) = reply.parse(&self.received)? else { continue };
            let length = reply.headers.iter().find(|header| header.name.eq_ignore_ascii_case("content-length"));
            let length: usize = str::from_utf8(length.context("a reply has no length")?.value)?.parse()?;
            let status = reply.code.unwrap_or_default();
            if self.received.len() >= body_at + length {
                return Ok((status, str::from_utf8(self.received.split_at(body_at).1)?));
            }
        }
    }
}
