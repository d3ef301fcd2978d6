"""Checkout sessions and payment links, as a merchant makes them."""

import time

import pytest

from harness import at_once, expect
from harness.catalogue import SESSIONS, make, sell, stock
from harness.checkout import item
from harness.shop import path_of

FIELD = {"key": "note", "type": "text", "label": {"type": "custom", "custom": "Note"}}
EUROS = {"shipping_rate_data": {"display_name": "Post", "fixed_amount": {"amount": 5, "currency": "eur"}}}


def intent_of(shop, session):
    return shop.read(session, expand=["payment_intent"]).payment_intent


def test_the_session_its_lines_and_its_intent_agree(shop):
    made = stock(shop)
    session = sell(shop, item(1999, tax_rates=[made.tax.id]), discounts=[{"coupon": made.coupon.id}]).ok()
    expect(session, status="open", payment_status="unpaid", amount_subtotal=1999, amount_total=1649)
    assert (session.total_details.amount_discount, session.total_details.amount_tax) == (500, 150)
    expect(session.line_items.data[0], amount_discount=500, amount_tax=150, amount_total=1649)
    intent = expect(intent_of(shop, session), amount=1649, checkout_session=session.id, expires_at=session.expires_at)
    expect(intent.amount_details, product_amount=1999, discount_amount=500)
    expect(intent.amount_details.tax, total_tax_amount=150, rate_bps=1000)
    assert session.expires_at - session.created in range(86_399, 86_402)


def test_an_amount_off_is_shared_without_losing_a_cent(shop):
    coupon = make(shop, "coupons", amount_off=1000, currency="usd")
    session = sell(shop, *[item(1000)] * 3, discounts=[{"coupon": coupon.id}]).ok(amount_total=2000)
    assert [line.amount_discount for line in session.line_items.data] == [334, 333, 333]


def test_a_fee_that_is_passed_on_is_in_the_total(shop):
    fee = {"application_fee_amount": 100, "application_fee_vat_bps": 1500, "application_fee_bearer": "buyer"}
    session = sell(shop, payment_intent_data=fee).ok(amount_total=1115)
    assert session.total_details.amount_fee == 115
    expect(intent_of(shop, session), amount=1115, application_fee_amount=100)


def test_its_intent_ends_only_with_it(shop):
    session = sell(shop).ok()
    intent = intent_of(shop, session)
    for reply in [shop.cancel(intent), shop.confirm(intent), shop.update(intent, amount=1)]:
        assert session.id in reply.error(400).message
    replies = at_once(4, lambda _: shop.post(f"{path_of(session)}/expire"))
    assert sorted(reply.status for reply in replies) == [200, 400, 400, 400]
    expect(shop.read(session), status="expired", url=None)
    expect(shop.read(intent), status="canceled")
    assert sorted(shop.event_types()) == [
        "checkout.session.expired",
        "payment_intent.canceled",
        "payment_intent.created",
    ]


def test_a_repeated_create_makes_one_session(shop):
    first, second = (sell(shop.keyed("order-1")).ok() for _ in range(2))
    assert first == second
    assert len(shop.all("checkout/sessions")) == len(shop.all("payment_intents")) == 1


def test_a_setup_session_has_a_setup_intent(shop):
    session = shop.post(
        SESSIONS, mode="setup", setup_intent_data={"metadata": {"a": "1"}}, expand=["setup_intent"]
    ).ok()
    expect(session, payment_status="no_payment_required", amount_total=None, payment_intent=None)
    expect(session.setup_intent, object="setup_intent", checkout_session=session.id, metadata={"a": "1"})


def test_urls_keep_their_placeholder_and_an_embedded_session_has_a_secret(shop):
    url = "https://shop.example/{CHECKOUT_SESSION_ID}?id={CHECKOUT_SESSION_ID}"
    sell(shop, success_url=url).ok(success_url=url, ui_mode="hosted_page", client_secret=None)
    session = sell(shop, ui_mode="embedded", return_url=url).ok(return_url=url, ui_mode="embedded_page", url=None)
    assert session.client_secret.startswith(f"{session.id}_secret_")


def test_lists_filter_and_lines_page(shop):
    customer = shop.new_customer()
    plain, own = sell(shop, *map(item, range(101, 113))).ok(), sell(shop, customer=customer.id).ok()
    shop.post(f"{path_of(plain)}/expire").ok()
    for filters in [{"customer": customer.id}, {"status": "open"}, {"payment_intent": own.payment_intent}]:
        assert [each.id for each in shop.all("checkout/sessions", **filters)] == [own.id]
    assert shop.all("checkout/sessions", payment_intent=shop.create().ok().id) == []

    path = f"{path_of(plain)}/line_items"
    first = shop.get(path).ok(has_more=True).data
    rest = shop.get(path, starting_after=first[-1].id).ok(has_more=False).data
    assert [line.amount_total for line in first + rest] == list(range(101, 113))
    assert shop.get(path, ending_before=rest[0].id, limit=2).ok(has_more=True).data == first[-2:]


def test_a_later_edit_to_the_catalogue_changes_no_order(shop):
    made = stock(shop)
    shop.update(made.product, name="Coffee").ok()
    shop.update(made.price, active=False).ok()
    assert shop.read(made.session) == made.session
    sell(shop, {"price": made.price.id, "quantity": 1}).error(400, param="line_items[0][price]")


@pytest.mark.parametrize(
    ("params", "param"),
    [
        ({"line_items": None}, "line_items"),
        ({"line_items": [item(), item(currency="eur")]}, "line_items"),
        ({"shipping_options": [EUROS]}, "line_items"),
        ({"line_items": [item(quantity=2**63)]}, "line_items"),
        ({"line_items": [item(quantity=2**64)]}, "line_items[0][quantity]"),
        ({"line_items": [item(quantity=0)]}, "line_items[0][quantity]"),
        ({"line_items": [item()] * 101}, "line_items"),
        ({"amount_total": 1}, "amount_total"),
        ({"mode": "setup"}, "line_items"),
        ({"expires_at": int(time.time()) + 600}, "expires_at"),
        ({"expires_at": int(time.time()) + 100_000}, "expires_at"),
        ({"success_url": "javascript:alert(1)"}, "success_url"),
        ({"ui_mode": "embedded_page"}, "return_url"),
        ({"custom_fields": [FIELD, FIELD]}, "custom_fields[1]"),
        ({"custom_fields": [FIELD | {"type": "dropdown"}]}, "custom_fields[0]"),
        ({"branding_settings": {"button_color": "red;}"}}, "branding_settings[button_color]"),
        ({"branding_settings": {"font_family": "a;}"}}, "branding_settings[font_family]"),
        ({"automatic_tax": {"enabled": True}}, "automatic_tax"),
        ({"presentment_currency": "eur"}, "presentment_currency"),
        ({"payment_intent_data": {"application_fee_amount": 1001}}, "payment_intent_data[application_fee_amount]"),
    ],
)
def test_bad_input_names_its_parameter_and_makes_nothing(shop, params, param):
    sell(shop, **params).error(400, param=param)
    assert shop.all("checkout/sessions") == shop.event_types() == []
