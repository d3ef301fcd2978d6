"""OpenTelemetry traces."""

import pytest

from harness import ADYEN, STRIPE, Processor, eventually, expect
from harness.collector import Collector

TRACE, CALLER = "0af7651916cd43dd8448eb211c80319c", "b7ad6b7169203331"
CREATE = "POST /v1/payment_intents"


@pytest.fixture
def collector():
    with Collector() as collector:
        yield collector


def all_spans(site, collector):
    assert site.gateway.process.stop() == 0
    return collector.spans()


def from_caller(shop, flags):
    return shop.with_headers({"traceparent": f"00-{TRACE}-{CALLER}-{flags}"})


@pytest.mark.parametrize("level", ["info", "error"])
def test_a_request_has_its_commits_and_its_call_under_it(start, collector, level):
    site = start(a=Processor(ADYEN, inbox=True), settings=collector.settings() | {"log": {"level": level}})
    reply = site.shop.pay()
    intent = reply.ok(status="succeeded")
    eventually(lambda: len(collector.spans()) >= 4)

    request, *children = all_spans(site, collector)
    expect(request, name=CREATE, kind="server", parent="", id=reply.headers["Request-Id"], failed=False)
    expect(request, **{"http.route": "/v1/payment_intents", "http.response.status_code": 200})
    assert request["service.name"] == "payswitch"
    assert [child.name for child in children] == ["commit", "call", "commit"]
    for child in children:
        expect(child, trace=request.trace, parent=request.span, payment=intent.id)
        assert request.began < child.began < child.ended < request.ended
    expect(children[1], kind="client", processor="a", call="authorize", result="answered")
    assert (request.id in site.gateway.log()) == (level == "info")
    assert {post.path for post in collector.received} == {"/v1/traces"}


def test_a_request_ends_with_its_reply_though_its_call_goes_on(start, collector):
    site = start(a=ADYEN, settings=collector.settings() | {"timeouts": {"reply": "100ms"}})
    site.a.fault("delay", on="authorize", ms=3000)
    site.shop.pay().ok(status="processing")
    spans = {span.name: span for span in all_spans(site, collector)}
    assert spans["call"].parent == spans[CREATE].span
    assert spans[CREATE].ended < spans["call"].ended


def test_a_5xx_marks_its_span_as_failed(start, collector):
    site = start(a=STRIPE, settings=collector.settings())
    shop = site.shop
    shop.create(amount=None).error(400)
    with site.gateway.disk_full():
        shop.create().error(503)
    assert [span.failed for span in all_spans(site, collector) if span.name == CREATE] == [False, True]


def test_a_callers_choice_overrules_the_ratio(start, collector):
    site = start(a=STRIPE, settings=collector.settings(sample_ratio=0))
    site.shop.pay().ok()
    from_caller(site.shop, "01").pay().ok()
    spans = all_spans(site, collector)
    assert {span.trace for span in spans} == {TRACE}
    assert [span.parent for span in spans if span.name == CREATE] == [CALLER]


def test_a_caller_can_decline_and_a_malformed_header_is_ignored(start, collector):
    site = start(a=STRIPE, settings=collector.settings())
    from_caller(site.shop, "00").create().ok()
    kept = from_caller(site.shop, "nonsense").create()
    [request, _commit] = all_spans(site, collector)
    expect(request, id=kept.headers["Request-Id"], parent="")


def test_a_share_of_traces_is_kept_and_each_of_them_whole(start, collector):
    site = start(a=STRIPE, settings=collector.settings(sample_ratio=0.5))
    for _ in range(60):
        site.shop.create().ok()
    names = [span.name for span in all_spans(site, collector)]
    assert 5 < names.count(CREATE) == names.count("commit") < 55


def test_the_collector_gets_its_headers_and_the_services_name(start, collector):
    url = f"http://127.0.0.1:{collector.server_port}/otlp/v1/traces"
    settings = collector.settings(url=url, service_name="payments-eu", headers={"x-api-key": "CollectorKey"})
    site = start(a=STRIPE, settings=settings)
    site.shop.create().ok()
    assert {span["service.name"] for span in all_spans(site, collector)} == {"payments-eu"}
    assert {(post.path, post.headers["X-Api-Key"]) for post in collector.received} == {
        ("/otlp/v1/traces", "CollectorKey")
    }


def test_a_collector_that_hangs_holds_up_neither_payments_nor_shutdown(start, collector):
    site = start(a=STRIPE, settings=collector.settings())
    collector.answering.clear()
    site.shop.paid()
    eventually(lambda: collector.received)
    site.shop.paid()
    assert site.gateway.process.stop() == 0
    assert "the last traces could not be sent" in site.gateway.log()


def test_an_outage_is_logged_once_and_so_is_its_end(start, collector):
    site = start(a=STRIPE, settings=collector.settings())
    collector.statuses = [503, 503, 503, 200]
    site.shop.paid()
    eventually(lambda: "takes traces again" in site.gateway.log())
    assert site.gateway.log().count("takes no traces") == 1


def test_a_collector_that_is_not_there_stops_nothing(start):
    site = start(a=STRIPE, serve=False)
    site.gateway.start(PAYSWITCH__TRACES__URL=site.new_port().url, PAYSWITCH__TRACES__SAMPLE_RATIO="1")
    site.shop.paid()
    eventually(lambda: "Connection refused" in site.gateway.log())
    site.shop.paid()
