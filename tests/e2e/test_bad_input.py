"""Bad input gets a 4xx that names the parameter. Nothing is stored, and no processor is called."""

import json

import pytest

from harness import STRIPE, card_data
from harness.cards import NEXT_YEAR
from harness.client import form

PAYMENT = {"amount": 1000, "currency": "usd", "confirm": True, "payment_method": "pm_card_visa"}
INTENTS = "/v1/payment_intents"
AS_JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def idle_site(start_for_module):
    return start_for_module(a=STRIPE)


@pytest.fixture
def shop(idle_site):
    shop = idle_site.new_shop()
    yield shop
    assert not any(shop.everything().values())
    assert idle_site.a.calls() == 0


@pytest.mark.parametrize(
    ("amount", "code"),
    [
        (None, "parameter_missing"),
        ("", "parameter_invalid_empty"),
        ("112.5", "parameter_invalid_integer"),
        ("1000.0", "parameter_invalid_integer"),
        ("1,000", "parameter_invalid_integer"),
        ("1e3", "parameter_invalid_integer"),
        ("0x400", "parameter_invalid_integer"),
        ("NaN", "parameter_invalid_integer"),
        (49, "amount_too_small"),
        (100_000_000, "amount_too_large"),
        (2**32 + 1000, "amount_too_large"),
    ],
)
def test_an_amount_that_stripe_has_a_code_for(shop, amount, code):
    shop.post(INTENTS, **PAYMENT | {"amount": amount}).error(400, param="amount", code=code)


@pytest.mark.parametrize("amount", [-1, -1000, 112.5, 2**63, 2**64 + 1000, 10**40, True, [1000], {"value": 1000}])
def test_a_negative_fractional_or_overflowing_amount(shop, amount):
    shop.post(INTENTS, **PAYMENT | {"amount": amount}).error(400, param="amount")
    shop.post_json(INTENTS, PAYMENT | {"amount": amount}).error(400, param="amount")


@pytest.mark.parametrize("currency", [None, "", "zzz", "us", "dollars", "xau", "xxx", "$", "840"])
def test_an_unknown_currency(shop, currency):
    shop.post(INTENTS, **PAYMENT | {"currency": currency}).error(400, param="currency")


