//! `/v1/checkout/sessions`

use async_trait::async_trait;
use http::StatusCode;
use payswitch_engine::{Error, Reply, SessionPresenter, SessionRequest};
use payswitch_model::catalogue::{Coupon, PromotionCode};
use payswitch_model::checkout::{CustomerUpdate, Discount, Ending, RedirectWhen, Session, SessionStatus};
use payswitch_model::payment::{Payment, Purpose, Refusal};
use payswitch_model::{MetadataPatch, Timestamp};
use payswitch_store::{Listing, RecordChange, SessionFilter};
use schemars::JsonSchema;
use serde::Deserialize;

use super::LinePaging;
use super::appearance::Appearance;
use super::goods::Goods;
use super::questions::Questions;
use super::terms::{Terms, only_for_payments};
use crate::api::call::Call;
use crate::api::catalogue::Edits;
use crate::api::contact::Email;
use crate::api::endpoint::Outcome;
use crate::api::expand::Kind;
use crate::api::list::Paging;
use crate::api::lookup::{Given, given};
use crate::api::objects::{self, List};
use crate::api::out_of_scope::{Unwanted, no_subscriptions};
use crate::api::present::View;
use crate::params::{AtMost, MetadataParam, Parsed, Text};
use crate::problem::Problem;
use crate::urls::ReturnUrl;

const SHORTEST_SECONDS: i64 = 30 * 60;
pub(super) const LONGEST_SECONDS: i64 = 24 * 60 * 60;
/// A merchant who asks for exactly the shortest or the longest has a clock of their own, and a network between.
const LEEWAY_SECONDS: i64 = 60;

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Create {
    mode: Mode,
    client_reference_id: Option<Parsed<Text<200>>>,
    customer: Option<String>,
    customer_email: Option<Parsed<Email>>,
    customer_update: Option<Updates>,
    discounts: Option<AtMost<DiscountData, 1>>,
    expires_at: Option<i64>,
    setup_intent_data: Option<SetupData>,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Mode {
    Payment,
    Setup,
    Subscription,
}

#[derive(Default, Deserialize, JsonSchema)]
struct Updates {
    address: Option<Replace>,
    name: Option<Replace>,
    shipping: Option<Replace>,
}

#[derive(PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Replace {
    Auto,
    Never,
}

#[derive(Deserialize, JsonSchema)]
struct DiscountData {
    coupon: Option<String>,
    promotion_code: Option<String>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
struct SetupData {
    description: Option<String>,
    metadata: MetadataParam,
}

/// Where the page is, and where the buyer goes from it.
#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Placement {
    ui_mode: Option<UiMode>,
    success_url: Option<Parsed<ReturnUrl>>,
    cancel_url: Option<Parsed<ReturnUrl>>,
    return_url: Option<Parsed<ReturnUrl>>,
    redirect_on_completion: Option<RedirectWhen>,
}

/// Older versions of Stripe's API have the shorter names.
#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum UiMode {
    HostedPage,
    EmbeddedPage,
    Hosted,
    Embedded,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(in crate::api) struct Update {
    metadata: MetadataParam,
}

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Filter {
    customer: Option<String>,
    customer_details: Option<WithEmail>,
    payment_intent: Option<String>,
    payment_link: Option<String>,
    status: Option<SessionStatus>,
}

#[derive(Deserialize, JsonSchema)]
struct WithEmail {
    email: Parsed<Email>,
}

