//! What a buyer posts: a promotion code, a choice of shipping, or the whole form.

use std::sync::Arc;

use axum::response::{IntoResponse, Redirect, Response};
use http::StatusCode;
use http::request::Parts;
use payswitch_engine::{Error, OrderChange, Submission};
use payswitch_model::checkout::CheckoutRefusal;
use payswitch_model::payment::{Occasion, Refusal};
use payswitch_model::{Amount, Mandate, MethodType};

use super::alert::Alert;
use super::form::{Answers, Filled, masked};
use super::standing::Step;
use super::visit::{Trouble, Visit};
use crate::api::Api;
use crate::problem::Problem;

const LONGEST_CODE: usize = 255;

pub(super) struct Post<'a> {
    pub api: &'a Api,
    pub head: &'a Parts,
    pub visit: Visit,
    pub answers: Answers,
}

/// Why the engine did nothing.
enum Setback {
    /// Another click or tab got there first, or the session has closed.
    Overtaken,
    Told(Alert),
}

impl Post<'_> {
    pub async fn handle(mut self) -> Result<Response, Problem> {
        if self.visit.notice(self.api, None).is_some() {
            return Ok(self.go_on());
        }
        self.answers.put("email", self.visit.fixed_email());
        match self.answers.get("action") {
            "apply_code" => self.change_code(Some(self.answers.get("code").chars().take(LONGEST_CODE).collect())).await,
            "remove_code" => self.change_code(None).await,
            action => self.submit(action != "choose_shipping").await,
        }
    }

    async fn change_code(&self, code: Option<String>) -> Result<Response, Problem> {
        let typed = masked(code.as_deref().unwrap_or_default());
        match self.change_order(OrderChange::Code(code)).await? {
            None => self.show_again(None, Trouble::default()).await,
            Some(Setback::Overtaken) => Ok(self.go_on()),
            Some(Setback::Told(why)) => {
                self.show_again(None, Trouble { alert: None, code: Some((typed, why.text)) }).await
            }
        }
    }

    async fn submit(&self, pays: bool) -> Result<Response, Problem> {
        let choice = self.answers.get("shipping_option").parse().ok();
        let mut setback = match choice.filter(|&choice| choice != self.visit.session.offer.order.shipping_choice) {
            Some(choice) => self.change_order(OrderChange::Shipping(choice)).await?,
            None => None,
        };
        if pays && setback.is_none() {
            let visit = self.reload().await?;
            let (form, filled) = visit.asking().read(&self.answers);
            let Some(filled) = filled else {
                return Ok(visit.show_form(StatusCode::UNPROCESSABLE_ENTITY, &form, &Trouble::default()));
            };
            setback = self.pay(filled).await?;
        }
        match setback {
            Some(Setback::Told(why)) => {
                self.show_again(Some(&self.answers), Trouble { alert: Some(why), code: None }).await
            }
            None if !pays => self.show_again(Some(&self.answers), Trouble::default()).await,
            None | Some(Setback::Overtaken) => Ok(self.go_on()),
        }
    }

    async fn pay(&self, Filled { buyer, method }: Filled) -> Result<Option<Setback>, Problem> {
        let (engine, session) = (Arc::clone(&self.api.engine), &self.visit.session);
        let Ok(total_shown) = self.answers.get("total_shown").parse().map(Amount::new) else {
            return self.judge(Some(Err(Error::Checkout(CheckoutRefusal::TotalChanged))), false);
        };
        let r#type = method.as_ref().map(|(source, _)| source.r#type());
        let method = method.map(|(source, billing)| {
            let mut new = engine.new_method(session.owner, source);
            new.method.billing = billing;
            new
        });
        // In a merchant's page, a card's challenge opens in a modal, and has nowhere to return to.
        let uses_script = self.visit.shell.is_embedded && !r#type.is_some_and(MethodType::redirects);
        let browser = Some(self.api.browser_of(self.head));
        let mandate = Mandate { accepted_at: engine.now(), online: browser.clone() };
        let occasion = Occasion {
            return_url: (!uses_script).then(|| Step::Returned.at(&self.api.session_url(session.id))),
            uses_script,
            browser,
            mandate: (r#type == Some(MethodType::UsBankAccount)).then_some(mandate),
            ..Occasion::default()
        };
        let (id, submission) = (session.id, Submission { total_shown, buyer, method, occasion });
        self.judge(self.api.engine.detached(async move { engine.pay_session(id, submission).await }).await, false)
    }

    async fn change_order(&self, change: OrderChange) -> Result<Option<Setback>, Problem> {
        let (engine, id) = (Arc::clone(&self.api.engine), self.visit.session.id);
        let is_about_code = matches!(change, OrderChange::Code(Some(_)));
        self.judge(self.api.engine.detached(async move { engine.change_order(id, change).await }).await, is_about_code)
    }

    fn judge(&self, outcome: Option<Result<(), Error>>, is_about_code: bool) -> Result<Option<Setback>, Problem> {
        let words = self.visit.shell.words;
        let Err(error) = outcome.ok_or_else(Problem::interrupted)? else { return Ok(None) };
        Ok(Some(match error {
            Error::Checkout(CheckoutRefusal::NotOpen(_) | CheckoutRefusal::BeingPaid)
            | Error::Refused { refusal: Refusal::Busy | Refusal::WrongState { .. }, .. } => Setback::Overtaken,
            Error::Checkout(refusal) => Setback::Told(Alert::of_refusal(&refusal, is_about_code, words)),
            Error::Unroutable(_) | Error::Incapable { .. } | Error::Refused { .. } => {
                // The buyer can't be told why, and ops should know.
                tracing::warn!(%error, session = %self.visit.session.id, "a buyer's payment method was turned away");
                Setback::Told(Alert::new("alert.method_unavailable", words))
            }
            error => return Err(error.into()),
        }))
    }

    /// The form for the order as it now stands. A code is posted without the other answers.
    async fn show_again(&self, answers: Option<&Answers>, trouble: Trouble) -> Result<Response, Problem> {
        let visit = self.reload().await?;
        let is_refused = trouble.alert.is_some() || trouble.code.is_some();
        let status = if is_refused { StatusCode::UNPROCESSABLE_ENTITY } else { StatusCode::OK };
        Ok(visit.show_form(status, &visit.asking().show(answers.unwrap_or(&visit.known())), &trouble))
    }

    async fn reload(&self) -> Result<Visit, Problem> {
        Box::pin(Visit::load(self.api, self.visit.session.id, &self.head.headers)).await
    }

    fn go_on(&self) -> Response {
        Redirect::to(&Step::Submitted.at(&self.visit.path)).into_response()
    }
}
