"""Deleting a customer erases them. Every personal detail in these tests has `MARK` in it, and nothing else has."""

import contextlib
import sqlite3

import pytest

from harness import (
    ADYEN,
    NEEDS_3DS,
    NO_FUNDS,
    STRIPE,
    Processor,
    at_once,
    buyer,
    card_data,
    eventually,
    expect,
    in_background,
)
from harness.accounts import account_data
from harness.catalogue import sell
from harness.checkout import Page, charges_of, new_code
from harness.console import signed_in
from harness.postgres import output_of
from harness.shop import LISTS
from harness.smtp import MailServer

MARK = "qzerased"
IP_ADDRESS = "192.0.2.199"
ADDRESS = {"line1": f"1 {MARK} St", "city": f"{MARK}ville", "postal_code": "62701", "state": "IL", "country": "US"}
PERSON = {"name": f"Ada {MARK}", "email": f"{MARK}@example.com", "address": ADDRESS}
DELIVERY = {"shipping": {"name": f"Ada {MARK}", "address": ADDRESS}, "receipt_email": f"receipts.{MARK}@example.com"}
MANDATE = {"customer_acceptance": {"type": "online", "online": {"ip_address": IP_ADDRESS, "user_agent": MARK}}}
SHORT_LEASE = {"timeouts": {"lease": "1s"}}


class Books:
    """A site's database, as whoever can read its files or its tables sees it."""

    def __init__(self, site, postgres=None):
        self._folder, self._postgres, self._url = site.folder, postgres, site.settings.get("database")

    def count(self, rows):
        query = f"SELECT count(*) FROM {rows}"
        if self._postgres:
            return int(output_of("psql", "--no-psqlrc", "--tuples-only", "--command", query, self._url))
        with contextlib.closing(sqlite3.connect(self._folder / "payswitch.db")) as database:
            return database.execute(query).fetchone()[0]

    def content(self):
        if self._postgres:
            return self._postgres.dump(self._url)
        return b"".join(path.read_bytes() for path in self._folder.glob("payswitch.db*")).decode("latin-1")

    def numbers(self):
        return self.count("card_numbers WHERE length(sealed) > 0")

    def wait_until_erased(self):
        eventually(lambda: self.count("traces WHERE due IS NOT NULL AND thing <> 'last look'") == 0)
        eventually(lambda: marks_in(self.content()) == [])


@pytest.fixture(params=["sqlite", "postgres"])
def site(request, start):
    postgres = request.getfixturevalue("postgres") if request.param == "postgres" else None
    site = start(a=STRIPE, settings=SHORT_LEASE | ({"database": postgres.new_database()} if postgres else {}))
    site.books = Books(site, postgres)
    return site


def marks_in(text):
    """The first place of each, with what stands round it."""
    return [text[max(at - 60, 0) : at + 30] for mark in [MARK, IP_ADDRESS] if (at := text.find(mark)) >= 0]


def their_card(*number):
    return card_data(*number) | {"billing_details": PERSON, "metadata": {"nickname": MARK}}


def pay(shop, *number, **params):
    return shop.create(confirm=True, payment_method_data=their_card(*number), **DELIVERY | params)


def all_that_is_shown(shop, console=None):
    """Every object in the API and, with a `console`, every receipt and every page about payments."""
    things = {name: shop.all(name) for name in [*LISTS, "checkout/sessions", "balance_transactions"]}
    if not console:
        return str(things)
    paths = ["/", "/payments", "/risks", "/webhooks", "/audit"]
    paths += [f"/payments/{intent.id}" for intent in things["payment_intents"] + things["setup_intents"]]
    receipts = [Page(charge.receipt_url).html for charge in things["charges"] if charge.receipt_url]
    return str([things, receipts, [console.get(path).ok().html for path in paths]])


