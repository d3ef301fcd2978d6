"""What the checkout page charges, how often, and through which processor."""

import contextlib
from datetime import UTC, datetime

import pytest

from harness import NO_FUNDS, STRIPE, at_once, eventually, expect
from harness.checkout import Page, by_card, charges_of, item, new_code, new_session, new_tax, reread
from harness.rules import publish, rule, rules

MASTERCARD = "5555555555554444"


def test_a_dropped_connection_and_then_two_tabs_pay_once(start):
    site = start(a=STRIPE, b=STRIPE)
    shop, session = site.shop, new_session(site.shop)
    page = Page(session.url)
    site.a.fault("delay", on="authorize", ms=2000)
    with contextlib.closing(site.gateway.client.begin("POST", session.url.removeprefix(shop.url), page.filled())):
        eventually(lambda: site.a.calls("authorize"))
    assert {tab.state for tab in at_once(2, lambda _: page.pay())} <= {"waiting", "complete"}
    eventually(lambda: Page(session.url).expect("complete"))
    page.pay().expect("complete")
    assert (site.kept(), len(shop.all("charges"))) == (5000, 1)
    events = shop.event_types()
    assert (events.count("payment_intent.succeeded"), events.count("checkout.session.completed")) == (1, 1)


def test_many_tabs_on_two_nodes_pay_once_and_make_one_customer(start, postgres):
    site = start(a=STRIPE, settings={"database": postgres.new_database()})
    shop, nodes = site.shop, [site.gateway, site.new_node().start()]
    session = new_session(shop, customer_creation="always")
    body = Page(session.url).filled()
    tabs = at_once(10, lambda n: Page(session.url.replace(shop.url, nodes[n % 2].url), body))
    assert {tab.state for tab in tabs} <= {"waiting", "complete"}
    eventually(lambda: Page(session.url).expect("complete"))
    assert site.kept() == 5000
    assert [len(shop.all(name)) for name in ["payment_intents", "charges", "customers"]] == [1, 1, 1]


@pytest.mark.parametrize(("percent_off", "paid"), [(25, [3750]), (100, [])])
def test_the_last_redemption_goes_to_one_of_many_buyers(shop, percent_off, paid):
    code = new_code(shop, percent_off=percent_off, max_redemptions=1)
    urls = [new_session(shop, allow_promotion_codes=True).url for _ in range(8)]
    pages = [Page(url).press("apply_code", code="save25") for url in urls]
    ends = at_once(8, lambda n: pages[n].pay())
    losers = [page.expect("form", "no longer available") for page in ends if page.state != "complete"]
    assert len(losers) == 7
    assert [charge.amount for charge in shop.all("charges")] == paid
    shop.get(f"/v1/promotion_codes/{code.id}").ok(times_redeemed=1)
    losers[0].press("remove_code").pay().expect("complete", "$50.00")


def test_a_decline_gives_its_redemption_back(shop):
    new_code(shop, max_redemptions=1)
    first, second = (Page(new_session(shop, allow_promotion_codes=True).url) for _ in range(2))
    first.press("apply_code", code="NOPE").expect("form", "This code is not valid")
    first.press("apply_code", code="SAVE25").pay(**by_card(NO_FUNDS)).expect("form", "insufficient funds")
    second.press("apply_code", code="SAVE25").pay().expect("complete", "$37.50")


def test_a_merchants_discount_that_has_gone_is_taken_off_before_the_buyer_pays(shop):
    coupon = shop.post("/v1/coupons", percent_off=10).ok()
    page = Page(new_session(shop, discounts=[{"coupon": coupon.id}]).url).expect("form", "Total $45.00")
    shop.delete(coupon).ok()
    again = page.pay().expect("form", "Total $50.00")
    assert shop.all("charges") == []
    again.pay().expect("complete", "$50.00")


def test_a_long_number_that_is_no_cards_is_kept(shop):
    field = {"key": "po", "type": "text", "label": {"type": "custom", "custom": "Order"}}
    page = Page((session := new_session(shop, custom_fields=[field])).url)
    [name] = [name for name in page.values if name.endswith("po")]
    page.pay(**{name: "PO 202612250001"}).expect("complete")
    assert reread(shop, session).custom_fields[0].text.value == "PO 202612250001"


def test_a_browser_cannot_confirm_a_sessions_intent_around_the_page(shop):
    intent = reread(shop, new_session(shop), expand=["payment_intent"]).payment_intent
    shop.publishable().confirm(intent, client_secret=intent.client_secret).error(400)
    assert shop.all("charges") == []


def agreed_total(shop, session, *shown):
    """Pays it, and gives the total once the session and the charge are seen to have the same."""
    Page(session.url).expect("form", *shown).pay().expect("complete")
    [charge] = charges_of(shop, session)
    assert charge.amount_captured == reread(shop, session).amount_total
    return charge.amount


