//! Two engines, two processors that approve everything, and writes that can be held up.

use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use parking_lot::Mutex;
use payswitch_kit::{
    Adapter, Answer, Attempt, Authorization, Capabilities, CurrencyTerms, Departure, Fault, Operation, Response,
    SeededRandom, TokioClock, Transport, Webhook, WebhookError, Wire, WireError,
};
use payswitch_model::payment::{Details, Occasion, Payment, Policy, Purpose};
use payswitch_model::{
    AuthorizationOutcome, Card, Clock, Expiry, Findings, IntentId, KeyKind, Merchant, Mode, Money, News, Notice,
    OperationOutcome, Recovery, Report, Source, Timestamp, Uid,
};
use payswitch_rules::{Lineup, Rules};
use payswitch_store::{Caller, Database, Dialect, InlineSqlite, Place, Row, Statement, Store, StoreError, Vault};
use tokio::time::sleep;

use crate::*;

pub const REPLY_WITHIN: Duration = Duration::from_secs(10);
pub const APPROVAL_TAKES: Duration = Duration::from_secs(1);
pub const RISK_IN_REPLIES: u8 = 10;
pub const RISK_IN_LOOK_UPS: u8 = 20;

pub struct Node {
    pub engine: Arc<Engine>,
    database: Arc<SlowDatabase>,
}

pub async fn two_nodes() -> (Node, Node) {
    let clock: Arc<dyn Clock> = Arc::new(TokioClock::starting_at(Timestamp::from_seconds(1_800_000_000)));
    let shared = Arc::new(InlineSqlite::new(&clock).unwrap());
    (Node::start(1, &shared, &clock).await, Node::start(2, &shared, &clock).await)
}