def the_books_of(shop):
    kept = ["id", "amount", "amount_refunded", "status", "processor_reference", "description", "metadata", "customer"]
    intents = [(each.id, each.status, each.amount_received, each.card) for each in shop.all("payment_intents")]
    charges = [[charge[name] for name in kept] for charge in shop.all("charges")]
    return intents, charges, [each.id for each in shop.all("balance_transactions")]


def live_a_life(shop, requests):
    """Makes a customer in every way that leaves their details somewhere. Adds each request to `requests`."""

    def keyed(request):
        with_key = shop.keyed(f"key-{len(requests)}")
        requests.append(lambda: request(with_key))
        return request(with_key)

    def new_method():
        return keyed(lambda shop: shop.post("/v1/payment_methods", **their_card())).ok()

    profile = PERSON | {"description": MARK, "metadata": {"login": MARK}, "shipping": DELIVERY["shipping"]}
    customer = keyed(lambda shop: shop.post("/v1/customers", **profile)).ok()
    theirs = {"customer": customer.id}
    keyed(lambda shop: shop.update(customer, name=f"Ada {MARK} King")).ok()

    saved, detached, replaced = new_method(), new_method(), new_method()
    keyed(lambda shop: shop.update(saved, metadata={"note": MARK})).ok()
    keyed(lambda shop: shop.attach(saved.id, customer)).ok()
    keyed(lambda shop: shop.attach(detached.id, customer)).ok()
    keyed(lambda shop: shop.detach(detached.id)).ok()

    paid = keyed(lambda shop: shop.pay(by=saved.id, description="Order 7", expand=["customer"], **theirs)).ok()
    keyed(lambda shop: shop.refund(paid, 100, expand=["charge"])).ok()
    keyed(lambda shop: shop.update(paid, expand=["customer"])).ok()
    keyed(lambda shop: pay(shop, NO_FUNDS, **theirs)).error(402)
    keyed(lambda shop: pay(shop, setup_future_usage="off_session", **theirs)).ok()
    keyed(lambda shop: shop.set_up(None, payment_method_data=their_card(), **theirs)).ok()
    account = account_data() | {"billing_details": PERSON}
    debit = keyed(lambda shop: shop.debit(payment_method_data=account, mandate_data=MANDATE, **theirs)).ok()

    unconfirmed = keyed(lambda shop: shop.create(payment_method=replaced.id, **DELIVERY)).ok()
    keyed(lambda shop: shop.update(unconfirmed, **theirs)).ok()
    browser = shop.publishable().with_headers({"User-Agent": MARK})
    secret = unconfirmed.client_secret
    browser.confirm(unconfirmed, None, client_secret=secret, payment_method_data=their_card()).ok()

    as_a_guest = keyed(pay).ok()
    shop.attach(as_a_guest.payment_method, customer).ok()

    asks = {"name_collection": {"individual": {"enabled": True}}, "payment_intent_data": DELIVERY}
    session = keyed(lambda shop: sell(shop, expand=["payment_intent"], **asks, **theirs)).ok()
    Page(session.url, **{"User-Agent": MARK}).pay(name=f"Ada {MARK}")
    assert len(charges_of(shop, session)) == 1
    coupon = {"type": "coupon", "coupon": new_code(shop).promotion.coupon}
    keyed(lambda shop: shop.post("/v1/promotion_codes", promotion=coupon, expand=["customer"], **theirs)).ok()
    shop.wait_for(debit, status="succeeded")
    return customer, paid


