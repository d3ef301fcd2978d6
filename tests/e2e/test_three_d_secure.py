"""A buyer's trip to a challenge and back. Only the processor's word settles it."""

import re

import pytest

from harness import (
    CHALLENGED,
    NEEDS_3DS,
    NO_FUNDS,
    STRIPE,
    Processor,
    at_once,
    buyer,
    eventually,
    expect,
    in_background,
)
from harness.buyer import RETURN_URL

ANY = {"card": {"request_three_d_secure": "any"}}


def card_of(shop, intent):
    return shop.charges(intent)[-1].payment_method_details.card


def assert_paid_once(shop, intent):
    shop.wait_for(intent, status="succeeded", amount_received=intent.amount)
    shop.site.wait_until_at_rest()
    assert [(entry.captured, entry.held) for entry in shop.booked(intent)] == [(intent.amount, 0)]
    assert shop.event_types().count("payment_intent.succeeded") == 1


def assert_nothing_kept(shop, intent):
    shop.site.wait_until_at_rest()
    eventually(lambda: all(entry.held == entry.captured - entry.refunded == 0 for entry in shop.booked(intent)))


def test_a_buyer_passes(each_shop):
    shop, intent = each_shop, each_shop.challenged(7000)
    expect(intent, client_confirm={"client_secret": intent.client_secret}, decline_code=None, amount_received=0)
    expect(expect(intent.next_action, type="redirect_to_url").redirect_to_url, return_url=RETURN_URL)
    assert buyer.link_of(intent).startswith(f"{shop.url}/")
    assert shop.booked(intent) == []

    landed = buyer.finish(intent)

    assert landed == {
        "order": "7",
        "payment_intent": intent.id,
        "payment_intent_client_secret": intent.client_secret,
        "redirect_status": "succeeded",
    }
    expect(shop.read(intent), status="succeeded", next_action=None, client_confirm=None)
    assert_paid_once(shop, intent)
    expect(shop.booked(intent)[0], authenticated=True)
    expect(card_of(shop, intent).three_d_secure, result="authenticated", authentication_flow="challenge")
    expect(shop.charge(intent).browser, ip_address="127.0.0.1", user_agent=buyer.USER_AGENT)


@pytest.mark.parametrize("token", CHALLENGED)
def test_each_card_that_is_challenged(each_shop, token):
    number, is_approved = CHALLENGED[token]
    for card in [token, number]:
        intent = each_shop.challenged(by=card)
        expect(buyer.finish(intent), redirect_status="succeeded" if is_approved else "failed")
        expect(each_shop.read(intent), decline_code=None if is_approved else "generic_decline")


def test_a_buyer_fails_and_nothing_fails_over(pair):
    shop, intent = pair.shop, pair.shop.challenged()
    expect(buyer.finish(intent, "fail"), redirect_status="failed")
    failed = expect(shop.read(intent), status="requires_payment_method", next_action=None, client_confirm=None)
    expect(failed.last_payment_error, code="payment_intent_authentication_failure", decline_code="card_declined")

    # Without the challenge, this decline would fail over.
    again = shop.confirm(intent, NEEDS_3DS, return_url=RETURN_URL).ok(status="requires_action", decline_code=None)
    pair.a.fault("decline", code="05", times=1)
    expect(buyer.finish(again), redirect_status="failed")
    assert (pair.a.ledger(), pair.b.calls()) == ([], 0)

    buyer.finish(shop.confirm(intent, NEEDS_3DS, return_url=RETURN_URL).ok())
    assert_paid_once(shop, intent)


def test_a_hold_is_challenged_too(each_shop):
    intent = each_shop.challenged(capture_method="manual")
    expect(buyer.finish(intent), redirect_status="succeeded")
    expect(each_shop.read(intent), status="requires_capture", amount_capturable=1000)
    assert_paid_once(each_shop, each_shop.capture(intent).ok())


def test_the_return_needs_no_webhook(start, vendor):
    shop = start(a=Processor(vendor, inbox=True)).shop
    for outcome, status in [("pass", "succeeded"), ("fail", "failed")]:
        expect(buyer.finish(shop.challenged(), outcome), redirect_status=status)


@pytest.mark.parametrize(
    ("card", "pattern", "event"),
    [
        (NEEDS_3DS, STRIPE.approval_notice, "charge.succeeded"),
        ("pm_card_threeDSecureRequiredChargeDeclined", STRIPE.decline_notice, "charge.failed"),
    ],
)
def test_the_findings_are_whole_when_an_abridged_webhook_comes_first(start, card, pattern, event):
    site = start(a=Processor(STRIPE, inbox=True))
    shop, intent = site.shop, site.shop.challenged(by=card)
    buyer.answer(intent)

    site.a.inbox.deliver(site.a.inbox.take(pattern)).ok()

    [told] = shop.all("events", type=event)
    for charge in [told.data.object, shop.charge(intent)]:
        expect(charge.payment_method_details.card.three_d_secure, result="authenticated")
        expect(charge.outcome, risk_level="normal")


