//! Errors as they are sent: an RFC 9457 problem that also carries Stripe's `error` member.

use std::fmt::Display;

use axum::response::{IntoResponse, Response};
use http::header::{CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use http::{HeaderName, HeaderValue, StatusCode};
use payswitch_engine::{Error, Reply};
use payswitch_kit::WebhookError;
use payswitch_model::checkout::{CheckoutRefusal, OrderError};
use payswitch_model::payment::{Payment, Purpose, Refusal, SettlementError};
use payswitch_model::{AmountError, MetadataError, SetupId};
use payswitch_store::{Conflict, MOST_ENDPOINTS, StoreError};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use crate::params::{ParamError, Wrong, quotable};

const SHOULD_RETRY: HeaderName = HeaderName::from_static("stripe-should-retry");

#[derive(Debug)]
pub struct Problem(Box<Parts>);

#[derive(Debug)]
struct Parts {
    status: StatusCode,
    error: StripeError,
    /// The payment that `error.payment_intent` is to show.
    payment: Option<Box<Payment>>,
    retry_after_seconds: Option<u64>,
}

#[derive(Debug, Serialize, JsonSchema)]
pub struct StripeError {
    r#type: &'static str,
    message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    code: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    param: Option<String>,
    #[serde(flatten)]
    intent: Shown,
}

/// The intent that an error is about, if there is one.
#[derive(Debug, Default, Serialize, JsonSchema)]
pub struct Shown {
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("$ref" = "#/components/schemas/payment_intent"))]
    payment_intent: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("$ref" = "#/components/schemas/setup_intent"))]
    setup_intent: Option<Value>,
}

impl Shown {
    pub fn of(payment: &Payment, intent: Value) -> Self {
        match payment.details().purpose {
            Purpose::Payment => Self { payment_intent: Some(intent), setup_intent: None },
            Purpose::Setup => Self { payment_intent: None, setup_intent: Some(intent) },
        }
    }
}

impl Problem {
    /// Some SDKs choose their exception by the status and some by the type, so the two are kept in step.
    pub fn new(status: StatusCode, message: impl Display) -> Self {
        let r#type = match status.as_u16() {
            402 => "card_error",
            500.. => "api_error",
            _ => "invalid_request_error",
        };
        let error =
            StripeError { r#type, message: message.to_string(), code: None, param: None, intent: Shown::default() };
        Self(Box::new(Parts { status, error, payment: None, retry_after_seconds: None }))
    }

    pub fn invalid(message: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub fn missing(param: &str) -> Self {
        Self::invalid(format!("Missing required param: {param}.")).code("parameter_missing").param(param)
    }

    pub fn one_of(param: &str, other: &str) -> Self {
        Self::invalid(format!("Give {param} or {other}, but not both."))
    }

    pub fn unknown_url() -> Self {
        Self::new(StatusCode::NOT_FOUND, "Unrecognized request URL.")
    }

    /// The task that was serving the request has died.
    pub fn interrupted() -> Self {
        Self::new(
            StatusCode::INTERNAL_SERVER_ERROR,
            "The request was interrupted. Repeat it with the same idempotency key.",
        )
    }

    pub fn needs_secret_key(message: impl Display) -> Self {
        Self::new(StatusCode::FORBIDDEN, message).code("secret_key_required")
    }

    /// The same whether the object is somebody else's or nobody's.
    pub fn no_such(object: &str, id: &str, param: &str) -> Self {
        let id = quotable(id);
        Self::new(StatusCode::NOT_FOUND, format!("No such {object}: '{id}'")).code("resource_missing").param(param)
    }

    pub fn status(&self) -> StatusCode {
        self.0.status
    }

    pub fn message(&self) -> &str {
        &self.0.error.message
    }

    #[must_use]
    pub fn code(mut self, code: &'static str) -> Self {
        self.0.error.code = Some(code);
        self
    }

    #[must_use]
    pub fn param(mut self, param: &str) -> Self {
        self.0.error.param = Some(param.to_owned());
        self
    }

    /// Says that the same request may well work after this long.
    #[must_use]
    pub fn retry_after(mut self, seconds: u64) -> Self {
        self.0.retry_after_seconds = Some(seconds);
        self
    }

    /// Fills in `error.payment_intent`, if this is about the state of one.
    #[must_use]
    pub fn showing(mut self, render: impl FnOnce(&Payment) -> Shown) -> Self {
        self.0.error.intent = self.0.payment.take().map(|payment| render(&payment)).unwrap_or_default();
        self
    }

    fn about_key(mut self) -> Self {
        self.0.error.r#type = "idempotency_error";
        self
    }
}

#[derive(Serialize, JsonSchema)]
pub struct ProblemBody<'a, StripeMember> {
    r#type: &'static str,
    title: Option<&'static str>,
    status: u16,
    detail: &'a str,
    error: &'a StripeMember,
}

