//! The merchant API without its HTTP. It calls the engine in the same steps as the server's `api/call.rs`.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use payswitch_engine::{Engine, Error, IdempotencyKey, IntentEdit, MethodChoice, Reply, Request};
use payswitch_model::payment::{
    CancelReason, Changes, Details, NewCapture, NewRefund, Occasion, Presence, Purpose, Refusal,
};
use payswitch_model::{
    Amount, Browser, IntentId, Mandate, Metadata, MethodId, MethodType, Owner, PaymentMethod, Source, Uid,
};
use payswitch_store::{Caller, StoreError};

use super::balancer::Node;
use super::view::View;
use super::{Intent, Shown};

/// What a merchant can post.
#[derive(Clone, Debug)]
pub enum Ask {
    Create {
        details: Box<Details>,
        means: Option<Means>,
        confirm: Option<Presence>,
    },
    Describe(IntentId),
    Confirm(IntentId, Option<Means>),
    /// The second confirm of `confirmation_method=manual`.
    ConfirmAgain(IntentId),
    /// A capture that leaves the rest of the hold.
    CapturePart(IntentId, Amount),
    Capture(IntentId, Option<Amount>),
    Cancel(IntentId),
    Refund(IntentId, Option<Amount>, Metadata),
}

#[derive(Clone, Debug)]
pub enum Means {
    /// With its token at each processor that takes only its own.
    New(Source, BTreeMap<String, String>),
    Saved(MethodId),
}

impl From<Source> for Means {
    fn from(source: Source) -> Self {
        Self::New(source, BTreeMap::new())
    }
}

/// One request, which may be sent any number of times.
#[derive(Debug)]
pub struct Call {
    pub caller: Arc<Caller>,
    pub key: String,
    pub purpose: Purpose,
    pub ask: Ask,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[expect(clippy::large_enum_variant, reason = "nearly every answer is the large one")]
pub enum Answer {
    /// A 200 or a 402.
    Shown { status: u16, shown: Shown, replayed: bool },
    /// A 400.
    Refused(String),
    /// A 409 or a 503: this try did nothing.
    TryAgain(String),
    /// No reply, or a 500 for a commit in doubt: this try may have done something.
    Unknown,
    /// An error that only a bug can cause.
    Broken(String),
}

impl Node {
    pub async fn post(&self, call: &Arc<Call>) -> Answer {
        let (engine, call) = (Arc::clone(&self.engine), Arc::clone(call));
        self.engine.detached(async move { run_once(&engine, &call).await }).await.unwrap_or(Answer::Unknown)
    }

    pub async fn get(&self, id: IntentId) -> Option<Intent> {
        let stored = self.life.run(self.engine.store().payment(id)).await?.ok()??;
        Some(Intent::of(&stored.value))
    }

    pub async fn method(&self, owner: Owner, id: MethodId) -> Option<PaymentMethod> {
        Some(self.life.run(self.engine.store().record(owner, id)).await?.ok()??.value)
    }