@pytest.mark.parametrize("trouble", ["hang", "server_error"])
def test_an_abridged_webhook_pays_even_if_the_rest_cannot_be_read(start, trouble):
    # The processor's own timeout is longer than this test's patience.
    site = start(a=Processor(STRIPE, inbox=True, timeout="5m"))
    shop, inbox, intent = site.shop, site.a.inbox, site.shop.challenged()
    site.a.fault(trouble, on="look_up")
    buyer.answer(intent)

    inbox.deliver(inbox.take(STRIPE.approval_notice)).ok()

    expect(shop.read(intent), status="succeeded")
    expect(card_of(shop, intent), three_d_secure=None)
    assert site.gateway.metrics().value("payswitch_processor_calls_total", call="look_up", result="unknown") >= 1
    eventually(lambda: "a webhook's findings could not be read" in site.gateway.log())
    inbox.deliver(inbox.take(r'"charge\.succeeded"')).ok()
    expect(card_of(shop, intent).three_d_secure, result="authenticated")


def test_a_webhook_that_brings_no_news_costs_no_look_up(start):
    site = start(a=Processor(STRIPE, inbox=True))
    site.shop.pay().ok(status="succeeded")
    site.a.inbox.deliver(site.a.inbox.take(STRIPE.approval_notice)).ok()
    assert site.a.calls("look_up") == 0


@pytest.mark.parametrize("query", ["", "?redirect_status=succeeded&payment_intent=pi_1", "?redirectResult=MadeUp"])
def test_an_early_or_made_up_return_pays_nothing_and_spoils_nothing(each_shop, query):
    shop, intent = each_shop, each_shop.challenged()
    for _ in range(2):
        expect(buyer.come_back(f"{buyer.link_of(intent)}/return{query}"), redirect_status="pending")
    expect(shop.read(intent), status="requires_action", next_action=intent.next_action)
    assert shop.booked(intent) == []

    expect(buyer.finish(intent), redirect_status="succeeded")
    assert_paid_once(shop, intent)


def test_a_failed_challenge_cannot_be_talked_into_a_pass(each_shop):
    intent = each_shop.challenged()
    way_back = buyer.answer(intent, "fail").replace("redirect_status=failed", "redirect_status=succeeded")
    expect(buyer.come_back(way_back), redirect_status="failed")
    assert each_shop.booked(intent) == []


def test_one_payments_answer_does_not_pay_another(each_shop):
    shop = each_shop
    small, large = shop.challenged(100), shop.challenged(90_000)
    way_back = buyer.answer(small)

    buyer.come_back(f"{buyer.link_of(large)}/return?{way_back.partition('?')[2]}")

    buyer.come_back(way_back)
    shop.wait_for(small, status="succeeded")
    shop.wait_for(large, status="requires_action", amount_received=0)
    assert shop.booked(large) == []
    expect(buyer.finish(large), redirect_status="succeeded")


def test_repeated_and_simultaneous_returns_pay_once(each_shop):
    intent = each_shop.challenged(7000)
    way_back = buyer.answer(intent)
    landings = [*at_once(4, lambda _: buyer.come_back(way_back)), buyer.come_back(way_back)]
    landings += [*at_once(2, lambda _: buyer.come_back(way_back)), buyer.come_back(buyer.link_of(intent))]
    assert [landed.redirect_status for landed in landings] == ["succeeded"] * 8
    assert_paid_once(each_shop, intent)


def test_made_up_returns_do_not_crowd_out_the_real_one(each_shop):
    intent = each_shop.challenged()
    urls = [f"{buyer.link_of(intent)}/return?redirectResult=MadeUp{number}" for number in range(5)]
    urls.insert(3, buyer.answer(intent))
    expect(at_once(6, lambda index: buyer.come_back(urls[index]))[3], redirect_status="succeeded")
    assert_paid_once(each_shop, intent)


def test_a_forged_link_is_a_404_and_changes_nothing(each_shop):
    shop = each_shop
    intent, other = shop.challenged(), shop.challenged()
    unsigned, _, signature = buyer.link_of(intent).rpartition("/")
    signatures = [signature[:-1], signature[::-1], "0", buyer.link_of(other).rpartition("/")[2]]
    before = shop.all("events")
    for link in [*(f"{unsigned}/{each}" for each in signatures), f"{shop.url}/buyer/ch_none/{signature}"]:
        for reply in [buyer.visit(link), buyer.visit(f"{link}/return"), buyer.visit(f"{link}/return", a="1")]:
            assert (reply.status, reply.headers["Location"]) == (404, None)
    assert shop.all("events") == before