impl Node {
    async fn start(seed: u64, shared: &Arc<InlineSqlite>, clock: &Arc<dyn Clock>) -> Self {
        let database = Arc::new(SlowDatabase { shared: shared.clone(), delay: Mutex::default() });
        let (store, random) = (Store::new(database.clone()), Arc::new(SeededRandom::new(seed)));
        let processor = |name: &str| ProcessorSettings {
            name: name.into(),
            adapter: Arc::new(Approver::new()),
            url: String::new(),
            mode: Mode::Test,
            enabled: true,
            merchants: None,
            fees: Default::default(),
            available_after: Duration::ZERO,
            timeout: Duration::from_secs(30),
            visible_within: None,
            rate_limit: None,
            max_in_flight: NonZeroU32::MAX,
            breaker: None,
        };
        let settings = Settings {
            policy: Policy::default(),
            reply_within: REPLY_WITHIN,
            lease: Duration::from_secs(10),
            fail_over_after: Duration::from_secs(4),
            poll_every: Duration::from_secs(1),
            keep: Default::default(),
            public_url: String::new(),
            mails_receipts: Vec::new(),
        };
        let parts = Parts {
            vault: Vault::open(store.clone(), &"0".repeat(64).parse().unwrap(), random.clone()).await.unwrap(),
            store,
            settings,
            processors: vec![processor("bank"), processor("other")],
            orders: Lineup::of(1, Rules::parse(r#"default = ["bank", "other"]"#).rules.unwrap()).into(),
            runtime: Runtime { clock: clock.clone(), random, ..Runtime::real(Arc::new(NoNetwork)) },
        };
        Self { engine: Engine::start(parts).await.unwrap(), database }
    }

    /// Holds up the next write that claims or answers an idempotency key.
    pub fn delay_next_request(&self, delay: Duration) {
        *self.database.delay.lock() = Some(delay);
    }

    pub fn request(&self, key: &str) -> Request {
        let merchant = Merchant { id: Uid::first_at(Timestamp::default()).into(), name: "shop".into() };
        Request {
            received: tokio::time::Instant::now(),
            id: self.engine.new_id(),
            caller: Arc::new(Caller { merchant, mode: Mode::Test, kind: KeyKind::Secret }),
            key: Some(IdempotencyKey { name: key.into(), fingerprint: [0; 32] }),
            presenter: Arc::new(WholePayment),
            audit: None,
        }
    }

    pub fn new_card(&self) -> Option<MethodChoice> {
        let (number, cvc) = ("4242424242424242".parse().unwrap(), "123".parse().ok());
        let card = Card { number, expiry: Expiry::well_after(self.engine.now()), cvc };
        let new = self.engine.new_method(self.request("").owner(), Source::Card(card));
        Some(MethodChoice::New(new))
    }

    pub async fn create(&self, method: Option<MethodChoice>) -> IntentId {
        let details = Details::of(Money::new(5000, "usd".parse().unwrap()));
        let edit = IntentEdit { method, ..IntentEdit::default() };
        shown(self.engine.create_intent(&self.request("create"), details, &edit).await.unwrap().reply().await.unwrap())
            .id()
    }

    pub async fn confirm(&self, key: &str, id: IntentId, method: Option<MethodChoice>) -> Result<Payment, Error> {
        let edit = IntentEdit { method, confirm: Some(Occasion::default()), ..IntentEdit::default() };
        self.engine.edit_intent(&self.request(key), id, Purpose::Payment, &edit).await?.reply().await.map(shown)
    }

    /// How many CVCs are kept for this intent's confirms.
    pub async fn cvcs_in_use(&self, id: IntentId) -> usize {
        let sql = format!("SELECT id FROM cvcs WHERE id LIKE '%{id}'").into();
        let select = Statement { sql, params: Vec::new(), place: Place::Cvcs, unless_changed: None };
        self.database.read(select).await.unwrap().len()
    }
}

pub fn shown(reply: Reply) -> Payment {
    serde_json::from_slice(&reply.body).unwrap()
}

struct WholePayment;

#[async_trait]
impl Presenter for WholePayment {
    async fn present(&self, payment: &Payment, _: Asked) -> Reply {
        Reply { status: 200, body: serde_json::to_vec(payment).unwrap() }
    }
}

struct SlowDatabase {
    shared: Arc<InlineSqlite>,
    delay: Mutex<Option<Duration>>,
}

#[async_trait]
impl Database for SlowDatabase {
    fn dialect(&self) -> Dialect {
        self.shared.dialect()
    }

    async fn read(&self, statement: Statement) -> Result<Vec<Row>, StoreError> {
        self.shared.read(statement).await
    }

    async fn write(&self, statements: Vec<Statement>) -> Result<Vec<Row>, StoreError> {
        let has_key = statements.iter().any(|statement| statement.sql.contains("idempotency_keys"));
        let delay = self.delay.lock().take_if(|_| has_key);
        if let Some(delay) = delay {
            sleep(delay).await;
        }
        self.shared.write(statements).await
    }
}

struct NoNetwork;

#[async_trait]
impl Transport for NoNetwork {
    async fn send(&self, _: &str, _: payswitch_kit::Request, departure: &Departure) -> Result<Response, WireError> {
        Err(departure.fail("there is no network"))
    }
}

struct Approver(Capabilities);

impl Approver {
    fn new() -> Self {
        let recovery = Recovery { resend_within: Some(Duration::from_hours(1)), look_up: false };
        Self(Capabilities {
            method: |_, _| true,
            off_session: true,
            refund: true,
            partial_refund: true,
            recover_authorize: recovery,
            recover_capture: recovery,
            recover_void: recovery,
            recover_refund: recovery,
            ..Capabilities::new(|currency| Some(CurrencyTerms::with_exponent(currency.exponent())))
        })
    }
}

fn approval(attempt: &Attempt<'_>, risk_score: u8) -> Report<AuthorizationOutcome> {
    let outcome = AuthorizationOutcome::Approved { amount: attempt.amount, captured: None };
    let findings = Box::new(Findings { risk_score: Some(risk_score), ..Findings::default() });
    Report { findings, ..Report::new(attempt.reference.to_string(), outcome) }
}

#[async_trait]
impl Adapter for Approver {
    fn capabilities(&self) -> &Capabilities {
        &self.0
    }

    async fn authorize(&self, _: &dyn Wire, request: &Authorization<'_>) -> Answer<AuthorizationOutcome> {
        sleep(APPROVAL_TAKES).await;
        Ok(approval(&request.attempt, RISK_IN_REPLIES))
    }

    async fn look_up(&self, _: &dyn Wire, attempt: &Attempt<'_>) -> Answer<AuthorizationOutcome> {
        Ok(approval(attempt, RISK_IN_LOOK_UPS))
    }

    async fn refund(&self, _: &dyn Wire, operation: &Operation<'_>) -> Answer<OperationOutcome> {
        Ok(Report::new(operation.reference.to_string(), OperationOutcome::Done))
    }

    /// The body is an attempt's reference and its amount.
    async fn read_webhook(&self, _: &dyn Wire, webhook: &Webhook<'_>) -> Result<Vec<Notice>, WebhookError> {
        let (reference, amount): (Uid, Money) = serde_json::from_slice(webhook.body).unwrap();
        let news = News::Authorization(AuthorizationOutcome::Approved { amount, captured: None });
        Ok(vec![Notice { is_abridged: true, ..Notice::new(Some(reference), Some(reference.to_string()), news) }])
    }

    async fn check_credentials(&self, _: &dyn Wire) -> Result<(), Fault> {
        Ok(())
    }
}
