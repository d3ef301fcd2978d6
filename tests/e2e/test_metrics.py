"""/metrics, and the example alerts."""

import re
import subprocess
from pathlib import Path

import pytest

from harness import ADYEN, NO_FUNDS, STRIPE, VISA, Processor, eventually, in_background, payswitch
from harness.metrics import Metrics
from harness.process import REPOSITORY
from harness.receiver import Receiver

ALERTS = REPOSITORY / "config/alerts.yml"
INTENTS = {"listener": "api", "method": "POST", "route": "/v1/payment_intents"}


@pytest.fixture(params=["sqlite", "postgres"])
def database(request):
    is_postgres = request.param == "postgres"
    return {"database": request.getfixturevalue("postgres").new_database()} if is_postgres else {}


def lose_replies(site, *payments):
    """Leaves each payment's outcome unknown, for as long as `a` stays cut off."""
    pending = []
    for pay in payments:
        gate = site.a.relay.stop_reply("authorize")
        pending.append(in_background(pay))
        gate.wait_until_reached()
    site.a.relay.refuse_connections()
    for reply in pending:
        reply.result().ok(status="processing")


def test_they_are_on_the_admin_address_with_or_without_the_token(shop):
    gateway = shop.site.gateway
    version = payswitch("--version").stdout.split()[1]
    for metrics in [gateway.metrics(), Metrics(gateway.admin.get("/metrics"))]:
        assert metrics.value("payswitch_build_info", version=version) == 1
        assert metrics.value("process_resident_memory_bytes") > 1 << 20
    gateway.client.get("/metrics").error(404)


def test_requests_are_counted_by_route_and_status(start):
    site = start(a=STRIPE)
    for intent in [site.shop.create().ok(), site.shop.create().ok()]:
        site.shop.read(intent)
    site.shop.create(amount=None).error(400)
    site.gateway.risks()

    metrics = site.gateway.metrics()
    assert metrics.by("status", "payswitch_requests_total", **INTENTS) == {"200": 2, "400": 1}
    assert metrics.value("payswitch_requests_total", method="GET", route="/v1/payment_intents/{id}") == 2
    assert metrics.value("payswitch_requests_total", listener="admin", route="/admin/risks") == 1
    assert metrics.value("payswitch_request_duration_seconds_count", **INTENTS) == 3
    assert metrics.value("payswitch_request_duration_seconds_sum", **INTENTS) > 0


def test_attempts_declines_and_calls_are_counted_once(start, vendor, other_vendor):
    site = start(a=Processor(vendor, relay=True), b=other_vendor)
    shop = site.shop
    shop.refunded(shop.keyed("twice").paid())
    shop.keyed("twice").pay().ok()
    shop.pay(by=NO_FUNDS).error(402)
    site.wait_until_at_rest()
    site.a.fault("bad_credentials")
    shop.paid()

    metrics = site.gateway.metrics()
    attempts = {name: metrics.by("outcome", "payswitch_attempts_total", processor=name) for name in "ab"}
    assert attempts == {"a": {"approved": 1, "declined": 1, "rejected": 1}, "b": {"approved": 1}}
    assert metrics.by("code", "payswitch_declines_total") == {"insufficient_funds": 1, "processing_error": 1}
    assert metrics.value("payswitch_declines_total", processor="b", code="lost_card") == 0
    calls = metrics.by("result", "payswitch_processor_calls_total", processor="a", call="authorize")
    assert calls == {"answered": 2, "not_sent": 1}
    assert metrics.value("payswitch_processor_call_duration_seconds_count", processor="a", call="refund") == 1


@pytest.mark.parametrize("on_timeout", ["wait", "fail_over"])
def test_overhead_leaves_out_the_wait_for_processors(start, on_timeout):
    settings = {"timeouts": {"fail_over_after": "100ms"}}
    site = start(a=STRIPE, b=STRIPE, settings=settings, rules=f'on_timeout = "{on_timeout}"')
    for mock in [site.a, site.b]:
        mock.fault("delay", on="authorize", ms=2000)
    site.shop.pay().ok(status="succeeded")
    site.shop.post("/v1/payment_intents/pi_nothing/confirm").error(404)
    site.shop.update(site.shop.all("payment_intents")[0], description="Not a confirm").ok()

    metrics = site.gateway.metrics()
    assert metrics.value("payswitch_confirm_overhead_seconds_count") == 1
    whole = metrics.value("payswitch_request_duration_seconds_sum", **INTENTS)
    # Were calls that overlap each taken off, nothing would be left.
    assert 0 < metrics.value("payswitch_confirm_overhead_seconds_sum") <= whole - 2


def test_a_breaker_shows_its_state(start):
    breaker = {"enabled": True, "failures": 1, "cool_down": "1h"}
    site = start(a=Processor(STRIPE, relay=True, breaker=breaker), b=Processor(ADYEN, breaker=breaker))
    site.a.relay.refuse_connections()
    site.shop.paid()
    metrics = site.gateway.metrics()
    states = {name: metrics.by("state", "payswitch_breaker_state", processor=name) for name in "ab"}
    assert states == {"a": {"open": 1}, "b": {"closed": 1}}
    assert metrics.by("outcome", "payswitch_attempts_total", processor="a") == {"unavailable": 1}