pub fn problem_reply(status: StatusCode, detail: &str, error: &impl Serialize) -> Reply {
    json_reply(
        status,
        &ProblemBody {
            r#type: "about:blank",
            title: status.canonical_reason(),
            status: status.as_u16(),
            detail,
            error,
        },
    )
}

pub fn json_reply(status: StatusCode, body: &impl Serialize) -> Reply {
    const USUAL_REPLY_BYTES: usize = 2048;
    // Every map that we send has text for keys, so this can't fail.
    let mut json = Vec::with_capacity(USUAL_REPLY_BYTES);
    drop(serde_json::to_writer(&mut json, body));
    json.push(b'\n');
    Reply { status: status.as_u16(), body: json }
}

pub fn respond(reply: Reply) -> Response {
    let status = StatusCode::from_u16(reply.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    let content_type = if status.is_success() { "application/json" } else { "application/problem+json" };
    (status, [(CONTENT_TYPE, HeaderValue::from_static(content_type))], reply.body).into_response()
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let Parts { status, error, retry_after_seconds, .. } = *self.0;
        let mut response = respond(problem_reply(status, &error.message, &error));
        let headers = response.headers_mut();
        if let Some(seconds) = retry_after_seconds {
            headers.insert(RETRY_AFTER, seconds.into());
            headers.insert(SHOULD_RETRY, HeaderValue::from_static("true"));
        }
        if status == StatusCode::UNAUTHORIZED {
            headers.insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer realm=\"payswitch\""));
        }
        response
    }
}

impl From<ParamError> for Problem {
    fn from(error: ParamError) -> Self {
        let mut problem = Self::invalid(&error);
        problem.0.error.param = error.param();
        problem.0.error.code = match error.wrong {
            Wrong::Missing => Some("parameter_missing"),
            Wrong::Unknown => Some("parameter_unknown"),
            Wrong::Empty => Some("parameter_invalid_empty"),
            Wrong::NotInteger => Some("parameter_invalid_integer"),
            Wrong::Invalid(_) | Wrong::Malformed(_) => None,
        };
        problem
    }
}

impl From<MetadataError> for Problem {
    fn from(error: MetadataError) -> Self {
        Self::invalid(&error).param(&match &error {
            MetadataError::TooManyKeys => "metadata".to_owned(),
            MetadataError::BadKey(key) | MetadataError::ValueTooLong(key) => format!("metadata[{}]", quotable(key)),
        })
    }
}

impl From<Refusal> for Problem {
    fn from(refusal: Refusal) -> Self {
        let invalid = Self::invalid(&refusal);
        match refusal {
            Refusal::Busy => Self::new(StatusCode::CONFLICT, refusal).code("lock_timeout"),
            Refusal::WrongState { .. } => invalid.code("payment_intent_unexpected_state"),
            Refusal::NoMethod => invalid.code("payment_intent_unexpected_state").param("payment_method"),
            Refusal::Amount(AmountError::TooSmall(_)) => invalid.code("amount_too_small").param("amount"),
            Refusal::Amount(AmountError::TooLarge(_)) => invalid.code("amount_too_large").param("amount"),
            Refusal::Amount(AmountError::NotWhole(_)) => invalid.param("amount"),
            Refusal::Finance(error) => invalid.param(error.param()),
            Refusal::Metadata(error) => error.into(),
            Refusal::NothingCaptured => invalid.code("charge_not_refundable"),
            Refusal::AlreadyRefunded => invalid.code("charge_already_refunded"),
            Refusal::Disputed => invalid.code("charge_disputed"),
            Refusal::TypeNotAllowed(_) => {
                invalid.code("payment_intent_incompatible_payment_method").param("payment_method")
            }
            Refusal::Method(_) => invalid.code("payment_method_unexpected_state").param("payment_method"),
            Refusal::NeedsMandate => invalid.code("payment_intent_mandate_invalid").param("mandate_data"),
            Refusal::NeedsBuyer(_, presence) if presence.is_off_session() => invalid.param("off_session"),
            Refusal::NeedsBuyer(..) => invalid.param("error_on_requires_action"),
            Refusal::NeedsReturnUrl(_) => invalid.code("parameter_missing").param("return_url"),
            Refusal::OfSession(_) => invalid.code("payment_intent_unexpected_state"),
            Refusal::TooManyOperations => invalid,
            Refusal::TooMuchMetadata => invalid.param("metadata"),
        }
    }
}