def test_nothing_of_a_deleted_customer_is_left_but_the_books(site):
    shop, console, requests = site.shop, signed_in(site), []
    other = shop.new_customer(name="Grace Hopper")
    others_card = shop.post("/v1/payment_methods", **card_data(), billing_details={"name": "Grace Hopper"}).ok()
    others_card = shop.attach(others_card.id, other).ok()
    customer, paid = live_a_life(shop, requests)
    site.wait_until_at_rest()
    books, events, charged = the_books_of(shop), shop.event_types(), site.a.totals()
    assert marks_in(all_that_is_shown(shop))
    assert marks_in(str([repeat().text for repeat in requests]))
    assert marks_in(site.books.content())

    shop.delete(customer).ok()

    site.books.wait_until_erased()
    assert marks_in(all_that_is_shown(shop, console)) == []
    repeats = [repeat() for repeat in requests]
    assert marks_in(str([reply.text for reply in repeats])) == []
    assert "erased" in repeats[0].error(410, type="idempotency_error").message
    assert marks_in(site.gateway.log()) == []
    assert (the_books_of(shop), site.a.totals()) == (books, charged)
    assert set(shop.event_types()[len(events) :]) == {"payment_method.detached", "customer.deleted"}

    assert site.books.numbers() == 1
    assert (shop.read(other), shop.read(others_card)) == (other, others_card)
    shop.paid(by=others_card.id, customer=other.id)
    erased = shop.get(f"/v1/payment_methods/{paid.payment_method}").ok(customer=None)
    expect(erased.card, brand="visa", last4="4242", fingerprint=None)
    shop.update(erased, billing_details=PERSON).error(400)
    shop.refunded(paid)


def test_replies_from_before_there_was_a_customer_are_erased_without_any_event_to_go_by(site):
    shop, customer, intent = site.shop, site.shop.new_customer(), site.shop.create().ok()
    requests = [
        lambda: shop.keyed("create").create(**DELIVERY),
        lambda: shop.keyed("update").update(intent, **DELIVERY),
        lambda: sell(shop.keyed("sell"), customer_email=PERSON["email"], customer_creation="always"),
    ]
    *intents, session = (request().ok() for request in requests)
    assert all(marks_in(request().text) for request in requests)
    Page(session.url).pay()
    made = shop.get(f"/v1/checkout/sessions/{session.id}").ok(status="complete").customer
    site.gateway.restart(PAYSWITCH__EXPIRY__EVENTS="1ms")
    eventually(lambda: site.books.count("snapshots") == 0)
    for each in intents:
        shop.update(each, customer=customer.id).ok()

    shop.delete(customer).ok()
    shop.delete(shop.get(f"/v1/customers/{made}").ok()).ok()

    site.books.wait_until_erased()
    assert marks_in(str([request().text for request in requests])) == []


def test_what_is_added_afterwards_is_erased_too(site):
    shop, customer = site.shop, site.shop.new_customer()
    intent = shop.create(customer=customer.id).ok()
    shop.delete(customer).ok()

    shop.confirm(intent, None, payment_method_data=their_card(), **DELIVERY).ok(status="succeeded")

    site.books.wait_until_erased()
    assert (marks_in(all_that_is_shown(shop)), site.books.numbers()) == ([], 0)


def test_another_customer_keeps_what_has_become_theirs(shop):
    first, second = shop.new_customer(), shop.new_customer()
    intent = pay(shop, NO_FUNDS, customer=first.id, shipping=None, receipt_email=None).error(402).payment_intent
    shop.update(intent, customer=second.id, receipt_email="grace@example.com").ok()
    card = card_data() | {"billing_details": {"name": "Grace"}}
    shop.confirm(intent, None, payment_method_data=card).ok()
    shared = shop.create(confirm=True, payment_method_data=card, customer=first.id).ok().payment_method
    shop.attach(shared, second).ok()

    shop.delete(first).ok()

    eventually(lambda: marks_in(all_that_is_shown(shop)) == [])
    assert [charge.billing_details.name for charge in shop.charges(intent)] == [None, "Grace"]
    assert shop.read(intent).receipt_email == "grace@example.com"
    shop.paid(by=shared, customer=second.id)