def test_money_at_risk_shows_until_it_is_settled(start, database):
    site = start(a=Processor(STRIPE, relay=True, inbox=True), settings=database)
    shop, unknown = site.shop, {"mode": "test", "kind": "authorization", "state": "unknown"}
    lose_replies(site, lambda: shop.pay(1000), lambda: shop.pay(250), lambda: shop.pay(700, "eur"))

    eventually(lambda: site.gateway.metrics().value("payswitch_risks", **unknown) == 3)
    eventually(lambda: 1 <= site.gateway.metrics().value("payswitch_risk_oldest_age_seconds", **unknown) < 180)
    metrics = site.gateway.metrics()
    assert metrics.value("payswitch_payments_at_risk") == 3
    assert metrics.by("currency", "payswitch_risk_amount_minor_units") == {"usd": 1250, "eur": 700}
    assert metrics.value("payswitch_processor_calls_total", call="authorize", result="unknown") == 3

    site.a.relay.accept_connections()
    eventually(lambda: site.gateway.metrics().value("payswitch_payments_at_risk") == 0)
    assert eventually(lambda: site.gateway.metrics().matching("payswitch_risks") == [])


def test_risks_are_read_past_the_first_page(start):
    site = start(a=Processor(ADYEN, inbox=True))
    for _ in range(60):
        site.shop.debit(100).ok(status="processing")
    eventually(lambda: site.gateway.metrics().by("currency", "payswitch_risk_amount_minor_units") == {"usd": 6000})


def test_webhooks_that_wait_for_a_slow_endpoint_show_as_lag(start, database):
    site = start(a=STRIPE, settings=database | {"webhooks": {"allow_private_addresses": True, "timeout": "3m"}})

    def late_queues():
        return set(site.gateway.metrics().by("queue", "payswitch_job_lag_seconds"))

    with Receiver() as receiver:
        site.shop.post("/v1/webhook_endpoints", url=receiver.url, enabled_events=["*"]).ok()
        receiver.answering.clear()
        # More than one endpoint is sent at a time.
        for _ in range(20):
            site.shop.new_customer()
        eventually(lambda: late_queues() == {"webhooks"})
        receiver.answering.set()
        eventually(lambda: late_queues() == set())


def test_without_its_database_a_node_says_so_and_reports_no_zeros(start, postgres):
    gateway = start(a=STRIPE, settings={"database": postgres.new_database()}).gateway
    with postgres.down():
        metrics = gateway.metrics()
    assert metrics.value("payswitch_database_up") == 0
    assert metrics.matching("payswitch_payments_at_risk") == metrics.matching("payswitch_job_lag_seconds") == []
    eventually(lambda: gateway.metrics().value("payswitch_database_up") == 1)


def test_no_caller_can_add_a_series(start):
    site = start(a=Processor(STRIPE, inbox=True))

    def series_after(word):
        shop = site.new_shop(f"shop-{word}")
        intent = shop.paid(description=word)
        shop.read(intent)
        for client in [shop, site.gateway.admin]:
            for path in [f"/{word}", f"/v1/charges/{word}", f"/v1/charges?{word}=1", f"/hooks/{word}"]:
                for method in ["GET", "POST", word.upper()]:
                    client.send(method, path)
        site.gateway.metrics()
        metrics = site.gateway.metrics()
        assert not any(
            text in metrics.text.lower() for text in [word, intent.id.lower(), shop.merchant.id.lower(), VISA]
        )
        return {(sample.name, *sample.labels.items()) for sample in metrics.samples}

    assert series_after("aardvark") == series_after("zebra")


def test_the_alerts_and_the_manual_name_only_what_is_exported(start):
    site = start(a=Processor(STRIPE, relay=True, inbox=True, breaker={"enabled": True}))
    site.shop.paid()
    lose_replies(site, site.shop.pay)
    metrics = site.gateway.metrics()

    alerted = re.findall(r"(payswitch_\w+)(?:{([^}]*)})?", ALERTS.read_text())
    assert len(alerted) > 10
    for name, selector in alerted:
        assert metrics.matching(name), name
        assert set(re.findall(r"(\w+)[=!]", selector)) <= set(metrics.matching(name)[0].labels), name

    documented = re.findall(r"^\| `(p[a-z_]+)` \|", (REPOSITORY / "docs/monitoring.md").read_text(), re.MULTILINE)
    assert {name.removesuffix("_total") for name in documented} == {family.name for family in metrics.families}


@pytest.mark.parametrize(
    "command", [["check", "rules", ALERTS], ["test", "rules", Path(__file__).with_name("alerts_test.yml")]]
)
def test_prometheus_takes_the_alerts_and_they_fire_when_they_should(command):
    done = subprocess.run(["promtool", *command], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
