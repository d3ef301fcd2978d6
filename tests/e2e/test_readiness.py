"""/readyz says whether a node can take payments."""

import signal

from harness import STRIPE, eventually


def wait_until_unready(gateway, cause):
    eventually(lambda: cause in gateway.client.get("/readyz").error(503).message)
    gateway.client.get("/healthz").ok()


def wait_until_ready(gateway):
    eventually(lambda: gateway.client.get("/readyz").ok(status="ok"))


def test_a_node_is_ready_as_soon_as_it_serves(start):
    start(a=STRIPE).gateway.client.get("/readyz").ok(status="ok")


def test_not_while_its_database_is_down(start, postgres):
    gateway = start(a=STRIPE, settings={"database": postgres.new_database()}).gateway
    with postgres.down():
        wait_until_unready(gateway, "database")
    wait_until_ready(gateway)


def test_not_while_its_database_hangs(start, postgres):
    url = postgres.new_database()
    gateway = start(a=STRIPE, settings={"database": url}).gateway
    with postgres.locked(url, "nodes"):
        wait_until_unready(gateway, "did not answer in time")
    wait_until_ready(gateway)


def test_not_while_its_disk_is_full(start):
    gateway = start(a=STRIPE, settings={"timeouts": {"lease": "1s"}}).gateway
    with gateway.disk_full():
        wait_until_unready(gateway, "can't write")
    wait_until_ready(gateway)


def test_a_node_that_is_told_to_stop_gives_notice_and_serves_meanwhile(start):
    site = start(a=STRIPE, settings={"timeouts": {"drain_notice": "1h"}})
    site.gateway.process.signal(signal.SIGTERM)
    wait_until_unready(site.gateway, "draining")
    site.shop.paid()


def test_it_stops_when_the_notice_is_over(start):
    assert start(a=STRIPE, settings={"timeouts": {"drain_notice": "200ms"}}).gateway.process.stop() == 0
