"""Finding a payment in the console, reading its story, and refunding or cancelling it."""

from datetime import UTC, datetime, timedelta

import pytest

from harness import ADYEN, NO_FUNDS, STRIPE, VISA, Processor, at_once, card_data, eventually
from harness.console import signed_in
from harness.receiver import Receiver

HOSTILE = """<img src=x onerror=alert(1)>"'</td><script>alert(2)</script>"""
RULES = """
[[rule]]
name = "euros"
when = { currency = "eur" }
route = ["off", "b", "a"]
max_attempts = 2

[[rule]]
name = "no yen"
when = { currency = "jpy" }
block = true
"""


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def site(request, start_for_module):
    settings = {"webhooks": {"allow_private_addresses": True}}
    if request.param == "postgres":
        settings["database"] = request.getfixturevalue("postgres").new_database()
    off = Processor(STRIPE, enabled=False)
    return start_for_module(a=STRIPE, b=ADYEN, off=off, default=["a", "b"], rules=RULES, settings=settings)


@pytest.fixture(scope="module")
def console(site):
    return signed_in(site, "operator")


@pytest.fixture
def shop(site):
    return site.new_shop()


def found(page):
    return [row[0].split()[-1] for row in page.ok().rows]


def test_any_id_or_reference_leads_to_its_payment(console, shop):
    customer = shop.new_customer()
    intent = shop.paid(customer=customer.id)
    charge, refund, setup = shop.charge(intent), shop.refunded(intent, 100), shop.set_up().ok()
    ids = [intent.id, intent.client_secret, charge.id, charge.id[3:], charge.processor_reference, f" {refund.id} "]
    assert {console.get("/payments", q=each).path for each in ids} == {f"/payments/{intent.id}"}
    console.get("/payments", q=setup.id).ok("Setup created", setup.id)
    assert found(console.get("/payments", q=customer.id)) == [intent.id]
    console.get("/payments", q="pi_" + "0" * 20).ok("No payment matches")
    console.get("/payments/pi_nothing").refused(404)


def test_filters_narrow_the_list(console, shop):
    plain = shop.paid(1999, description="Blue Mug").id
    euros = shop.paid(123_456, "eur", by="pm_card_mastercard", metadata={"order": "A-77"}).id
    failed = shop.pay(1999, "gbp", by=NO_FUNDS).error(402).payment_intent.id
    yesterday, tomorrow = (datetime.now(UTC).date() + timedelta(days) for days in [-2, 2])
    for filters, expected in [
        ({}, [failed, euros, plain]),
        ({"mode": "live"}, []),
        ({"status": "failed"}, [failed]),
        ({"processor": "b"}, [euros]),
        ({"last4": "4444"}, [euros]),
        ({"amount": "19.99"}, [failed, plain]),
        ({"amount": "1,234.56 eur"}, [euros]),
        ({"q": "blue mug"}, [plain]),
        ({"q": "a-77"}, [euros]),
        ({"from": yesterday, "to": tomorrow, "status": "succeeded"}, [euros, plain]),
        ({"from": tomorrow}, []),
        ({"to": yesterday}, []),
    ]:
        assert found(console.get("/payments", merchant=shop.merchant.id, **filters)) == expected, filters
    for name, typed in [("last4", "12"), ("amount", "lots"), ("from", "soon")]:
        assert console.get("/payments", **{name: typed}).refused(400).forms[-1].fields[name] == typed


def test_pages_of_results_leave_nothing_out(console, shop):
    ids = [shop.create().ok().id for _ in range(53)] + [shop.set_up().ok().id]
    first = console.get("/payments", merchant=shop.merchant.id)
    second = console.get(first.next_page())
    assert found(first) + found(second) == ids[::-1]
    assert second.next_page() is None


def test_a_search_stops_and_offers_to_go_further(start):
    site = start(a=STRIPE)
    sought, console = site.shop.create(description="needle").ok(), signed_in(site)
    at_once(20, lambda _: [site.shop.create().ok() for _ in range(250)])
    page = console.get("/payments", q="needle").ok("No payment matches", "Search further back")
    assert found(console.get(page.next_page())) == [sought.id]


def test_the_timeline_tells_of_routing_attempts_refunds_disputes_and_webhooks(site, console, shop):
    with Receiver() as receiver:
        shop.post("/v1/webhook_endpoints", url=f"{receiver.url}?token=hush-hush", enabled_events=["charge.failed"]).ok()
        site.b.fault("decline", code="91", times=1)
        intent = shop.paid(5000, "eur")
        refund, (failed, paid) = shop.refunded(intent, 1250), shop.charges(intent)
        site.a.in_dashboard("dispute", paid.processor_reference)
        page = eventually(lambda: console.get(f"/payments/{intent.id}").ok("Disputed 37.50 EUR", "Delivered"))
    page.ok("Rule euros", "Left out off is disabled", "At most 2", "100.0% that it would start at b", refund.id)
    page.ok("Decline code issuer_unavailable Processor's code", "Network code 91", failed.id, "HTTP 200")
    story = [
        "Payment created",
        "Routed to b",
        "Fails over to a",
        "Declined at b",
        "Approved by a",
        "Refunded 12.50 EUR",
    ]
    assert sorted(story, key=page.text.index) == story
    assert "/rules/versions/1" in page.links
    assert all(event.id in page.text for event in shop.all("events"))
    assert not [secret for secret in ["_secret_", VISA, "hush-hush"] if secret in page.html]
    blocked = shop.pay(5000, "jpy").error(402).payment_intent
    console.get(f"/payments/{blocked.id}").ok("Blocked by a rule", "Rule no yen")


