//! The groups of parameters that payment intents and setup intents share.

use std::str::FromStr;

use payswitch_engine::{IntentEdit, MethodChoice};
use payswitch_model::payment::{
    AutomaticMethods, CancelReason, CaptureMethod, Changes, FutureUsage, Occasion, Presence, ThreeDSecure,
};
use payswitch_model::{Browser, Mandate, MethodType, Timestamp};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::api::call::Call;
use crate::api::contact::{Email, ShippingData};
use crate::api::method_data::{MethodData, Within};
use crate::params::{MetadataParam, ParamError, Parsed, Patch, Wrong};
use crate::problem::Problem;
use crate::urls::ReturnUrl;

/// What only a create can say.
#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Opening {
    automatic_payment_methods: Option<Automatic>,
    confirm: Option<bool>,
}

#[derive(Deserialize, JsonSchema)]
struct Automatic {
    enabled: bool,
    allow_redirects: Option<Redirects>,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Redirects {
    Always,
    Never,
}

/// What a create and an update can say.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(in crate::api) struct About {
    customer: Patch<String>,
    description: Patch<String>,
    metadata: MetadataParam,
}

/// How it is to be paid, which a confirm can change too.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(in crate::api) struct Means {
    payment_method: Patch<String>,
    payment_method_data: Option<MethodData>,
    payment_method_options: Option<MethodOptions>,
    payment_method_types: Option<Vec<MethodType>>,
    allowed_payment_method_types: Option<Vec<MethodType>>,
}

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct MethodOptions {
    card: Option<CardOptions>,
}

#[derive(Deserialize, JsonSchema)]
struct CardOptions {
    request_three_d_secure: Option<ThreeDSecure>,
    #[expect(dead_code, reason = "several captures are always allowed where the processor can")]
    request_multicapture: Option<IfAvailable>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum IfAvailable {
    IfAvailable,
}

/// What a payment has and a setup has not, and that a confirm can change.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(in crate::api) struct Sale {
    capture_method: Option<CaptureMethod>,
    receipt_email: Patch<Parsed<Email>>,
    setup_future_usage: Patch<FutureUsage>,
    shipping: Patch<ShippingData>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(in crate::api) struct Statement {
    statement_descriptor: Patch<Parsed<Descriptor>>,
    statement_descriptor_suffix: Patch<Parsed<Descriptor>>,
}

pub(in crate::api) struct Descriptor(pub String);

/// What only a confirm can say.
#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Confirming {
    mandate_data: Option<MandateData>,
    return_url: Option<Parsed<ReturnUrl>>,
    use_stripe_sdk: Option<bool>,
}

/// What only the confirm of a payment can say.
#[derive(Default, Deserialize, JsonSchema)]
pub(in crate::api) struct Attendance {
    error_on_requires_action: Option<bool>,
    pub mandate: Option<String>,
    off_session: Option<Parsed<OffSession>>,
}

struct OffSession(Option<Presence>);

#[derive(Deserialize, JsonSchema)]
struct MandateData {
    customer_acceptance: Acceptance,
}

#[derive(Deserialize, JsonSchema)]
struct Acceptance {
    r#type: AcceptanceType,
    accepted_at: Option<i64>,
    online: Option<Online>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum AcceptanceType {
    Online,
    Offline,
}

#[derive(Deserialize, JsonSchema)]
struct Online {
    ip_address: Option<Parsed<std::net::IpAddr>>,
    user_agent: Option<String>,
    infer_from_client: Option<bool>,
}

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Cancel {
    cancellation_reason: Option<Reason>,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Reason {
    Abandoned,
    Duplicate,
    Fraudulent,
    RequestedByCustomer,
}

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Filter {
    pub customer: Option<String>,
}

impl FromStr for Descriptor {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let fits = text.chars().count() <= 22 && !text.contains(|c: char| c.is_control() || r#"<>\'"*"#.contains(c));
        if fits { Ok(Self(text.to_owned())) } else { Err(r#"can have up to 22 characters, and none of < > \ ' " *"#) }
    }
}

impl FromStr for OffSession {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_ascii_lowercase().as_str() {
            "false" => Ok(Self(None)),
            "true" | "one_off" | "unscheduled" => Ok(Self(Some(Presence::Unscheduled))),
            "recurring" => Ok(Self(Some(Presence::Recurring))),
            _ => Err("must be true, false, one_off or recurring"),
        }
    }
}

impl Opening {
    pub fn automatic_methods(&self) -> Option<AutomaticMethods> {
        self.automatic_payment_methods.as_ref().map(|automatic| AutomaticMethods {
            enabled: automatic.enabled,
            allow_redirects: automatic.allow_redirects != Some(Redirects::Never),
        })
    }

    /// The occasion if this create confirms. If it does not, nothing may have been said about one.
    pub fn confirming(&self, occasion: Occasion) -> Result<Option<Occasion>, Problem> {
        let said = [
            ("return_url", occasion.return_url.is_some()),
            ("mandate_data", occasion.mandate.is_some()),
            ("off_session", occasion.presence.is_off_session()),
            ("error_on_requires_action", occasion.presence == Presence::WithoutAction),
            ("use_stripe_sdk", occasion.uses_script),
        ];
        match (self.confirm, said.into_iter().find(|&(_, was_said)| was_said)) {
            (Some(true), _) => Ok(Some(occasion)),
            (_, None) => Ok(None),
            (_, Some((name, _))) => {
                Err(Problem::invalid(format!("{name} can be given only with confirm=true.")).param(name))
            }
        }
    }
}

impl MethodOptions {
    pub fn three_d_secure(self) -> Option<ThreeDSecure> {
        self.card?.request_three_d_secure
    }
}

impl Means {
    /// The first parameter here that a buyer's browser may not set.
    pub fn merchants_own(&self) -> Option<&'static str> {
        (self.payment_method_options.as_ref().map(|_| "payment_method_options"))
            .or(self.payment_method_types.as_ref().map(|_| "payment_method_types"))
            .or(self.allowed_payment_method_types.as_ref().map(|_| "allowed_payment_method_types"))
    }
}

impl Sale {
    /// A browser can ask for its card to be saved, but can't take back what the merchant asked for.
    pub fn merchants_own(&self, usage_now: Option<FutureUsage>) -> Option<&'static str> {
        let lowers = self.setup_future_usage.into_change().is_some_and(|usage| usage < usage_now);
        self.capture_method.map(|_| "capture_method").or(lowers.then_some("setup_future_usage"))
    }

    pub fn add_to(self, changes: &mut Changes) {
        changes.capture_method = self.capture_method;
        changes.receipt_email = self.receipt_email.map(|email| email.0.0).into_change();
        changes.future_usage = self.setup_future_usage.into_change();
        changes.shipping = self.shipping.map(Into::into).into_change();
    }
}

impl Statement {
    pub fn add_to(self, changes: &mut Changes) {
        changes.statement_descriptor = self.statement_descriptor.map(|text| text.0.0).into_change();
        changes.statement_descriptor_suffix = self.statement_descriptor_suffix.map(|text| text.0.0).into_change();
    }
}

impl Attendance {
    pub fn merchants_own(&self) -> Option<&'static str> {
        self.off_session.as_ref().map(|_| "off_session").or(self.mandate.as_ref().map(|_| "mandate"))
    }

