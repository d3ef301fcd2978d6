//! What this process knows of itself.

use std::time::SystemTime;

use payswitch_engine::{BreakerState, Engine, Processor};

use super::States;
use crate::listener::Room;

const BREAKER_STATES: [(BreakerState, &str); 3] =
    [(BreakerState::Closed, "closed"), (BreakerState::Open, "open"), (BreakerState::HalfOpen, "half_open")];

pub(super) struct Node {
    pub started: SystemTime,
    /// By listener.
    pub rooms: Vec<(&'static str, Room)>,
}

impl Node {
    pub fn describe(&self, engine: &Engine, states: &mut States) {
        let help = "1 for the state that a processor's breaker is in";
        states.gauges("payswitch_breaker_state", help, engine.processors().flat_map(breaker_states));
        states.gauge("payswitch_live_nodes", "Nodes that share the database", engine.live_nodes());

        let by_listener =
            |read: fn(&Room) -> usize| self.rooms.iter().map(move |(name, room)| ([("listener", *name)], read(room)));
        states.gauges("payswitch_open_connections", "Clients that are connected", by_listener(Room::taken));
        states.gauges("payswitch_max_connections", "Clients that may be connected", by_listener(|room| room.size));

        states.gauges("payswitch_build_info", "Always 1", [([("version", env!("CARGO_PKG_VERSION"))], 1)]);
        let started = self.started.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
        states.gauge("process_start_time_seconds", "When the process started, in Unix time", started.as_secs());
        if let Some(bytes) = resident_bytes() {
            states.gauge("process_resident_memory_bytes", "Resident memory", bytes);
        }
    }
}

fn breaker_states(processor: &Processor) -> impl Iterator<Item = ([(&'static str, String); 2], bool)> {
    processor.breaker().into_iter().flat_map(|now| {
        BREAKER_STATES.map(|(state, name)| {
            ([("processor", processor.name().to_owned()), ("state", name.to_owned())], state == now)
        })
    })
}

/// `None` on a system other than Linux.
fn resident_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kib = status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.strip_suffix("kB"))?;
    kib.trim().parse::<u64>().ok()?.checked_mul(1024)
}
