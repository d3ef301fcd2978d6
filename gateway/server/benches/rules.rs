//! How long routing takes with a thousand rules: one decision, `rules check`, and `rules replay` of a million payments.
//!
//! `cargo bench -p payswitch --bench rules` exits with 1 if a target is missed. Memory is read from Linux's `/proc`.

use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use payswitch::config::Config;
use payswitch_kit::{SeededRandom, SystemClock};
use payswitch_model::routing::{CardFacts, Facts, Outcome};
use payswitch_model::{Bin, Brand, Clock, Merchant, Metadata, MetadataPatch, Money, Random, Uid};
use payswitch_rules::{BinTable, Learner, Lineup, Rules, Switchboard};
use payswitch_store::{Access, Changeset, Sqlite, Store, StoredDecision};

const RULES: u64 = 1000;
const PAYMENTS: u64 = 1_000_000;
const BIN_ROWS: u32 = 100_000;
const CURRENCIES: [&str; 6] = ["USD", "EUR", "GBP", "CAD", "AUD", "SEK"];
const COUNTRIES: [&str; 12] = ["US", "DE", "FR", "GB", "ES", "IT", "NL", "SE", "CA", "AU", "BR", "JP"];
const FUNDINGS: [&str; 3] = ["credit", "debit", "prepaid"];
const SETTINGS: &str = concat!("bin_table = 'bins.csv'\n", include_str!("../samples/payswitch.toml"));

struct Dice(SeededRandom);

impl Dice {
    fn below(&self, bound: u64) -> u64 {
        self.0.below(bound)
    }

    fn pick<'a>(&self, choices: &[&'a str]) -> &'a str {
        let place = usize::try_from(self.below(choices.len() as u64)).unwrap_or(0);
        choices.get(place).copied().unwrap_or_default()
    }

    /// Three or four conditions, so that rules overlap a lot and most payments get far down the list.
    fn rule(&self, number: u64) -> String {
        let (from, currency, hour) = (10 + self.below(900), self.pick(&CURRENCIES), self.below(23));
        let broad = match self.below(4) {
            0 => format!("currency = '{currency}'"),
            1 => format!("amount = {{ at_least = '{from} {currency}', below = '{} {currency}' }}", from + 90),
            2 => format!("hour = '{hour:02}:00-{:02}:00'", hour + 1),
            _ => format!("card_funding.not = '{}'", self.pick(&FUNDINGS)),
        };
        let (country, other) = (self.pick(&COUNTRIES), self.pick(&COUNTRIES));
        let place = format!("{} = ['{country}', '{other}']", self.pick(&["card_country", "billing_country"]));
        let narrow = match self.below(3) {
            0 => format!("card_bin = ['4{:03}', '4{:04}']", self.below(1000), self.below(10_000)),
            1 => format!("merchant = 'shop-{}', card_brand = 'visa'", self.below(300)),
            _ => format!("metadata.key{} = 'value{}'", self.below(10), self.below(40)),
        };
        let action = self.pick(&[
            "route = ['adyen_eu', 'stripe_us']",
            "split = { stripe_us = 70, adyen_eu = 30 }",
            "best_of = ['stripe_us', 'adyen_eu']",
            "route = 'stripe_us'\nrequire_3ds = true",
        ]);
        format!("[[rule]]\nname = 'rule {number}'\nwhen = {{ {broad}, {place}, {narrow} }}\n{action}\n")
    }

    fn payment(&self, id: Uid, bins: &BinTable) -> Result<Facts> {
        let bin = Bin::of(40_000_000 + u32::try_from(self.below(10_000_000))?, 8);
        let mut card = CardFacts { brand: Brand::Visa, bin: Some(bin), ..CardFacts::default() };
        bins.fill_in(&mut card);
        let notes =
            [("order".into(), id.to_string()), (format!("key{}", self.below(10)), format!("value{}", self.below(40)))];
        let merchant = Merchant { id: id.into(), name: format!("shop-{}", self.below(300)) };
        let amount = Money::new(500 + self.below(100_000), self.pick(&CURRENCIES).parse()?);
        Ok(Facts {
            card,
            billing_country: Some(self.pick(&COUNTRIES).parse()?),
            metadata: Metadata::default().patched(&MetadataPatch::Merge(notes.into()))?,
            ..Facts::plain(id.into(), id.created(), merchant, amount)
        })
    }
}