#[expect(clippy::too_many_arguments, reason = "each is a group of the request's parameters")]
pub(in crate::api) async fn create(
    call: Call,
    mut create: Create,
    unwanted: Unwanted,
    placement: Placement,
    goods: Goods,
    terms: Terms,
    questions: Questions,
    appearance: Appearance,
) -> Outcome {
    unwanted.refuse()?;
    let mut edits = Edits::default();
    let (purpose, order) = match create.mode {
        Mode::Payment => (Purpose::Payment, goods.order(&call, &mut edits).await?),
        Mode::Setup => (Purpose::Setup, goods.nothing()?),
        Mode::Subscription => return Err(no_subscriptions().param("mode")),
    };
    let mut offer = terms.offer(&call, purpose, order, placement.ending()?).await?;
    questions.apply_to(&mut offer.asks)?;
    appearance.apply_to(&mut offer.look);

    let expires_at = expiry(create.expires_at, call.engine().now())?;
    let mut session = Session::new(call.engine().new_id(), call.owner(), offer, expires_at);
    let discount = create.discounts.take().into_iter().flatten().next();
    create.apply_to(&mut session, &call).await?;
    call.check_offer(&session.offer, "line_items")?;
    if let Some(discount) = discount {
        session.offer.order.discount = Some(discount.resolve(&call, &session).await?);
        call.check_offer(&session.offer, "discounts")?;
    }
    let records = edits.hand_over(&call).records;
    Ok(call.engine().open_session(call.about_session(&records), session).await?)
}

pub(in crate::api) async fn retrieve(call: Call) -> Outcome {
    call.show(&objects::Session::of(&call.session(call.in_path()).await?, call.api())).await
}

pub(in crate::api) async fn update(call: Call, update: Update) -> Outcome {
    let (id, patch) = (call.session(call.in_path()).await?.id, MetadataPatch::from(update.metadata));
    #[expect(clippy::result_large_err, reason = "the engine asks for its own error")]
    let edit = |session: &mut Session| -> Result<(), Error> {
        session.offer.metadata = session.offer.metadata.patched(&patch).map_err(Refusal::from)?;
        Ok(())
    };
    Ok(call.engine().update_session(call.about_session(&[]), id, &edit).await?)
}

pub(in crate::api) async fn expire(call: Call) -> Outcome {
    let id = call.session(call.in_path()).await?.id;
    Ok(call.engine().expire_session(call.about_session(&[]), id).await?)
}

pub(in crate::api) async fn line_items(call: Call, paging: LinePaging) -> Outcome {
    call.show_lines(&call.session(call.in_path()).await?.offer, paging).await
}

pub(in crate::api) async fn list(call: Call, paging: Paging, filter: Filter) -> Outcome {
    let page = call.page(Kind::Session, paging).await?;
    let mut wanted = SessionFilter {
        id: None,
        status: filter.status,
        customer: call.customer_id(filter.customer.as_deref()).await?,
        email: filter.customer_details.map(|details| details.email.0.0),
        link: filter.payment_link.map(|id| given(&id, "payment_link").parse("payment_link")).transpose()?,
    };
    if let Some(id) = &filter.payment_intent {
        wanted.id = call.intent(Purpose::Payment, given(id, "payment_intent")).await?.details().session;
    }
    let sessions = match filter.payment_intent.is_some() && wanted.id.is_none() {
        true => Listing { items: Vec::new(), has_more: false },
        false => call.store().checkout_sessions(call.owner(), wanted, &page).await?,
    };
    call.show(&List::of(&call.path, &sessions, |session| Some(objects::Session::of(session, call.api())))).await
}

fn expiry(asked: Option<i64>, now: Timestamp) -> Result<Timestamp, Problem> {
    let at = asked.unwrap_or(now.seconds() + LONGEST_SECONDS);
    match (SHORTEST_SECONDS - LEEWAY_SECONDS..=LONGEST_SECONDS + LEEWAY_SECONDS)
        .contains(&at.saturating_sub(now.seconds()))
    {
        true => Ok(Timestamp::from_seconds(at)),
        false => Err(Problem::invalid("expires_at must be from 30 minutes to 24 hours ahead.").param("expires_at")),
    }
}

