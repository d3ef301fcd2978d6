use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const PLAIN: &str = "bin,country,funding\n424242,US,credit\n400005,DE,debit\n40000566,NA,prepaid\n";

fn said_of(table: &BinTable, bin: &str) -> String {
    let Issuer { country, funding } = table.look_up(bin.parse().unwrap());
    format!("{} {}", country.map_or("?".into(), |country| country.to_string()), funding.map_or("?", Funding::name))
}

#[test]
fn the_narrowest_row_answers_and_a_short_bin_gets_what_its_rows_agree_on() {
    let table =
        BinTable::read(format!("{PLAIN}378282,US,credit\n37828299,US,prepaid\n37144963,US,credit\n").as_bytes())
            .unwrap();
    for (bin, said) in [
        ("42424200", "US credit"),
        ("42424299", "US credit"),
        ("42424300", "? ?"),
        ("40000565", "DE debit"),
        ("40000566", "NA prepaid"),
        ("40000567", "DE debit"),
        ("378282", "US ?"),
        ("371449", "? ?"),
    ] {
        assert_eq!(said_of(&table, bin), said, "{bin}");
    }
}

#[test]
fn a_table_loads_the_same_however_it_was_saved() {
    let utf16 = |text: &str| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let mut files =
        vec![utf16(&PLAIN.replace(',', "\t")), [b"Soci\xe9t\xe9 G\xe9n\xe9rale\n", PLAIN.as_bytes()].concat()];
    files.extend(
        [
            format!("\u{feff}{}", PLAIN.replace('\n', "\r\n")),
            PLAIN.replace('\n', "\r"),
            format!("sep=;\nOur BINs, December;;\n\n{}\n;;\n", PLAIN.to_uppercase().replace(',', " ; ")),
            PLAIN.replace("400005,", "bin,country,funding\n400005,"),
            PLAIN.replace("424242", "\"424,242\"").replace("400005,", "400005.0,").replace("40000566", "=\"40000566\""),
            "Type,Bank,Issuer Country,IIN\nCredit Card,\"A, Inc.\",United States,4242 42\nDEBIT,,DEU,'400005\nPre-paid,,Namibia,40000566".into(),
            "iin_start,iin_end,type,prepaid,country\n4242420000000000,4242429999999999,credit,,us\n400005,,debit,n,de\n40000566,,debit,y,na\n".into(),
        ]
        .map(String::into_bytes),
    );
    for file in files {
        assert_eq!(BinTable::read(&file), BinTable::read(PLAIN.as_bytes()), "{}", String::from_utf8_lossy(&file));
    }
}

#[test]
fn a_bad_table_is_refused_with_the_line_and_the_cause() {
    for (rows, complaint) in [
        ("4.24242E+05,US,credit", "line 4: a spreadsheet has rounded"),
        ("4242424242424242,US,credit", "line 4: a BIN is the first 1 to 8 digits"),
        ("4242.42,US,credit", "line 4: a BIN is"),
        (",US,credit", "line 4: a BIN is"),
        ("424242,Germny,credit", "line 4: unknown country `Germny`; did you mean `DE`?"),
        ("424242,US,debt", "line 4: unknown funding `debt`; did you mean `debit`?"),
        ("424242,Korea, Republic of,credit", "line 4: this row has more cells"),
        ("424242,\"US,credit\r\n400005,DE,debit", "line 4: a quotation mark here is never closed"),
        ("424242,US,credit\r\n\r\n424242,US,debit", "line 6: line 4 says something else"),
        ("", "line 1: there are no rows"),
    ] {
        let error = BinTable::read(format!("Title\r\nbin,country,funding\r\n\r\n{rows}\r\n").as_bytes()).unwrap_err();
        assert!(error.to_string().starts_with(complaint), "{error}");
    }
    for (file, complaint) in
        [("", "is empty"), ("424242,US,credit", "no row names the columns"), ("PK\x03\x04", "as CSV")]
    {
        assert!(BinTable::read(file.as_bytes()).unwrap_err().cause.contains(complaint), "{file}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 2048, ..ProptestConfig::default() })]

    #[test]
    fn ranges_are_refused_only_if_they_clash_and_otherwise_the_narrowest_answers(
        rows in prop::collection::vec((10..30_u32, 0..12_u32, prop::sample::select(&["US", "DE"])), 1..6),
    ) {
        let rows: Vec<_> = rows.into_iter().map(|(start, length, country)| (start, start + length, country)).collect();
        let text: String = rows.iter().map(|(start, end, country)| format!("{start},{end},{country}\n")).collect();
        let clash = |a: &(u32, u32, &str), b: &(u32, u32, &str)| {
            a.2 != b.2 && ((a.0, a.1) == (b.0, b.1) || (a.0 < b.0 && b.0 <= a.1 && a.1 < b.1))
        };
        let clashes = rows.iter().any(|a| rows.iter().any(|b| clash(a, b)));
        let table = BinTable::read(format!("from,to,country\n{text}").as_bytes());
        prop_assert_eq!(table.is_err(), clashes, "{}", text);
        for bin in (9..45).filter(|_| !clashes) {
            let narrowest = rows.iter().filter(|row| (row.0..=row.1).contains(&bin)).min_by_key(|row| row.1 - row.0);
            let expected = format!("{} ?", narrowest.map_or("?", |row| row.2));
            prop_assert_eq!(said_of(table.as_ref().unwrap(), &format!("{bin:02}000000")), expected, "{} in\n{}", bin, text);
        }
    }
}
