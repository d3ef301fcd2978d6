//! What each payment method asks for.

use payswitch_model::checkout::Need;
use payswitch_model::{AccountType, Address, BankAccount, Card, Country, HolderType, MethodType, Source, Timestamp};

use super::field::{Kind, Sheet};
use super::typed;

pub(in crate::api::page) struct Means {
    pub source: Source,
    pub holder: Option<String>,
    /// As much of the billing address as the method asked for.
    pub address: Address,
}

impl Sheet<'_> {
    /// `has_address` says that the whole billing address is asked for elsewhere.
    pub fn means(&mut self, method: MethodType, has_address: bool, now: Timestamp) -> Option<Means> {
        let mut address = Address::default();
        let (source, holder) = match method {
            MethodType::Card => {
                let card = self.card(now);
                let name = self.field("card_name", "field.card_name", Kind::Text, "cc-name");
                let holder = self.ask(name.need(Need::Optional));
                if !has_address {
                    let country = self.field("card_country", "field.country", Kind::Choice, "billing country");
                    address.country = self.ask(country.among_countries(Country::all()).need(Need::Optional).narrow());
                    let code = self.field("card_postal_code", "field.postal_code", Kind::Text, "billing postal-code");
                    address.postal_code = self.ask(code.need(Need::Optional).narrow());
                }
                (Source::Card(card?), holder)
            }
            MethodType::UsBankAccount => {
                let holder = self.ask(self.field("account_holder", "field.account_holder", Kind::Text, "name"));
                (Source::BankAccount(self.bank_account()?), holder)
            }
            MethodType::Klarna if !has_address => {
                let country = self.field("klarna_country", "field.country", Kind::Choice, "billing country");
                address.country = self.ask(country.among_countries(Country::all()));
                (Source::Redirect(method), None)
            }
            _ => (Source::Redirect(method), None),
        };
        Some(Means { source, holder, address })
    }

    fn card(&mut self, now: Timestamp) -> Option<Card> {
        let mut number = self.field("card_number", "field.card_number", Kind::Secret, "cc-number");
        let mut expiry = self.field("card_expiry", "field.card_expiry", Kind::Secret, "cc-exp").narrow();
        let cvc = self.field("card_cvc", "field.card_cvc", Kind::Secret, "cc-csc").narrow();
        (number.hint, expiry.hint) = ("•••• •••• •••• ••••", self.words.say("field.card_expiry_hint"));
        let number = self.ask_or(number, "mistake.card_number", |typed| typed.parse().ok());
        let expiry = self.ask_or(expiry, "mistake.card_expiry", |typed| typed::expiry(typed, now));
        let cvc = self.ask_or(cvc, "mistake.card_cvc", |typed| typed.parse().ok());
        Some(Card { number: number?, expiry: expiry?, cvc: Some(cvc?) })
    }

    fn bank_account(&mut self) -> Option<BankAccount> {
        let routing = self.field("routing_number", "field.routing_number", Kind::Secret, "off").narrow();
        let routing = self.ask_or(routing, "mistake.routing_number", |typed| typed.parse().ok());
        let number = self.field("account_number", "field.account_number", Kind::Secret, "off").narrow();
        let number = self.ask_or(number, "mistake.account_number", |typed| typed.parse().ok());
        let account_type = self.either(
            ("account_type", "field.account_type"),
            [("checking", "field.checking", AccountType::Checking), ("savings", "field.savings", AccountType::Savings)],
        );
        let holder_type = self.either(
            ("holder_type", "field.holder_type"),
            [
                ("individual", "field.individual", HolderType::Individual),
                ("company", "field.company", HolderType::Company),
            ],
        );
        Some(BankAccount {
            number: number?,
            routing_number: routing?,
            holder_type: holder_type?,
            account_type: account_type?,
        })
    }

    /// Each option is its value in the form, the key of its label, and what it means.
    fn either<T>(&mut self, (name, label): (&str, &str), options: [(&str, &str, T); 2]) -> Option<T> {
        let labelled = options.iter().map(|(value, label, _)| ((*value).into(), self.words.say(label).into()));
        let chosen = self.ask(self.field(name, label, Kind::Choice, "off").among(labelled).narrow())?;
        options.into_iter().find(|(value, ..)| *value == chosen).map(|(.., meaning)| meaning)
    }
}
