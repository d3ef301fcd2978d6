//! A charge's receipt, as a page and as mail. Its link is the only credential.

use askama::Template;
use axum::response::Response;
use http::{HeaderMap, StatusCode};
use payswitch_model::checkout::Session;
use payswitch_model::payment::{Attempt, ChargeStatus, Confirmation, OperationStatus, Payment, Purpose};
use payswitch_model::{Brand, ChargeId, Instrument, PaymentMethod};

use super::language::Language;
use super::shell::Shell;
use super::summary::{Row, Summary};
use crate::api::Api;
use crate::api::objects::Audience;
use crate::problem::Problem;

const LINK: &str = "receipt link";
const NUMBER: &str = "receipt number";

struct Receipt {
    shell: Shell,
    number: String,
    /// What became of the money, and how much.
    headline: Row,
    facts: Vec<Row>,
    description: Option<String>,
    summary: Summary,
    /// What follows the total: a partial capture, and refunds.
    afterwards: Vec<Row>,
}

pub struct ReceiptMail {
    pub to: String,
    pub subject: String,
    pub text: String,
    pub html: String,
}

#[derive(Template)]
#[template(path = "page/receipt.html")]
struct ReceiptPage<'a> {
    shell: &'a Shell,
    receipt: &'a Receipt,
}

#[derive(Template)]
#[template(path = "page/receipt_mail.html")]
struct MailHtml<'a> {
    receipt: &'a Receipt,
    url: &'a str,
}

#[derive(Template)]
#[template(path = "page/receipt_mail.txt")]
struct MailText<'a> {
    receipt: &'a Receipt,
    url: &'a str,
}

pub(super) async fn show(api: &Api, charge: &str, signature: &str, request: &HeaderMap) -> Result<Response, Problem> {
    let is_ours = |charge: &ChargeId| api.engine.vault().verify(LINK, &charge.to_string(), signature);
    let charge = charge.parse().ok().filter(is_ours).ok_or_else(Problem::unknown_url)?;
    let payment = api.payment_of_receipt(charge).await?;
    api.rate.admit((payment.owner(), Audience::Browser), api.engine.live_nodes())?;
    let receipt = Receipt::load(api, &payment, charge, Some(request)).await?;
    Ok(receipt.shell.respond(StatusCode::OK, &ReceiptPage { shell: &receipt.shell, receipt: &receipt }))
}

fn has_receipt(payment: &Payment, attempt: &Attempt) -> bool {
    let is_for_money = payment.details().purpose == Purpose::Payment && !attempt.amount.amount.is_zero();
    is_for_money && attempt.status() == ChargeStatus::Succeeded
}

impl Api {
    pub(in crate::api) fn receipt_url(&self, payment: &Payment, attempt: &Attempt) -> Option<String> {
        let signature = || self.engine.vault().sign(LINK, &attempt.id.to_string());
        has_receipt(payment, attempt).then(|| format!("{}/receipts/{}/{}", self.public_url, attempt.id, signature()))
    }

    pub(in crate::api) fn receipt_number(&self, payment: &Payment, attempt: &Attempt) -> Option<String> {
        has_receipt(payment, attempt).then(|| self.number_of(attempt.id))
    }

    /// `None` if there is no longer an address to send it to, or a payment to tell of.
    pub async fn receipt_mail(&self, charge: ChargeId) -> Result<Option<ReceiptMail>, Problem> {
        let payment = self.payment_of_receipt(charge).await?;
        let url = payment.find(charge.0).and_then(|(_, attempt)| self.receipt_url(&payment, attempt));
        let (Some(url), Some(to)) = (url, payment.details().receipt_email.clone()) else { return Ok(None) };
        let receipt = Receipt::load(self, &payment, charge, None).await?;
        let merchant = receipt.shell.merchant.replace(char::is_control, " ");
        let unrendered = |error| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, error);
        Ok(Some(ReceiptMail {
            to,
            subject: receipt
                .shell
                .words
                .fill("receipt.subject", &[("merchant", &merchant), ("number", &receipt.number)]),
            text: MailText { receipt: &receipt, url: &url }.render().map_err(unrendered)?,
            html: MailHtml { receipt: &receipt, url: &url }.render().map_err(unrendered)?,
        }))
    }

    /// Short enough to read out, and no clue to the link or to how many sales there have been.
    fn number_of(&self, charge: ChargeId) -> String {
        let digits = self.engine.vault().sign(NUMBER, &charge.to_string()).to_uppercase();
        digits.as_bytes().chunks(4).take(3).map(String::from_utf8_lossy).collect::<Vec<_>>().join("-")
    }

    async fn payment_of_receipt(&self, charge: ChargeId) -> Result<Payment, Problem> {
        let id = self.engine.store().payment_of_charge(charge).await?.ok_or_else(Problem::unknown_url)?;
        Ok(self.engine.store().payment(id).await?.ok_or_else(Problem::unknown_url)?.value)
    }
}

