//! The two kinds of load: a number of connections that each send as fast as they are answered, and a fixed rate.

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use futures_util::future::try_join_all;
use parking_lot::Mutex;
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::timeout;

use crate::http::Connection;
use crate::work;

const ANSWER_WITHIN: Duration = Duration::from_secs(30);
/// At a fixed rate, a request that finds them all busy waits, and its wait counts.
const MOST_CONNECTIONS: usize = 8_000;
/// At a high rate, requests go in bunches this far apart.
const SHORTEST_PAUSE: Duration = Duration::from_micros(500);

#[derive(Clone)]
pub struct Target {
    pub addresses: Vec<SocketAddr>,
    pub key: Arc<str>,
}

#[derive(Clone, Copy)]
pub enum Until {
    Elapsed(Duration),
    Sent(usize),
}

/// Each request's latency. Any other outcome than these two stops the benchmark.
#[derive(Default)]
pub struct Tally {
    pub succeeded: Vec<Duration>,
    /// With a 429 or a 503.
    pub refused: Vec<Duration>,
    /// Until the last reply.
    pub took: Duration,
}

impl Tally {
    pub fn per_second(&self) -> f64 {
        self.succeeded.len() as f64 / self.took.as_secs_f64()
    }

    /// For a load that should have been within the gateway's means.
    pub fn none_refused(self) -> Result<Self> {
        if self.refused.is_empty() { Ok(self) } else { bail!("{} payments were refused", self.refused.len()) }
    }
}

pub fn percentile_ms(latencies: &mut [Duration], percent: usize) -> f64 {
    latencies.sort();
    latencies.get(latencies.len() * percent / 100).map_or(f64::NAN, |latency| latency.as_secs_f64() * 1000.0)
}

impl Target {
    pub async fn flat_out(&self, connections: usize, until: Until) -> Result<Tally> {
        let connections = try_join_all((0..connections).map(|number| self.connect(number))).await?;
        let (tally, sent, began) = (Arc::<Mutex<Tally>>::default(), Arc::<AtomicUsize>::default(), Instant::now());
        let mut clients = JoinSet::new();
        for mut connection in connections {
            let (key, tally, sent) = (Arc::clone(&self.key), Arc::clone(&tally), Arc::clone(&sent));
            clients.spawn(async move {
                while match until {
                    Until::Elapsed(length) => began.elapsed() < length,
                    Until::Sent(count) => sent.fetch_add(1, Ordering::Relaxed) < count,
                } {
                    pay(&mut connection, &key, Instant::now(), &tally).await?;
                }
                Ok(())
            });
        }
        clients.join_all().await.into_iter().collect::<Result<()>>()?;
        Ok(Tally { took: began.elapsed(), ..std::mem::take(&mut tally.lock()) })
    }

    /// Latency counts from when each request was due, so a stall can't hide by holding requests back.
    pub async fn at_rate(&self, per_second: f64, length: Duration) -> Result<Tally> {
        let mut idle = try_join_all((0..64).map(|number| self.connect(number))).await?;
        let (tally, began, mut busy) = (Arc::<Mutex<Tally>>::default(), Instant::now(), JoinSet::<Result<_>>::new());
        let mut schedule = pace(began, per_second, length);
        while let Some(due) = schedule.recv().await {
            while let Some(done) = busy.try_join_next() {
                idle.push(done??);
            }
            if idle.is_empty() && busy.len() >= MOST_CONNECTIONS {
                idle.extend(busy.join_next().await.transpose()?.transpose()?);
            }
            let (target, tally, connection, number) = (self.clone(), Arc::clone(&tally), idle.pop(), busy.len());
            busy.spawn(async move {
                let mut connection = match connection {
                    Some(connection) => connection,
                    None => target.connect(number).await?,
                };
                pay(&mut connection, &target.key, due, &tally).await.map(|()| connection)
            });
        }
        busy.join_all().await.into_iter().try_for_each(|done| done.map(drop))?;
        Ok(Tally { took: began.elapsed(), ..std::mem::take(&mut tally.lock()) })
    }

    async fn connect(&self, number: usize) -> Result<Connection> {
        Connection::open(*self.addresses.iter().cycle().nth(number % 16).context("there is no node")?).await
    }
}

async fn pay(connection: &mut Connection, key: &str, due: Instant, tally: &Mutex<Tally>) -> Result<()> {
    match timeout(ANSWER_WITHIN, connection.send(&work::payment(key))).await.context("no reply came")?? {
        (200, body) if body.contains(r#""status":"succeeded""#) => tally.lock().succeeded.push(due.elapsed()),
        (429 | 503, _) => tally.lock().refused.push(due.elapsed()),
        (status, body) => bail!("a payment got {status}: {body}"),
    }
    Ok(())
}

/// Gives each request's time when it comes. It has a thread, as tokio's timers are only good to a millisecond.
fn pace(began: Instant, per_second: f64, length: Duration) -> mpsc::Receiver<Instant> {
    let (tell, schedule) = mpsc::channel(MOST_CONNECTIONS);
    std::thread::spawn(move || {
        let offsets = (0_u32..).map(|number| Duration::from_secs_f64(f64::from(number) / per_second));
        offsets.take_while(|&offset| offset < length).try_for_each(|offset| {
            if let Some(wait) = offset.checked_sub(began.elapsed()) {
                std::thread::sleep(wait.max(SHORTEST_PAUSE));
            }
            tell.blocking_send(began + offset)
        })
    });
    schedule
}