@pytest.mark.parametrize("fault", ["drop_reply", "drop_request"])
def test_a_lost_call_after_the_challenge_pays_once(start, vendor, fault):
    site = start(a=vendor)
    intent = site.shop.challenged()
    way_back = buyer.answer(intent)
    site.a.fault(fault, on=["authorize", "look_up"], times=1)
    assert buyer.come_back(way_back).redirect_status in {"pending", "succeeded"}
    assert_paid_once(site.shop, intent)


def test_a_challenge_outlives_a_crash(start, vendor):
    site = start(a=vendor)
    intent = site.shop.challenged()
    site.gateway.process.kill()
    site.gateway.start()
    buyer.finish(intent)
    assert_paid_once(site.shop, intent)


def test_a_challenge_can_be_asked_for(each_shop):
    shop = each_shop
    intent = expect(shop.challenged(by="pm_card_visa", payment_method_options=ANY), payment_method_options=ANY)
    buyer.finish(intent)
    assert [entry.authenticated for entry in shop.booked(intent)] == [True]

    plain = shop.pay(payment_method_options={"card": {"request_three_d_secure": "automatic"}}).ok(status="succeeded")
    expect(card_of(shop, plain), three_d_secure=None)
    param = "payment_method_options[card][request_three_d_secure]"
    shop.pay(**{param: "never"}).error(400, param=param)


def test_a_merchant_can_refuse_challenges(each_shop):
    shop = each_shop
    for card in [{"by": NEEDS_3DS}, {"payment_method_options": ANY}]:
        reply = shop.pay(error_on_requires_action=True, **card)
        error = reply.error(402, code="authentication_required", decline_code="card_declined")
        assert shop.booked(expect(error.payment_intent, status="requires_payment_method", next_action=None)) == []
    shop.pay(error_on_requires_action=True).ok(status="succeeded")
    shop.create(error_on_requires_action=True).error(400, param="error_on_requires_action")


def test_manual_confirmation_takes_nothing_until_the_second_confirm(each_shop):
    shop, intent = each_shop, each_shop.challenged(confirmation_method="manual")
    shop.confirm(intent, None).error(400, code="payment_intent_unexpected_state")
    buyer.finish(intent)
    expect(shop.read(intent), status="requires_confirmation", next_action=None, amount_capturable=0)
    assert [entry.captured for entry in shop.booked(intent)] == [0]
    shop.capture(intent).error(400, code="payment_intent_unexpected_state")
    shop.update(intent, amount=9000).error(400, code="payment_intent_unexpected_state")
    shop.publishable().confirm(intent, None, client_secret=intent.client_secret).error(403)

    assert_paid_once(shop, shop.confirm(intent, None).ok())


def test_manual_confirmation_with_no_challenge_needs_one_confirm(each_shop):
    assert_paid_once(each_shop, each_shop.pay(confirmation_method="manual").ok())


def test_a_cancel_in_place_of_the_second_confirm_releases_the_money(each_shop):
    intent = each_shop.challenged(confirmation_method="manual")
    buyer.finish(intent)
    assert_nothing_kept(each_shop, each_shop.cancel(intent).ok(status="canceled"))


@pytest.mark.parametrize(("card", "code"), [("pm_card_visa", "1A"), ("pm_card_mastercard", "65")])
def test_a_demand_for_authentication_is_met_at_the_same_processor(pair, card, code):
    pair.a.fault("decline", code=code)
    intent = pair.shop.challenged(by=card)
    buyer.finish(intent)
    assert_paid_once(pair.shop, intent)
    assert pair.shop.attempts(intent) == [("a", "failed"), ("a", "succeeded")]
    assert "payment_intent.payment_failed" not in pair.shop.event_types()

    for absent in ["off_session", "error_on_requires_action"]:
        error = pair.shop.pay(by=card, **{absent: True}).error(402, code="authentication_required")
        assert pair.shop.attempts(error.payment_intent) == [("a", "failed")]


def test_a_failover_can_lead_to_a_challenge(pair):
    pair.a.fault("bad_credentials")
    intent = pair.shop.challenged()
    assert buyer.page_of(intent).startswith(pair.b.url)
    buyer.finish(intent)
    assert_paid_once(pair.shop, intent)


