//! Payment intents and setup intents. What only a merchant may see is in a struct of its own, which a browser's
//! copy leaves out.

use payswitch_model::payment::{
    CancelReason, CaptureMethod, ConfirmationMethod, FutureUsage, Payment, Purpose, Status, ThreeDSecure,
};
use payswitch_model::{
    Amount, Brand, ChargeId, Currency, CustomerId, DeclineCode, IntentId, Metadata, MethodId, MethodType, Mode,
    SessionId, SetupId, Shipping, Timestamp,
};
use schemars::JsonSchema;
use serde::Serialize;

use super::finance::{AmountDetails, SplitPayment};
use super::{Audience, PaymentError, Presentment, mandate_id};
use crate::api::Api;
use crate::api::stream::pulse_token;

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Intent<'a> {
    Payment(Box<PaymentIntent<'a>>),
    Setup(Box<SetupIntent<'a>>),
}

#[derive(Serialize, JsonSchema)]
pub struct PaymentIntent<'a> {
    id: IntentId,
    #[serde(flatten)]
    common: Common<'a>,
    amount: Amount,
    currency: Currency,
    canceled_at: Option<i64>,
    capture_method: CaptureMethod,
    confirmation_method: ConfirmationMethod,
    last_payment_error: Option<PaymentError<'a>>,
    presentment_details: Option<Presentment>,
    processing: (),
    pulse_token: String,
    receipt_email: Option<&'a str>,
    setup_future_usage: Option<FutureUsage>,
    shipping: Option<&'a Shipping>,
    #[serde(flatten)]
    private: Option<PrivatePayment<'a>>,
}

#[derive(Serialize, JsonSchema)]
struct PrivatePayment<'a> {
    amount_capturable: Amount,
    amount_details: AmountDetails,
    amount_received: Amount,
    application_fee_amount: Option<Amount>,
    latest_charge: Option<ChargeId>,
    split_payment: Option<SplitPayment>,
    statement_descriptor: Option<&'a str>,
    statement_descriptor_suffix: Option<&'a str>,
    #[serde(flatten)]
    unused: UnusedOfPayment,
}

null_fields!(UnusedOfPayment: payment_record review source transfer_group);

#[derive(Serialize, JsonSchema)]
pub struct SetupIntent<'a> {
    id: SetupId,
    #[serde(flatten)]
    common: Common<'a>,
    last_setup_error: Option<PaymentError<'a>>,
    mandate: Option<String>,
    usage: Option<FutureUsage>,
    #[serde(flatten)]
    unused: UnusedOfSetup,
}

null_fields!(UnusedOfSetup: latest_attempt single_use_mandate);

#[derive(Serialize, JsonSchema)]
struct Common<'a> {
    object: &'static str,
    status: Status,
    allowed_payment_method_types: Option<&'a [MethodType]>,
    automatic_payment_methods: Option<Automatic>,
    cancellation_reason: Option<CancelReason>,
    card: Option<CardInUse<'a>>,
    client_confirm: Option<ClientConfirm>,
    client_secret: String,
    created: i64,
    decline_code: Option<DeclineCode>,
    description: Option<&'a str>,
    expires_at: Option<i64>,
    livemode: bool,
    next_action: Option<NextAction<'a>>,
    payment_method: Option<MethodId>,
    payment_method_types: Vec<MethodType>,
    succeeded_at: Option<i64>,
    updated: i64,
    #[serde(flatten)]
    private: Option<Private<'a>>,
}

#[derive(Serialize, JsonSchema)]
struct Private<'a> {
    checkout_session: Option<SessionId>,
    customer: Option<CustomerId>,
    metadata: &'a Metadata,
    payment_method_options: MethodOptions,
    #[serde(flatten)]
    unused: Unused,
}

null_fields!(Unused:
    application customer_account excluded_payment_method_types managed_payments on_behalf_of
    payment_method_configuration_details
);

