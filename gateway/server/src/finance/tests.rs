use payswitch_model::{Currency, Timestamp};

use super::cells::{as_decimal, as_text};
use super::rates::RateTable;
use super::reconcile::{Mapping, Settlement};

fn currency(code: &str) -> Currency {
    code.parse().unwrap()
}

/// Each rate with its time, or the error.
fn rates(text: &str) -> String {
    let shown = |table: RateTable| {
        table.rates().iter().map(|rate| format!("{} {}", rate.quote.rate(), rate.as_of)).collect::<Vec<_>>().join(", ")
    };
    RateTable::read(text).map_or_else(|error| error.to_string(), shown)
}

/// Each sum in the file's order, or the error.
fn settled(text: &str, mapping: &Mapping) -> String {
    let shown = |settlement: Settlement| {
        let mut sums: Vec<_> = settlement.sums.into_iter().collect();
        sums.sort_by_key(|(_, settled)| settled.line);
        let sums = sums.iter().map(|(key, settled)| format!("{} {} {}", key.reference, settled.amount, key.currency));
        sums.collect::<Vec<_>>().join(", ")
    };
    Settlement::read(text, mapping).map_or_else(|error| error.to_string(), shown)
}

#[test]
fn a_rate_is_read_as_it_is_written_or_refused() {
    for (rate, expected) in [
        ("1,0850", "1.085 "),
        ("0.92", "0.92 "),
        (".92", "0.92 "),
        ("16 250,5", "16250.5 "),
        ("1.350,25", "1350.25 "),
        ("1,350.25", "1350.25 "),
        ("0.9216589861751152", "0.921658986175 "),
        ("6.15E-05", "0.0000615 "),
        ("1,5125E+02", "151.25 "),
        ("1.350", "line 2: it is ambiguous"),
        ("1,350", "line 2: it is ambiguous"),
        ("0", "line 2: a rate must be above zero"),
        ("-1.2", "line 2: a rate must be above zero"),
        ("#N/A", "line 2: `#N/A` is not a number"),
        ("99999999", "line 2: the rate `99999999` is too large"),
        ("", "line 2: `rate` is empty"),
    ] {
        let read = rates(&format!("from;to;rate;date\nusd;eur;{rate};2026-03-31"));
        assert!(read.starts_with(expected), "{rate}: {read}");
    }
}

#[test]
fn a_date_is_read_as_it_is_written_or_refused() {
    for (date, expected) in [
        ("2026-03-04", "2026-03-04T00:00:00Z"),
        ("2026/03/04 16:30", "2026-03-04T16:30:00Z"),
        ("2026-03-04T16:30:00+02:00", "2026-03-04T14:30:00Z"),
        ("2026-03-04 16:30:00 UTC", "2026-03-04T16:30:00Z"),
        ("04.03.2026", "2026-03-04T00:00:00Z"),
        ("3/14/2026 4:30 PM", "2026-03-14T16:30:00Z"),
        ("14/3/2026", "2026-03-14T00:00:00Z"),
        ("4 March 2026", "2026-03-04T00:00:00Z"),
        ("Mar 4, 2026", "2026-03-04T00:00:00Z"),
        ("04-Mar-26", "2026-03-04T00:00:00Z"),
        ("1772641800", "2026-03-04T16:30:00Z"),
        ("03/04/2026", "ambiguous whether `03/04/2026` has the day or the month first"),
        ("14/03/26", "all four digits"),
        ("2026-02-30", "is not a date"),
        ("46085", "is not a date"),
    ] {
        let read = rates(&format!("from;to;rate;date\nusd;eur;2;{date}"));
        assert!(read.contains(expected), "{date}: {read}");
    }
}

#[test]
fn the_rest_of_a_column_settles_what_one_cell_leaves_open() {
    let table = "Rates for March\n\nBase;Quote;Rate;Date\nusd;eur;0,92;13/03/2026\nusd;krw;1.350;04/03/2026\n";
    assert_eq!(rates(table), "0.92 2026-03-13T00:00:00Z, 1350 2026-03-04T00:00:00Z");
    assert_eq!(rates("from,to,rate,date\neur,usd,1.085,2026-03-04"), "1.085 2026-03-04T00:00:00Z");
}

#[test]
fn columns_that_change_what_a_rate_means_are_not_ignored() {
    assert_eq!(rates("from,to,rate,date,time\nusd,eur,0.5,2026-03-04,23:00"), "0.5 2026-03-04T23:00:00Z");
    assert_eq!(rates("time,date,from,to,rate,unit\n23:00,2026-03-04,usd,eur,0.5,1"), "0.5 2026-03-04T23:00:00Z");
    let per_hundred = rates("from,to,unit,rate,as_of\njpy,chf,100,0.58,2026-03-04");
    assert_eq!(per_hundred, "line 2: this rate is for 100 JPY; give the rate for 1");
}

