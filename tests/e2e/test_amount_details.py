"""What an intent's amount is made of."""

import pytest

from harness import expect
from harness.finance import transactions

PARTS = {"product_amount": 1999, "discount_amount": 500, "tax": {"rate_bps": 1000}}
FEE = {"application_fee_amount": 105, "application_fee_vat_bps": 1000}


def test_without_them_it_is_all_product(shop):
    intent = shop.create(1999).ok(application_fee_amount=None, split_payment=None, presentment_details=None)
    assert intent.amount_details == {
        "product_amount": 1999,
        "discount_amount": 0,
        "shipping": {"amount": 0},
        "tax": {"total_tax_amount": 0, "rate_bps": None},
        "tip": {"amount": 0},
        "application_fee": None,
    }
    assert shop.update(intent, amount=2500).ok().amount_details.product_amount == 2500


def test_tax_comes_from_its_rate_and_is_rounded_half_up(shop):
    assert shop.create(1649, amount_details=PARTS).ok().amount_details.tax == {
        "total_tax_amount": 150,
        "rate_bps": 1000,
    }
    half = {"product_amount": 1005, "tax": {"rate_bps": 1000}}
    assert shop.create(1106, amount_details=half).ok().amount_details.tax.total_tax_amount == 101


def test_the_product_is_what_the_other_parts_leave(shop):
    parts = {"shipping": {"amount": 300}, "tip": {"amount": 200}, "discount_amount": 100, "tax": {"rate_bps": 2000}}
    details = shop.create(1700, amount_details=parts).ok().amount_details
    assert (details.product_amount, details.tax.total_tax_amount) == (1100, 200)


def test_the_parts_must_go_on_summing_to_the_amount(shop):
    assert "sum to 16.49 USD" in shop.create(1650, amount_details=PARTS).error(400, param="amount_details").message
    intent = shop.create(1649, amount_details=PARTS).ok()
    assert "sum to 16.49 USD" in shop.update(intent, amount=1749).error(400, param="amount_details").message
    shop.update(intent, application_fee_amount=100, application_fee_bearer="buyer").error(400, param="amount_details")
    assert shop.read(intent) == intent
    shop.update(intent, amount=1749, amount_details=PARTS | {"tip": {"amount": 100}}).ok(amount=1749)
    assert shop.update(intent, amount=900, amount_details="").ok().amount_details.product_amount == 900


@pytest.mark.parametrize(("bearer", "product"), [("merchant", 2000), ("buyer", 1884)])
def test_the_fee_is_a_part_only_if_the_buyer_bears_it(shop, bearer, product):
    intent = shop.paid(2000, application_fee_bearer=bearer, **FEE)
    fee = {"amount": 105, "vat_amount": 11, "vat_bps": 1000, "bearer": bearer}
    expect(intent.amount_details, product_amount=product, application_fee=fee)
    expect(shop.charge(intent), application_fee_amount=105)
    expect(transactions(shop)[0], amount=2000, fee=116, net=1884)
    assert shop.booked(intent)[0].captured == 2000


def test_an_update_changes_only_what_it_names(shop):
    intent = shop.create(**FEE).ok()
    expect(shop.update(intent, application_fee_amount=200).ok().amount_details.application_fee, vat_amount=20)
    shop.update(intent, amount=219).error(400, param="application_fee_amount")
    shop.update(intent, application_fee_amount="").ok(application_fee_amount=None)


@pytest.mark.parametrize(
    ("params", "param"),
    [
        ({"application_fee_amount": 1001}, "application_fee_amount"),
        ({"application_fee_amount": 2**64 - 1, "application_fee_vat_bps": 10000}, "application_fee_amount"),
        ({"application_fee_amount": 5, "application_fee_vat_bps": 10001}, "application_fee_vat_bps"),
        ({"application_fee_bearer": "buyer"}, "application_fee_amount"),
        ({"amount_details": {"product_amount": 5, "discount_amount": 6}}, "amount_details"),
        ({"amount_details": {"shipping": {"amount": 1001}}}, "amount_details"),
        ({"amount_details": {"product_amount": 2**64 - 1, "tip": {"amount": 1001}}}, "amount_details"),
        ({"amount_details": {"tip": {"amount": -1}}}, "amount_details[tip][amount]"),
        ({"amount_details": {"line_items": [{"unit_cost": 1}]}}, "amount_details[line_items]"),
        ({"amount": 100_000, "currency": "isk", "amount_details": {"tip": {"amount": 50}}}, "amount_details"),
    ],
    ids=str,
)
def test_what_can_not_be_is_refused(shop, params, param):
    shop.create(**params).error(400, param=param)
    assert shop.all("payment_intents") == []


def test_a_browser_can_neither_set_nor_see_them_and_a_paid_intent_keeps_them(shop):
    intent, browser = shop.create(**FEE).ok(), shop.publishable()
    changes = {"amount_details": {"tip": {"amount": 1}}, "application_fee_amount": 0, "presentment_currency": "usd"}
    for name, value in (changes | {"split_payment": ""}).items():
        browser.confirm(intent, client_secret=intent.client_secret, **{name: value}).error(400, param=name)
        browser.update(intent, **{name: value}).error(403)
    paid = browser.confirm(intent, client_secret=intent.client_secret).ok()
    assert not {"amount_details", "application_fee_amount", "split_payment"} & set(paid)
    shop.update(intent, application_fee_amount=0).error(400, code="payment_intent_unexpected_state")