@pytest.mark.parametrize("vendor", [STRIPE, ADYEN], ids=["stripe", "adyen"])
def test_a_payment_in_flight_is_resent_whole_and_erased_afterwards(start, vendor):
    site = start(a=Processor(vendor, relay=True), settings=SHORT_LEASE)
    shop, customer, books = site.shop, site.shop.new_customer(), Books(site)
    gate = site.a.relay.stop_request("authorize")
    paying = in_background(lambda: pay(shop, customer=customer.id))
    gate.wait_until_reached()

    shop.delete(customer).ok()

    [intent] = shop.all("payment_intents")
    shop.wait_for(intent, status="processing", shipping=None, receipt_email=None)
    assert books.numbers() == 1
    gate.drop()
    shop.wait_for(paying.result().ok(), status="succeeded")
    assert len({request.partition("\r\n\r\n")[2] for request in site.a.relay.requests("authorize")[-2:]}) == 1
    expect(site.a.totals(), payments=1, captured=1000)
    books.wait_until_erased()
    assert (marks_in(all_that_is_shown(shop)), books.numbers()) == ([], 0)


def test_a_payment_in_flight_can_still_fail_over(start):
    site = start(a=Processor(ADYEN, relay=True), b=STRIPE, settings=SHORT_LEASE)
    shop, customer = site.shop, site.shop.new_customer()
    site.a.fault("decline", code="91")
    gate = site.a.relay.stop_reply("authorize")
    paying = in_background(lambda: pay(shop, customer=customer.id))
    gate.wait_until_reached()
    shop.delete(customer).ok()
    gate.release()
    assert shop.attempts(paying.result().ok(status="succeeded")) == [("a", "failed"), ("b", "succeeded")]
    Books(site).wait_until_erased()


def test_a_challenge_and_a_hold_can_still_be_finished(shop):
    customer = shop.new_customer()
    challenged = pay(shop, NEEDS_3DS, customer=customer.id, return_url=buyer.RETURN_URL).ok(status="requires_action")
    held = pay(shop, customer=customer.id, capture_method="manual").ok(status="requires_capture")
    shop.delete(customer).ok()
    expect(buyer.finish(challenged), redirect_status="succeeded")
    shop.wait_for(shop.capture(held).ok(), status="succeeded")
    eventually(lambda: marks_in(str(shop.all("charges") + shop.all("events"))) == [])


def test_a_receipt_that_is_still_owed_is_not_mailed(start):
    with MailServer() as smtp:
        site = start(a=STRIPE, settings=smtp.settings(retry_after=["1s"] * 20))
        smtp.refusals[DELIVERY["receipt_email"]] = ["451 later"] * 20
        customer = site.shop.new_customer()
        pay(site.shop, customer=customer.id).ok()
        eventually(lambda: smtp.recipients)
        site.shop.delete(customer).ok()
        eventually(lambda: Books(site).count("receipts_owed") == 0)
        assert smtp.messages == []
        assert smtp.refusals[DELIVERY["receipt_email"]]


def test_a_long_history_is_erased_across_a_crash(site):
    shop, customer = site.shop, site.shop.new_customer(**PERSON)
    unconfirmed = {"customer": customer.id, "payment_method_data": their_card()} | DELIVERY
    at_once(3, lambda _: [shop.create(**unconfirmed).ok() for _ in range(100)])
    # So the request has no time to help.
    site.gateway.restart(PAYSWITCH__TIMEOUTS__REPLY="1ms")

    shop.delete(customer).ok()
    eventually(lambda: site.books.numbers() < 300)
    site.gateway.process.kill()

    assert site.books.count("traces") > 2
    site.gateway.start()
    site.books.wait_until_erased()
    assert (site.books.count("traces WHERE thing <> 'last look'"), site.books.numbers()) == (0, 0)
    assert marks_in(all_that_is_shown(shop)) == []


def test_a_payment_with_no_customer_only_marks_a_reply_that_tells_of_a_person(start):
    site = start(a=STRIPE)
    rows = ["traces", "snapshots WHERE shows IS NOT NULL", "idempotency_keys WHERE shows IS NOT NULL"]
    site.shop.refunded(site.shop.keyed("nameless").pay().ok())
    assert [Books(site).count(each) for each in rows] == [0, 0, 0]
    site.shop.refunded(pay(site.shop.keyed("named")).ok())
    assert [Books(site).count(each) for each in rows] == [0, 0, 1]
