//! Every endpoint's parameters, made up from its schema and real values, and then damaged.

use payswitch_kit::testing::fuzz::{Case, Harm, cases};
use payswitch_model::mask_card_numbers;
use serde_json::{Map, Value, json};

use super::endpoint::Endpoint;
use super::endpoints;
use crate::params::{ParamError, Params};

const UNKNOWN: &str = "no_such_parameter";

#[rustfmt::skip]
const TEXTS: &[&str] = &[
    "usd", "US", "Ada Lovelace", "ada@example.com", "+1 555 0100", "https://shop.example/thanks?a=1&b=[2]", "123", "12.5",
    "4242 4242 4242 4242", "000123456789", "110000000", "pm_card_visa", "#1a73e8", "en-GB", "192.0.2.7", "charge.failed",
    "2026-12-16.endive", "sk_test_abcdefghijklmnop", "Zoë & Co = 100%",
];

/// Each endpoint that takes parameters, with one schema of them all.
fn targets() -> Vec<(Endpoint, Value)> {
    let with_schema = |endpoint: Endpoint| {
        let groups = (endpoint.parameters)();
        let properties: Map<_, _> =
            groups.iter().filter_map(|it| it["properties"].as_object()).flatten().map(owned).collect();
        let required: Vec<_> = groups.iter().filter_map(|it| it["required"].as_array()).flatten().collect();
        (!properties.is_empty()).then(|| (endpoint, json!({"properties": properties, "required": required})))
    };
    endpoints().into_iter().filter_map(with_schema).collect()
}

fn owned((name, value): (&String, &Value)) -> (String, Value) {
    (name.clone(), value.clone())
}

/// Has nothing that a form can't say: no null, and no empty list or object.
fn made_up(schema: &Value, case: &mut Case) -> Value {
    let choices = |name: &str| {
        schema[name]
            .as_array()
            .map(|all| all.iter().filter(|it| !it.is_null() && it["type"] != "null").collect::<Vec<_>>())
    };
    if let Some(choices) = choices("anyOf").or(choices("oneOf")) {
        return made_up(choices[case.below(choices.len())], case);
    }
    if let Some(choices) = choices("enum") {
        return choices[case.below(choices.len())].clone();
    }
    let is = |name: &str| schema["type"] == name || schema["type"][0] == name;
    match schema["properties"].as_object().filter(|properties| !properties.is_empty()) {
        Some(properties) => {
            let (mut fields, first) = (Map::new(), case.below(properties.len()));
            for (place, (name, inner)) in properties.iter().enumerate() {
                let is_required = schema["required"].as_array().is_some_and(|names| names.contains(&json!(name)));
                if is_required || place == first || case.one_in(properties.len()) {
                    fields.insert(name.clone(), made_up(inner, case));
                }
            }
            if case.one_in(20) {
                fields.insert(UNKNOWN.into(), json!("1"));
            }
            fields.into()
        }
        None if schema["const"].is_string() => schema["const"].clone(),
        None if is("object") => json!({"order": made_up(&schema["additionalProperties"], case)}),
        None if is("array") => (0..=case.below(3)).map(|_| made_up(&schema["items"], case)).collect(),
        None if is("integer") => json!(case.pick(&[0, 1, 12, 2030, 1_800_000_000, u64::MAX])),
        None if is("boolean") => json!(case.one_in(2)),
        None if case.one_in(8) => json!(case.odd_word()),
        None => json!(case.pick(TEXTS)),
    }
}

fn as_form(request: &Value) -> String {
    fn write(form: &mut form_urlencoded::Serializer<'_, String>, name: &str, value: &Value) {
        let inside = |inner: &dyn std::fmt::Display| crate::params::member(name, &inner.to_string());
        match value {
            Value::Object(fields) => fields.iter().for_each(|(key, value)| write(form, &inside(key), value)),
            Value::Array(items) => (0..).zip(items).for_each(|(index, item)| write(form, &inside(&index), item)),
            Value::String(text) => drop(form.append_pair(name, text)),
            other => drop(form.append_pair(name, &other.to_string())),
        }
    }
    let mut form = form_urlencoded::Serializer::new(String::new());
    write(&mut form, "", request);
    form.finish()
}

type Add = fn(&mut Params, &[u8]) -> Result<(), ParamError>;

/// What its idempotency key would be bound to, if the endpoint takes it.
fn read(endpoint: &Endpoint, add: Add, body: &[u8]) -> Result<Vec<u8>, String> {
    let (mut params, mut canonical) = (Params::default(), Vec::new());
    let outcome = add(&mut params, body).and_then(|()| {
        params.write_canonical(&mut canonical);
        (endpoint.read)(params)
    });
    outcome.map(|()| canonical).map_err(|error| {
        let message = error.to_string();
        assert!(message.chars().count() < 1000, "an error is as long as its request: {message}");
        assert!(
            message == mask_card_numbers(&message) && !message.contains("sk_test_abcdefgh"),
            "a secret is quoted: {message}"
        );
        message
    })
}

#[test]
fn fuzzed_parameters_read_alike_as_a_form_and_as_json_and_none_is_ignored() {
    let (targets, mut taken, mut tries) = (targets(), 0, 0);
    for mut case in cases(3000) {
        let (endpoint, schema) = case.pick(&targets);
        let request = made_up(schema, &mut case);
        let (json, form) = (request.to_string(), as_form(&request));
        case.note(endpoint.path, json.as_bytes());

        let verdict = read(endpoint, Params::add_json, json.as_bytes());
        assert_eq!(verdict, read(endpoint, Params::add_form, form.as_bytes()));
        assert!(verdict.is_err() || !json.contains(UNKNOWN), "an unknown parameter is ignored");
        (tries, taken) = (tries + 1, taken + usize::from(verdict.is_ok()));

        let forms = [form.replace("%5B", "[").replace("%5D", "]"), as_form(&made_up(schema, &mut case))];
        drop(read(endpoint, Params::add_form, &case.damaged_text(&forms, b'&')));
        drop(read(endpoint, Params::add_json, &case.damaged_text(&[&json], b',')));
        drop(read(endpoint, Params::add_json, &case.damaged_json(json.as_bytes(), &[request], Harm::Forgery)));
    }
    assert!(taken * 4 > tries, "only {taken} of {tries} were taken, so little is being tried");
}
