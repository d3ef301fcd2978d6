use std::time::Duration;

use payswitch_model::Mode;
use payswitch_model::payment::Policy;

#[derive(Clone, Debug)]
pub struct Settings {
    pub policy: Policy,
    /// After this long a request answers with the payment as it stands, and the work goes on.
    pub reply_within: Duration,
    /// A dead node's work is taken over after this long.
    pub lease: Duration,
    /// How long an attempt that may be overtaken runs before the next starts beside it.
    pub fail_over_after: Duration,
    /// How often to look for jobs that other nodes have written.
    pub poll_every: Duration,
    pub keep: Retention,
    /// Where buyers reach the gateway, with no trailing slash.
    pub public_url: String,
    /// The modes in which a payment that succeeds is owed a receipt by mail.
    pub mails_receipts: Vec<Mode>,
}

/// How long each of these is kept.
#[derive(Clone, Copy, Debug)]
pub struct Retention {
    pub idempotency_keys: Duration,
    pub events: Duration,
    pub delivery_log: Duration,
}

impl Default for Retention {
    fn default() -> Self {
        let day = Duration::from_hours(24);
        Self { idempotency_keys: day, events: 30 * day, delivery_log: 30 * day }
    }
}
