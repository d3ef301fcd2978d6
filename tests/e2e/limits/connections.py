"""Connections, headers, and the line that requests wait in."""

import contextlib
import resource
import select
import sqlite3

from harness import ADYEN, eventually
from harness.sockets import HEALTH, ask, connect, read_status

from . import checked, padded, sized

# Requests that run at once.
PLACES = 64


def status_of(bench, head):
    with connect(bench.site.gateway) as connection:
        status = ask(connection, f"{head}\r\n\r\n".encode())
    return status == 200 or status


sized(
    "A request's line and headers",
    lambda bench, size: status_of(bench, padded("GET /healthz HTTP/1.1\r\nX: ", size - 4)),
)
sized("A request's headers", lambda bench, count: status_of(bench, "GET /healthz HTTP/1.1" + "\r\nX: a" * count))


@checked("Connections to one address")
def _(bench, row):
    gateway = bench.configured(row).gateway
    *served, waiting = (bench.enter_context(connect(gateway)) for _ in range(row.just_past))
    assert {ask(client) for client in served} == {200}
    waiting.sendall(HEALTH)
    assert select.select([waiting], [], [], 0.5)[0] == []
    assert gateway.metrics().value("payswitch_open_connections", listener="api") == row.limit
    served[0].close()
    assert read_status(waiting) == 200


@checked("Requests that wait in line, on each node")
def _(bench, row):
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    site = bench.start(a=ADYEN)
    shop, is_503 = site.shop, {"status": "503", "method": "POST", "route": "(unknown)"}

    def refusals():
        return site.gateway.metrics().matching("payswitch_requests_total", **is_503)

    with contextlib.ExitStack() as stack:
        # While this holds the lock, no write ends, and so no place comes free.
        database = stack.enter_context(contextlib.closing(sqlite3.connect(site.folder / "payswitch.db")))
        database.execute("BEGIN IMMEDIATE")
        for _ in range(PLACES + row.limit + 1000):
            stack.enter_context(contextlib.closing(shop.begin("POST", "/v1/customers", "")))
        eventually(refusals)
        refused = shop.keyed("k").pay()
        assert "more requests than it can serve" in refused.error(row.refusal).message
        assert refused.headers["Retry-After"] == "1"
        assert refused.headers["Request-Id"].startswith("req_")
        in_a_browser = shop.publishable().post("/v1/payment_methods")
        in_a_browser.error(row.refusal)
        assert in_a_browser.headers["Access-Control-Allow-Origin"] == "*"
        assert shop.get("/healthz").status == 200
        assert not site.gateway.metrics().matching("payswitch_request_duration_seconds_count", route="(unknown)")
        assert "has begun to refuse requests" in site.gateway.log()

    eventually(lambda: shop.get("/v1/payment_intents").ok(data=[]))
    assert not shop.keyed("k").pay().replayed
    assert site.kept() == 1000