impl Create {
    async fn apply_to(self, session: &mut Session, call: &Call) -> Result<(), Problem> {
        if self.customer.is_some() && self.customer_email.is_some() {
            return Err(Problem::one_of("customer", "customer_email").param("customer_email"));
        }
        if self.customer.is_none() && self.customer_update.is_some() {
            return Err(Problem::invalid("customer_update needs a customer.").param("customer_update"));
        }
        if let Some(SetupData { description, metadata }) = self.setup_intent_data {
            if session.offer.purpose != Purpose::Setup {
                let param = "setup_intent_data";
                return Err(Problem::invalid(format!("{param} can be given only with mode=setup.")).param(param));
            }
            (session.offer.intent.description, session.offer.intent.metadata) = (description, metadata.into_new()?);
        }
        let Updates { address, name, shipping } = self.customer_update.unwrap_or_default();
        let [address, name, shipping] = [address, name, shipping].map(|field| field == Some(Replace::Auto));
        session.customer_update = CustomerUpdate { name, address, shipping };
        session.customer = call.customer_id(self.customer.as_deref()).await?;
        session.customer_email = self.customer_email.map(|email| email.0.0);
        session.client_reference_id = self.client_reference_id.map(Into::into);
        Ok(())
    }
}

impl DiscountData {
    async fn resolve(self, call: &Call, session: &Session) -> Result<Discount, Problem> {
        only_for_payments([("discounts", session.offer.purpose == Purpose::Setup)])?;
        if session.offer.allow_promotion_codes {
            return Err(Problem::one_of("allow_promotion_codes", "discounts").param("discounts"));
        }
        let (coupon, code) = match (&self.coupon, &self.promotion_code) {
            (Some(id), None) => (call.item::<Coupon>(given(id, "discounts[0][coupon]")).await?.value.uid, None),
            (None, Some(id)) => {
                let code = call.item::<PromotionCode>(given(id, "discounts[0][promotion_code]")).await?.value;
                (code.coupon.0, Some(code.id))
            }
            _ => return Err(Problem::one_of("coupon", "promotion_code").param("discounts[0]")),
        };
        let discount = call.engine().current_discount(session, coupon, code).await;
        discount.map_err(|error| Problem::from(error).param("discounts"))
    }
}

impl Placement {
    fn ending(self) -> Result<Ending, Problem> {
        let not_for = |mode: &str, params: [(&str, bool); 2]| match params.into_iter().find(|&(_, is_given)| is_given) {
            Some((name, _)) => Err(Problem::invalid(format!("{name} can't be given with ui_mode={mode}.")).param(name)),
            None => Ok(()),
        };
        let [success_url, cancel_url, return_url] =
            [self.success_url, self.cancel_url, self.return_url].map(|url| url.map(|url| url.0.into_template()));
        if let None | Some(UiMode::Hosted | UiMode::HostedPage) = self.ui_mode {
            let redirects = self.redirect_on_completion.is_some();
            not_for("hosted_page", [("return_url", return_url.is_some()), ("redirect_on_completion", redirects)])?;
            return Ok(Ending::Hosted { success_url, cancel_url, message: None });
        }
        not_for("embedded_page", [("success_url", success_url.is_some()), ("cancel_url", cancel_url.is_some())])?;
        match (self.redirect_on_completion.unwrap_or_default(), return_url) {
            (RedirectWhen::Always | RedirectWhen::IfRequired, None) => Err(Problem::missing("return_url")),
            (redirect, return_url) => Ok(Ending::Embedded { return_url, redirect }),
        }
    }
}

impl Call {
    pub(in crate::api) async fn session(&self, given: Given<'_>) -> Result<Session, Problem> {
        let found = self.engine().session(given.parse("checkout.session")?).await?;
        let own = found.filter(|session| session.owner == self.owner());
        own.ok_or_else(|| Problem::no_such("checkout.session", given.id, given.param))
    }

    fn about_session<'a>(&'a self, records: &'a [RecordChange]) -> SessionRequest<'a> {
        SessionRequest { request: &self.request, presenter: &*self.view, records }
    }
}

#[async_trait]
impl SessionPresenter for View {
    async fn present_session(&self, session: &Session, payment: Option<&Payment>) -> Reply {
        self.reply(StatusCode::OK, &objects::Session::of(session, &self.api), payment).await
    }
}
