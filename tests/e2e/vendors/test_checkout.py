"""Checkout.com: its own SDK against our mock, and its traps through the gateway."""

import hmac
import json

import pytest
from checkout_sdk.checkout_sdk import CheckoutSdk
from checkout_sdk.environment import Environment
from checkout_sdk.exception import CheckoutApiException
from checkout_sdk.payments import payments

from harness import CHECKOUT, NO_FUNDS, VISA, Processor, buyer, expect, fault
from harness.cards import NEXT_YEAR
from harness.vendors import Notice

FLAGGED = "4000000000009235"
pytestmark = pytest.mark.filterwarnings("ignore:use_legacy_domain", "ignore:Risk endpoints")


def filled(thing, **fields):
    vars(thing).update(fields)
    return thing


def sdk_for(mock):
    """Every host that the SDK knows of is the mock. Only its legacy mode puts no subdomain before them."""
    environment = Environment(*[f"{mock.url}/"] * 7, is_sandbox=True)
    builder = CheckoutSdk.builder().secret_key(CHECKOUT.credentials["secret_key"])
    return builder.environment(environment).use_legacy_domain().build().payments


def request(number=VISA, **fields):
    card = filled(payments.PaymentRequestCardSource(), number=number, expiry_month=12, expiry_year=NEXT_YEAR, cvv="123")
    channel = CHECKOUT.credentials["processing_channel_id"]
    usual = {"source": card, "amount": 5000, "currency": "EUR", "reference": "order", "processing_channel_id": channel}
    return filled(payments.PaymentRequest(), **usual | fields)


@pytest.fixture
def mock(start):
    return start(a=Processor(CHECKOUT, inbox=True), serve=False).a


def without_webhooks(start, **settings):
    """A site on which only look-ups can settle anything."""
    site = start(a=Processor(CHECKOUT, inbox=True, **settings), serve=False)
    site.configure({"processors": {"a": {"credentials": {"webhook_secret": None}}}})
    site.gateway.start()
    return site


def test_the_sdk_pays_and_is_declined(mock):
    sdk = sdk_for(mock)
    paid, declined = sdk.request_payment(request()), sdk.request_payment(request(NO_FUNDS))

    assert (paid.approved, paid.status, sdk.get_payment_details(paid.id).status) == (True, "Authorized", "Captured")
    assert (declined.http_metadata.status_code, declined.approved, declined.response_code) == (201, False, "20051")
    listed = sdk.get_payments_list(filled(payments.PaymentsQueryFilter(), reference="order"))
    assert [payment.id for payment in listed.data] == [declined.id, paid.id]
    [entry] = mock.ledger()
    expect(entry, id=paid.id, currency="EUR", captured=5000, held=0)


def test_the_sdk_captures_refunds_and_voids(mock):
    sdk = sdk_for(mock)
    first, second = (sdk.request_payment(request(capture=False)).id for _ in range(2))
    part = filled(payments.CaptureRequest(), amount=3000, capture_type=payments.CaptureType.NON_FINAL)

    capture = sdk.capture_payment(first, part)
    refund = sdk.refund_payment(first, filled(payments.RefundRequest(), amount=1000))
    sdk.void_payment(second)

    actions = sdk.get_payment_actions(first).items
    assert [(action.id, action.approved) for action in actions[:2]] == [
        (refund.action_id, True),
        (capture.action_id, True),
    ]
    expect(mock.totals(), captured=3000, refunded=1000, held=2000)


def test_the_sdk_pays_with_a_stored_card(mock):
    sdk = sdk_for(mock)
    verified = sdk.request_payment(request(amount=0))
    source = filled(payments.PaymentRequestIdSource(), id=verified.source.id)
    series = {"merchant_initiated": True, "payment_type": "Recurring", "previous_payment_id": verified.scheme_id}

    sdk.request_payment(request(source=source, **series))

    assert verified.status == "Card Verified"
    expect(mock.ledger()[1], captured=5000, token_used=True, previous_network_transaction_id=verified.scheme_id)


def test_the_sdk_reads_a_failed_validation(mock):
    with pytest.raises(CheckoutApiException) as caught:
        sdk_for(mock).request_payment(request(currency="KWD", amount=1001))
    assert (caught.value.error_type, caught.value.error_details) == ("request_invalid", ["amount_invalid"])


def test_the_sdk_is_charged_twice_if_it_replays_a_key_after_a_5xx(mock):
    sdk = sdk_for(mock)
    mock.fault("server_error", when="after", times=1)
    with pytest.raises(CheckoutApiException):
        sdk.request_payment(request(), "key")

    assert sdk.request_payment(request(), "key").id == sdk.request_payment(request(), "key").id
    expect(mock.totals(), payments=2, captured=10_000)


