"""Clients that are slow, silent or many."""

import contextlib
import resource
import select
import socket
import time
from pathlib import Path

import pytest

from harness import STRIPE, eventually
from harness.sockets import ask, connect, read_until_closed

TIMEOUTS = ["header_timeout", "idle_timeout", "body_timeout", "write_timeout"]


@pytest.fixture
def limited(start):
    """Starts a site on which only the given limits can be what ends a connection."""

    def limited(**limits):
        return start(a=STRIPE, settings={"connections": dict.fromkeys(TIMEOUTS, "1h") | limits})

    return limited


def drip(connection):
    """Sends a byte now and then, until the gateway answers or hangs up."""
    with contextlib.suppress(ConnectionError):
        for _ in range(400):
            if select.select([connection], [], [], 0.1)[0]:
                return
            connection.sendall(b"a")
        pytest.fail("the gateway is still waiting")


def open_connections(gateway):
    return gateway.metrics().value("payswitch_open_connections", listener="api")


def test_a_client_that_says_nothing_is_dropped(limited):
    with connect(limited(header_timeout="1s").gateway) as connection:
        assert read_until_closed(connection) == b""


def test_a_first_request_cannot_drip_its_headers(limited):
    with connect(limited(header_timeout="1s").gateway) as connection:
        connection.sendall(b"GET /healthz HTTP/1.1\r\nX-Slow: ")
        drip(connection)
        assert read_until_closed(connection) == b""


@pytest.mark.parametrize("drips", [False, True])
def test_a_connection_is_dropped_if_no_further_request_comes_whole(limited, drips):
    with connect(limited(idle_timeout="1s").gateway) as connection:
        assert ask(connection) == 200
        if drips:
            connection.sendall(b"GET /healthz HTTP/1.1\r\nX-Slow: ")
            drip(connection)
        assert read_until_closed(connection) == b""


def test_a_connection_in_use_outlives_the_header_timeout(limited):
    with connect(limited(header_timeout="1s").gateway) as connection:
        assert ask(connection) == 200
        time.sleep(1.5)
        assert ask(connection) == 200


def test_waiting_for_a_processor_counts_against_no_timeout(limited):
    site = limited(**dict.fromkeys(TIMEOUTS, "1s"))
    site.a.fault("delay", on="authorize", ms=2000)
    site.shop.pay().ok(status="succeeded")


@pytest.mark.parametrize("framing", ["Content-Length: 9999\r\n\r\n", "Transfer-Encoding: chunked\r\n\r\n9999\r\n"])
def test_a_body_that_drips_gets_408(limited, framing):
    site = limited(body_timeout="1s")
    head = f"POST /v1/customers HTTP/1.1\r\nAuthorization: Bearer {site.shop.key}\r\n{framing}name="
    with connect(site.gateway) as connection:
        connection.sendall(head.encode())
        drip(connection)
        assert read_until_closed(connection).startswith(b"HTTP/1.1 408")
    assert site.shop.all("customers") == []


def test_a_client_that_never_reads_is_dropped(limited):
    gateway = limited(write_timeout="1s").gateway
    with socket.socket() as connection:
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        connection.connect(("127.0.0.1", gateway.port.number))
        # The replies are far more than the system's buffers hold.
        connection.sendall(b"GET /v1/openapi.json HTTP/1.1\r\n\r\n" * 300)
        eventually(lambda: gateway.metrics().matching("payswitch_requests_total", route="/v1/openapi.json"))
        eventually(lambda: open_connections(gateway) == 0)
        assert read_until_closed(connection).count(b"HTTP/1.1 200") < 300


def test_a_burst_of_5000_is_served_whatever_the_soft_limit_on_files(start):
    gateway = start(a=STRIPE, serve=False, settings={"connections": dict.fromkeys(TIMEOUTS, "1h")}).gateway
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    assert hard > 10_200, "this test needs a higher `ulimit -Hn`"
    with contextlib.ExitStack() as stack:
        stack.callback(resource.setrlimit, resource.RLIMIT_NOFILE, (soft, hard))
        resource.setrlimit(resource.RLIMIT_NOFILE, (256, hard))
        gateway.start()
        resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))

        queued = min(5000, int(Path("/proc/sys/net/core/somaxconn").read_text()))
        with gateway.paused():
            clients = [stack.enter_context(connect(gateway)) for _ in range(queued)]
        clients += [stack.enter_context(connect(gateway)) for _ in range(5000 - queued)]
        assert {ask(client) for client in clients} == {200}
        eventually(lambda: open_connections(gateway) == 5000)


def test_a_low_hard_limit_lowers_the_cap_and_the_log_says_so(start):
    site = start(a=STRIPE, serve=False)
    site.gateway.start(open_files=1024)
    assert site.gateway.metrics().value("payswitch_max_connections", listener="api") == 448
    assert "room for 448 connections" in site.gateway.log()