@pytest.mark.parametrize(
    ("changes", "param"),
    [
        ({"confirm": "yes"}, "confirm"),
        ({"capture_method": "later"}, "capture_method"),
        ({"payment_method": None}, "payment_method"),
        ({"payment_method_data": card_data()}, "payment_method_data"),
        ({"payment_method_types": ["sepa_debit"]}, "payment_method_types[0]"),
        ({"payment_method_types": "card"}, "payment_method_types"),
        ({"automatic_payment_methods": {"enabled": "maybe"}}, "automatic_payment_methods[enabled]"),
        ({"return_url": "not a url"}, "return_url"),
        ({"description": "x" * 5001}, "description"),
        ({"description": {"a": "b"}}, "description"),
        ({"metadata": "text"}, "metadata"),
        ({"metadata": {"a": "x" * 501}}, "metadata[a]"),
        ({"expand": ["amount"]}, "expand"),
        ({"expand": ["latest_charge.payment_intent.latest_charge.payment_intent.customer"]}, "expand"),
        ({"expand": ["customer"] * 21}, "expand"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_value(shop, changes, param):
    shop.post(INTENTS, **PAYMENT | changes).error(400, param=param)


@pytest.mark.parametrize("name", ["amuont", "transfer_data", "on_behalf_of", "transfer_group"])
def test_an_unknown_or_unsupported_parameter(shop, name):
    assert name in shop.post(INTENTS, **PAYMENT, **{name: 1}).error(400, param=name).message
    shop.post_json(INTENTS, PAYMENT | {name: 1}).error(400, param=name)
    shop.post(f"{INTENTS}?{name}=1", **PAYMENT).error(400, param=name)


def test_an_unknown_parameter_inside_another(shop):
    reply = shop.create(confirm=True, payment_method_data=card_data(pin="1234"))
    reply.error(400, code="parameter_unknown", param="payment_method_data[card][pin]")


@pytest.mark.parametrize("name", ["customer", "payment_method"])
def test_an_id_that_names_nothing(shop, name):
    shop.post(INTENTS, **PAYMENT | {name: "nothing"}).error(404, code="resource_missing", param=name)


@pytest.mark.parametrize(
    ("field", "value", "code"),
    [
        ("number", "4242424242424241", "incorrect_number"),
        ("number", "4242", "invalid_number"),
        ("number", "4242" * 6, "invalid_number"),
        ("number", "4242x42424242424242", "invalid_number"),
        ("exp_month", 0, "invalid_expiry_month"),
        ("exp_month", 13, "invalid_expiry_month"),
        ("exp_month", 256 + 12, "invalid_expiry_month"),
        ("exp_year", NEXT_YEAR - 3, "invalid_expiry_year"),
        ("exp_year", 65536 + NEXT_YEAR, "invalid_expiry_year"),
        ("cvc", "12", "invalid_cvc"),
        ("cvc", "12345", "invalid_cvc"),
        ("cvc", "abc", "invalid_cvc"),
    ],
)
def test_a_card_that_cannot_be_right(shop, field, value, code):
    data = card_data(**{field: value})
    shop.post("/v1/payment_methods", **data).error(402, code=code, param=f"card[{field}]")
    inline = shop.create(confirm=True, payment_method_data=data)
    inline.error(402, code=code, param=f"payment_method_data[card][{field}]")


@pytest.mark.parametrize(
    ("path", "params", "param"),
    [
        ("/v1/payment_methods", card_data() | {"type": None}, "type"),
        ("/v1/payment_methods", {"type": "card"}, "card"),
        ("/v1/payment_methods", card_data(exp_year=None), "card[exp_year]"),
        ("/v1/refunds", {}, "payment_intent"),
    ],
)
def test_a_missing_parameter(shop, path, params, param):
    shop.post(path, **params).error(400, code="parameter_missing", param=param)


@pytest.mark.parametrize(
    "tail", ["amount=2000", "amount[a]=1", "metadata[a=1", "metadata]a[=1", "[a]=1", "=1", "description=%FF", "%FF=1"]
)
def test_a_malformed_form(shop, tail):
    shop.send("POST", INTENTS, f"{form(PAYMENT)}&{tail}").error(400)


@pytest.mark.parametrize(
    "body",
    [
        pytest.param(json.dumps(PAYMENT)[:-1], id="cut short"),
        pytest.param(json.dumps(PAYMENT) + "{}", id="two values"),
        pytest.param(json.dumps(PAYMENT)[:-1] + ', "amount": 2000}', id="repeated member"),
        pytest.param(json.dumps([PAYMENT]), id="array"),
        pytest.param(form(PAYMENT), id="form"),
        pytest.param("null", id="null"),
        pytest.param(b'{"description": "\xff"}', id="not UTF-8"),
    ],
)
def test_malformed_json(shop, body):
    shop.send("POST", INTENTS, body, AS_JSON).error(400)


def test_another_kind_of_body(shop):
    shop.send("POST", INTENTS, form(PAYMENT), {"Content-Type": "text/xml"}).error(415)


def test_a_body_past_the_limit_of_size(shop):
    body = f"{form(PAYMENT)}&description=".ljust(512 * 1024 + 1, "x")
    assert "512" in shop.send("POST", INTENTS, body).error(413).message
    # A chunked body does not say its size first.
    shop.send("POST", INTENTS, iter([body.encode()])).error(413)


@pytest.mark.parametrize("depth", [9, 50_000])
def test_a_body_past_the_limit_of_nesting(shop, depth):
    assert "8 deep" in shop.send("POST", INTENTS, f"metadata{'[a]' * depth}=1").error(400).message
    assert "8 deep" in shop.send("POST", INTENTS, '{"a":' * depth + "1" + "}" * depth, AS_JSON).error(400).message


def test_a_body_with_too_many_parameters(shop):
    payment = PAYMENT | {"payment_method_types": ["card"] * 2001}
    assert "2000" in shop.post(INTENTS, **payment).error(400).message
    assert "2000" in shop.post_json(INTENTS, payment).error(400).message


@pytest.mark.parametrize("key", ["", "k" * 256], ids=["empty", "long"])
def test_an_idempotency_key_of_the_wrong_length(shop, key):
    assert "Idempotency-Key" in shop.keyed(key).pay().error(400).message
