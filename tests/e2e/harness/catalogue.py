"""Things to sell, and sessions that sell them."""

from .checkout import item
from .client import Json

SESSIONS = "/v1/checkout/sessions"


def sell(shop, *items, **params):
    return shop.post(SESSIONS, **{"mode": "payment", "line_items": list(items or [item(1000)])} | params)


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