def test_an_abandoned_challenge_expires_and_a_late_pass_keeps_nothing(start, vendor):
    site = start(a=vendor)
    shop, late = site.shop, site.shop.challenged()
    # Only intents from here on expire soon, so the first shows that the setting is what ends them.
    site.gateway.restart(PAYSWITCH__EXPIRY__ACTION="3s")
    intent, manual = shop.challenged(), shop.challenged(confirmation_method="manual")
    page = buyer.page_of(intent)
    buyer.finish(manual)
    assert intent.expires_at

    for each in [intent, manual]:
        shop.wait_for(each, status="canceled", cancellation_reason="automatic", next_action=None)

    expect(buyer.come_back(buyer.follow(page, outcome="pass")), redirect_status="failed")
    for each in [intent, manual]:
        assert_nothing_kept(shop, each)
    expect(shop.read(late), status="requires_action")


@pytest.mark.parametrize("card", ["pm_card_mastercard", NO_FUNDS])
def test_another_card_ends_an_open_challenge(each_shop, card):
    shop, intent = each_shop, each_shop.challenged()
    page = buyer.page_of(intent)

    assert shop.confirm(intent, card).status == (402 if card == NO_FUNDS else 200)

    after = shop.read(intent)
    buyer.come_back(buyer.follow(page, outcome="pass"))
    shop.site.wait_until_at_rest()
    expect(shop.read(intent), status=after.status, latest_charge=after.latest_charge)
    assert [entry.last4 for entry in shop.booked(intent)] == ([] if card == NO_FUNDS else ["4444"])


def test_another_card_racing_the_challenge_pays_once(each_shop):
    shop, intent = each_shop, each_shop.challenged()
    page = buyer.page_of(intent)
    steps = [lambda: buyer.come_back(buyer.follow(page, outcome="pass")), lambda: shop.confirm(intent)]
    assert at_once(2, lambda index: steps[index]())[1].status in {200, 400, 409}
    assert_paid_once(shop, intent)


def test_a_cancel_ends_an_open_challenge(each_shop):
    intent = each_shop.challenged()
    page = buyer.page_of(intent)
    each_shop.cancel(intent).ok(status="canceled", next_action=None)
    expect(buyer.come_back(buyer.link_of(intent)), redirect_status="failed")
    expect(buyer.come_back(buyer.follow(page, outcome="pass")), redirect_status="failed")
    assert_nothing_kept(each_shop, intent)


def test_a_cancel_after_a_pass_that_nobody_has_heard_of_keeps_nothing(start, vendor):
    site = start(a=Processor(vendor, inbox=True))
    intent = site.shop.challenged()
    way_back = buyer.answer(intent)
    site.shop.cancel(intent).ok(status="canceled")
    expect(buyer.come_back(way_back), redirect_status="failed")
    site.a.inbox.let_through()
    assert_nothing_kept(site.shop, intent)


def test_a_cancel_racing_a_slow_approval_is_refused_or_keeps_nothing(start, vendor):
    site = start(a=vendor)
    shop, intent = site.shop, site.shop.challenged(8000)
    page = buyer.page_of(intent)
    site.a.fault("delay", on="authorize", ms=1000)
    trip = in_background(lambda: buyer.come_back(buyer.follow(page, outcome="pass")))
    eventually(lambda: site.a.counts().faulted)

    cancel = shop.cancel(intent)

    trip.result()
    if cancel.status == 200:
        assert_nothing_kept(shop, expect(shop.read(intent), status="canceled"))
    else:
        assert cancel.status in {400, 409}
        assert_paid_once(shop, intent)


@pytest.mark.parametrize("url", ["http://localhost:3000/done", "https://shop.example/a?b=c%26d#top", "myshop://paid"])
def test_a_return_url_is_a_page_or_an_app(shop, url):
    intent = shop.challenged(return_url=url)
    added = r"[?&]payment_intent=\w+&payment_intent_client_secret=[\w-]+&redirect_status=succeeded"
    assert re.subn(added, "", buyer.follow(buyer.answer(intent))) == (url, 1)


def test_a_return_url_is_never_a_script(shop):
    scripts = ["javascript:alert(1)", " JaVa\tScript:alert(1)", "data:text/html,x", "vbscript:x", "file:///thanks"]
    for url in [*scripts, "/thanks", "shop.example", f"https://shop.example/{'a' * 2048}"]:
        shop.pay(by=NEEDS_3DS, return_url=url).error(400, param="return_url")
        shop.set_up(NEEDS_3DS, return_url=url).error(400, param="return_url")
    assert shop.all("events") == []


def test_with_no_return_url_the_buyer_ends_on_a_page_of_the_gateway(each_shop):
    intent = each_shop.challenged(return_url=None, use_stripe_sdk=True)
    page = buyer.visit(buyer.answer(intent))
    assert (page.status, page.headers.get_content_type()) == (200, "text/html")
    assert_paid_once(each_shop, intent)
