"""Products, prices, coupons, promotion codes and rates."""

import time

import pytest

from harness import STRIPE, at_once, eventually, expect
from harness.catalogue import make, sell, stock
from harness.checkout import item
from harness.shop import path_of

COST = {"currency": "usd", "unit_amount": 100}


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def site(request, start_for_module):
    if request.param == "sqlite":
        return start_for_module(a=STRIPE)
    return start_for_module(a=STRIPE, settings={"database": request.getfixturevalue("postgres").new_database()})


def ids(shop, name, **filters):
    return [thing.id for thing in shop.all(name, **filters)]


def test_each_kind_is_read_changed_listed_and_announced(site):
    shop = site.new_shop()
    made = stock(shop)
    for thing in made.values():
        assert shop.update(thing, metadata={"seen": "yes"}).ok() == shop.read(thing)
        expect(shop.read(thing), metadata={"seen": "yes"})
        assert ids(shop, path_of(thing).split("/", 2)[2].rsplit("/", 1)[0]) == [thing.id]
    kinds = ["product", "price", "coupon", "promotion_code", "tax_rate", "payment_link"]
    assert {f"{kind}.{what}" for kind in kinds for what in ["created", "updated"]} <= set(shop.event_types())


def test_an_id_of_the_merchants_choice_is_taken_once(site):
    shop = site.new_shop()
    replies = at_once(6, lambda _: shop.post("/v1/products", id="tea", name="Tea"))
    assert sorted(reply.status for reply in replies) == [200, 400, 400, 400, 400, 400]
    shop.post("/v1/products", id="tea", name="Tea").error(400, code="resource_already_exists")
    make(site.new_shop(), "products", id="tea", name="Another's tea")
    shop.send("DELETE", "/v1/products/tea").ok(deleted=True)
    shop.get("/v1/products/tea").error(404)


def test_lists_filter_and_page(site):
    shop = site.new_shop()
    products = [make(shop, "products", id=name, name=name, active=name != "b").id for name in ["a", "ab", "b"]]
    assert ids(shop, "products", active=True) == ["a", "ab"]
    assert ids(shop, "products", ids=["a", "b"]) == ["a", "b"]
    assert [each.id for each in shop.get("/v1/products", starting_after="b", limit=1).ok(has_more=True).data] == ["ab"]
    prices = [make(shop, "prices", product=product, lookup_key=f"{product}%", **COST).id for product in products]
    assert ids(shop, "prices", product="a") == ids(shop, "prices", lookup_keys=["a%"]) == prices[:1]
    assert ids(shop, "prices", currency="eur") == []
    shop.send("DELETE", "/v1/products/a").error(400)


def test_a_lookup_key_moves_only_when_asked(site):
    shop = site.new_shop()
    price = {"product_data": {"name": "Tea"}, "lookup_key": "tea", **COST}
    old = make(shop, "prices", **price)
    shop.post("/v1/prices", **price).error(400, code="resource_already_exists")
    new = make(shop, "prices", transfer_lookup_key=True, **price)
    assert (ids(shop, "prices", lookup_keys=["tea"]), shop.read(old).lookup_key) == ([new.id], None)


def test_a_code_is_unique_in_any_case_until_it_is_dead(shop):
    coupon = make(shop, "coupons", percent_off=10)
    first = make(shop, "promotion_codes", coupon=coupon.id, code="Spring", expires_at=int(time.time()) + 3)
    shop.post("/v1/promotion_codes", coupon=coupon.id, code="SPRING").error(400, code="resource_already_exists")
    eventually(lambda: not shop.read(first).active)
    sell(shop, discounts=[{"promotion_code": first.id}]).error(400, code="coupon_expired")
    second = make(shop, "promotion_codes", coupon=coupon.id, code="SPRING")
    shop.delete(coupon).ok()
    sell(shop, discounts=[{"promotion_code": second.id}]).error(400, code="coupon_expired")


def test_what_an_order_describes_can_be_read_but_is_not_listed(shop):
    [line] = sell(shop, expand=["line_items.data.price.product"]).ok().line_items.data
    assert shop.read(line.price.product) == line.price.product
    assert ids(shop, "products") == ids(shop, "prices") == []


@pytest.mark.parametrize(
    ("kind", "params", "param"),
    [
        ("products", {"name": " "}, "name"),
        ("products", {"name": "Tea", "id": "a/b"}, "id"),
        ("products", {"name": "Tea", "images": ["javascript:alert(1)"]}, "images[0]"),
        ("prices", COST, "product"),
        ("prices", {"currency": "usd", "product_data": {"name": "Tea"}}, "unit_amount"),
        ("prices", {"currency": "isk", "unit_amount": 150, "product_data": {"name": "Tea"}}, "unit_amount"),
        (
            "prices",
            {"currency": "usd", "unit_amount_decimal": "1.5", "product_data": {"name": "Tea"}},
            "unit_amount_decimal",
        ),
        ("coupons", {"percent_off": 101}, "percent_off"),
        ("coupons", {"percent_off": 0}, "percent_off"),
        ("coupons", {"amount_off": 100}, "currency"),
        ("coupons", {"percent_off": 5, "max_redemptions": 0}, "max_redemptions"),
        ("coupons", {"percent_off": 5, "redeem_by": 1}, "redeem_by"),
        ("tax_rates", {"display_name": "VAT", "percentage": "ten", "inclusive": True}, "percentage"),
    ],
)
def test_bad_input_names_its_parameter(shop, kind, params, param):
    shop.post(f"/v1/{kind}", **params).error(400, param=param)
    assert shop.event_types() == []


def test_subscriptions_and_invoices_are_refused_in_so_many_words(shop):
    for reply in [
        shop.post("/v1/subscriptions", customer="cus_1"),
        shop.get("/v1/invoices/in_1"),
        shop.post("/v1/prices", product_data={"name": "Tea"}, recurring={"interval": "month"}, **COST),
        shop.post("/v1/coupons", percent_off=5, duration="repeating", duration_in_months=3),
        sell(shop, mode="subscription"),
        sell(shop, mode="subscription", subscription_data={"trial_period_days": 7}),
        sell(shop, invoice_creation={"enabled": True}),
    ]:
        assert "no subscriptions or invoices" in reply.error(400).message


def test_nothing_of_another_merchants_can_be_used(shared):
    shop, theirs = shared("stripe").new_shop(), stock(shared("stripe").new_shop())
    replies = [
        sell(shop, {"price": theirs.price.id, "quantity": 1}),
        sell(shop, item(tax_rates=[theirs.tax.id])),
        sell(shop, discounts=[{"coupon": theirs.coupon.id}]),
        sell(shop, discounts=[{"promotion_code": theirs.code.id}]),
        sell(shop, shipping_options=[{"shipping_rate": theirs.shipping.id}]),
        shop.post("/v1/prices", product=theirs.product.id, **COST),
        shop.post("/v1/promotion_codes", coupon=theirs.coupon.id),
        shop.post(f"{path_of(theirs.session)}/expire"),
        *(shop.get(f"{path_of(order)}/line_items") for order in [theirs.session, theirs.link]),
        *(shop.delete(thing) for thing in [theirs.product, theirs.coupon]),
    ]
    for thing in theirs.values():
        replies += [shop.get(path_of(thing)), shop.update(thing, metadata={"seen": "yes"})]
        replies.append(shop.get(path_of(thing).rsplit("/", 1)[0], starting_after=thing.id))
    for reply in replies:
        reply.error(404, code="resource_missing")
