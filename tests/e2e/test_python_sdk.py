"""Stripe's own Python SDK, unmodified, on every endpoint and through each vendor."""

import re

import pytest
import stripe

from harness import DECLINED, NO_FUNDS, STRIPE, VENDORS, Processor, buyer, card_data, eventually, in_background
from harness.accounts import KLARNA, MANDATE, RETURNED, account_data

stripe.enable_telemetry = False
SALE = {"amount": 5000, "currency": "usd", "payment_method": "pm_card_visa", "confirm": True}
HOLD = SALE | {"capture_method": "manual"}
CHALLENGE = SALE | {"payment_method": "pm_card_threeDSecure2Required", "return_url": buyer.RETURN_URL}
OTHER_MEANS = {"amount": 5000, "currency": "usd", "confirm": True}


def client_for(shop, key=None, **options):
    return stripe.StripeClient(key or shop.key, base_addresses={"api": shop.url}, **options).v1


@pytest.fixture
def sdk(each_shop):
    return client_for(each_shop)


def wait_for(service, thing, status="succeeded"):
    return eventually(lambda: (now := service.retrieve(thing.id)).status == status and now)


def test_customers(sdk):
    customer = sdk.customers.create({"name": "Ada Lovelace", "metadata": {"a": "1"}})
    assert isinstance(customer, stripe.Customer)
    sdk.customers.update(customer.id, {"email": "ada@example.com", "metadata": {"a": ""}})
    read = sdk.customers.retrieve(customer.id)
    assert (read.name, read.email, read.metadata.to_dict()) == ("Ada Lovelace", "ada@example.com", {})
    assert sdk.customers.list().data == [read]


def test_payment_methods(sdk):
    method = sdk.payment_methods.create(card_data())
    assert isinstance(method, stripe.PaymentMethod)
    sdk.payment_methods.update(method.id, {"card": {"exp_month": 3}, "billing_details": {"name": "Ada"}})
    read = sdk.payment_methods.retrieve(method.id)
    assert (read.card.last4, read.card.exp_month, read.billing_details.name) == ("4242", 3, "Ada")
    assert sdk.payment_methods.list({"type": "card"}).data == [read]


def test_a_payment_step_by_step(sdk):
    customer, method = sdk.customers.create(), sdk.payment_methods.create(card_data())
    intent = sdk.payment_intents.create(
        {"amount": 1000, "currency": "usd", "automatic_payment_methods": {"enabled": True}}
    )
    sdk.payment_intents.update(intent.id, {"amount": 5000, "customer": customer.id, "capture_method": "manual"})
    held = sdk.payment_intents.confirm(intent.id, {"payment_method": method.id, "expand": ["latest_charge"]})
    assert (held.status, held.amount_capturable, held.card.brand) == ("requires_capture", 5000, "visa")
    assert isinstance(held.latest_charge, stripe.Charge)

    paid = wait_for(sdk.payment_intents, sdk.payment_intents.capture(intent.id, {"amount_to_capture": 4000}))

    assert paid.amount_received == 4000
    assert sdk.payment_intents.list({"customer": customer.id, "created": {"gte": intent.created}}).data == [paid]
    charge = sdk.charges.retrieve(paid.latest_charge)
    assert (charge.amount_captured, charge.processor) == (4000, "a")
    assert sdk.charges.list({"payment_intent": intent.id}).data == [charge]


def test_a_cancel(sdk):
    intent = sdk.payment_intents.cancel(sdk.payment_intents.create(HOLD).id, {"cancellation_reason": "abandoned"})
    assert (intent.status, intent.cancellation_reason) == ("canceled", "abandoned")


def test_refunds(sdk):
    intent = sdk.payment_intents.create(SALE)
    refund = wait_for(sdk.refunds, sdk.refunds.create({"payment_intent": intent.id, "amount": 1200}))
    assert isinstance(refund, stripe.Refund)
    updated = sdk.refunds.update(refund.id, {"metadata": {"ticket": "9"}})
    assert (updated.amount, updated.metadata.ticket) == (1200, "9")
    assert sdk.refunds.list({"charge": intent.latest_charge}).data == [updated]
    assert list(sdk.charges.retrieve(intent.latest_charge).refunds.auto_paging_iter()) == [updated]


def test_events(sdk):
    intent = sdk.payment_intents.create(SALE)
    [listed] = sdk.events.list({"type": "payment_intent.succeeded"}).data
    event = sdk.events.retrieve(listed.id)
    assert isinstance(event.data.object, stripe.PaymentIntent)
    assert event.data.object.id == intent.id