#[tokio::main]
async fn main() -> Result<()> {
    let (folder, dice) = (tempfile::tempdir()?, Dice(SeededRandom::new(1)));
    let folder = folder.path();
    let row = |row| format!("{},{},{}\n", 400_000 + row, dice.pick(&COUNTRIES), dice.pick(&FUNDINGS));
    let table = "bin,country,funding\n".to_owned() + &(0..BIN_ROWS).map(row).collect::<String>();
    let rules: String = (0..RULES).map(|number| dice.rule(number)).collect();
    let text = |default: &str| format!("default = {default}\ntime_zone = 'Europe/Berlin'\n{rules}");
    let (past, draft) =
        (text("['stripe_us', 'adyen_eu']"), text("['stripe_us']").replace("stripe_us = 70", "stripe_us = 30"));
    for (name, content) in [("payswitch.toml", SETTINGS), ("bins.csv", &table), ("draft.toml", &draft)] {
        std::fs::write(folder.join(name), content)?;
    }

    let (check, _) = run(folder, "check")?;
    let (every, last) = make_traffic(folder, &past, &BinTable::read(table.as_bytes())?, &dice).await?;
    let (replay, peak_kib) = run(folder, "replay")?;
    println!(
        "A decision among {RULES} rules: {every:.1?} on average, and {last:.1?} when none of them matches (target 20µs)"
    );
    println!("rules check, with a BIN table of {BIN_ROWS} rows: {check:.2?} (target 2s)");
    println!("rules replay of {PAYMENTS} payments: {replay:.1?} (target 30s), in {} MiB at most", peak_kib / 1024);
    let is_quick =
        last < Duration::from_micros(20) && check < Duration::from_secs(2) && replay < Duration::from_secs(30);
    ensure!(is_quick, "a target was missed");
    Ok(())
}

/// Stores the decisions. Gives the mean time of all, and of those that went past every rule.
async fn make_traffic(folder: &Path, rules: &str, bins: &BinTable, dice: &Dice) -> Result<(Duration, Duration)> {
    let accounts = payswitch::accounts(&Config::load(&folder.join("payswitch.toml"))?)?;
    let store = Store::new(Arc::new(Sqlite::open(&folder.join("payswitch.db"), Access::Tool, Arc::new(SystemClock))?));
    let (lineup, learner) =
        (Lineup::of(1, Rules::parse(rules).rules.context("the rules are bad")?), Learner::default());
    let board =
        Switchboard { accounts: &accounts, first_live_merchant: None, out_of_service: &|_| None, learner: &learner };

    let start = SystemClock.now() - Duration::from_secs(2 * PAYMENTS);
    let (mut every, mut last, mut defaults, mut decisions) = (Duration::ZERO, Duration::ZERO, 0, Vec::new());
    for number in 1..=PAYMENTS {
        let id = Uid::new(start + Duration::from_secs(number), dice.0.next_u64());
        let (facts, began) = (dice.payment(id, bins)?, Instant::now());
        let decision = lineup.decide(facts, &board).decision;
        let took = began.elapsed();
        every += took;
        if decision.rule.is_none() {
            (last, defaults) = (last + took, defaults + 1);
        }
        let tried = decision.route.iter().take(1).cloned().collect();
        let outcome = Outcome { tried, winner: (dice.below(100) < 85).then_some(0), could_go_on: false };
        decisions.push(StoredDecision { id, decision, outcome: Some(outcome) });
        if number.is_multiple_of(10_000) {
            store.commit(Changeset { decisions: std::mem::take(&mut decisions), ..Changeset::default() }).await?;
        }
    }
    Ok((every / u32::try_from(PAYMENTS)?, last / defaults.max(1)))
}

/// Runs the real command on the draft. Gives its time, and its peak of resident memory in KiB.
fn run(folder: &Path, command: &str) -> Result<(Duration, u64)> {
    let (began, output) = (Instant::now(), folder.join("output"));
    let mut child = Command::new(env!("CARGO_BIN_EXE_payswitch"));
    child.args(["rules", command, "draft.toml"]).current_dir(folder);
    let mut child = child.stdout(std::fs::File::create(&output)?).stderr(Stdio::null()).spawn()?;
    let mut peak = 0;
    while child.try_wait()?.is_none() {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let high_water =
            status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse().ok());
        peak = high_water.unwrap_or(peak);
        std::thread::sleep(Duration::from_millis(10));
    }
    let (took, printed) = (began.elapsed(), std::fs::read_to_string(output)?);
    let did_it_all = printed.starts_with(&format!("{PAYMENTS} ")) || printed.contains(&format!("{RULES} rules"));
    ensure!(
        child.wait()?.success() && did_it_all && !printed.contains("was not checked"),
        "rules {command} printed:\n{printed}"
    );
    Ok((took, peak))
}