    /// A buyer's visit to the way back from a challenge, as in the server's `api/buyer.rs`. `None` if the node crashes.
    pub async fn come_back(&self, id: IntentId, charge: Uid, answer: &str) -> Option<Result<Intent, Error>> {
        let (engine, answer) = (Arc::clone(&self.engine), answer.to_owned());
        let ask = async move { engine.buyer_returned(id, charge.into(), answer, Browser::default()).await };
        Some(self.engine.detached(ask).await?.map(|payment| Intent::of(&payment)))
    }
}

async fn run_once(engine: &Arc<Engine>, call: &Call) -> Answer {
    // No key is used for two requests, so its name can stand for its request.
    let fingerprint = engine.vault().request_fingerprint(call.key.as_bytes());
    let request = Request {
        received: tokio::time::Instant::now(),
        id: engine.new_id(),
        caller: Arc::clone(&call.caller),
        key: Some(IdempotencyKey { name: call.key.clone(), fingerprint }),
        presenter: Arc::new(View),
        audit: None,
    };
    match engine.replay(&request).await {
        Ok(Some(reply)) => return shown(&reply, true),
        Ok(None) => {}
        Err(error) => return problem(&error),
    }
    match run(engine, &request, call.purpose, call.ask.clone()).await {
        Ok(reply) => shown(&reply, false),
        Err(error) => match engine.replay(&request).await {
            Ok(Some(reply)) => shown(&reply, true),
            Ok(None) | Err(Error::Store(_)) => problem(&error),
            Err(about_the_key) => problem(&about_the_key),
        },
    }
}

async fn run(engine: &Arc<Engine>, request: &Request, purpose: Purpose, ask: Ask) -> Result<Reply, Error> {
    match ask {
        Ask::Create { details, means, confirm } => {
            engine.create_intent(request, *details, &edit(engine, request, means, confirm).await?).await?.reply().await
        }
        Ask::Describe(id) => {
            let changes = Changes { description: Some(Some(request.id.to_string())), ..Changes::default() };
            engine
                .edit_intent(request, id, purpose, &IntentEdit { changes, ..IntentEdit::default() })
                .await?
                .reply()
                .await
        }
        Ask::Confirm(id, means) => confirm(engine, request, id, purpose, means).await,
        Ask::ConfirmAgain(id) => confirm(engine, request, id, purpose, None).await,
        Ask::CapturePart(id, part) => {
            engine.capture(request, id, NewCapture { amount: Some(part), keep_hold: true }).await
        }
        Ask::Capture(id, amount) => engine.capture(request, id, NewCapture { amount, keep_hold: false }).await,
        Ask::Cancel(id) => engine.cancel(request, id, purpose, Some(CancelReason::Abandoned)).await,
        Ask::Refund(id, amount, metadata) => {
            engine.refund(request, id, &NewRefund { amount, reason: None, metadata }).await
        }
    }
}

async fn confirm(
    engine: &Arc<Engine>,
    request: &Request,
    id: IntentId,
    purpose: Purpose,
    means: Option<Means>,
) -> Result<Reply, Error> {
    engine
        .edit_intent(request, id, purpose, &edit(engine, request, means, Some(Presence::OnSession)).await?)
        .await?
        .reply()
        .await
}

async fn edit(
    engine: &Engine,
    request: &Request,
    means: Option<Means>,
    confirm: Option<Presence>,
) -> Result<IntentEdit, Error> {
    let method = match means {
        None => None,
        Some(Means::Saved(id)) => {
            engine.store().record(request.owner(), id).await?.map(|stored| MethodChoice::Stored(stored.value))
        }
        Some(Means::New(source, tokens)) => {
            let mut new = engine.new_method(request.owner(), source);
            new.method.set_processor_tokens(tokens);
            new.method.billing.name = new.method.card().is_none().then(|| "Jenny Rosen".into());
            Some(MethodChoice::New(new))
        }
    };
    let method_type = method.as_ref().map(|choice| choice.method().r#type());
    let confirm = confirm.map(|presence| Occasion {
        presence,
        return_url: method_type.is_some_and(MethodType::redirects).then(|| "https://shop.example/done".into()),
        mandate: (method_type == Some(MethodType::UsBankAccount))
            .then(|| Mandate { accepted_at: request.id.created(), online: None }),
        ..Occasion::default()
    });
    Ok(IntentEdit { method, confirm, ..IntentEdit::default() })
}

fn shown(reply: &Reply, replayed: bool) -> Answer {
    match serde_json::from_slice(&reply.body) {
        Ok(shown) => Answer::Shown { status: reply.status, shown, replayed },
        Err(error) => Answer::Broken(format!("a reply can't be read: {error}")),
    }
}

fn problem(error: &Error) -> Answer {
    match error {
        Error::Refused { refusal: Refusal::Busy, .. }
        | Error::KeyInUse
        | Error::Store(StoreError::Conflict(_) | StoreError::Unavailable(_)) => Answer::TryAgain(error.to_string()),
        Error::Store(StoreError::InDoubt(_)) => Answer::Unknown,
        Error::Refused { .. } | Error::Unroutable(_) | Error::Incapable { .. } => Answer::Refused(error.to_string()),
        _ => Answer::Broken(error.to_string()),
    }
}

impl fmt::Display for Ask {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let with = |means: &Option<Means>| match means {
            None => "no new card".into(),
            Some(Means::New(Source::Card(card), _)) => card.number.last4().into(),
            Some(Means::New(other, _)) => other.r#type().to_string(),
            Some(Means::Saved(id)) => id.to_string(),
        };
        let part = |amount: &Option<Amount>| amount.map_or("all".into(), |amount| amount.get().to_string());
        match self {
            Self::Create { means, confirm: Some(presence), .. } => {
                write!(f, "create and confirm with {}, {presence:?}", with(means))
            }
            Self::Create { means, confirm: None, .. } => write!(f, "create with {}", with(means)),
            Self::Describe(_) => write!(f, "update"),
            Self::Confirm(_, means) => write!(f, "confirm with {}", with(means)),
            Self::ConfirmAgain(_) => write!(f, "confirm again"),
            Self::CapturePart(_, amount) => write!(f, "capture {} and keep the hold", amount.get()),
            Self::Capture(_, amount) => write!(f, "capture {}", part(amount)),
            Self::Cancel(_) => write!(f, "cancel"),
            Self::Refund(_, amount, _) => write!(f, "refund {}", part(amount)),
        }
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Shown { status, shown, replayed: true } => write!(f, "{status} replayed, {}", shown.intent),
            Self::Shown { status, shown, replayed: false } => write!(f, "{status}, {}", shown.intent),
            Self::Refused(why) | Self::TryAgain(why) | Self::Broken(why) => f.write_str(why),
            Self::Unknown => f.write_str("no reply"),
        }
    }
}