def test_a_challenge_is_failed_and_then_passed(sdk):
    intent = sdk.payment_intents.create(CHALLENGE)
    assert (intent.status, intent.next_action.type) == ("requires_action", "redirect_to_url")
    buyer.finish(intent, "fail")
    assert sdk.payment_intents.retrieve(intent.id).last_payment_error.code == "payment_intent_authentication_failure"

    options = {"card": {"request_three_d_secure": "any"}}
    again = {"payment_method": "pm_card_visa", "payment_method_options": options, "return_url": buyer.RETURN_URL}
    landed = buyer.finish(sdk.payment_intents.confirm(intent.id, again))

    paid = sdk.payment_intents.retrieve(landed.payment_intent, {"expand": ["latest_charge"]})
    assert paid.latest_charge.payment_method_details.card.three_d_secure.result == "authenticated"


def test_a_challenge_can_be_refused_or_confirmed_by_hand(sdk):
    with pytest.raises(stripe.CardError) as raised:
        sdk.payment_intents.create(CHALLENGE | {"error_on_requires_action": True})
    assert raised.value.code == "authentication_required"
    intent = sdk.payment_intents.create(CHALLENGE | {"confirmation_method": "manual"})
    buyer.finish(intent)
    assert sdk.payment_intents.retrieve(intent.id).status == "requires_confirmation"
    wait_for(sdk.payment_intents, sdk.payment_intents.confirm(intent.id))


def test_a_card_is_set_up_and_charged_later(sdk):
    customer = sdk.customers.create().id
    setup = sdk.setup_intents.create({"usage": "off_session"})
    assert isinstance(sdk.setup_intents.update(setup.id, {"customer": customer}), stripe.SetupIntent)
    means = {"payment_method": "pm_card_authenticationRequiredOnSetup", "return_url": buyer.RETURN_URL}
    buyer.finish(sdk.setup_intents.confirm(setup.id, means))
    assert sdk.setup_intents.list({"customer": customer}).data == [wait_for(sdk.setup_intents, setup)]
    [method] = sdk.customers.payment_methods.list(customer).data
    later = {"customer": customer, "payment_method": method.id, "off_session": True}
    assert sdk.payment_intents.create(SALE | later).status == "succeeded"
    assert sdk.setup_intents.cancel(sdk.setup_intents.create().id).status == "canceled"


def test_cards_are_saved_attached_and_detached(sdk):
    customer = sdk.customers.create().id
    saving = {"customer": customer, "setup_future_usage": "off_session"}
    saved = [sdk.payment_intents.create(SALE | saving | {"amount": amount}).payment_method for amount in [0, 5000]]
    attached = sdk.payment_methods.attach("pm_card_authenticationRequired", {"customer": customer}).id
    pages = sdk.customers.payment_methods.list(customer, {"limit": 1})
    assert [method.id for method in pages.auto_paging_iter()] == [attached, *saved[::-1]]
    with pytest.raises(stripe.CardError) as raised:
        sdk.payment_intents.create(SALE | {"customer": customer, "payment_method": attached, "off_session": True})
    assert (raised.value.code, raised.value.error.payment_method.id) == ("authentication_required", attached)
    assert sdk.payment_methods.detach(attached).customer is None
    assert sdk.customers.delete(customer).deleted


def test_debits(sdk):
    debit = OTHER_MEANS | {"mandate_data": MANDATE, "allowed_payment_method_types": ["us_bank_account"]}
    paid, returned = (
        sdk.payment_intents.create(debit | {"payment_method_data": data})
        for data in [account_data(), account_data(RETURNED[2])]
    )
    assert paid.status == returned.status == "processing"
    wait_for(sdk.payment_intents, paid)
    assert wait_for(sdk.payment_intents, returned, "requires_payment_method").decline_code == "insufficient_funds"


def test_klarna(sdk):
    intent = sdk.payment_intents.create(OTHER_MEANS | {"payment_method_data": KLARNA, "return_url": buyer.RETURN_URL})
    buyer.finish(intent)
    assert sdk.payment_methods.retrieve(wait_for(sdk.payment_intents, intent).payment_method).type == "klarna"


def test_details_and_several_captures(sdk):
    shipping = {"name": "Ada", "address": {"line1": "1 Main St", "country": "US"}}
    details = {"shipping": shipping, "receipt_email": "ada@example.com", "statement_descriptor_suffix": "Order 7"}
    options = {"payment_method_options": {"card": {"request_multicapture": "if_available"}}}
    intent = sdk.payment_intents.create(HOLD | details | options)
    charge = sdk.charges.retrieve(intent.latest_charge)
    assert (charge.shipping.name, charge.receipt_email, charge.outcome.type) == ("Ada", "ada@example.com", "authorized")
    part = {"amount_to_capture": 1000, "final_capture": False}
    if charge.processor_capabilities.multiple_captures:
        assert sdk.payment_intents.capture(intent.id, part).amount_capturable == 4000
    else:
        with pytest.raises(stripe.InvalidRequestError):
            sdk.payment_intents.capture(intent.id, part)
    assert wait_for(sdk.payment_intents, sdk.payment_intents.capture(intent.id)).amount_received == 5000


