//! The form that a buyer fills in, and what is read from it.

mod answers;
mod details;
mod field;
mod means;
mod typed;

use payswitch_model::checkout::{Buyer, Ending, Session};
use payswitch_model::payment::Purpose;
use payswitch_model::{Address, BillingDetails, Country, MethodType, Source, Timestamp};

pub(super) use self::answers::Answers;
use self::field::{Field, Sheet};
pub(super) use self::typed::masked;
use super::shell::Shell;

/// A group that is not asked for has no fields.
pub(super) struct Form {
    pub contact: Vec<Field>,
    pub shipping: Vec<Field>,
    pub custom: Vec<Field>,
    pub methods: Vec<Method>,
    pub billing: Vec<Field>,
    /// Whether the billing address is the shipping address, if both are asked for.
    pub same_address: Option<bool>,
}

pub(super) struct Method {
    pub kind: MethodType,
    pub is_chosen: bool,
    pub fields: Vec<Field>,
    pub note: Option<String>,
}

/// A form with no mistake in it.
pub(super) struct Filled {
    pub buyer: Buyer,
    /// A free order has none.
    pub method: Option<(Source, BillingDetails)>,
}

pub(super) struct Asking<'a> {
    pub session: &'a Session,
    pub shell: &'a Shell,
    pub is_email_fixed: bool,
    pub now: Timestamp,
}

impl Form {
    pub fn mistakes(&self) -> Vec<&Field> {
        let methods = self.methods.iter().flat_map(|method| &method.fields);
        let fields = self.contact.iter().chain(&self.shipping).chain(&self.custom).chain(methods).chain(&self.billing);
        fields.filter(|field| field.mistake.is_some()).collect()
    }
}

impl Asking<'_> {
    /// The form with these answers in it, which are not judged.
    pub fn show(&self, answers: &Answers) -> Form {
        self.go_through(answers, false).0
    }

    /// The form with its mistakes marked, and what it says if it has none.
    pub fn read(&self, answers: &Answers) -> (Form, Option<Filled>) {
        let (form, filled) = self.go_through(answers, true);
        let is_sound = form.mistakes().is_empty();
        (form, is_sound.then_some(filled))
    }

    fn go_through(&self, answers: &Answers, finds_mistakes: bool) -> (Form, Filled) {
        let (session, asks, offered) = (self.session, &self.session.offer.asks, self.offered());
        let mut contact = Sheet { words: self.shell.words, answers, finds_mistakes, fields: Vec::new() };
        let mut buyer = contact.contact(asks, self.is_email_fixed);
        buyer.language = Some(self.shell.words.tag.to_owned());

        let (mut shipping, mut custom) = (contact.next(true), contact.next(true));
        buyer.shipping = asks.shipping_countries.as_ref().map(|countries| shipping.shipping(countries));
        buyer.answers = custom.custom(&asks.custom_fields);

        let has_both = asks.billing_address && buyer.shipping.is_some();
        let same_address = has_both.then(|| !answers.get("same_address").is_empty());
        let mut billing = contact.next(same_address != Some(true));
        buyer.address = asks.billing_address.then(|| billing.address("billing", Country::all()));
        if same_address == Some(true) {
            buyer.address = buyer.shipping.as_ref().map(|shipping| shipping.address.clone());
        }

        let named = offered.iter().find(|each| each.to_string() == answers.get("method"));
        let (chosen, is_free) = (named.or(offered.first()), session.is_free());
        let (mut methods, mut means) = (Vec::new(), None);
        for kind in offered.iter().copied() {
            let is_chosen = chosen == Some(&kind);
            let mut sheet = contact.next(is_chosen && !is_free);
            means = means.or(sheet.means(kind, asks.billing_address, self.now).filter(|_| is_chosen && !is_free));
            methods.push(Method { kind, is_chosen, fields: sheet.fields, note: self.note(kind) });
        }

        let method = means.map(|means| {
            let address = buyer.address.clone().unwrap_or(means.address);
            // A country and a postal code must not replace a whole address that the merchant has.
            if address != Address::default() && (session.customer.is_none() || session.made_customer) {
                buyer.address = Some(address.clone());
            }
            let name = means.holder.or(buyer.name.clone());
            buyer.name = buyer.name.take().or(name.clone());
            (
                means.source,
                BillingDetails { address, name, email: Some(buyer.email.clone()), phone: buyer.phone.clone() },
            )
        });
        let [contact, shipping, custom, billing] = [contact, shipping, custom, billing].map(|sheet| sheet.fields);
        (Form { contact, shipping, custom, methods, billing, same_address }, Filled { buyer, method })
    }

    /// A wallet takes the buyer off the merchant's page, so it is a last resort when there is no way back to that.
    fn offered(&self) -> Vec<MethodType> {
        let (offer, mut offered) = (&self.session.offer, self.session.offer.method_types.clone());
        if matches!(offer.ending, Ending::Embedded { return_url: None, .. }) && !offered.iter().all(|it| it.redirects())
        {
            offered.retain(|method| !method.redirects());
        }
        offered
    }

    /// What the buyer agrees to with this method, or should expect of it.
    fn note(&self, method: MethodType) -> Option<String> {
        let (offer, words) = (&self.session.offer, self.shell.words);
        let is_saved = offer.purpose == Purpose::Setup || offer.intent.future_usage.is_some();
        match method {
            MethodType::UsBankAccount if is_saved => Some(self.shell.about("form.mandate_for_later")),
            MethodType::UsBankAccount => Some(self.shell.about("form.mandate")),
            MethodType::Card => is_saved.then(|| self.shell.about("form.saved")),
            _ => Some(words.fill("form.redirects", &[("provider", &words.method(method))])),
        }
    }
}
