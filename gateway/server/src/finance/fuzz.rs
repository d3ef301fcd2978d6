//! Rate tables and settlement files, damaged at random.

use payswitch_kit::testing::fuzz::cases;
use payswitch_rules::sheet::{SheetError, decode};

use super::as_decimal;
use super::rates::RateTable;
use super::reconcile::{Mapping, Settlement};

const RATES: [&str; 3] = [
    "id,from,to,rate,date\na,usd,eur,0.92,2026-03-02\nb,usd,jpy,1.5125E+02,2026-03-04T16:30:00+02:00\n",
    "Rates for March\n\nBase;Quote;Rate;Date\nusd;eur;0,92;13/03/2026 4:30 PM\nusd;krw;1.350,25;4 March 2026\n",
    "time,date,from,to,rate,unit\n23:00,04.03.2026,gbp,usd,\"1,350.25\",1\n,1772641800,eur,usd,6.15E-05,1\n",
];

const SETTLEMENTS: [&str; 3] = [
    "reference,amount,currency\na,19.99,USD\na,(5.00),USD\nb,\"-$1,000.00\",usd\nTotal,14.99,\n",
    "reference;gross;currency;type\r\na;1.234,50;EUR;Settled\r\nb;19,99-;EUR;Refunded\r\nc;EUR 5;;Settled\r\n",
    "processor_reference\tamount\tcurrency\n88\t60,000\tJPY\n88\t7.500\tKWD\n89\t-1.2345E+03\tUSD\n",
];

fn assert_names_a_line(error: &SheetError, text: &str) {
    assert!((1..=text.split(['\r', '\n']).count() as u64).contains(&error.line), "{error}");
}

#[test]
fn a_fuzzed_rate_table_has_only_usable_rates_or_says_where_it_is_wrong() {
    RATES.iter().for_each(|sample| drop(RateTable::read(sample).unwrap()));
    for mut case in cases(2000) {
        let text = decode(&case.damaged_text(&RATES, b'\n'));
        let Ok(table) = RateTable::read(&text).inspect_err(|error| assert_names_a_line(error, &text)) else { continue };
        for rate in table.rates() {
            assert!(rate.quote.rate().to_string().parse::<f64>().unwrap() > 0.0);
            assert_eq!(table.in_force(rate.from, rate.quote.currency, rate.as_of).map(|it| it.as_of), Some(rate.as_of));
            assert!(!rate.as_of.to_string().is_empty());
        }
    }
}

#[test]
fn a_fuzzed_settlement_reads_back_as_it_is_written_out_or_says_where_it_is_wrong() {
    let read = |text: &str| Settlement::read(text, &Mapping::default());
    SETTLEMENTS.iter().for_each(|sample| drop(read(sample).unwrap()));
    for mut case in cases(2000) {
        let text = decode(&case.damaged_text(&SETTLEMENTS, b'\n'));
        let Ok(settlement) = read(&text).inspect_err(|error| assert_names_a_line(error, &text)) else { continue };
        for (key, settled) in settlement.sums {
            assert_eq!(settled.amount.signum(), if key.is_credit { 1 } else { -1 });
            let again =
                format!("reference,amount,currency\na,{},{}", as_decimal(settled.amount, key.currency), key.currency);
            assert_eq!(
                read(&again).unwrap().sums.into_values().map(|it| it.amount).collect::<Vec<_>>(),
                [settled.amount]
            );
        }
    }
}
