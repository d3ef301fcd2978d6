"""Which processor a payment goes to."""

import pytest

from harness import ADYEN, AUTHORIZENET, NO_FUNDS, STRIPE, VISA, Processor, at_once, card_data, expect
from harness.buyer import RETURN_URL
from harness.rules import BINS, clock_in, processor_of, publish, rule, rules

MASTERCARD, DEBIT = "5555555555554444", "4000056655665556"


@pytest.fixture
def routed(start):
    """Starts a site with these rules, whose default is `a` alone."""
    return lambda *rules: start(a=STRIPE, b=ADYEN, default=["a"], rules="".join(rules))


@pytest.mark.parametrize(
    ("when", "matching", "others"),
    [
        ('currency = "EUR"', [{"currency": "eur"}, {"currency": "EUR"}], [{}]),
        ('currency = ["eur", "Gbp"]', [{"currency": "EUR"}, {"currency": "gbp"}], [{}]),
        ('card_brand = "Visa"', [{}, {"by": "pm_card_visa"}], [{"by": MASTERCARD}]),
        ('card_brand = ["amex", "mastercard"]', [{"by": MASTERCARD}, {"by": "pm_card_amex"}], [{}]),
        (
            'amount = { at_least = "500.01 USD" }',
            [{"amount": 50_001}],
            [{"amount": 50_000}, {"amount": 60_000, "currency": "jpy"}, {"amount": 60_000, "currency": "php"}],
        ),
        (
            'amount = { at_least = "10 USD", below = "20 USD" }',
            [{"amount": 1000}, {"amount": 1999}],
            [{"amount": 999}, {"amount": 2000}],
        ),
        (
            'amount = [{ at_least = "1,000 JPY" }, { at_least = "1.500 KWD" }]',
            [{"amount": 1000, "currency": "jpy"}, {"amount": 1500, "currency": "kwd"}],
            [{"amount": 999, "currency": "jpy"}, {"amount": 1490, "currency": "kwd"}],
        ),
        (
            'metadata = { channel = ["web", "app"], tier = "2" }',
            [{"metadata": {"channel": "app", "tier": "2", "more": "x"}}],
            [{}, {"metadata": {"channel": "web"}}, {"metadata": {"channel": "Web", "tier": "2"}}],
        ),
        (
            'currency = "eur", card_brand = "mastercard"',
            [{"currency": "eur", "by": MASTERCARD}],
            [{"currency": "eur"}, {"by": MASTERCARD}],
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_condition(routed, when, matching, others):
    shop = routed(rule(when)).shop
    assert [processor_of(shop, **params) for params in matching] == ["b"] * len(matching)
    assert [processor_of(shop, **params) for params in others] == ["a"] * len(others)


def test_every_condition_and_its_opposite_match_through_the_api_for_new_and_saved_cards(start):
    site = start(a=STRIPE, b=STRIPE, settings={"bin_table": "bins.csv"}, serve=False)
    (site.folder / "bins.csv").write_text(BINS)
    site.gateway.start()
    shop, cafe = site.shop, site.new_shop("cafe")

    def ways_to_pay(shop=shop, by=VISA, country="US", **params):
        data = card_data(by) | {"billing_details": {"address": {"country": country}}}
        customer = shop.new_customer().id
        saved = shop.set_up(by=None, payment_method_data=data, customer=customer).ok().payment_method
        for method in [{"payment_method_data": data}, {"payment_method": saved, "customer": customer}]:
            paid = shop.create(confirm=True, expand=["latest_charge"], **method | params).ok(status="succeeded")
            yield paid.latest_charge.processor

    # The hour and the day may turn during the test, so each is given with the next.
    tokyo = clock_in(9)
    days = (["mon", "tue", "wed", "thu", "fri", "sat", "sun"] * 2)[tokyo.weekday() :]
    cases = [
        ("amount", '{ at_least = "20.00 USD" }', {"amount": 2000}, {"amount": 1999}),
        ("currency", '"EUR"', {"currency": "eur"}, {}),
        ("card_brand", '["Mastercard", "amex"]', {"by": MASTERCARD}, {}),
        ("card_bin", '["40000566", "51"]', {"by": DEBIT}, {}),
        ("card_country", '["de", "FR"]', {"by": DEBIT}, {}),
        ("card_country", '"unknown"', {"by": "6011111111111117"}, {}),
        ("card_funding", '"Prepaid"', {"by": MASTERCARD}, {"by": DEBIT}),
        ("billing_country", '["GB", "ie"]', {"country": "gb"}, {}),
        ("merchant", '"Cafe"', {"shop": cafe}, {}),
        ("metadata.channel", '["web", "app"]', {"metadata": {"channel": "web"}}, {}),
        ("initiator", '"merchant"', {"off_session": True}, {}),
        ("method_type", '"Card"', {}, None),
        ("method_type", '["klarna", "us_bank_account"]', None, {}),
        ('time_zone = "Asia/Tokyo", hour', f"[{tokyo.hour}, {(tokyo.hour + 1) % 24}]", {}, None),
        ('time_zone = "UTC", hour', f"[{tokyo.hour}, {(tokyo.hour + 1) % 24}]", None, {}),
        ('time_zone = "Asia/Tokyo", weekday', f'"{days[0]}-{days[1]}"', {}, None),
        ('time_zone = "Asia/Tokyo", weekday', f'"{days[2]}-{days[6]}"', None, {}),
    ]
    for key, values, matching, other in cases:
        for written, to_b, to_a in [(values, matching, other), (f"{{ not = {values} }}", other, matching)]:
            publish(site, rules(rule(f"{key} = {written}"))).ok()
            for params, processor in [(to_b, "b"), (to_a, "a")]:
                assert params is None or list(ways_to_pay(**params)) == [processor] * 2, (key, written, params)

    publish(site, rules(rule('method_type = ["klarna", "us_bank_account"]'))).ok()
    assert [shop.charge(reply.ok()).processor for reply in [shop.debit(), shop.pay_later()]] == ["b", "b"]


def test_a_rule_can_require_3ds(start):
    required = rule('currency = "usd"', 'route = ["plain", "b"]\nrequire_3ds = true')
    site = start(plain=AUTHORIZENET, b=STRIPE, rules=required)
    intent = site.shop.pay(return_url=RETURN_URL).ok(status="requires_action")
    assert site.shop.attempts(intent) == [("b", "pending")]

    site.shop.pay(error_on_requires_action=True).error(402, code="authentication_required")
    site.shop.pay(off_session=True).ok(status="succeeded")
    assert site.b.totals().captured == 0


def test_a_rule_can_cap_the_attempts(start):
    site = start(a=STRIPE, b=STRIPE, c=STRIPE, rules="max_attempts = 2\n")
    site.a.fault("bad_credentials")
    site.b.fault("bad_credentials")
    intent = site.shop.pay().error(402).payment_intent
    assert site.shop.attempts(intent) == [("a", "failed"), ("b", "failed")]
    assert site.c.calls() == 0


def test_a_merchant_is_matched_by_name_or_id(routed):
    site = routed()
    cafe, bar = site.new_shop("cafe"), site.new_shop("bar")
    site.write_rules(rule(f'merchant = ["CAFE", "{bar.merchant.id}"]'), default=["a"])
    site.gateway.restart()
    assert [processor_of(shop) for shop in [cafe, bar, site.shop]] == ["b", "b", "a"]


def test_a_stored_card_is_routed_like_a_new_one(routed):
    shop = routed(rule('card_brand = "mastercard"')).shop
    stored = [shop.post("/v1/payment_methods", **data).ok().id for data in [card_data(MASTERCARD), card_data()]]
    assert [processor_of(shop, by=method) for method in stored] == ["b", "a"]


def test_the_first_rule_that_holds_decides(routed):
    shop = routed(rule('currency = "eur"', name="first"), rule('card_brand = "visa"', "block = true")).shop
    assert processor_of(shop, 1000, "eur") == "b"
    shop.pay().error(402)


def test_a_block_asks_no_processor(routed):
    site = routed(rule('currency = "jpy"', "block = true"))
    error = site.shop.pay(500, "jpy").error(402, decline_code="generic_decline")
    expect(error.payment_intent, status="requires_payment_method", decline_code="generic_decline")
    assert site.a.calls() == site.b.calls() == 0


def test_a_payment_is_routed_as_it_stands_when_confirmed(routed):
    site = routed()
    intent = site.shop.create(5000).ok()
    site.shop.confirm(intent, NO_FUNDS).error(402)
    site.write_rules(rule('amount = { at_least = "100 USD" }'), default=["a"])
    site.gateway.restart()

    site.shop.update(intent, amount=15_000).ok()
    site.shop.confirm(intent).ok()

    assert site.shop.attempts(intent) == [("a", "failed"), ("b", "succeeded")]
    expect(site.b.totals(), captured=15_000)


@pytest.mark.timeout(600)
def test_a_split_follows_its_weights(start):
    site = start(a=STRIPE, b=ADYEN, c=STRIPE, rules=rule('currency = "usd"', "split = { a = 70, b = 30, c = 0 }"))
    shop = site.shop
    at_once(8, lambda _: [shop.pay().ok(status="succeeded") for _ in range(125)])
    a, b, c = (mock.totals().payments for mock in site.mocks.values())
    # Ids are random. Five standard deviations fail by chance once in two million runs.
    assert 627 <= a <= 773
    assert (b, c) == (1000 - a, 0)


def test_a_split_keeps_an_intent_at_one_processor(routed):
    shop = routed(rule('currency = "usd"', "split = { a = 50, b = 50 }")).shop
    for _ in range(8):
        intent = shop.pay(by=NO_FUNDS).error(402).payment_intent
        shop.confirm(intent, NO_FUNDS).error(402)
        shop.confirm(intent).ok()
        assert len({charge.processor for charge in shop.charges(intent)}) == 1


def test_a_split_fails_over_by_falling_weight_and_never_to_zero(start):
    split = rule('currency = "usd"', "split = { a = 1, b = 3, c = 2, d = 0 }")
    site = start(a=STRIPE, b=ADYEN, c=STRIPE, d=ADYEN, rules=split)
    for mock in site.mocks.values():
        mock.fault("bad_credentials")
    for _ in range(8):
        intent = site.shop.pay().error(402).payment_intent
        assert "".join(charge.processor for charge in site.shop.charges(intent)) in {"abc", "bca", "cba"}


def test_processors_that_cannot_take_a_payment_drop_out(start):
    site = start(
        off=Processor(STRIPE, enabled=False),
        private=Processor(STRIPE, merchants=["cafe"]),
        no_holds=ADYEN,
        last=STRIPE,
        serve=False,
    )
    site.configure({"processors": {"no_holds": {"credentials": {"hmac_key": None}}}})
    site.gateway.start()
    assert processor_of(site.new_shop("cafe")) == "private"
    assert processor_of(site.shop) == "no_holds"
    assert site.shop.attempts(site.shop.held()) == [("last", "succeeded")]
    assert site.shop.attempts(site.shop.paid(1000, "mga")) == [("last", "succeeded")]
    assert site.off.calls() == 0


def test_an_empty_list_never_falls_through(start):
    site = start(a=STRIPE, b=Processor(ADYEN, merchants=["cafe"]), rules=rule('currency = "eur"'))
    site.shop.pay(1000, "eur").error(400)
    assert site.a.calls() == site.b.calls() == 0


def test_what_the_only_processor_cannot_do_is_refused_and_not_left_open(start):
    site = start(a=Processor(ADYEN, inbox=True), serve=False)
    site.configure({"processors": {"a": {"credentials": {"hmac_key": None}}}})
    site.gateway.start()
    shop = site.shop
    assert "hmac_key" in site.gateway.log()

    intent = shop.create(2000, capture_method="manual").ok()
    shop.confirm(intent).error(400)
    assert shop.read(intent) == intent
    assert site.a.calls() == 0

    shop.refund(shop.paid(2000), 500).error(400)
    assert shop.all("refunds") == []


def test_a_disabled_processor_still_captures_and_refunds(pair):
    shop = pair.shop
    held, paid = shop.held(3000), shop.paid(2000)
    pair.configure({"processors": {"a": {"enabled": False}}})
    pair.gateway.restart()

    shop.wait_for(shop.capture(held).ok(), status="succeeded")
    shop.refunded(paid)

    assert processor_of(shop) == "b"
    expect(pair.a.totals(), captured=5000, refunded=2000)
