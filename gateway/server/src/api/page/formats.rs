//! Amounts, dates and delivery times, as a language writes them.

use payswitch_model::catalogue::{DeliveryEstimate, Wait, WaitUnit};
use payswitch_model::{MethodType, Money, Percent, Timestamp};

use super::language::Language;

impl Language {
    pub fn money(&self, money: Money) -> String {
        self.left_to_right(self.figure(money))
    }

    pub fn money_off(&self, money: Money) -> String {
        self.left_to_right(format!("−{}", self.figure(money)))
    }

    pub fn percent(&self, percent: Percent) -> String {
        let number = percent.to_string().replace('.', self.say("format.decimal_mark"));
        self.left_to_right(self.put("format.percent", &[("number", &number)], "", ""))
    }

    pub fn method(&self, method: MethodType) -> &str {
        self.say(&format!("method.{method}"))
    }

    pub fn date(&self, at: Timestamp) -> String {
        let moment = jiff::Timestamp::from_millisecond(at.millis()).unwrap_or(jiff::Timestamp::MAX);
        let at = jiff::tz::Offset::UTC.to_datetime(moment);
        let month = self.say("format.months").split(',').zip(1..).find(|(_, number)| *number == at.month());
        let (month, time) = (month.map_or("", |(name, _)| name), at.strftime("%H:%M"));
        self.fill("format.date", &[("day", &at.day()), ("month", &month), ("year", &at.year()), ("time", &time)])
    }

    pub fn estimate(&self, estimate: &DeliveryEstimate) -> Option<String> {
        Some(match (&estimate.minimum, &estimate.maximum) {
            (Some(least), Some(most)) if least == most => self.wait(most),
            (Some(least), Some(most)) => {
                let least = if least.unit == most.unit { least.value.to_string() } else { self.wait(least) };
                self.put("wait.range", &[("least", &least), ("most", &self.wait(most))], "", "")
            }
            (Some(least), None) => self.fill("wait.at_least", &[("time", &self.wait(least))]),
            (None, most) => self.fill("wait.at_most", &[("time", &self.wait(most.as_ref()?))]),
        })
    }

    fn wait(&self, wait: &Wait) -> String {
        let (one, several) = match wait.unit {
            WaitUnit::Hour => ("wait.hour", "wait.hours"),
            WaitUnit::Day => ("wait.day", "wait.days"),
            WaitUnit::BusinessDay => ("wait.business_day", "wait.business_days"),
            WaitUnit::Week => ("wait.week", "wait.weeks"),
            WaitUnit::Month => ("wait.month", "wait.months"),
        };
        self.fill(if wait.value == 1 { one } else { several }, &[("count", &wait.value)])
    }

    fn figure(&self, Money { amount, currency }: Money) -> String {
        let one = 10_u64.pow(currency.exponent());
        let (whole, fraction) = ((amount.get() / one).to_string(), amount.get() % one);
        let groups: Vec<_> = whole.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
        let mut amount = groups.join(self.say("format.group_mark"));
        if currency.step() < one {
            let width = currency.exponent() as usize;
            amount += &format!("{}{fraction:0width$}", self.say("format.decimal_mark"));
        }
        // Each sign stands for one currency only, so that no buyer takes one dollar for another.
        let symbol = match currency.code() {
            "USD" => "$",
            "EUR" => "€",
            "GBP" => "£",
            "JPY" => "¥",
            "PHP" => "₱",
            "INR" => "₹",
            code => return self.put("format.with_code", &[("amount", &amount), ("code", &code)], "", ""),
        };
        self.put("format.with_symbol", &[("amount", &amount), ("symbol", &symbol)], "", "")
    }

    fn left_to_right(&self, text: String) -> String {
        if self.is_right_to_left() { format!("\u{2066}{text}\u{2069}") } else { text }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_amount_has_its_currencys_decimals() {
        for (units, code, shown) in [
            (5, "usd", "$0.05"),
            (99_999_999, "eur", "€999,999.99"),
            (1_234_567, "jpy", "¥1,234,567"),
            (7050, "kwd", "7.050 KWD"),
            (350_000, "isk", "3,500 ISK"),
        ] {
            assert_eq!(Language::first_of(["en"]).money(Money::new(units, code.parse().unwrap())), shown);
        }
    }

    #[test]
    fn a_date_names_its_month() {
        assert_eq!(
            Language::first_of(["en"]).date(Timestamp::from_seconds(1_709_251_199)),
            "29 February 2024, 23:59 UTC"
        );
    }
}