def test_disputes(sdk):
    intent = sdk.payment_intents.create(SALE | {"payment_method": "pm_card_createDispute"})
    [dispute] = eventually(lambda: sdk.disputes.list({"payment_intent": intent.id}).data)
    assert isinstance(dispute, stripe.Dispute)
    assert sdk.disputes.retrieve(dispute.id, {"expand": ["charge"]}).charge.disputed


def test_a_publishable_key_confirms_with_the_client_secret(sdk, each_shop):
    browser = client_for(each_shop, each_shop.merchant.publishable_key)
    intent = sdk.payment_intents.create({"amount": 5000, "currency": "usd"})
    proof, method = {"client_secret": intent.client_secret}, browser.payment_methods.create(card_data())
    browser.payment_intents.confirm(intent.id, proof | {"payment_method": method.id})
    assert browser.payment_intents.retrieve(intent.id, proof).status == "succeeded"


def test_a_card_at_its_retry_limit_is_a_card_error(start, vendor):
    site = start(a=vendor)
    site.a.fault("decline", code="43", times=1)
    errors = []
    for _ in range(2):
        with pytest.raises(stripe.CardError) as raised:
            client_for(site.shop).payment_intents.create(
                OTHER_MEANS | {"payment_method_data": card_data("4111111111111111")}
            )
        errors.append(raised.value.error)
    assert [(error.decline_code, bool(error.retry_at)) for error in errors] == [
        ("stolen_card", False),
        ("stolen_card", True),
    ]


def test_pages_are_followed_both_ways(sdk):
    customer = sdk.customers.create().id
    made = [sdk.payment_intents.create(SALE | {"customer": customer}).id for _ in range(5)]
    sdk.payment_intents.create(SALE)

    def follow(**params):
        pages = sdk.payment_intents.list({"customer": customer, "limit": 2, **params})
        return [intent.id for intent in pages.auto_paging_iter()]

    assert follow() == made[::-1]
    assert follow(ending_before=made[0]) == made[1:]


def test_a_decline_is_a_card_error(sdk):
    with pytest.raises(stripe.CardError) as raised:
        sdk.payment_intents.create(SALE | {"payment_method": "pm_card_visa_chargeDeclinedInsufficientFunds"})
    error = raised.value.error
    assert (error.code, error.decline_code) == ("card_declined", "insufficient_funds")
    assert raised.value.request_id
    assert (
        sdk.payment_intents.confirm(error.payment_intent.id, {"payment_method": "pm_card_visa"}).status == "succeeded"
    )


def test_each_other_error_has_its_exception(shop):
    sdk = client_for(shop)
    with pytest.raises(stripe.InvalidRequestError) as raised:
        sdk.payment_intents.create(SALE | {"amount": 1})
    assert (raised.value.code, raised.value.param) == ("amount_too_small", "amount")
    with pytest.raises(stripe.InvalidRequestError) as raised:
        sdk.payment_intents.retrieve("pi A/b")
    assert (raised.value.http_status, raised.value.code) == (404, "resource_missing")
    with pytest.raises(stripe.AuthenticationError):
        client_for(shop, "sk_test_wrong").customers.list()
    with pytest.raises(stripe.PermissionError):
        client_for(shop, shop.merchant.publishable_key).customers.list()
    first, again = (sdk.payment_intents.create(SALE, {"idempotency_key": "k"}) for _ in range(2))
    assert first.id == again.id
    with pytest.raises(stripe.IdempotencyError):
        sdk.payment_intents.create(HOLD, {"idempotency_key": "k"})


def test_the_global_style_works_too(shop, monkeypatch):
    monkeypatch.setattr(stripe, "api_base", shop.url)
    monkeypatch.setattr(stripe, "api_key", shop.key)
    intent = stripe.PaymentIntent.create(**HOLD)
    intent.capture()
    assert stripe.PaymentIntent.retrieve(intent.id).status == "succeeded"


def test_a_429_is_raised_or_retried_as_the_client_is_set(start):
    shop = start(a=STRIPE, settings={"limits": {"merchant_rate": 2}}).shop
    impatient = client_for(shop, max_network_retries=0)
    with pytest.raises(stripe.RateLimitError):
        [impatient.customers.list() for _ in range(500)]
    assert client_for(shop, max_network_retries=5).payment_intents.create(SALE).status == "succeeded"


def test_the_sdks_own_retry_of_a_409_gets_the_first_reply(start):
    site = start(a=Processor(STRIPE, relay=True))
    sdk, gate = client_for(site.shop, max_network_retries=8), site.a.relay.stop_request("authorize")

    def pay():
        return sdk.payment_intents.create(SALE, {"idempotency_key": "k"})

    first = in_background(pay)
    gate.wait_until_reached()
    twin = in_background(pay)
    eventually(lambda: "409" in re.findall(r"status=(\d+)", site.gateway.log()))
    gate.release()
    assert twin.result() == first.result()


