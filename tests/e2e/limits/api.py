"""Requests, payments and customers."""

import json
import resource
from datetime import date

from harness import NO_FUNDS, STRIPE, at_once, card_data, eventually
from harness.accounts import account_data
from harness.finance import fixed, linked_to
from harness.stream import Stream

from . import checked, counted, limit_of, padded, sized, unless_it_says

JSON = {"Content-Type": "application/json"}


def customer(bench, **params):
    return bench.shop.post("/v1/customers", **params)


def raw(bench, body, headers=None):
    return bench.shop.send("POST", "/v1/customers", body, headers)


def method(bench, data):
    return bench.shop.post("/v1/payment_methods", **data)


def card_number(digits):
    """Luhn's sum is 10 at any length."""
    return padded("9", digits - 1, "0") + "1"


@checked("Requests a second, for each merchant and mode")
def _(bench, row):
    site = bench.configured(row)

    def burst(count):
        shop = site.new_shop()
        return sorted(reply.status for reply in at_once(count, lambda _: shop.get("/v1/customers")))

    assert burst(row.limit) == [200] * row.limit
    # A slow machine may spread a burst out.
    eventually(lambda: burst(row.just_past) == [200] * row.limit + [row.refusal])


sized("A request's body", lambda bench, size: raw(bench, padded("name=Ada", size, "&")))
sized("Parameters in a form or a query", lambda bench, n: raw(bench, "&".join(f"metadata[k{i}]=" for i in range(n))))
sized(
    "Values in a JSON body, lists and objects included",
    lambda bench, n: raw(bench, json.dumps({"metadata": {f"k{i}": None for i in range(n - 1)}}), JSON),
)
sized("Depth of a form's brackets", lambda bench, n: unless_it_says("nested", raw(bench, "a" + "[a]" * (n - 1) + "=1")))
sized("Depth of a JSON body", lambda bench, n: unless_it_says("nested", raw(bench, '{"a":' * n + "1" + "}" * n, JSON)))
sized("Any parameter's text", lambda bench, n: customer(bench, description="é" * n))
sized("`Idempotency-Key`", lambda bench, n: bench.shop.keyed("k" * n).create())
sized("A list's `limit`", lambda bench, n: bench.shop.get("/v1/customers", limit=n))
sized("Paths in `expand`", lambda bench, n: bench.shop.create(expand=["customer"] * n))
sized(
    "Depth of a path in `expand`",
    lambda bench, n: bench.shop.create(expand=[".".join((["latest_charge", "payment_intent"] * n)[:n])]),
)
sized("`types` in a list of events", lambda bench, n: bench.shop.get("/v1/events", types=["charge.failed"] * n))
sized("Your own text, quoted in an error", lambda bench, n: raw(bench, "x" * n + "=1").error(400).param == "x" * n)


@counted("Open streams of one intent, on each node")
def _(bench, _):
    intent = bench.shop.create().ok()
    return lambda: bench.enter_context(Stream(bench.site.gateway, intent))


@counted("Open streams in all, on each node")
def _(bench, row):
    # The gateway inherits it.
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, row.limit + 1000), hard))
    site, each = bench.start(a=STRIPE), limit_of("Open streams of one intent, on each node")
    intents = (intent for _ in range(row.limit) for intent in [site.shop.create().ok()] * each)
    return lambda: bench.enter_context(Stream(site.gateway, next(intents)))


sized("An amount, in minor units", lambda bench, n: bench.shop.create(n))
sized("An amount other than 0, in US cents", lambda bench, n: bench.shop.create(n))
sized("Keys in `metadata`", lambda bench, n: customer(bench, metadata={f"k{i}": "v" for i in range(n)}))
sized("A key in `metadata`", lambda bench, n: customer(bench, metadata={"é" * n: "v"}))
sized("A value in `metadata`", lambda bench, n: customer(bench, metadata={"k": "é" * n}))
sized("A name, a phone number or a part of an address", lambda bench, n: customer(bench, address={"city": "é" * n}))
sized("An email address, in bytes", lambda bench, n: customer(bench, email="@example.com".rjust(n, "a")))
sized(
    "`return_url` and any other URL, in bytes once it is encoded",
    lambda bench, n: bench.shop.pay(return_url=padded("https://shop.example/", n)),
)
sized("A statement descriptor or its suffix", lambda bench, n: bench.shop.create(statement_descriptor="A" * n))
sized("Digits of a card number", lambda bench, n: method(bench, card_data(card_number(n))))
sized("Fewest digits of a card number", lambda bench, n: method(bench, card_data(card_number(n))))
sized("Digits of a CVC", lambda bench, n: method(bench, card_data("378282246310005", cvc="1" * n)))
sized("Years until a card expires", lambda bench, n: method(bench, card_data(exp_year=date.today().year + n)))
sized("Digits of a bank account number", lambda bench, n: method(bench, account_data("1" * n)))
sized("Fewest digits of a bank account number", lambda bench, n: method(bench, account_data("1" * n)))


@sized("Recipients of a split")
def _(bench, count):
    return bench.shop.create(split_payment={"recipients": [fixed(linked_to(bench.shop), 10) for _ in range(count)]})


@counted("Failed confirms of one intent")
def _(bench, row):
    shop = bench.configured(row).shop
    intent = shop.create().ok()
    return lambda: (reply := shop.confirm(intent, NO_FUNDS)).status == 402 or reply


@counted("Captures and refunds of one charge, failed ones included")
def _(bench, _):
    shop = bench.start(a=STRIPE).shop
    intent = shop.held(10_000)
    steps = iter([lambda: shop.capture(intent)])
    return lambda: next(steps, lambda: shop.refund(intent, 1))()


@sized("`metadata` of one charge's refunds, keys included")
def _(bench, size):
    intent, count = bench.shop.paid(), size // 400
    notes = [(f"k{i:03}", "v" * (len(range(i, size, count)) - 4)) for i in range(count)]
    bench.shop.refund(intent, 1, metadata=dict(notes[::2])).ok()
    return bench.shop.refund(intent, 1, metadata=dict(notes[1::2]))
