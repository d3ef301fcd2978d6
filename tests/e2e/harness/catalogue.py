"""Things to sell, and sessions that sell them."""

from .client import Json

SESSIONS = "/v1/checkout/sessions"


def item(amount=1000, quantity=1, currency="usd", **more):
    price_data = {"currency": currency, "unit_amount": amount, "product_data": {"name": "Tea"}}
    return {"price_data": price_data, "quantity": quantity, **more}


def sell(shop, *items, **params):
    return shop.post(SESSIONS, **{"mode": "payment", "line_items": list(items or [item()])} | params)


def make(shop, kind, /, **params):
    return shop.post(f"/v1/{kind}", **params).ok()


def stock(shop):
    """One of each kind."""
    product, coupon = make(shop, "products", name="Tea"), make(shop, "coupons", percent_off=25)
    price = make(shop, "prices", product=product.id, currency="usd", unit_amount=1999)
    lines = [{"price": price.id, "quantity": 1}]
    return Json(
        product=product,
        price=price,
        coupon=coupon,
        code=make(shop, "promotion_codes", coupon=coupon.id),
        tax=make(shop, "tax_rates", display_name="VAT", percentage=10, inclusive=False),
        shipping=make(shop, "shipping_rates", display_name="Post", fixed_amount={"amount": 500, "currency": "usd"}),
        link=make(shop, "payment_links", line_items=lines),
        session=sell(shop, *lines).ok(),
    )
