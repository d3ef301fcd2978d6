"""Checkout Sessions: what a merchant sends to make one, and a buyer with no script on its page."""

import html
import re
from html.parser import HTMLParser
from urllib.parse import urljoin

from .accounts import ACCOUNT, ROUTING_NUMBER
from .buyer import USER_AGENT, follow
from .cards import NEXT_YEAR, VISA
from .client import Client, form

EMAIL = "ada@example.com"
# Buyers are sent here, and no test goes there.
SUCCESS_URL = "https://shop.example/thanks?session={CHECKOUT_SESSION_ID}"
ADDRESS = {"country": "US", "line1": "1 Main St", "city": "Springfield", "state": "IL", "postal_code": "62701"}


def item(amount=5000, currency="usd", name="Stoneware mug", quantity=1, product=None, **more):
    price = {"currency": currency, "unit_amount": amount, "product_data": {"name": name} | (product or {})}
    return {"price_data": price, "quantity": quantity} | more


def shipping_option(name, amount, **more):
    rate = {"type": "fixed_amount", "display_name": name, "fixed_amount": {"amount": amount, "currency": "usd"}}
    return {"shipping_rate_data": rate | more}


def new_session(shop, *items, **params):
    usual = {"mode": "payment", "line_items": list(items or [item()]), "success_url": SUCCESS_URL}
    return shop.post("/v1/checkout/sessions", **usual | params).ok()


def reread(shop, session, **params):
    return shop.get(f"/v1/checkout/sessions/{session.id}", **params).ok()


def charges_of(shop, session):
    return shop.all("charges", payment_intent=reread(shop, session).payment_intent)


def new_code(shop, code="SAVE25", percent_off=25, **params):
    coupon = shop.post("/v1/coupons", percent_off=percent_off).ok()
    return shop.post("/v1/promotion_codes", promotion={"type": "coupon", "coupon": coupon.id}, code=code, **params).ok()


def new_tax(shop, percentage=10):
    return shop.post("/v1/tax_rates", display_name="Sales tax", percentage=percentage, inclusive=False).ok()


def by_card(number=VISA, cvc="123"):
    return {"method": "card", "card_number": number, "card_expiry": f"12/{NEXT_YEAR}", "card_cvc": cvc}


def by_bank(number=ACCOUNT):
    account = {"routing_number": ROUTING_NUMBER, "account_number": number, "account_holder": "Ada Lovelace"}
    return {"method": "us_bank_account", "account_type": "checking", "holder_type": "individual"} | account


def address(purpose):
    return {f"{purpose}_{part}": value for part, value in ADDRESS.items()}


class Page(HTMLParser):
    """A page, once any redirects within the gateway have been followed."""

    def __init__(self, url, posted=None, **headers):
        super().__init__()
        self._headers = {"User-Agent": USER_AGENT} | headers
        while True:
            assert url.startswith("http://127.0.0.1:"), url
            path = "/" + url.split("/", 3)[3]
            reply = Client(url, self._headers).send("GET" if posted is None else "POST", path, posted)
            if reply.status != 303:
                break
            url, posted = urljoin(url, reply.headers["Location"]), None
        self.url, self.status, self.headers, self.html = url, reply.status, reply.headers, reply.text
        self.text = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", self.html.partition("<body")[2])).split())
        self.state = self.leaves_for = self._select = None
        self.values, self.mistakes, self.tags = {}, set(), set()
        self.feed(self.html)

    def handle_starttag(self, tag, pairs):
        attributes = dict(pairs)
        name = attributes.get("name")
        self.tags.add(tag)
        if attributes.get("aria-invalid"):
            self.mistakes.add(name)
        if tag == "main":
            self.state = attributes.get("data-state")
        elif tag == "meta" and attributes.get("content", "").startswith("0; url="):
            self.leaves_for = attributes["content"].removeprefix("0; url=")
        elif tag == "select":
            self._select = name
        elif tag == "option" and ("selected" in attributes or self._select not in self.values):
            self.values[self._select] = attributes["value"]
        elif tag == "input" and name not in ["action", "code"]:
            is_sent = attributes["type"] not in ["radio", "checkbox"] or "checked" in attributes
            if is_sent:
                self.values[name] = attributes.get("value", "on")

    @property
    def total(self):
        return re.search(r'id="total">([^<]*)', self.html)[1]

    def filled(self, **answers):
        """The body that the form would send, paying by a good card unless `answers` say otherwise."""
        return form(self.values | {"email": self.values.get("email") or EMAIL} | by_card() | answers)

    def pay(self, **answers):
        return Page(self.url, self.filled(**answers), **self._headers)

    def press(self, action, **answers):
        return Page(self.url, form({"action": action} | answers), **self._headers)

    def answer_challenge(self, outcome="pass"):
        assert self.state == "challenge", self.text
        return Page(follow(follow(self.leaves_for), outcome=outcome), **self._headers)

    def expect(self, state, *texts):
        __tracebackhide__ = True
        assert self.state == state, self.text
        assert [text for text in texts if text not in self.text] == [], self.text
        return self
