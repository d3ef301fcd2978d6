"""Checkout, the catalogue, and what buyers' browsers send."""

from harness import Client, buyer
from harness.catalogue import make, sell
from harness.checkout import Page, charges_of, item, new_session, new_tax, shipping_option

from . import padded, sized

SHIPS = {"shipping_address_collection": {"allowed_countries": ["US"]}}


def field(key="note", label="Note", options=None):
    kind = {"type": "dropdown", "dropdown": {"options": options}} if options else {"type": "text"}
    return {"key": key, "label": {"type": "custom", "custom": label}} | kind


def session(what, params):
    sized(what, lambda bench, size: sell(bench.shop, **params(size)))


def link(bench, lines=1, **params):
    return bench.shop.post("/v1/payment_links", line_items=[item()] * lines, **params)


def new(what, kind, params, **usual):
    sized(what, lambda bench, size: bench.shop.post(f"/v1/{kind}", **usual | params(size)))


session("A session's `line_items`", lambda n: {"line_items": [item()] * n})
sized("A payment link's `line_items`", link)
sized(
    "A line's `tax_rates`",
    lambda bench, n: sell(bench.shop, item(tax_rates=[new_tax(bench.shop, 1).id for _ in range(n)])),
)
session("`shipping_options`", lambda n: SHIPS | {"shipping_options": [shipping_option("Post", 500)] * n})
sized(
    "`discounts`",
    lambda bench, n: sell(bench.shop, discounts=[{"coupon": make(bench.shop, "coupons", percent_off=5).id}] * n),
)
session("`allowed_countries`", lambda n: {"shipping_address_collection": {"allowed_countries": ["US"] * n}})
session("`custom_fields`", lambda n: {"custom_fields": [field(f"k{i}") for i in range(n)]})
session("A custom field's label", lambda n: {"custom_fields": [field(label="é" * n)]})
session(
    "A dropdown's options",
    lambda n: {"custom_fields": [field(options=[{"label": f"L{i}", "value": f"v{i}"} for i in range(n)])]},
)
session("An option's label", lambda n: {"custom_fields": [field(options=[{"label": "é" * n, "value": "v"}])]})
new("An id, a code, a key or an option's value that you choose", "products", lambda n: {"id": "a" * n}, name="Tea")
session("`client_reference_id`", lambda n: {"client_reference_id": "a" * n})
session("A message in `custom_text`", lambda n: {"custom_text": {"submit": {"message": "é" * n}}})
session("`submit_label`", lambda n: {"submit_label": "é" * n})
session("The branding's `display_name`", lambda n: {"branding_settings": {"display_name": "é" * n}})
session("The branding's `font_family`", lambda n: {"branding_settings": {"font_family": "a" * n}})
session("`locale`", lambda n: {"locale": padded("yue-Hant-", n)})
sized("A payment link's `inactive_message`", lambda bench, n: link(bench, inactive_message="é" * n))
sized(
    "A payment link's `custom_message`",
    lambda bench, n: link(
        bench, after_completion={"type": "hosted_confirmation", "hosted_confirmation": {"custom_message": "é" * n}}
    ),
)

PRICE = {"currency": "usd", "unit_amount": 500, "product_data": {"name": "Tea"}}
POST = {"fixed_amount": {"amount": 500, "currency": "usd"}}

new("A product's `name`", "products", lambda n: {"name": "é" * n})
new("A product's `unit_label`", "products", lambda n: {"unit_label": "é" * n}, name="Tea")
new("A product's `images`", "products", lambda n: {"images": ["https://shop.example/a.png"] * n}, name="Tea")
sized("`ids` in a list of products", lambda bench, n: bench.shop.get("/v1/products", ids=[f"p{i}" for i in range(n)]))
new("A price's `lookup_key`", "prices", lambda n: {"lookup_key": "a" * n}, **PRICE)
new("A price's `nickname`", "prices", lambda n: {"nickname": "é" * n}, **PRICE)
sized("`lookup_keys` in a list of prices", lambda bench, n: bench.shop.get("/v1/prices", lookup_keys=["a"] * n))
new("A coupon's `name`", "coupons", lambda n: {"name": "é" * n}, percent_off=5)
new("A tax rate's `display_name`", "tax_rates", lambda n: {"display_name": "é" * n}, percentage=5, inclusive=False)
new("A shipping rate's `display_name`", "shipping_rates", lambda n: {"display_name": "é" * n}, **POST)


@sized("Products that a coupon applies to")
def _(bench, count):
    products = [make(bench.shop, "products", name="Tea").id] * count
    return bench.shop.post("/v1/coupons", percent_off=5, applies_to={"products": products})


@sized("The checkout page's form")
def _(bench, size):
    page = Page(new_session(bench.shop).url)
    return Page(page.url, padded(page.filled(), size, "&"))


@sized("An answer on the checkout page")
def _(bench, size):
    page = Page(new_session(bench.shop, name_collection={"individual": {"enabled": True}}).url)
    return "name" not in page.pay(name="é" * size).mistakes


@sized("Digits of a phone number on that page")
def _(bench, digits):
    page = Page(new_session(bench.shop, phone_number_collection={"enabled": True}).url)
    return "phone" not in page.pay(phone="1" * digits).mistakes


@sized("What a buyer brings back from a challenge")
def _(bench, size):
    link = buyer.link_of(bench.shop.challenged())
    return Client(link).send("POST", link.removeprefix(bench.shop.url) + "/return", padded("a=", size))


@sized("`User-Agent`")
def _(bench, size):
    paid = new_session(bench.shop)
    Page(paid.url, **{"User-Agent": "a" * size}).pay()
    return charges_of(bench.shop, paid)[0].browser.user_agent == "a" * size


@sized("Languages in `Accept-Language`")
def _(bench, count):
    return 'dir="rtl"' in Page(new_session(bench.shop).url, **{"Accept-Language": "zz," * (count - 1) + "ar"}).html