def test_other_peoples_text_stays_text(site, console):
    shop = site.new_shop(HOSTILE)
    method = card_data() | {"billing_details": {"name": HOSTILE}}
    site.a.fault("decline", raw=HOSTILE, times=1)
    shop.create(confirm=True, payment_method_data=method, description=f"{HOSTILE} {VISA}", metadata={"<b>": HOSTILE})
    [intent] = shop.all("payment_intents")
    detail = console.get(f"/payments/{intent.id}")
    detail.ok(*(f"{label} {HOSTILE}" for label in ["Merchant", "Name", "Description", "<b>", "Processor's code"]))
    paths = ["/payments", "/merchants", f"/merchants/{shop.merchant.id}", "/audit"]
    for page in [detail, console.get("/payments", q=HOSTILE), *map(console.get, paths)]:
        page.ok(HOSTILE)
        assert [attributes.get("src") for tag, attributes in page.tags if tag == "script"] == ["/assets/console.js"]
        assert not [tag for tag, attributes in page.tags if "onerror" in attributes or tag == "b"]
        assert VISA not in page.html
    by_number = console.get("/payments", q=VISA, merchant=shop.merchant.id)
    assert found(by_number) == [intent.id]
    assert VISA not in by_number.html


def test_a_refund_is_made_once_however_often_its_form_is_sent(console, shop):
    intent = shop.paid(5000)
    form = console.get(f"/payments/{intent.id}/refund").form()
    assert form.fields["amount"] == "50.00"
    for page in at_once(5, lambda _: console.submit(form, amount="12.5", reason="duplicate")):
        assert page.ok().path == f"/payments/{intent.id}"
    eventually(lambda: console.submit(form, amount="12.5", reason="duplicate").notices == ["Refunded 12.50 USD."])
    assert [(refund.amount, refund.reason) for refund in shop.all("refunds")] == [(1250, "duplicate")]
    logged = [entry for entry in console.audit() if entry[1] == intent.id]
    assert logged == [("payment.refund", intent.id, "12.50 USD, duplicate", console.name)]

    page = console.fill(f"/payments/{intent.id}/refund").ok("Refunded 37.50 USD")
    assert [entry.refunded for entry in shop.booked(intent)] == [5000]
    assert f"/payments/{intent.id}/refund" not in page.links


def test_of_two_people_who_refund_from_one_view_one_gets_a_conflict(site, console, shop):
    intent, both = shop.paid(5000), [console, signed_in(site, "operator")]
    forms = [each.get(f"/payments/{intent.id}/refund").form() for each in both]
    pages = at_once(2, lambda index: both[index].submit(forms[index], amount="10"))
    assert sorted(page.status for page in pages) == [200, 409]

    stale = console.get(f"/payments/{intent.id}/refund").form()
    shop.refunded(intent, 100)
    again = console.submit(stale, amount="10").refused(409, "Left to refund 39.00 USD").form()
    console.submit(again).ok("Refunded 10.00 USD.")
    assert [refund.amount for refund in shop.all("refunds")] == [1000, 100, 1000]


def test_a_refund_that_is_refused_keeps_what_was_typed(console, shop):
    intent = shop.paid(5000)
    for typed, why in [("50.01", "no more than"), ("0", "at least"), ("-1", "negative"), ("5 EUR", "in USD"), ("", "")]:
        page = console.fill(f"/payments/{intent.id}/refund", amount=typed, reason="fraudulent").refused(400, why)
        assert (page.form().fields["amount"], page.form().fields["reason"]) == (typed, "fraudulent")
    assert shop.all("refunds") == []
    assert intent.id not in [subject for _, subject, _, _ in console.audit()]


def test_cancel_releases_a_hold_once(console, shop):
    intent = shop.held()
    form = console.get(f"/payments/{intent.id}/cancel").form()
    for _ in range(2):
        console.submit(form, reason="abandoned").ok("Payment canceled")
    shop.wait_for(intent, status="canceled", cancellation_reason="abandoned")
    eventually(lambda: [entry.held for entry in shop.booked(intent)] == [0])
    assert [entry[0] for entry in console.audit() if entry[1] == intent.id] == ["payment.cancel"]
    console.fill(f"/payments/{shop.paid().id}/cancel").refused(400, "succeeded")