    pub fn presence(&self) -> Presence {
        let on_session =
            if self.error_on_requires_action == Some(true) { Presence::WithoutAction } else { Presence::OnSession };
        self.off_session.as_ref().and_then(|off| off.0.0).unwrap_or(on_session)
    }
}

impl Cancel {
    pub fn reason(&self) -> Option<CancelReason> {
        self.cancellation_reason.map(|reason| match reason {
            Reason::Abandoned => CancelReason::Abandoned,
            Reason::Duplicate => CancelReason::Duplicate,
            Reason::Fraudulent => CancelReason::Fraudulent,
            Reason::RequestedByCustomer => CancelReason::RequestedByCustomer,
        })
    }
}

impl Call {
    pub(in crate::api) async fn intent_edit(&self, about: About, means: Means) -> Result<IntentEdit, Problem> {
        let method_types = match (means.payment_method_types, means.allowed_payment_method_types) {
            (Some(types), Some(allowed)) => Some(types.into_iter().filter(|each| allowed.contains(each)).collect()),
            (types, allowed) => types.or(allowed),
        };
        if method_types.as_ref().is_some_and(Vec::is_empty) {
            return Err(
                Problem::invalid("At least one payment method type must be allowed.").param("payment_method_types")
            );
        }
        let mut changes = Changes {
            method_types: method_types
                .map(|types| MethodType::ALL.iter().copied().filter(|each| types.contains(each)).collect()),
            three_d_secure: means.payment_method_options.and_then(MethodOptions::three_d_secure),
            description: about.description.into_change(),
            metadata: about.metadata.into(),
            ..Changes::default()
        };
        if let Some(customer) = about.customer.into_change() {
            changes.customer = Some(self.customer_id(customer.as_deref()).await?);
        }
        let method = match (means.payment_method, means.payment_method_data) {
            (Patch::Set(_), Some(_)) => {
                let message = "Give payment_method or payment_method_data, but not both.";
                return Err(Problem::invalid(message).param("payment_method_data"));
            }
            (Patch::Set(id), None) => Some(self.chosen_method(&id).await?.0),
            (_, Some(data)) => Some(MethodChoice::New(self.new_method(data, Within::MethodData)?)),
            (unset, None) => {
                changes.method = (unset == Patch::Clear).then_some(None);
                None
            }
        };
        Ok(IntentEdit { changes, method, confirm: None })
    }

    pub(in crate::api) fn occasion(&self, confirming: Confirming, presence: Presence) -> Result<Occasion, Problem> {
        Ok(Occasion {
            presence,
            return_url: confirming.return_url.map(|url| url.0.into()),
            uses_script: confirming.use_stripe_sdk.unwrap_or_default(),
            browser: self.browser.clone(),
            mandate: confirming.mandate_data.map(|data| self.mandate(data.customer_acceptance)).transpose()?,
            descriptor: String::new(),
        })
    }

    fn mandate(&self, acceptance: Acceptance) -> Result<Mandate, ParamError> {
        let wrong = |wrong: Wrong, name| {
            ParamError::from(wrong).inside(name).inside("customer_acceptance").inside("mandate_data")
        };
        let online = match (acceptance.r#type, acceptance.online, &self.browser) {
            (AcceptanceType::Offline, None, None) => None,
            (AcceptanceType::Offline, ..) => return Err(wrong(Wrong::Invalid("must be online here".into()), "type")),
            (_, Some(Online { ip_address: Some(ip), user_agent: Some(user_agent), .. }), _) => {
                Some(Browser { ip_address: Some(ip.0.to_string()), user_agent: Some(user_agent) })
            }
            (_, Some(Online { infer_from_client: Some(true), .. }), Some(browser)) => Some(browser.clone()),
            _ => return Err(wrong(Wrong::Invalid("must have ip_address and user_agent".into()), "online")),
        };
        let now = self.engine().now();
        Ok(Mandate { accepted_at: acceptance.accepted_at.map_or(now, Timestamp::from_seconds).min(now), online })
    }
}
