//! Whole rules files, read and applied through the public interface.

mod brute_force;
mod decisions;
mod edits;
mod findings;
mod fuzz;
mod properties;
mod replays;
mod whole_set;

use std::sync::{Arc, LazyLock};

use payswitch_model::routing::{CardFacts, Decision, Excuse, Facts, Needs, Strategy};
use payswitch_model::{Amount, Brand, Currency, Fees, Merchant, MetadataPatch, MethodType, Mode, Timestamp, Uid};

use crate::{Abilities, Account, BinTable, Checked, Choice, Learner, Lineup, Rules, Site, Switchboard, parse_money};

/// Noon in UTC on Friday 15 January 2027.
const NOW: Timestamp = Timestamp::from_seconds(1_800_014_400);

static ACCOUNTS: LazyLock<Vec<Account>> =
    LazyLock::new(|| ["stripe_us", "adyen_eu", "spare"].map(|name| account(name, |_| None)).into());
static BINS: LazyLock<BinTable> = LazyLock::new(|| {
    let rows = "424242,US,credit\n400005,DE,debit\n40000566,DE,prepaid\n555555,US,debit";
    BinTable::read(format!("bin,country,funding\n{rows}").as_bytes()).unwrap()
});

struct Refusing(fn(Needs) -> Option<&'static str>);

impl Abilities for Refusing {
    fn takes(&self, needs: Needs) -> bool {
        self.refusal(needs).is_none()
    }

    fn refusal(&self, needs: Needs) -> Option<String> {
        let has_no_number = needs.method_type == MethodType::Card && !needs.has_number;
        has_no_number.then_some("needs the card's number").or_else(|| self.0(needs)).map(str::to_owned)
    }

    fn minimum(&self, currency: Currency) -> Option<Amount> {
        Some(Amount::new(if currency == Currency::USD { 500 } else { 0 }))
    }

    fn can_save(&self) -> bool {
        true
    }

    fn takes_consent_from_elsewhere(&self) -> bool {
        true
    }
}

fn account(name: &str, refusal: fn(Needs) -> Option<&'static str>) -> Account {
    let abilities = Arc::new(Refusing(refusal));
    Account { name: name.into(), mode: Mode::Test, enabled: true, merchants: None, fees: Fees::default(), abilities }
}

fn site(accounts: &[Account]) -> Site<'_> {
    Site { accounts, merchants: None, first_live_merchant: None, bins: Some(&BINS), now: NOW }
}

fn check(text: &str) -> Checked {
    Rules::check(text, &site(&ACCOUNTS))
}

fn report_at(site: &Site<'_>, text: &str) -> Vec<String> {
    let findings = Rules::check(text, site).findings;
    findings.iter().map(|finding| format!("{}: {}: {finding}", finding.line, finding.severity)).collect()
}

fn load(text: &str) -> Rules {
    let checked = Rules::parse(text);
    checked.rules.unwrap_or_else(|| panic!("{:?} in\n{text}", checked.findings))
}

/// A file with a rule for each body, named `r0`, `r1` and so on. The first body starts on line 4.
fn file(bodies: &[impl AsRef<str>]) -> String {
    let rule = |(place, body): (usize, &str)| format!("[[rule]]\nname = 'r{place}'\n{body}\n");
    let rules: String = bodies.iter().map(AsRef::as_ref).enumerate().map(rule).collect();
    format!("default = ['stripe_us', 'adyen_eu']\n{rules}")
}

fn blocking(conditions: &str) -> String {
    format!("when = {{ {conditions} }}\nblock = true")
}

#[derive(Clone, Debug)]
struct Payment(Facts);

impl Payment {
    fn of(amount: &str) -> Self {
        let merchant = Merchant { id: uid(7).into(), name: "Shop".to_owned() };
        Self(Facts::plain(uid(0).into(), NOW, merchant, parse_money(amount).unwrap())).by("42424242")
    }

    fn numbered(number: i64) -> Self {
        Self(Facts { intent: uid(number).into(), ..Self::of("10 USD").0 })
    }

    fn by(mut self, bin: &str) -> Self {
        let bin = bin.parse().unwrap();
        self.0.card = CardFacts { brand: Brand::of(bin), bin: Some(bin), ..CardFacts::default() };
        BINS.fill_in(&mut self.0.card);
        self
    }

    fn noting(mut self, key: &str, value: &str) -> Self {
        let patch = MetadataPatch::Merge([(key.to_owned(), value.to_owned())].into());
        self.0.metadata = self.0.metadata.patched(&patch).unwrap();
        self
    }

    fn among(&self, lineup: &Lineup, accounts: &[Account], learner: &Learner, paused: &[&str]) -> Choice {
        let out_of_service = &|name: &str| paused.contains(&name).then_some(Excuse::Paused);
        lineup.decide(self.0.clone(), &Switchboard { accounts, first_live_merchant: None, out_of_service, learner })
    }

    fn under(&self, rules: &Rules) -> Decision {
        self.among(&Lineup::of(1, rules.clone()), &ACCOUNTS, &Learner::default(), &[]).decision
    }

    fn meets(&self, conditions: &str) -> bool {
        self.under(&load(&file(&[blocking(conditions)]))).strategy == Strategy::Block
    }
}

fn uid(number: i64) -> Uid {
    Uid::new(Timestamp::from_millis(number), 0)
}