#[derive(Serialize, JsonSchema)]
struct Automatic {
    allow_redirects: &'static str,
    enabled: bool,
}

#[derive(Serialize, JsonSchema)]
struct CardInUse<'a> {
    brand: Brand,
    last4: &'a str,
}

#[derive(Serialize, JsonSchema)]
struct ClientConfirm {
    client_secret: String,
}

#[derive(Serialize, JsonSchema)]
struct MethodOptions {
    card: CardOptions,
}

#[derive(Serialize, JsonSchema)]
struct CardOptions {
    request_three_d_secure: ThreeDSecure,
}

#[derive(Serialize, JsonSchema)]
struct NextAction<'a> {
    r#type: &'static str,
    redirect_to_url: RedirectToUrl<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    use_stripe_sdk: Option<ForScript>,
}

#[derive(Serialize, JsonSchema)]
struct RedirectToUrl<'a> {
    url: String,
    return_url: Option<&'a str>,
}

#[derive(Serialize, JsonSchema)]
struct ForScript {
    r#type: &'static str,
    stripe_js: String,
}

pub fn object_name(purpose: Purpose) -> &'static str {
    match purpose {
        Purpose::Payment => "payment_intent",
        Purpose::Setup => "setup_intent",
    }
}

pub fn public_id(payment: &Payment) -> String {
    match payment.details().purpose {
        Purpose::Payment => payment.id().to_string(),
        Purpose::Setup => SetupId(payment.id().0).to_string(),
    }
}

pub fn client_secret(payment: &Payment, api: &Api) -> String {
    let id = public_id(payment);
    format!("{id}_secret_{}", api.engine.vault().sign("client secret", &id))
}

impl Api {
    pub(in crate::api) fn can_take(&self, mode: Mode, method: MethodType, currency: Currency) -> bool {
        let mut processors =
            self.engine.processors().filter(|processor| processor.mode() == mode && processor.is_enabled());
        processors.any(|processor| (processor.capabilities().method)(method, currency))
    }