impl From<OrderError> for Problem {
    fn from(error: OrderError) -> Self {
        let invalid = Self::invalid(&error);
        match error {
            OrderError::TooLarge(_) | OrderError::Total(AmountError::TooLarge(_)) => invalid.code("amount_too_large"),
            _ => invalid,
        }
    }
}

impl From<CheckoutRefusal> for Problem {
    fn from(refusal: CheckoutRefusal) -> Self {
        match refusal {
            CheckoutRefusal::Order(error) => error.into(),
            CheckoutRefusal::DiscountExpired | CheckoutRefusal::DiscountUsedUp => {
                Self::invalid(refusal).code("coupon_expired")
            }
            _ => Self::invalid(refusal),
        }
    }
}

/// The cause is for the log. It may name files and hosts, which are none of the caller's business.
impl From<payswitch_engine::Overloaded> for Problem {
    fn from(overloaded: payswitch_engine::Overloaded) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, overloaded).retry_after(1)
    }
}

impl From<StoreError> for Problem {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Conflict(Conflict::Key) => return Error::KeyInUse.into(),
            StoreError::Conflict(Conflict::TooManyEndpoints) => {
                return Self::invalid(format!("You can have up to {MOST_ENDPOINTS} webhook endpoints in each mode."));
            }
            StoreError::Conflict(Conflict::Handle) => {
                return Self::invalid("You already have one with that id, lookup key or code.")
                    .code("resource_already_exists");
            }
            StoreError::Conflict(_) => {
                return Self::new(StatusCode::CONFLICT, "Another request changed this object. Try again.")
                    .code("lock_timeout");
            }
            _ => tracing::error!(%error, "a request failed in the store"),
        }
        match error {
            StoreError::Unavailable(_) => {
                let message = "The gateway can't use its database, so nothing was done. Try again shortly.";
                Self::new(StatusCode::SERVICE_UNAVAILABLE, message).retry_after(1)
            }
            StoreError::InDoubt(_) => {
                let message = "The request may or may not have been recorded. Repeat it with the same idempotency key.";
                Self::new(StatusCode::INTERNAL_SERVER_ERROR, message)
            }
            _ => Self::new(StatusCode::INTERNAL_SERVER_ERROR, "The gateway could not read its own data."),
        }
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        match error {
            Error::NoSuchPayment(id, Purpose::Payment) => Self::no_such("payment_intent", &id.to_string(), "id"),
            Error::NoSuchPayment(id, Purpose::Setup) => Self::no_such("setup_intent", &SetupId(id.0).to_string(), "id"),
            Error::NoSuchSession => {
                Self::new(StatusCode::NOT_FOUND, "No such checkout session.").code("resource_missing")
            }
            Error::Checkout(refusal) => refusal.into(),
            Error::NoSuchProcessor => Self::new(StatusCode::NOT_FOUND, "No processor has that name."),
            Error::Refused { refusal, payment } => {
                let mut problem = Self::from(refusal);
                let is_setup = payment.as_ref().is_some_and(|payment| payment.details().purpose == Purpose::Setup);
                if is_setup && problem.0.error.code == Some("payment_intent_unexpected_state") {
                    problem = problem.code("setup_intent_unexpected_state");
                }
                problem.0.payment = payment;
                problem
            }
            Error::Webhook(WebhookError::Unread(_)) => Self::new(StatusCode::SERVICE_UNAVAILABLE, error),
            Error::Unroutable(_) | Error::Incapable { .. } | Error::ProcessorGone(_) | Error::Webhook(_) => {
                Self::invalid(error)
            }
            Error::KeyInUse => {
                let message = "The first request with this idempotency key is still running. Try again in a moment.";
                Self::new(StatusCode::CONFLICT, message).code("idempotency_key_in_use").about_key()
            }
            Error::KeyReused => {
                Self::invalid("This idempotency key was first used with other parameters or another endpoint.")
                    .about_key()
            }
            Error::ReplyErased => {
                let message =
                    "This request has been carried out, and its reply was erased when its customer was deleted.";
                Self::new(StatusCode::GONE, message).about_key()
            }
            Error::Settlement(SettlementError::NotAtRisk) => {
                Self::new(StatusCode::NOT_FOUND, error).code("resource_missing")
            }
            Error::Settlement(_) => Self::invalid(error),
            Error::Store(error) => error.into(),
            Error::Unbalanced(_) | Error::ProcessorDropped { .. } | Error::ModeChanged { .. } => {
                tracing::error!(%error, "a request was stopped");
                Self::new(StatusCode::INTERNAL_SERVER_ERROR, "The gateway stopped this change. Nothing was done.")
            }
        }
    }
}
