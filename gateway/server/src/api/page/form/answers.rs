//! What is in a form's boxes: as it was posted, or as it is known beforehand.

use std::collections::BTreeMap;

use payswitch_model::checkout::Session;
use payswitch_model::{Address, Customer, PaymentMethod};
use secrecy::{ExposeSecret, SecretString};

/// Any box may have a card number in it, so none can be printed.
#[derive(Default)]
pub(in crate::api::page) struct Answers(BTreeMap<String, SecretString>);

impl Answers {
    pub fn posted(body: &[u8]) -> Self {
        let tidy = |typed: &str| typed.replace(char::is_control, " ").trim().into();
        Self(form_urlencoded::parse(body).map(|(name, typed)| (name.into_owned(), tidy(&typed))).collect())
    }

    /// From the buyer's last try, which used the method `tried`, or else from what the merchant knows of them.
    pub fn known(session: &Session, customer: Option<&Customer>, tried: Option<&PaymentMethod>) -> Self {
        let mut known = Self::default();
        let (mut billing, mut shipping) = (None, None);
        if let Some(customer) = customer {
            known.put_contact(customer.email.as_deref(), customer.name.as_deref(), customer.phone.as_deref());
            (billing, shipping) = (customer.address.as_ref(), customer.shipping.as_ref());
        }
        for field in session.offer.asks.custom_fields.iter().filter(|_| tried.is_none()) {
            known.put(&format!("custom_{}", field.key), field.default_value.as_deref());
        }
        if let Some(buyer) = &session.buyer {
            known.put_contact(Some(&buyer.email), buyer.name.as_deref(), buyer.phone.as_deref());
            known.put("business_name", buyer.business_name.as_deref());
            buyer.answers.iter().for_each(|(key, answer)| known.put(&format!("custom_{key}"), Some(answer)));
            (billing, shipping) = (buyer.address.as_ref().or(billing), buyer.shipping.as_ref().or(shipping));
        }
        if let Some(address) = billing {
            known.put_address("billing", address);
        }
        if let Some(shipping) = shipping {
            known.put("shipping_name", Some(&shipping.name));
            known.put_address("shipping", &shipping.address);
        }
        let is_same = billing.is_none_or(|billing| shipping.is_some_and(|shipping| shipping.address == *billing));
        known.put("same_address", is_same.then_some("on"));
        known.put("method", tried.map(|method| method.r#type().to_string()).as_deref());
        for address in billing.into_iter().chain(tried.map(|method| &method.billing.address)) {
            known.put_address("card", address);
            known.put_address("klarna", address);
        }
        known.put("card_name", tried.and_then(|method| method.billing.name.as_deref()));
        known
    }

    /// Empty if there is no such box.
    pub fn get(&self, name: &str) -> &str {
        self.0.get(name).map_or("", |answer| answer.expose_secret())
    }

    pub fn put(&mut self, name: &str, answer: Option<&str>) {
        self.0.extend(answer.map(|answer| (name.to_owned(), answer.into())));
    }

    fn put_contact(&mut self, email: Option<&str>, name: Option<&str>, phone: Option<&str>) {
        self.put("email", email);
        self.put("phone", phone);
        ["name", "account_holder"].into_iter().for_each(|each| self.put(each, name));
    }

    fn put_address(&mut self, prefix: &str, address: &Address) {
        let Address { city, country, line1, line2, postal_code, state } = address;
        let names = ["city", "country", "line1", "line2", "postal_code", "state"];
        for (name, part) in names.into_iter().zip([city, country, line1, line2, postal_code, state]) {
            self.put(&format!("{prefix}_{name}"), part.as_deref());
        }
    }
}