    /// `payment_method_types`. With none named, it is cards and whatever the merchant has chosen for this intent.
    pub(in crate::api) fn offered_types(&self, payment: &Payment) -> Vec<MethodType> {
        let details = payment.details();
        let is_automatic = details.automatic_methods.is_some_and(|automatic| automatic.enabled);
        let can_be_taken = |each: MethodType| {
            !(each.redirects() && details.future_usage.is_some())
                && self.can_take(payment.owner().mode, each, details.amount.currency)
        };
        let chosen = payment.method().map(|method| method.r#type());
        let is_offered = |each: MethodType| {
            details.method_types.is_some()
                || each == MethodType::Card
                || Some(each) == chosen
                || (is_automatic && can_be_taken(each))
        };
        MethodType::ALL.iter().copied().filter(|&each| details.allows(each) && is_offered(each)).collect()
    }
}

impl<'a> Intent<'a> {
    /// `now` is when its `pulse_token` is issued.
    pub fn of(payment: &'a Payment, api: &Api, audience: Audience, now: Timestamp) -> Self {
        let details = payment.details();
        let error = PaymentError::of_last_confirm(payment, api).map(|error| error.for_audience(audience));
        let common = Common::of(payment, error.as_ref().map(|error| error.decline_code), api, audience);
        if details.purpose == Purpose::Setup {
            let mandated = payment
                .confirmations()
                .last()
                .filter(|last| payment.succeeded_at().is_some() && last.mandate().is_some());
            return Self::Setup(Box::new(SetupIntent {
                id: SetupId(payment.id().0),
                common,
                last_setup_error: error,
                mandate: mandated.map(|confirmation| mandate_id(confirmation.method().id)),
                usage: details.future_usage,
                unused: UnusedOfSetup::default(),
            }));
        }
        Self::Payment(Box::new(PaymentIntent {
            id: payment.id(),
            common,
            amount: details.amount.amount,
            currency: details.amount.currency,
            canceled_at: payment.canceled().map(|(at, _)| at.seconds()),
            capture_method: details.capture_method,
            confirmation_method: details.confirmation_method,
            last_payment_error: error,
            presentment_details: Presentment::under(details, details.amount),
            processing: (),
            pulse_token: pulse_token(payment.id(), now, api),
            receipt_email: details.receipt_email.as_deref(),
            setup_future_usage: details.future_usage,
            shipping: details.shipping.as_deref(),
            private: audience.private(|| PrivatePayment {
                amount_capturable: payment.capturable(),
                amount_details: AmountDetails::of(details),
                amount_received: payment.received(),
                application_fee_amount: details.finance.fee.map(|fee| fee.amount),
                latest_charge: payment.latest_attempt().map(|attempt| attempt.id),
                split_payment: details.finance.split.as_ref().map(SplitPayment::of),
                statement_descriptor: details.statement_descriptor.as_deref(),
                statement_descriptor_suffix: details.statement_descriptor_suffix.as_deref(),
                unused: UnusedOfPayment::default(),
            }),
        }))
    }
}

impl<'a> Common<'a> {
    fn of(payment: &'a Payment, decline_code: Option<DeclineCode>, api: &Api, audience: Audience) -> Self {
        let details = payment.details();
        let last_used = payment.method().or(payment.confirmations().last().map(|confirmation| confirmation.method()));
        let next_action = NextAction::of(payment, api);
        Self {
            object: object_name(details.purpose),
            status: payment.status(),
            allowed_payment_method_types: details.method_types.as_deref(),
            automatic_payment_methods: details.automatic_methods.map(|automatic| Automatic {
                allow_redirects: if automatic.allow_redirects { "always" } else { "never" },
                enabled: automatic.enabled,
            }),
            cancellation_reason: payment.canceled().and_then(|(_, reason)| reason).map(|reason| {
                match (reason, details.purpose) {
                    (CancelReason::Automatic, Purpose::Setup) => CancelReason::Abandoned,
                    _ => reason,
                }
            }),
            card: last_used
                .and_then(|method| method.card())
                .map(|card| CardInUse { brand: card.brand, last4: &card.last4 }),
            client_confirm: next_action.as_ref().map(|_| ClientConfirm { client_secret: client_secret(payment, api) }),
            client_secret: client_secret(payment, api),
            created: payment.id().created().seconds(),
            decline_code,
            description: details.description.as_deref(),
            expires_at: payment.expires_at().map(Timestamp::seconds),
            livemode: payment.owner().mode.is_live(),
            next_action,
            payment_method: payment.method().map(|method| method.id),
            payment_method_types: api.offered_types(payment),
            succeeded_at: payment.succeeded_at().map(Timestamp::seconds),
            updated: payment.updated().seconds(),
            private: audience.private(|| Private {
                checkout_session: details.session,
                customer: details.customer,
                metadata: &details.metadata,
                payment_method_options: MethodOptions {
                    card: CardOptions { request_three_d_secure: details.three_d_secure },
                },
                unused: Unused::default(),
            }),
        }
    }
}

impl<'a> NextAction<'a> {
    fn of(payment: &'a Payment, api: &Api) -> Option<Self> {
        let (confirmation, attempt) = payment.find(payment.awaited()?.0.id.0)?;
        let (occasion, url) = (confirmation.occasion(), api.engine.buyer_url(attempt.id));
        // A provider's own page can't be shown in a frame.
        let in_script = occasion.uses_script && confirmation.method().card().is_some();
        Some(Self {
            r#type: if in_script { "use_stripe_sdk" } else { "redirect_to_url" },
            use_stripe_sdk: in_script.then(|| ForScript { r#type: "three_d_secure_redirect", stripe_js: url.clone() }),
            redirect_to_url: RedirectToUrl { url, return_url: occasion.return_url.as_deref() },
        })
    }
}
