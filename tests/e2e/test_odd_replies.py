"""A processor's reply may grow new fields, but one past the limit of size says nothing."""

import json

import pytest

from harness import STRIPE, VISA, Processor, expect
from harness.abilities import card_for
from harness.proxy import editing_proxy
from limits import limit_of

LIMIT = limit_of("A processor's reply")


@pytest.mark.parametrize(("size", "status"), [(LIMIT - 10_000, "succeeded"), (LIMIT, "processing")])
def test_a_large_approval_is_read_or_looked_into(start, any_vendor, size, status):
    site = start(a=Processor(any_vendor, inbox=True), b=STRIPE, serve=False)
    with editing_proxy(site.a, lambda reply: json.dumps(reply | {"padding": "x" * size})) as url:
        site.configure({"processors": {"a": {"url": url}}})
        site.gateway.start()
        reply = site.shop.create(5000, any_vendor.currency, confirm=True, payment_method_data=card_for(site, VISA))
        site.shop.wait_for(reply.ok(status=status), status="succeeded")
    expect(site.a.totals(), payments=1, captured=5000)
    assert site.b.calls() == 0
