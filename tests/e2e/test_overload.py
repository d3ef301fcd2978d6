"""More requests than a node can serve."""

import contextlib
import resource
import sqlite3

from harness import ADYEN, eventually

PLACES, LINE = 256, 6000


def test_payments_that_wait_for_a_processor_keep_nobody_else_waiting(start):
    site = start(a=ADYEN)
    site.a.fault("hang")
    body = "amount=1000&currency=usd&confirm=true&payment_method=pm_card_visa"
    with contextlib.ExitStack() as stack:
        for _ in range(PLACES + 10):
            stack.enter_context(contextlib.closing(site.shop.begin("POST", "/v1/payment_intents", body)))
        eventually(lambda: site.a.calls("authorize") == PLACES + 10)
        site.shop.new_customer()


def test_past_the_end_of_the_line_a_request_is_refused_and_does_nothing(start):
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    site = start(a=ADYEN)
    shop = site.shop
    with contextlib.ExitStack() as stack:
        # While this holds the lock, no write ends, and so no place comes free.
        database = stack.enter_context(contextlib.closing(sqlite3.connect(site.folder / "payswitch.db")))
        database.execute("BEGIN IMMEDIATE")
        for _ in range(PLACES + LINE + 500):
            stack.enter_context(contextlib.closing(shop.begin("POST", "/v1/customers", "")))
        refused = shop.keyed("k").pay()
        assert "more requests than it can serve" in refused.error(503).message
        assert refused.headers["Retry-After"] == "1"

    eventually(lambda: shop.get("/v1/payment_intents").ok(data=[]))
    assert not shop.keyed("k").pay().replayed
    assert site.kept() == 1000
