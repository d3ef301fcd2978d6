"""The OpenAPI document, against real requests and replies."""

import re

import pytest
from jsonschema import Draft202012Validator, ValidationError

from harness import NO_FUNDS, STRIPE, VISA, card, card_data, eventually

CHALLENGED, DISPUTED = "4000000000003220", "4000000000000259"
STREAM = ("get", "/v1/payment_intents/{id}/stream")


def closed(schema):
    """The same, but a field that the document does not name is an error."""
    if isinstance(schema, list):
        return [closed(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    is_whole = isinstance(schema.get("properties"), dict) and "type" in schema and "additionalProperties" not in schema
    if is_whole and "anyOf" in schema:
        # Each branch holds only some of the object's fields.
        branches = [{key: value for key, value in each.items() if key != "type"} for each in schema["anyOf"]]
        schema = schema | {"anyOf": branches}
    return {key: closed(value) for key, value in schema.items()} | (
        {"unevaluatedProperties": False} if is_whole else {}
    )


class Checked:
    """A merchant whose every request and reply is held to the document."""

    def __init__(self, shop):
        self.shop, self.document, self.tried = shop, shop.get("/v1/openapi.json").ok(), set()
        self.components = closed(self.document.components)

    def operations(self):
        return {(method, path) for path, methods in self.document.paths.items() for method in methods}

    def validate(self, instance, schema):
        Draft202012Validator({"components": self.components} | closed(schema)).validate(instance)

    def __call__(self, method, path, status=200, /, **params):
        [template] = [each for each in self.document.paths if re.fullmatch(re.sub(r"{\w+}", "[^/]+", each), path)]
        operation = self.document.paths[template][method]
        if method == "post":
            self.validate(params, operation.requestBody.content["application/json"].schema)
            reply = self.shop.post_json(path, params)
        else:
            assert set(params) <= {each.name for each in operation.parameters}
            reply = self.shop.get(path, **params) if method == "get" else self.shop.send("DELETE", path)
        assert reply.status == status, reply.text
        described = operation.responses.get(str(status), operation.responses.default)
        self.validate(reply.json, described.content[reply.headers.get_content_type()].schema)
        self.tried.add((method, template))
        return reply.json


@pytest.fixture
def api(start):
    return Checked(start(a=STRIPE, settings={"webhooks": {"allow_private_addresses": True}}).shop)


def pay(api, number=VISA, status=200, **params):
    return api("post", "/v1/payment_intents", status, amount=5000, currency="usd", **card(number), **params)


def try_checkout(api):
    cost = {"currency": "usd", "unit_amount": 1999}
    product = api("post", "/v1/products", name="Tea", default_price_data=cost, expand=["default_price"]).id
    price = api("post", "/v1/prices", product=product, **cost).id
    coupon = api("post", "/v1/coupons", amount_off=100, currency="usd", applies_to={"products": [product]}).id
    code = api("post", "/v1/promotion_codes", coupon=coupon, expand=["promotion.coupon"]).id
    tax = api("post", "/v1/tax_rates", display_name="VAT", percentage="10", inclusive=False).id
    shipping = api("post", "/v1/shipping_rates", display_name="Post", fixed_amount={"amount": 5, "currency": "usd"}).id
    order = {
        "line_items": [{"price": price, "quantity": 2, "tax_rates": [tax]}],
        "shipping_options": [{"shipping_rate": shipping}],
        "custom_fields": [{"key": "note", "type": "text", "label": {"type": "custom", "custom": "Note"}}],
    }
    expand = ["payment_intent", "line_items.data.price.product", "discounts.coupon", "shipping_cost.shipping_rate"]
    discounts = [{"promotion_code": code}]
    session = api("post", "/v1/checkout/sessions", mode="payment", discounts=discounts, expand=expand, **order).id
    api("post", "/v1/checkout/sessions", mode="setup", ui_mode="embedded_page", return_url="https://shop.example")
    made = {"products": product, "prices": price, "coupons": coupon, "promotion_codes": code, "tax_rates": tax}
    orders = {"checkout/sessions": session, "payment_links": api("post", "/v1/payment_links", **order).id}
    for name, id_ in (made | orders | {"shipping_rates": shipping}).items():
        api("post", f"/v1/{name}/{id_}", metadata={"seen": "yes"})
        api("get", f"/v1/{name}/{id_}")
        assert api("get", f"/v1/{name}").data
    for name, id_ in orders.items():
        assert api("get", f"/v1/{name}/{id_}/line_items").data
    api("post", f"/v1/checkout/sessions/{session}/expire")
    api("delete", f"/v1/coupons/{coupon}")
    api("delete", f"/v1/products/{api('post', '/v1/products', name='Unsold').id}")
    api("get", "/v1/events", limit=100)


def test_every_operation_matches_the_document(api):
    url = f"{api.shop.url}/healthz"
    endpoint = api("post", "/v1/webhook_endpoints", url=url, enabled_events=["customer.created"]).id
    customer = api("post", "/v1/customers", email="buyer@example.com", address={"country": "DE"}).id
    method = api("post", "/v1/payment_methods", **card_data(VISA)).id
    api("post", "/v1/payment_methods", type="klarna")
    api("post", f"/v1/payment_methods/{method}/attach", customer=customer)
    api("get", f"/v1/customers/{customer}/payment_methods", type="card")
    api("get", f"/v1/customers/{customer}/payment_methods/{method}")

    shipping = {"name": "A buyer", "address": {"line1": "1 Main St"}}
    held = pay(api, capture_method="manual", customer=customer, shipping=shipping).id
    api("post", f"/v1/payment_intents/{held}/confirm", expand=["customer", "payment_method", "latest_charge.refunds"])
    charge = api("post", f"/v1/payment_intents/{held}/capture", amount_to_capture=3000).latest_charge
    refund = api("post", "/v1/refunds", charge=charge, amount=100, expand=["charge", "payment_intent"]).id
    api("post", f"/v1/payment_intents/{held}/cancel", 400)
    challenged = pay(api, CHALLENGED, confirm=True, use_stripe_sdk=True)
    assert challenged.next_action
    api("post", f"/v1/payment_intents/{challenged.id}/cancel", cancellation_reason="abandoned")
    pay(api, NO_FUNDS, 402, confirm=True)
    pay(api, DISPUTED, confirm=True)
    [dispute] = eventually(lambda: api("get", "/v1/disputes", expand=["data.charge"]).data)

    setup = api("post", "/v1/setup_intents", customer=customer, payment_method="pm_usBankAccount_success").id
    api("post", f"/v1/setup_intents/{setup}/confirm", mandate_data={"customer_acceptance": {"type": "offline"}})
    api("post", f"/v1/setup_intents/{api('post', '/v1/setup_intents').id}/cancel")

    [event] = api("get", "/v1/events", type="customer.created").data
    api("post", f"/v1/events/{event.id}/retry", webhook_endpoint=endpoint)
    eventually(lambda: api("get", f"/v1/webhook_endpoints/{endpoint}/deliveries").data)
    api("post", f"/v1/webhook_endpoints/{endpoint}/rotate_secret")

    parts = {
        "amount_details": {"tax": {"rate_bps": 1000}},
        "application_fee_amount": 5,
        "application_fee_vat_bps": 2000,
    }
    pay(api, confirm=True, split_payment={"transfer_to": api.shop.merchant.id}, **parts)
    transaction = api("get", "/v1/balance_transactions", expand=["data.source"]).data[0].id
    api("get", f"/v1/balance_transactions/{transaction}")

    editable = {
        "payment_intents": held,
        "setup_intents": setup,
        "payment_methods": method,
        "customers": customer,
        "refunds": refund,
        "webhook_endpoints": endpoint,
    }
    for name, id_ in editable.items():
        api("post", f"/v1/{name}/{id_}", metadata={"seen": "yes"})
    for name, id_ in (editable | {"charges": charge, "disputes": dispute.id, "events": event.id}).items():
        api("get", f"/v1/{name}/{id_}")
        assert api("get", f"/v1/{name}", limit=100).data
    api("post", f"/v1/payment_methods/{method}/detach")
    api("delete", f"/v1/customers/{customer}")
    api("delete", f"/v1/webhook_endpoints/{endpoint}")
    api("get", "/v1/charges/ch_none", 404)
    try_checkout(api)
    assert api.operations() - api.tried == {STREAM}


def test_the_schemas_are_valid_and_can_refuse(api):
    for schema in api.document.components.schemas.values():
        Draft202012Validator.check_schema(schema)
    intent, schema = pay(api, confirm=True), {"$ref": "#/components/schemas/payment_intent"}
    without_id = {name: value for name, value in intent.items() if name != "id"}
    for wrong in [intent | {"status": "paid"}, intent | {"amount": "5000"}, intent | {"surprise": 1}, without_id]:
        with pytest.raises(ValidationError):
            api.validate(wrong, schema)
