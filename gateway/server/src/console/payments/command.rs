//! Asking the engine for a change in a merchant's stead, once.

use std::sync::Arc;

use async_trait::async_trait;
use payswitch_engine::{Asked, Engine, Error, IdempotencyKey, Presenter, Reply, Request};
use payswitch_model::KeyKind;
use payswitch_model::payment::Payment;
use payswitch_store::{AuditEntry, Caller};

use crate::console::shell::{Sorry, Visit};
use crate::problem::Problem;

/// No header can hold a line end, so no merchant's key starts with one, and no buyer's with two.
const KEY_PREFIX: &str = "\n\nconsole ";

pub struct Command {
    /// Two forms with the same name can't both go through.
    pub name: String,
    /// Tells a second click on one form from another form.
    pub content: String,
    pub entry: AuditEntry,
}

/// The payment's page shows the result, so the stored reply has nothing in it.
struct Silent;

#[async_trait]
impl Presenter for Silent {
    async fn present(&self, _: &Payment, _: Asked) -> Reply {
        Reply { status: 200, body: Vec::new() }
    }
}

impl Command {
    /// Succeeds too if this very form has been sent before. The work goes on if the browser hangs up.
    pub async fn run<Work: Future<Output = Result<Reply, Error>> + Send>(
        self,
        visit: &Visit,
        payment: &Payment,
        work: impl FnOnce(Arc<Engine>, Request) -> Work + Send + 'static,
    ) -> Result<(), Sorry> {
        let (engine, owner) = (Arc::clone(visit.engine()), payment.owner());
        let merchant = visit.console.keys.merchant(&owner.merchant.to_string()).await?;
        let fingerprint = engine.vault().request_fingerprint(self.content.as_bytes());
        let request = Request {
            received: tokio::time::Instant::now(),
            id: engine.new_id(),
            caller: Arc::new(Caller { merchant, mode: owner.mode, kind: KeyKind::Secret }),
            key: Some(IdempotencyKey { name: format!("{KEY_PREFIX}{}", self.name), fingerprint }),
            presenter: Arc::new(Silent),
            audit: Some(self.entry),
        };
        let once = async move {
            // The key is claimed in the change's own commit, so a repeat fails here, whatever it finds.
            let Err(error) = work(Arc::clone(&engine), request.clone()).await else { return Ok(()) };
            match engine.replay(&request).await {
                Ok(Some(_)) | Err(Error::KeyInUse) => Ok(()),
                Err(Error::KeyReused) => Err(Sorry::changed()),
                Ok(None) | Err(_) => Err(error.into()),
            }
        };
        visit.engine().detached(once).await.ok_or_else(Problem::interrupted)?
    }
}