impl Receipt {
    /// With no `request`, it is in the language in which the buyer paid.
    async fn load(
        api: &Api,
        payment: &Payment,
        charge: ChargeId,
        request: Option<&HeaderMap>,
    ) -> Result<Self, Problem> {
        let (confirmation, attempt) = payment.find(charge.0).ok_or_else(Problem::unknown_url)?;
        let session = match payment.details().session {
            Some(id) => api.engine.store().checkout_session(id).await?.map(|stored| stored.value),
            None => None,
        };
        let look = session.as_ref().map(|session| session.offer.look.clone()).unwrap_or_default();
        let paid_in = session.as_ref().and_then(|session| session.buyer.as_ref()?.language.as_deref());
        let words = Language::choose(paid_in.or(look.locale.as_deref()), request.unwrap_or(&HeaderMap::new()));
        let merchant = api.merchant_name(payment.owner()).await?;
        let number = api.number_of(charge);
        Ok(Self {
            shell: Shell::branded(api, words, &look.branding, &merchant, payment.owner().mode),
            headline: headline(attempt, words),
            facts: facts(&number, confirmation, attempt, words),
            number,
            description: payment.details().description.clone(),
            summary: summary(payment, session.as_ref(), words),
            afterwards: afterwards(attempt, words),
        })
    }
}

fn headline(attempt: &Attempt, words: &Language) -> Row {
    let row = |key, amount| Row::new(words.say(key), words.money(attempt.money(amount)));
    match attempt.status() {
        ChargeStatus::Succeeded if !attempt.captured().is_zero() => row("receipt.paid", attempt.captured()),
        ChargeStatus::Succeeded if !attempt.held().is_zero() => row("receipt.held", attempt.held()),
        _ => row("receipt.not_charged", Default::default()),
    }
}

fn facts(number: &str, confirmation: &Confirmation, attempt: &Attempt, words: &Language) -> Vec<Row> {
    let facts = [
        ("receipt.number", number.to_owned()),
        ("receipt.date", words.date(attempt.captured_at().unwrap_or(attempt.id.created()))),
        ("receipt.method", method(confirmation.method(), words)),
        ("receipt.statement", confirmation.occasion().descriptor.clone()),
    ];
    facts.into_iter().filter(|(_, fact)| !fact.is_empty()).map(|(key, fact)| Row::new(words.say(key), fact)).collect()
}

fn method(method: &PaymentMethod, words: &Language) -> String {
    let kind = words.method(method.r#type());
    let (name, last4) = match &method.instrument {
        Instrument::Card(card) => (brand_name(card.brand).unwrap_or(kind), &card.last4),
        Instrument::BankAccount(account) => (kind, &account.last4),
        Instrument::Redirect(_) => return kind.to_owned(),
    };
    words.fill("receipt.ending", &[("method", &name), ("last4", last4)])
}

fn brand_name(brand: Brand) -> Option<&'static str> {
    Some(match brand {
        Brand::Visa => "Visa",
        Brand::Mastercard => "Mastercard",
        Brand::Amex => "American Express",
        Brand::Discover => "Discover",
        Brand::Diners => "Diners Club",
        Brand::Jcb => "JCB",
        Brand::Unionpay => "UnionPay",
        Brand::Unknown => return None,
    })
}

fn summary(payment: &Payment, session: Option<&Session>, words: &Language) -> Summary {
    // A buyer may have changed the order since an earlier charge.
    let bill = session.and_then(|it| it.bill().ok()).filter(|bill| bill.total == payment.details().amount.amount);
    match session.zip(bill) {
        Some((session, bill)) => Summary::of_order(session, &bill, words),
        None => Summary::of_payment(payment.details(), words),
    }
}

fn afterwards(attempt: &Attempt, words: &Language) -> Vec<Row> {
    let row = |key, amount| Row::new(words.say(key), words.money(attempt.money(amount)));
    let (captured, mut rows) = (attempt.captured(), Vec::new());
    if !captured.is_zero() && captured != attempt.amount.amount {
        rows.push(row("receipt.paid", captured));
    }
    for refund in attempt.operations.iter().filter(|operation| operation.refund_id().is_some()) {
        let key = match refund.status() {
            OperationStatus::Succeeded => "receipt.refunded",
            OperationStatus::Pending => "receipt.refunding",
            OperationStatus::Failed => continue,
        };
        let amount = words.money_off(attempt.money(refund.amount));
        rows.push(Row::new(words.say(key), amount).noting(Some(words.date(refund.id.created()))));
    }
    if attempt.refundable() < captured {
        rows.push(row("receipt.net", attempt.refundable()));
    }
    rows
}
