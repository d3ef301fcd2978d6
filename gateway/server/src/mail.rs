//! Mailing receipts.
//!
//! A receipt that is owed is a row, written in the commit in which its payment succeeds. Any node claims it for longer
//! than a try can last, so it is sent once unless a try ends with no word of whether the server took it.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use futures_util::future::join_all;
use lettre::message::{Mailbox, MultiPart};
use lettre::transport::smtp::authentication::Credentials;
use lettre::transport::smtp::extension::ClientId;
use lettre::transport::smtp::response::Category;
use lettre::{AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor};
use payswitch_engine::Engine;
use payswitch_model::ChargeId;
use payswitch_store::{ReceiptClaim, StoreError};
use secrecy::ExposeSecret;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use crate::api::Api;
use crate::config::{Mail, MailSecurity};

const LOOK_EVERY: Duration = Duration::from_secs(1);
const AT_ONCE: usize = 8;
const TRIES_TO_RECORD: u32 = 10;

type Transport = AsyncSmtpTransport<Tokio1Executor>;

pub struct Postman {
    engine: Arc<Engine>,
    api: Arc<Api>,
    settings: Mail,
    transport: Transport,
}

struct Failure {
    why: String,
    may_pass: bool,
}

impl Postman {
    pub fn new(engine: &Arc<Engine>, api: &Arc<Api>, settings: &Mail) -> Result<Self> {
        let builder = match settings.security {
            MailSecurity::Starttls => Transport::starttls_relay(&settings.host),
            MailSecurity::Tls => Transport::relay(&settings.host),
            MailSecurity::None => Ok(Transport::builder_dangerous(&settings.host)),
        };
        let greeting = ClientId::Domain(settings.from.email.domain().to_owned());
        let mut builder = builder.context("mail")?.port(settings.port).hello_name(greeting);
        if let Some((name, password)) = &settings.login {
            builder = builder.credentials(Credentials::new(name.clone(), password.expose_secret().to_owned()));
        }
        let (engine, api) = (Arc::clone(engine), Arc::clone(api));
        Ok(Self { engine, api, settings: settings.clone(), transport: builder.build() })
    }

    /// Once `stopping`, it finishes the tries that have begun.
    pub async fn run(self, stopping: CancellationToken) {
        while !stopping.is_cancelled() {
            let sent =
                self.do_round().await.inspect_err(|error| tracing::warn!(%error, "receipts could not be claimed"));
            if sent != Ok(AT_ONCE) {
                stopping.run_until_cancelled(sleep(LOOK_EVERY)).await;
            }
        }
    }

    async fn do_round(&self) -> Result<usize, StoreError> {
        let lease = self.settings.timeout + LOOK_EVERY * TRIES_TO_RECORD * 2;
        let claims = self.engine.store().claim_receipts(self.engine.new_id(), lease, AT_ONCE).await?;
        Ok(join_all(claims.iter().map(|claim| self.deliver(claim))).await.len())
    }

    async fn deliver(&self, claim: &ReceiptClaim) {
        let tried = timeout(self.settings.timeout, self.send(claim.charge)).await;
        let failure = tried.unwrap_or_else(|_| Err(Failure::passing("the mail server took too long"))).err();
        let retry_in = failure.and_then(|Failure { why, may_pass }| {
            let wait = self.settings.retry_after.get(claim.failures).copied().filter(|_| may_pass);
            match wait {
                Some(_) => {
                    tracing::warn!(charge = %claim.charge, why, "a receipt was not mailed, and will be tried again")
                }
                None => tracing::error!(charge = %claim.charge, why, "a receipt was not mailed, and is given up"),
            }
            wait
        });
        // A try that is not recorded is made again.
        for _ in 0..TRIES_TO_RECORD {
            match self.engine.store().release_receipt(claim, retry_in).await {
                Ok(()) => return,
                Err(error) => tracing::warn!(%error, charge = %claim.charge, "a receipt's try could not be recorded"),
            }
            sleep(LOOK_EVERY).await;
        }
    }

    async fn send(&self, charge: ChargeId) -> Result<(), Failure> {
        let mail = self.api.receipt_mail(charge).await.map_err(|problem| Failure::passing(problem.message()))?;
        let Some(mail) = mail else { return Ok(()) };
        let unfit = || Failure { why: "mail can't be addressed to its receipt_email".to_owned(), may_pass: false };
        let message = Message::builder()
            .from(self.settings.from.clone())
            .to(Mailbox::new(None, mail.to.parse().map_err(|_| unfit())?))
            .subject(mail.subject)
            // The same at each try, so that a mailbox can drop a repeat.
            .message_id(Some(format!("<{charge}@{}>", self.settings.from.email.domain())))
            .multipart(MultiPart::alternative_plain_html(mail.text, mail.html));
        self.transport.send(message.map_err(|_| unfit())?).await.map(drop).map_err(|error| match error.status() {
            // Its text may quote the buyer's address. A login that is refused can be put right, unlike a mailbox.
            Some(code) => Failure {
                why: format!("the mail server answered {code}"),
                may_pass: !(error.is_permanent() && code.category == Category::MailSystem),
            },
            None => Failure::passing(&error.to_string()),
        })
    }
}

impl Failure {
    fn passing(why: &str) -> Self {
        Self { why: why.to_owned(), may_pass: true }
    }
}