def test_the_page_the_session_and_the_charge_round_alike(start):
    site = start(a=STRIPE)
    shop, taxed = site.shop, item(1999, tax_rates=[new_tax(site.shop).id])

    def off(**terms):
        return [{"coupon": shop.post("/v1/coupons", **terms).ok().id}]

    free = new_session(shop, taxed, discounts=off(percent_off=100))
    Page(free.url).expect("form", "Total $0.00", "Complete order").pay(card_number="").expect("complete")
    expect(reread(shop, free), status="complete", payment_status="no_payment_required", amount_total=0)
    assert site.a.calls() == 0

    session = new_session(shop, taxed, discounts=off(percent_off=25))
    assert agreed_total(shop, session, "\u2212$5.00", "Sales tax 10% $1.50", "Total $16.49") == 1649
    expect(session.total_details, amount_discount=500, amount_tax=150)

    session = new_session(shop, *[item(1000)] * 3, discounts=off(amount_off=1000, currency="usd"))
    assert agreed_total(shop, session, "\u2212$10.00", "Total $20.00") == 2000
    lines = shop.get(f"/v1/checkout/sessions/{session.id}/line_items").ok().data
    assert sorted(line.amount_discount for line in lines) == [333, 333, 334]


@pytest.mark.parametrize(
    ("amount", "currency", "shown"), [(350_000, "isk", "3,500 ISK"), (500, "jpy", "¥500"), (7500, "kwd", "7.500 KWD")]
)
def test_an_amount_has_its_currencys_decimals(each_shop, amount, currency, shown):
    assert agreed_total(each_shop, new_session(each_shop, item(amount, currency)), f"Total {shown}") == amount


def test_a_fee_that_is_passed_on_is_charged_and_a_converted_price_is_not(start):
    site = start(a=STRIPE, settings={"presentment": {"rates": "rates.csv"}}, serve=False)
    (site.folder / "rates.csv").write_text(f"from,to,rate,as_of\nUSD,EUR,0.9,{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}\n")
    site.gateway.start()
    fee = {"application_fee_amount": 500, "application_fee_vat_bps": 2000, "application_fee_bearer": "buyer"}
    session = new_session(site.shop, presentment_currency="eur", payment_intent_data=fee)
    shown = ["Service fee $6.00", "About €50.40. You will be charged $56.00, in USD."]
    assert agreed_total(site.shop, session, *shown) == site.kept() == 5600


def processor_of(shop, amount=1000, currency="usd", session=None, **answers):
    session = new_session(shop, item(amount, currency), **session or {})
    Page(session.url).pay(**answers).expect("complete")
    return charges_of(shop, session)[0].processor


def test_routing_conditions_hold_through_the_page(start):
    site = start(a=STRIPE, b=STRIPE, default=["a"], settings={"bin_table": "bins.csv"}, serve=False)
    (site.folder / "bins.csv").write_text("BIN,Country,Type\n424242,US,Credit\n555555,GB,Prepaid\n")
    site.gateway.start()
    other_card, tagged = by_card(MASTERCARD), {"payment_intent_data": {"metadata": {"channel": "web"}}}
    large = [{"amount": 50_000}, {"amount": 60_000, "currency": "jpy"}, {"amount": 60_000, "currency": "php"}]
    for when, matching, others in [
        ('currency = "EUR"', {"currency": "eur"}, [{}]),
        ('card_brand = "MasterCard"', other_card, [{}]),
        ('card_bin = "5555"', other_card, [{}]),
        ('card_country = "gb"', other_card, [{}]),
        ('card_funding = "prepaid"', other_card, [{}]),
        ('billing_country = "gb"', {"card_country": "GB"}, [{}, {"card_country": "US"}]),
        ('metadata = { channel = "web" }', {"session": tagged}, [{}]),
        ('merchant = "shop", method_type = "card", initiator = "customer"', {}, []),
        ('amount = { at_least = "500.01 USD" }', {"amount": 50_001}, large),
    ]:
        publish(site, rules(rule(when))).ok()
        assert [processor_of(site.shop, **each) for each in [matching, *others]] == ["b", *"a" * len(others)], when


def test_a_split_holds_through_the_page_however_often_it_is_loaded(start):
    site = start(a=STRIPE, b=STRIPE, c=STRIPE, rules=rule('currency = "usd"', "split = { a = 70, b = 30, c = 0 }"))
    shop = site.shop

    def buy(_):
        for _ in range(50):
            url = new_session(shop, item(1000)).url
            [Page(url) for _ in range(3)][-1].pay().expect("complete")

    at_once(4, buy)
    # 140 is expected, and this is over five standard deviations either way.
    assert 105 <= site.a.totals().payments <= 175
    assert (site.a.totals().payments + site.b.totals().payments, site.c.calls()) == (200, 0)


def test_a_payment_is_routed_by_its_total_when_it_is_made(start):
    shop = start(a=STRIPE, b=STRIPE, default=["a"], rules=rule('amount = { at_least = "100 USD" }')).shop
    new_code(shop, percent_off=75)
    session = new_session(shop, item(15_000), allow_promotion_codes=True)
    declined = Page(session.url).press("apply_code", code="SAVE25").pay(**by_card(NO_FUNDS))
    declined.press("remove_code").pay().expect("complete")
    assert [(charge.amount, charge.processor) for charge in charges_of(shop, session)] == [(3750, "a"), (15_000, "b")]
