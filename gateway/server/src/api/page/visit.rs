//! One request's view of a session, and the page that it calls for.

use askama::Template;
use axum::response::{IntoResponse, Redirect, Response};
use http::{HeaderMap, StatusCode};
use payswitch_engine::Checkout;
use payswitch_model::checkout::{Bill, Ending, Session, SubmitType};
use payswitch_model::payment::{Confirmation, Payment, Purpose};
use payswitch_model::{Customer, SessionId, Timestamp};

use super::alert::Alert;
use super::form::{Answers, Asking, Form};
use super::language::Language;
use super::shell::Shell;
use super::standing::Step;
use super::summary::{Row, Summary, price_or_free};
use crate::api::Api;
use crate::api::objects::Audience;
use crate::problem::Problem;
use crate::urls::ReturnUrl;

pub(super) struct Visit {
    pub session: Session,
    pub payment: Option<Payment>,
    pub shell: Shell,
    /// The page's own, with no query.
    pub path: String,
    pub now: Timestamp,
    bill: Bill,
    customer: Option<Customer>,
}

/// What went wrong with the buyer's last step.
#[derive(Default)]
pub(super) struct Trouble {
    pub alert: Option<Alert>,
    /// A promotion code, and why it was refused.
    pub code: Option<(String, String)>,
}

#[derive(Template)]
#[template(path = "page/form.html")]
struct FormPage<'a> {
    shell: &'a Shell,
    summary: Option<Summary>,
    visit: &'a Visit,
    form: &'a Form,
    trouble: &'a Trouble,
}

impl Visit {
    /// For whoever has the session's URL.
    pub async fn open(api: &Api, id: &str, signature: &str, request: &HeaderMap) -> Result<Self, Problem> {
        let id = id.parse().ok().filter(|&id| api.opens_session(id, signature)).ok_or_else(Problem::unknown_url)?;
        let visit = Box::pin(Self::load(api, id, request)).await?;
        api.rate.admit((visit.session.owner, Audience::Browser), api.engine.live_nodes())?;
        Ok(visit)
    }

    pub async fn load(api: &Api, id: SessionId, request: &HeaderMap) -> Result<Self, Problem> {
        let Checkout { session, payment, merchant } =
            api.engine.checkout(id).await?.ok_or_else(Problem::unknown_url)?;
        let customer = match session.customer {
            Some(id) => api.engine.store().record::<Customer>(session.owner, id).await?.map(|stored| stored.value),
            None => None,
        };
        let look = &session.offer.look;
        let words = Language::choose(look.locale.as_deref(), request);
        let mut shell = Shell::branded(api, words, &look.branding, &merchant.name, session.owner.mode);
        shell.is_embedded = matches!(session.offer.ending, Ending::Embedded { .. });
        let bill = session.bill().map_err(|error| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, error))?;
        let path = api.session_url(id).replacen(&api.public_url, &shell.root, 1);
        Ok(Self { session, payment, shell, path, now: api.engine.now(), bill, customer })
    }

    /// The session as it stands.
    pub fn show(&self, api: &Api, step: Option<Step>) -> Response {
        if let Some(notice) = self.notice(api, step) {
            return notice.respond(StatusCode::OK, &self.shell, self.summary());
        }
        // A step that stayed in the browser's history would be taken again by Back.
        if step.is_some() {
            return Redirect::to(&self.path).into_response();
        }
        let alert = self.payment.as_ref().and_then(|payment| Alert::of_last_try(payment, self.shell.words));
        self.show_form(StatusCode::OK, &self.asking().show(&self.known()), &Trouble { alert, code: None })
    }

    pub fn show_form(&self, status: StatusCode, form: &Form, trouble: &Trouble) -> Response {
        self.shell
            .respond(status, &FormPage { shell: &self.shell, summary: self.summary(), visit: self, form, trouble })
    }

    pub fn asking(&self) -> Asking<'_> {
        Asking {
            session: &self.session,
            shell: &self.shell,
            is_email_fixed: self.fixed_email().is_some(),
            now: self.now,
        }
    }

    pub fn known(&self) -> Answers {
        let mut known =
            Answers::known(&self.session, self.customer.as_ref(), self.last_try().map(Confirmation::method));
        known.put("email", self.fixed_email());
        known
    }

    /// One that the merchant gave, which the buyer can't change.
    pub fn fixed_email(&self) -> Option<&str> {
        let customer = self.customer.as_ref().filter(|_| !self.session.made_customer);
        self.session.customer_email.as_deref().or(customer.and_then(|customer| customer.email.as_deref()))
    }

    pub fn last_try(&self) -> Option<&Confirmation> {
        self.payment.as_ref()?.confirmations().last()
    }

    /// One of the merchant's URLs, for this session.
    pub fn merchants(&self, url: Option<&String>) -> Option<String> {
        self.session.fill_in(url?).parse::<ReturnUrl>().ok().map(String::from)
    }

    pub fn cancel_url(&self) -> Option<String> {
        let Ending::Hosted { cancel_url, .. } = &self.session.offer.ending else { return None };
        self.merchants(cancel_url.as_ref())
    }

    fn summary(&self) -> Option<Summary> {
        let is_payment = self.session.offer.purpose == Purpose::Payment;
        is_payment.then(|| Summary::of_order(&self.session, &self.bill, self.shell.words))
    }

    fn title(&self) -> String {
        self.shell.about(if self.session.offer.purpose == Purpose::Setup { "page.set_up" } else { "page.pay" })
    }

    fn applied_code(&self) -> Option<&str> {
        Some(&self.session.offer.order.discount.as_ref()?.code.as_ref()?.code)
    }

    fn shipping_options(&self) -> Vec<Row> {
        let words = self.shell.words;
        let options = self.session.offer.order.shipping_options.iter().map(|rate| {
            let estimate = rate.estimate.as_ref().and_then(|estimate| words.estimate(estimate));
            Row::new(&rate.display_name, price_or_free(rate.amount, words)).noting(estimate)
        });
        options.collect()
    }

    fn with_total(&self, key: &str) -> String {
        let words = self.shell.words;
        words.fill(key, &[("amount", &words.money(self.session.offer.order.money(self.bill.total)))])
    }

    fn submit_label(&self) -> String {
        let offer = &self.session.offer;
        let key = match offer.look.submit_type {
            _ if offer.purpose == Purpose::Setup => "submit.save",
            _ if self.session.is_free() => "submit.free",
            Some(SubmitType::Book) => "submit.book",
            Some(SubmitType::Donate) => "submit.donate",
            None | Some(SubmitType::Auto | SubmitType::Pay) => "submit.pay",
        };
        offer.look.submit_label.clone().unwrap_or_else(|| self.with_total(key))
    }
}
