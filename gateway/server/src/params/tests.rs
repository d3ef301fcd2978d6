use std::collections::BTreeMap;

use serde::Deserialize;

use super::{Params, Patch};

#[derive(Debug, Default, PartialEq, Deserialize)]
#[serde(default)]
struct Order {
    amount: Option<u64>,
    confirm: Option<bool>,
    expand: Vec<String>,
    metadata: BTreeMap<String, String>,
    note: Patch<String>,
    card: Option<Card>,
}

#[derive(Debug, PartialEq, Deserialize)]
struct Card {
    number: String,
    cvc: Option<String>,
}

fn parse(body: &str) -> Result<Params, super::ParamError> {
    let mut params = Params::default();
    match body.starts_with(['{', '[']) {
        true => params.add_json(body.as_bytes())?,
        false => params.add_form(body.as_bytes())?,
    }
    Ok(params)
}

fn read(body: &str) -> Result<Order, String> {
    parse(body).and_then(Params::read).map_err(|error| error.to_string())
}

fn canonical(body: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    parse(body).unwrap().write_canonical(&mut bytes);
    bytes
}

#[test]
fn forms_and_json_read_alike() {
    let expected = Order {
        amount: Some(500),
        confirm: Some(true),
        expand: vec!["a".into(), "b c".into()],
        metadata: [("0".into(), "x[y]".into())].into(),
        note: Patch::Clear,
        card: None,
    };
    for body in [
        "amount=500&confirm=true&expand[]=a&expand[]=b+c&metadata[0]=x[y]&note=",
        "amount=500&confirm=True&expand%5b1%5d=b%20c&expand%5B0%5D=a&metadata%5B0%5D=x%5By%5D&note\r\n",
        r#"{"amount":500,"confirm":true,"expand":["a","b c"],"metadata":{"0":"x[y]"},"note":null,"card":null}"#,
    ] {
        assert_eq!(read(body).as_ref(), Ok(&expected), "{body}");
    }
}

#[test]
fn a_long_list_keeps_its_order() {
    let body: Vec<_> = (0..12).map(|index| format!("expand[]={index}")).collect();
    assert_eq!(read(&body.join("&")).unwrap().expand, (0..12).map(|index| index.to_string()).collect::<Vec<_>>());
}

#[test]
fn an_error_names_the_parameter_and_the_cause() {
    for (body, message) in [
        ("amount=-5", "Invalid amount: must be a whole number"),
        ("amount=112.5", "Invalid amount: must be a whole number"),
        (r#"{"amount":1e3}"#, "Invalid amount: must be a whole number"),
        ("amount=99999999999999999999", "Invalid amount: is too large"),
        ("amount=", "amount is empty"),
        ("amount=1&amount=2", "Invalid amount: was given more than once"),
        ("amount=1&amount[a]=2", "Invalid amount[a]: was given more than once"),
        (r#"{"amount":1,"amount":2}"#, "`amount` was given more than once"),
        ("amount[a]=1", "Invalid amount: must be a single value"),
        ("confirm=1", "Invalid confirm: must be true or false"),
        ("expand=a", "Invalid expand: must be a list"),
        (r#"{"metadata":["a"]}"#, "Invalid metadata: must be an object"),
        ("card[cvc]=123", "Missing required parameter: card[number]."),
        ("card[numbr]=1", "unsupported parameter: card[numbr]."),
        ("card[cvc]=1&amuont=1", "unsupported parameter: amuont."),
        ("card[number=1", "brackets don't pair up"),
        ("note=%ff", "Invalid note: must be UTF-8"),
        ("a[b][c][d][e][f][g][h][i]=1", "nested up to 8 deep"),
        (r#"{"a":[[[[[[[[[1]]]]]]]]]}"#, "nested more than 8 deep"),
        (&"expand[]=a&".repeat(2001), "up to 2000 parameters"),
        (&format!("note={}", "é".repeat(5001)), "up to 5000 characters"),
        ("[1]", "must be an object"),
        (r#"{"amount":1} x"#, "trailing characters"),
    ] {
        let error = read(body).unwrap_err();
        assert!(error.contains(message), "{body:.40}: {error}");
    }
}

#[test]
fn no_error_quotes_a_card_number() {
    let number = "4242424242424242";
    for body in [
        number.to_owned(),
        format!("card[{number}]=1"),
        format!("confirm={number}"),
        format!("{{\"{number}\":1,\"{number}\":2}}"),
    ] {
        assert!(!read(&body).unwrap_err().contains("42424242"), "{body}");
    }
}

#[test]
fn the_canonical_form_ignores_order_encoding_and_the_cvc() {
    let form = canonical("amount=5&card[number]=1&card[cvc]=123&expand[]=a");
    assert_eq!(form, canonical(r#"{"expand":["a"],"card":{"number":"1","cvc":"999"},"amount":5}"#));
    assert_ne!(form, canonical("amount=5&card[number]=2&card[cvc]=123&expand[]=a"));
    assert_ne!(canonical("metadata[cvc]=1"), canonical("metadata[cvc]=2"));
}

#[test]
fn nothing_after_a_secret_keys_prefix_is_quoted() {
    for prefix in ["sk_test_", "sk_live_", "rk_test_", "rk_live_", "whsec_"] {
        assert_eq!(super::quotable(&format!("{prefix}abcdefgh")), format!("{prefix}…"));
        assert_eq!(super::quotable(&format!("a[{prefix}abcdefgh][sk_test_ijklmnop]")), format!("a[{prefix}…"));
    }
}
