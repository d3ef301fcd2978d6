//! What a buyer sees when there is no form to fill in, and where they are sent from there.

use payswitch_model::checkout::{Ending, RedirectWhen, SessionStatus};
use payswitch_model::payment::{Payment, Purpose, Status};

use super::notice::Notice;
use super::visit::Visit;
use crate::api::Api;

/// How the buyer came to the page. With neither, they only opened it, and are sent nowhere.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Step {
    Submitted,
    /// From a bank's or a wallet's page, in the whole window.
    Returned,
}

impl Step {
    pub fn in_query(query: Option<&str>) -> Option<Self> {
        let first = query?.split('&').next();
        [Self::Submitted, Self::Returned].into_iter().find(|step| first == Some(step.query()))
    }

    pub fn at(self, page: &str) -> String {
        format!("{page}?{}", self.query())
    }

    fn query(self) -> &'static str {
        match self {
            Self::Submitted => "step=submitted",
            Self::Returned => "step=returned",
        }
    }
}

impl Visit {
    /// `None` while the session can be paid.
    pub fn notice(&self, api: &Api, step: Option<Step>) -> Option<Notice> {
        let is_framed = self.shell.is_embedded && step != Some(Step::Returned);
        let (status, payment) = (self.session.status(), self.payment.as_ref());
        let challenge = payment.and_then(Payment::awaited).map(|(attempt, _)| api.engine.buyer_url(attempt.id));
        // The session and its payment are two reads, so the payment may be ahead.
        let is_under_way = payment.is_some_and(|payment| {
            matches!(payment.status(), Status::Processing | Status::RequiresCapture | Status::Succeeded)
        });
        let notice = match (status, step, challenge) {
            (SessionStatus::Complete, ..) => self.complete(api, step),
            (SessionStatus::Open, ..) if is_under_way => self.waiting(step.unwrap_or(Step::Submitted)),
            (SessionStatus::Open, Some(Step::Submitted), Some(url)) => self.challenge(url),
            // A wallet took the buyer from the merchant's page, and that is where they try again.
            (_, Some(Step::Returned), _) if let Some(url) = self.return_url() => {
                self.leaving(Notice::new("closed", ("state.failed", "state.failed_text"), &self.shell), url)
            }
            _ if self.session.require_open(self.now).is_ok() => return None,
            _ => Notice {
                link: (self.cancel_url().or(self.session.link.map(|id| format!("{}/pay/{id}", api.public_url))))
                    .map(|url| (self.shell.about("page.back"), url)),
                ..Notice::new("closed", ("state.expired", "state.expired_text"), &self.shell)
            },
        };
        Some(Notice { is_framed, ..notice })
    }

    fn waiting(&self, step: Step) -> Notice {
        Notice {
            link: Some((self.shell.words.say("state.check").to_owned(), step.at(&self.path))),
            watch_url: Some(step.at(&self.path)),
            ..Notice::new("waiting", ("state.waiting", "state.waiting_text"), &self.shell)
        }
    }

    fn challenge(&self, url: String) -> Notice {
        let notice = Notice::new("challenge", ("state.confirm", "state.confirm_text"), &self.shell);
        match self.last_try().is_some_and(|confirmation| confirmation.occasion().uses_script) {
            true => Notice { modal_url: Some(url), watch_url: Some(Step::Submitted.at(&self.path)), ..notice },
            false => self.leaving(notice, url),
        }
    }

    fn complete(&self, api: &Api, step: Option<Step>) -> Notice {
        let payment = self.payment.as_ref();
        let is_debit = self.last_try().is_some_and(|confirmation| !confirmation.method().r#type().can_be_held());
        let words = match payment.map(Payment::status) {
            _ if self.session.offer.purpose == Purpose::Setup => ("state.saved", "state.saved_text"),
            Some(Status::Succeeded) => ("state.paid", "state.paid_text"),
            Some(Status::Processing) if is_debit => ("state.ordered", "state.debiting_text"),
            None | Some(Status::Processing | Status::RequiresCapture) => ("state.ordered", "state.ordered_text"),
            Some(_) => return Notice::new("closed", ("state.failed", "state.failed_text"), &self.shell),
        };
        let mut notice = Notice::new("complete", words, &self.shell);
        notice.receipt_url = payment.and_then(|payment| api.receipt_url(payment, payment.winner()?));
        let onward = match &self.session.offer.ending {
            Ending::Hosted { success_url, message, .. } => {
                notice.text = message.clone().unwrap_or(notice.text);
                self.merchants(success_url.as_ref())
            }
            Ending::Embedded { redirect: RedirectWhen::Always, .. } => step.and(self.return_url()),
            Ending::Embedded { .. } => self.return_url().filter(|_| step == Some(Step::Returned)),
        };
        match onward {
            Some(url) if step.is_some() => self.leaving(notice, url),
            url => Notice { link: url.map(|url| (self.shell.about("page.back"), url)), ..notice },
        }
    }

    fn leaving(&self, notice: Notice, url: String) -> Notice {
        Notice { link: Some((self.shell.words.say("state.go_on").into(), url.clone())), leave_for: Some(url), ..notice }
    }

    fn return_url(&self) -> Option<String> {
        let Ending::Embedded { return_url, .. } = &self.session.offer.ending else { return None };
        self.merchants(return_url.as_ref())
    }
}
