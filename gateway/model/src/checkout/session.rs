use serde::{Deserialize, Serialize};

use super::{Bill, Buyer, CustomerUpdate, Offer, OrderError};
use crate::payment::{Attempt, Changes, Details, EventKind, Payment, Purpose, Status};
use crate::{Amount, Customer, CustomerId, IntentId, LinkId, MethodType, Owner, SessionId, Timestamp};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Session {
    pub id: SessionId,
    pub owner: Owner,
    pub offer: Offer,
    pub expires_at: Timestamp,
    pub link: Option<LinkId>,
    pub client_reference_id: Option<String>,
    pub customer: Option<CustomerId>,
    pub customer_update: CustomerUpdate,
    /// From the merchant. The buyer can't change it.
    pub customer_email: Option<String>,
    /// Whether the customer was made for this session, so that each new try may correct it.
    pub made_customer: bool,
    /// As of their latest try.
    pub buyer: Option<Buyer>,
    /// There is none until there is something to pay.
    pub intent: Option<IntentId>,
    status: SessionStatus,
    payment_status: PaymentStatus,
    /// Whether it counts against its discount's limits: from when a payment is tried, unless that fails.
    is_redeeming: bool,
    /// Whether it completed on a debit whose result is still to come.
    awaits_debit: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum SessionStatus {
    Open,
    Complete,
    Expired,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum PaymentStatus {
    Unpaid,
    Paid,
    NoPaymentRequired,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CheckoutRefusal {
    #[error("This Checkout Session is {0}.")]
    NotOpen(SessionStatus),
    #[error("A payment for this Checkout Session is under way.")]
    BeingPaid,
    /// The buyer has yet to see what they would pay.
    #[error("The total has changed.")]
    TotalChanged,
    #[error("This Checkout Session takes no promotion codes.")]
    CodesNotAllowed,
    #[error("There is no such promotion code.")]
    UnknownCode,
    #[error("This discount has expired, or has been withdrawn.")]
    DiscountExpired,
    #[error("This discount has been used as often as it may be.")]
    DiscountUsedUp,
    #[error("This promotion code is another customer's.")]
    AnotherCustomers,
    #[error(transparent)]
    Order(#[from] OrderError),
}

impl std::fmt::Display for SessionStatus {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}

impl Session {
    pub fn new(id: SessionId, owner: Owner, offer: Offer, expires_at: Timestamp) -> Self {
        let is_setup = offer.purpose == Purpose::Setup;
        Self {
            id,
            owner,
            offer,
            expires_at,
            link: None,
            client_reference_id: None,
            customer: None,
            customer_update: CustomerUpdate::default(),
            customer_email: None,
            made_customer: false,
            buyer: None,
            intent: None,
            status: SessionStatus::Open,
            payment_status: if is_setup { PaymentStatus::NoPaymentRequired } else { PaymentStatus::Unpaid },
            is_redeeming: false,
            awaits_debit: false,
        }
    }

    pub fn status(&self) -> SessionStatus {
        self.status
    }

    pub fn payment_status(&self) -> PaymentStatus {
        self.payment_status
    }

    pub fn is_redeeming(&self) -> bool {
        self.is_redeeming && self.offer.order.discount.is_some()
    }

    pub fn bill(&self) -> Result<Bill, OrderError> {
        self.offer.bill()
    }

    /// Whether it can be completed with no payment method.
    pub fn is_free(&self) -> bool {
        self.offer.purpose == Purpose::Payment && self.bill().is_ok_and(|bill| bill.total.is_zero())
    }

    pub fn require_open(&self, now: Timestamp) -> Result<(), CheckoutRefusal> {
        match self.status {
            SessionStatus::Open if now < self.expires_at => Ok(()),
            SessionStatus::Open => Err(CheckoutRefusal::NotOpen(SessionStatus::Expired)),
            status => Err(CheckoutRefusal::NotOpen(status)),
        }
    }

    /// The merchant's `url`, for this session.
    pub fn fill_in(&self, url: &str) -> String {
        url.replace("{CHECKOUT_SESSION_ID}", &self.id.to_string())
    }

    /// What its intent starts as, before [`Session::intent_changes`].
    pub fn new_intent(&self) -> Result<Details, OrderError> {
        let (offer, data) = (&self.offer, self.offer.intent.clone());
        let plain = match offer.purpose {
            Purpose::Payment => {
                Details { future_usage: data.future_usage, ..Details::of(offer.order.money(self.bill()?.total)) }
            }
            Purpose::Setup => Details::setup(),
        };
        Ok(Details {
            session: Some(self.id),
            capture_method: data.capture_method,
            description: data.description,
            metadata: data.metadata,
            method_types: Some(offer.method_types.clone()),
            three_d_secure: data.three_d_secure,
            statement_descriptor: data.statement_descriptor,
            statement_descriptor_suffix: data.statement_descriptor_suffix,
            ..plain
        })
    }

    /// What brings its intent into line with it. A free order leaves the amount alone, as nothing would mean a check.
    pub fn intent_changes(&self) -> Result<Changes, OrderError> {
        let (bill, data) = (self.bill()?, &self.offer.intent);
        let mut changes = Changes { customer: Some(self.customer), ..Changes::default() };
        if bill.total != Amount::ZERO {
            changes.amount = Some(bill.total);
            changes.breakdown = Some(Some(bill.breakdown()));
            changes.finance = Some(data.finance.clone());
            let buyer = self.buyer.as_ref();
            changes.shipping = Some(buyer.and_then(|buyer| buyer.shipping.clone()).or(data.shipping.clone()));
            changes.receipt_email = Some(data.receipt_email.clone().or(buyer.map(|buyer| buyer.email.clone())));
        }
        Ok(changes)
    }

    pub fn wants_customer(&self) -> bool {
        self.offer.always_creates_customer || self.offer.intent.future_usage.is_some()
    }

    /// Writes the buyer's answers into the session's customer. One that was there before keeps what it has, unless the
    /// merchant has said otherwise.
    pub fn describe(&self, customer: &mut Customer) {
        fn put<T>(field: &mut Option<T>, answer: Option<T>, replaces: bool) {
            if answer.is_some() && (replaces || field.is_none()) {
                *field = answer;
            }
        }
        let (Some(buyer), ours, update) = (self.buyer.clone(), self.made_customer, self.customer_update) else {
            return;
        };
        put(&mut customer.email, Some(buyer.email), ours);
        put(&mut customer.phone, buyer.phone, true);
        put(&mut customer.name, buyer.name.or(buyer.business_name).filter(|_| ours || update.name), true);
        put(&mut customer.address, buyer.address.filter(|_| ours || update.address), true);
        put(&mut customer.shipping, buyer.shipping.filter(|_| ours || update.shipping), true);
    }

    /// Its customer has been deleted.
    pub fn erase(&mut self) {
        (self.customer_email, self.buyer) = (None, None);
        (self.offer.intent.receipt_email, self.offer.intent.shipping) = (None, None);
    }

    /// Whether it holds anything that [`Session::erase`] takes out.
    pub fn is_personal(&self) -> bool {
        let intent = &self.offer.intent;
        self.customer_email.is_some()
            || self.buyer.is_some()
            || intent.receipt_email.is_some()
            || intent.shipping.is_some()
    }

    /// For a free order. Any intent that it had is being canceled, and is no longer its own.
    pub fn complete_without_payment(&mut self) {
        (self.status, self.payment_status) = (SessionStatus::Complete, PaymentStatus::NoPaymentRequired);
        (self.is_redeeming, self.intent) = (true, None);
    }

    /// For one that has no intent. Otherwise it expires by that being canceled.
    pub fn expire(&mut self) {
        self.status = SessionStatus::Expired;
    }

    /// Brings it into line with its intent.
    pub fn follow(&mut self, payment: &Payment) {
        if self.intent != Some(payment.id()) {
            return;
        }
        let status = payment.status();
        let is_debit = payment.method().is_some_and(|method| method.r#type() == MethodType::UsBankAccount);
        let is_debiting = is_debit
            && status == Status::Processing
            && self.offer.purpose == Purpose::Payment
            && payment.attempts().any(Attempt::is_acknowledged);
        if self.status == SessionStatus::Open {
            self.awaits_debit = is_debiting;
            self.status = match status {
                Status::Succeeded | Status::RequiresCapture => SessionStatus::Complete,
                _ if is_debiting => SessionStatus::Complete,
                Status::Canceled => SessionStatus::Expired,
                _ => SessionStatus::Open,
            };
            self.is_redeeming = self.status == SessionStatus::Complete || payment.is_being_paid();
        } else if self.awaits_debit && status != Status::Processing {
            (self.awaits_debit, self.is_redeeming) = (false, status == Status::Succeeded);
        }
        if status == Status::Succeeded && self.offer.purpose == Purpose::Payment {
            self.payment_status = PaymentStatus::Paid;
        }
    }

    /// What the merchant is told of the change from `before`, if anything.
    pub fn event_since(&self, before: Option<&Self>) -> Option<EventKind> {
        let was = before.map_or(SessionStatus::Open, |before| before.status);
        let has_heard = before.is_some_and(|before| before.awaits_debit) && !self.awaits_debit;
        match (was, self.status) {
            (SessionStatus::Open, SessionStatus::Complete) => Some(EventKind::SessionCompleted),
            (SessionStatus::Open, SessionStatus::Expired) => Some(EventKind::SessionExpired),
            _ if has_heard && self.payment_status == PaymentStatus::Paid => Some(EventKind::SessionDebitSucceeded),
            _ => has_heard.then_some(EventKind::SessionDebitFailed),
        }
    }
}