def test_webhooks_out_of_order_and_twice_make_one_success(start):
    site = start(a=Processor(CHECKOUT, inbox=True))
    site.a.faults(fault("pending", ms=50), fault("server_error", on="look_up"))
    intent = site.shop.pay(4500).ok(status="processing")
    captured, approved = (site.a.inbox.take(f'"payment_{name}"') for name in ["captured", "approved"])

    for notice in [captured, approved, captured, approved, site.a.inbox.take('"payment_pending"')]:
        site.a.inbox.deliver(notice).ok()
        expect(site.shop.read(intent), status="succeeded", amount_received=4500)

    assert site.shop.event_types().count("payment_intent.succeeded") == 1
    expect(site.a.totals(), payments=1, kept=4500)


@pytest.mark.parametrize("hears_webhooks", [True, False])
def test_a_5xx_after_booking_moves_money_once(start, hears_webhooks):
    site = start(a=CHECKOUT) if hears_webhooks else without_webhooks(start)
    site.a.fault("server_error", when="after", on=["authorize", "capture", "void", "refund"])

    sale = site.shop.paid(4000)
    hold, unwanted = (site.shop.wait_for(site.shop.hold(3000).ok(), status="requires_capture") for _ in range(2))
    site.shop.capture(hold, amount_to_capture=2000).ok()
    site.shop.wait_for(hold, status="succeeded", amount_received=2000)
    site.shop.cancel(unwanted).ok()
    site.shop.refunded(sale, 500)

    site.wait_until_at_rest()
    site.a.wait_for(payments=3, captured=6000, refunded=500, held=0)
    expect(site.a.counts().requests, authorize=3, capture=1, void=1, refund=1)
    assert [refund.amount for refund in site.shop.all("refunds")] == [500]


def test_a_refund_that_a_5xx_stopped_is_looked_up_and_then_sent_again(start):
    site = without_webhooks(start, timeout="5s")
    intent = site.shop.paid(4000)
    site.a.fault("server_error", on="refund", times=1)

    site.shop.refunded(intent, 500)

    expect(site.a.totals(), refunded=500)
    assert site.a.calls("refund") == 2
    assert site.a.calls("look_up") > 1


def test_a_declined_capture_leaves_the_hold_for_another(start):
    site = without_webhooks(start)
    intent = site.shop.held(3000)
    site.a.fault("refuse", times=1)
    site.shop.capture(intent)
    site.shop.wait_for(intent, status="requires_capture")
    expect(site.a.totals(), captured=0, held=3000)

    site.shop.capture(intent).ok()

    site.shop.wait_for(intent, status="succeeded")
    expect(site.a.totals(), captured=3000)


def test_a_flagged_sale_is_captured_by_the_gateway(start):
    site = start(a=CHECKOUT)
    intent = site.shop.paid(4000, by=FLAGGED)
    expect(site.shop.charge(intent).outcome, risk_level="elevated")
    expect(site.a.totals(), captured=4000, held=0)
    assert site.a.calls("capture") == 1


def test_a_pending_webhook_that_comes_first_does_not_hide_the_challenge(start):
    site = start(a=CHECKOUT)
    site.a.fault("webhook_first")
    intent = site.shop.challenged(4000)
    buyer.finish(intent)
    site.shop.wait_for(intent, status="succeeded")


@pytest.mark.parametrize("change", [{}, {"reference": "made elsewhere"}], ids=["our reference", "another"])
def test_a_capture_webhook_that_comes_first_does_not_hide_the_findings(start, change):
    site = start(a=Processor(CHECKOUT, inbox=True))
    buyer.answer(site.shop.challenged(4000))
    event = json.loads(site.a.inbox.take('"payment_captured"').body)
    body = json.dumps(event | {"data": event["data"] | change})
    signature = hmac.new(CHECKOUT.webhook_secret.encode(), body.encode(), "sha256").hexdigest()

    site.a.inbox.deliver(Notice(body, {"Cko-Signature": signature})).ok()

    [told] = site.shop.all("events", type="charge.succeeded")
    expect(told.data.object.payment_method_details.card.three_d_secure, result="authenticated")


def test_a_challenge_that_is_passed_after_a_cancel_is_refunded(start):
    site = start(a=CHECKOUT)
    intent = site.shop.challenged(4000)
    page = buyer.page_of(intent)
    site.shop.cancel(intent).ok(status="canceled")

    buyer.follow(page, outcome="pass")

    site.a.wait_for(captured=4000, refunded=4000)
    expect(site.shop.read(intent), status="canceled")
