"""Calls to processors, their replies and their webhooks."""

import json
import time

from harness import ADYEN, NO_FUNDS, STRIPE, VONPAY, Processor, at_once, card_data, eventually, in_background
from harness.proxy import editing_proxy

from . import checked, counted, padded, sized


def through_proxy(bench, edit):
    """A shop whose first authorization has its reply edited."""
    site = bench.start(a=Processor(ADYEN, inbox=True), serve=False)
    site.configure({"processors": {"a": {"url": bench.enter_context(editing_proxy(site.a, edit))}}})
    site.gateway.start()
    return site.shop


def deliver(bench, body):
    return bench.site.gateway.deliver("a", STRIPE.sign(body, STRIPE.webhook_secret))


@sized("A processor's token for a card")
def _(bench, size):
    shop = bench.start(von=VONPAY).shop
    return shop.post("/v1/payment_methods", **card_data(processor_tokens={"von": "t" * size}))


@checked("Calls a second to a processor")
def _(bench, row):
    shop = bench.configured(row, a=ADYEN).shop
    began = time.monotonic()
    at_once(row.just_past, lambda _: shop.paid())
    assert time.monotonic() - began >= 1


@checked("Calls at once to a processor, on each node")
def _(bench, row):
    site = bench.configured(row, a=Processor(ADYEN, relay=True))
    shop, gates = site.shop, [site.a.relay.stop_request("authorize") for _ in range(row.limit)]
    payments = [in_background(shop.paid) for _ in range(row.just_past)]
    for gate in gates:
        gate.wait_until_reached()
    eventually(lambda: len(shop.all("payment_intents")) == row.just_past)
    assert len(site.a.relay.requests()) == row.limit
    for gate in gates:
        gate.release()
    assert all(payment.result() for payment in payments)


@sized("A processor's reply")
def _(bench, size):
    status = through_proxy(bench, lambda reply: padded(json.dumps(reply), size, " ")).pay().ok().status
    return {"succeeded": True, "processing": False}[status]


def decline_with(bench, **fields):
    shop = through_proxy(bench, lambda reply: json.dumps(reply | fields))
    return shop.pay(by=NO_FUNDS).error(402).payment_intent.last_payment_error


sized(
    "A processor's message about a decline",
    lambda bench, n: decline_with(bench, refusalReason="é" * n).processor_message == "é" * n,
)
sized(
    "A processor's code for a decline",
    lambda bench, n: decline_with(bench, refusalReasonCode="c" * n).processor_code == "c" * n,
)
sized("A processor's webhook", lambda bench, size: deliver(bench, padded('{"type": "invoice.paid"}', size, " ")))


@counted("Disputes of one charge")
def _(bench, _):
    reference = bench.shop.charge(bench.shop.paid()).processor_reference

    def dispute():
        count = len(bench.shop.all("disputes"))
        facts = {"amount": 10, "currency": "usd", "reason": "fraudulent", "status": "needs_response"}
        told = {"object": facts | {"id": f"dp_{count}", "payment_intent": reference}}
        assert deliver(bench, json.dumps({"type": "charge.dispute.created", "data": told})).status == 200
        return len(bench.shop.all("disputes")) > count

    return dispute