# Ids, times, and what only names the processor or quotes it.
VARYING = re.compile(
    r"id|client_secret|fingerprint|doc_url|url|created|updated|\w+_at|processor(_\w+)?|network_advice_code"
    r"|pulse_token|network_transaction_id|receipt_url|receipt_number"
)


def visible(value):
    """What a merchant's code could branch on."""
    if isinstance(value, dict):
        return {name: "…" if VARYING.fullmatch(name) else visible(inner) for name, inner in value.items()}
    if isinstance(value, list):
        return [visible(item) for item in value]
    return re.sub(r"^(pi|ch|re|pm|cus|txn)_\w+$", r"\1", value) if isinstance(value, str) else value


def sale_and_refunds(sdk):
    intent = sdk.payment_intents.create(SALE)
    for amount in [{"amount": 1200}, {}]:
        wait_for(sdk.refunds, sdk.refunds.create({"payment_intent": intent.id, **amount}))


def partial_capture(sdk):
    intent = sdk.payment_intents.create(HOLD)
    wait_for(sdk.payment_intents, sdk.payment_intents.capture(intent.id, {"amount_to_capture": 3000}))


def canceled_hold(sdk):
    sdk.payment_intents.cancel(sdk.payment_intents.create(HOLD).id)


def failed_refund(sdk):
    intent = sdk.payment_intents.create(SALE | {"payment_method": "pm_card_refundFail"})
    wait_for(sdk.refunds, sdk.refunds.create({"payment_intent": intent.id}), "failed")


def every_decline(sdk):
    for token in DECLINED:
        with pytest.raises(stripe.CardError):
            sdk.payment_intents.create(SALE | {"payment_method": token})


def second_card(sdk):
    intent = sdk.payment_intents.create({"amount": 500, "currency": "jpy"})
    with pytest.raises(stripe.CardError):
        sdk.payment_intents.confirm(intent.id, {"payment_method_data": card_data(NO_FUNDS)})
    sdk.payment_intents.confirm(intent.id, {"payment_method_data": card_data()})


def challenges(sdk):
    for outcome in ["pass", "fail"]:
        buyer.finish(sdk.payment_intents.create(CHALLENGE), outcome)


def saved_card(sdk):
    saving = {"customer": sdk.customers.create().id}
    saved = sdk.payment_intents.create(SALE | saving | {"setup_future_usage": "off_session"})
    sdk.payment_intents.create(SALE | saving | {"payment_method": saved.payment_method, "off_session": True})


@pytest.mark.parametrize(
    "scenario",
    [
        sale_and_refunds,
        partial_capture,
        canceled_hold,
        failed_refund,
        every_decline,
        second_card,
        challenges,
        saved_card,
    ],
)
def test_a_scenario_looks_the_same_through_every_vendor(shared, scenario):
    def outcome(name):
        shop = shared(name).new_shop(scenario.__name__)
        sdk = client_for(shop)
        scenario(sdk)
        shop.site.wait_until_at_rest()
        services = [sdk.payment_intents, sdk.charges, sdk.refunds]
        return [visible(thing.to_dict()) for service in services for thing in service.list({"limit": 100})]

    first, *others = map(outcome, VENDORS)
    assert first
    for other in others:
        assert other == first


def test_the_catalogue_sessions_and_links(shop):
    sdk = client_for(shop)
    product = sdk.products.create({"name": "Tea"})
    price = sdk.prices.create({"product": product.id, "currency": "usd", "unit_amount": 1999})
    coupon = sdk.coupons.create({"percent_off": 25.0})
    code = sdk.promotion_codes.create({"promotion": {"type": "coupon", "coupon": coupon.id}})
    tax = sdk.tax_rates.create({"display_name": "VAT", "percentage": 10.0, "inclusive": False})
    lines = [{"price": price.id, "quantity": 1, "tax_rates": [tax.id]}]
    order = {"mode": "payment", "line_items": lines, "discounts": [{"promotion_code": code.id}]}
    session = sdk.checkout.sessions.create(order)
    assert isinstance(session, stripe.checkout.Session)
    assert (session.amount_total, session.total_details.amount_tax) == (1649, 150)
    assert [line.description for line in sdk.checkout.sessions.line_items.list(session.id)] == ["Tea"]
    assert sdk.checkout.sessions.expire(session.id).status == "expired"
    assert [each.id for each in sdk.checkout.sessions.list({"status": "expired"})] == [session.id]
    link = sdk.payment_links.create({"line_items": [{"price": price.id, "quantity": 2}]})
    assert sdk.payment_links.update(link.id, {"active": False}).active is False
    assert sdk.coupons.delete(coupon.id).deleted