#[test]
fn the_latest_rate_that_has_begun_is_in_force_and_keeps_its_id() {
    let rows = ["usd,eur,0.91,2026-03-01\n", "usd,eur,0.92,2026-03-02\n", "usd,eur,0.93,2026-03-03\n"];
    let read = |rows: &[&str]| RateTable::read(&format!("from,to,rate,date\n{}", rows.concat())).unwrap();
    let (table, alone, noon) = (read(&rows), read(&rows[1..2]), Timestamp::from_seconds(1_772_452_800));
    let (usd, eur) = (currency("usd"), currency("eur"));
    assert_eq!(table.in_force(usd, eur, noon), alone.rates().first());
    assert_eq!((table.in_force(eur, usd, noon), table.in_force(usd, eur, Timestamp::default())), (None, None));
}

#[test]
fn rows_that_contradict_each_other_are_refused() {
    let table = |rows| rates(&format!("id,from,to,rate,date\na,usd,eur,0.92,2026-03-02\n{rows}"));
    assert_eq!(table("b,usd,eur,0.93,2026-03-02"), "line 3: line 2 has another rate for the same currencies and time");
    assert_eq!(table("a,usd,gbp,0.79,2026-03-02"), "line 3: line 2 has the same id");
}

#[test]
fn a_settled_amount_is_read_as_it_is_written_or_refused() {
    for (amount, code, expected) in [
        ("1.234,50", "EUR", "a 123450 eur"),
        ("(19.99)", "USD", "a -1999 usd"),
        ("19,99-", "EUR", "a -1999 eur"),
        ("-$1,000.00", "usd", "a -100000 usd"),
        ("19.9900", "USD", "a 1999 usd"),
        ("-1.2345E+03", "USD", "a -123450 usd"),
        ("EUR 5", "", "a 500 eur"),
        ("60,000", "JPY", "a 60000 jpy"),
        ("7.500", "KWD", "a 7500 kwd"),
        ("7,500", "KWD", "or give --decimal"),
        ("1.000", "EUR", "or give --decimal"),
        ("19.9951", "USD", "USD has 2 decimals"),
        ("5 EUR", "USD", "in both USD and EUR"),
        ("5", "", "names no currency"),
        ("--5", "USD", "line 2: "),
        ("", "USD", "the amount is empty"),
    ] {
        let read = settled(&format!("reference;amount;currency\na;{amount};{code}"), &Mapping::default());
        assert!(read.contains(expected), "{amount}: {read}");
    }
}

#[test]
fn a_mapping_names_the_columns_and_what_leaves() {
    let file = "Type,Psp Reference,Gross Debit,Gross Credit\nSettled,88,,10.00\nRefunded,88,1.00,\nRefunded,88,2.00,\n\
                Chargeback,89,,4.00\nFee,,0.50,\nTotal,,3.50,14.00\nMade by the back office,,,\n";
    let name = |name: &str| Some(name.to_owned());
    let mapping = Mapping {
        reference: name("psp reference"),
        amount: name("Gross Credit"),
        debit: name("Gross Debit"),
        in_currency: Some(currency("eur")),
        outgoing: vec!["chargeback".into()],
        skip: vec!["Fee".into()],
        ..Mapping::default()
    };
    assert_eq!(settled(file, &mapping), "88 1000 eur, 88 -300 eur, 89 -400 eur");
    assert!(settled(&file.replace(",89,", ",8.83651E+15,"), &mapping).starts_with("line 5: a spreadsheet has turned"));
    assert!(settled(file, &Mapping::default()).contains("`processor_reference` or `reference`"));
}

#[test]
fn no_text_starts_a_formula_and_a_negative_amount_stays_a_number() {
    for (text, safe) in [
        ("=1+1", "'=1+1"),
        (" @SUM(A1)", "' @SUM(A1)"),
        ("-2+3", "'-2+3"),
        ("\t+1", "\t'+1"),
        ("mug;=1+1\n\"=2", "mug;'=1+1\n'\"=2"),
        ("a-b = c", "a-b = c"),
    ] {
        assert_eq!(as_text(text), safe);
    }
    let written = [(-5, "usd"), (-500, "jpy"), (7500, "kwd")].map(|(units, code)| as_decimal(units, currency(code)));
    assert_eq!(written, ["-0.05", "-500", "7.500"]);
}
