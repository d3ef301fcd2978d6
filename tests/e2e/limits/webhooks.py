"""Merchants' webhooks. Every URL that is sent to leads to a receiver that the check itself has started."""

import time

from harness import STRIPE, eventually
from harness.receiver import Receiver

from . import Bench, checked, counted, limit_of, padded, sized

ENDPOINTS = "/v1/webhook_endpoints"
# Longer than a node takes to notice a delivery.
A_WHILE = 1.2


def endpoint(shop, **params):
    """Unless it is told otherwise, it asks for an event that is never sent."""
    return shop.post(ENDPOINTS, **{"url": "http://127.0.0.1:9/", "enabled_events": ["invoice.paid"]} | params)


def listen(shop, receiver):
    return endpoint(shop, url=receiver.url, enabled_events=["customer.created"]).ok()


def hanging(bench):
    receiver = bench.enter_context(Receiver())
    receiver.answering.clear()
    return receiver


def assert_the_last_waits(receiver, row):
    receiver.wait_for(row.limit)
    time.sleep(A_WHILE)
    assert len(receiver.received) == row.limit
    receiver.answering.set()
    receiver.wait_for(row.just_past)


counted("Endpoints, for each merchant and mode")(lambda bench, _: lambda: endpoint(bench.shop))
sized("An endpoint's URL, in bytes", lambda bench, n: endpoint(bench.shop, url=padded("http://127.0.0.1:9/", n)))
sized("`enabled_events`", lambda bench, n: endpoint(bench.shop, enabled_events=[f"a.b{i}" for i in range(n)]))
sized("An event's name", lambda bench, n: endpoint(bench.shop, enabled_events=[padded("a.", n)]))
sized(
    "The release's name in `api_version`",
    lambda bench, n: endpoint(bench.shop, api_version="2026-12-16." + "a" * n),
)
sized(
    "A secret's `overlap_seconds`",
    lambda bench, n: bench.shop.post(f"{ENDPOINTS}/{endpoint(bench.shop).ok().id}/rotate_secret", overlap_seconds=n),
)


@checked("Tries at once to one endpoint, on each node")
def _(bench, row):
    receiver = hanging(bench)
    listen(bench.shop, receiver)
    for _ in range(row.just_past):
        bench.shop.new_customer()
    assert_the_last_waits(receiver, row)


@checked("Tries at once in all, on each node")
def _(bench, row):
    site, receiver = bench.start(a=STRIPE, settings=Bench.SETTINGS), hanging(bench)
    each = limit_of("Endpoints, for each merchant and mode")
    for first in range(0, row.just_past, each):
        shop = site.new_shop()
        for _ in range(min(each, row.just_past - first)):
            listen(shop, receiver)
        shop.new_customer()
    assert_the_last_waits(receiver, row)


@checked("An endpoint's reply")
def _(bench, row):
    for size in [row.limit, row.just_past]:
        shop = bench.site.new_shop()
        receiver = bench.enter_context(Receiver(body=b"x" * size))
        path = f"{ENDPOINTS}/{listen(shop, receiver).id}/deliveries"
        shop.new_customer()
        [first_try] = eventually(lambda shop=shop, path=path: shop.get(path).ok().data)
        assert (first_try.response_status, shop.all("events")[0].pending_webhooks) == (200, 0)
