"""The merchant API, with one merchant's key."""

from .accounts import ACCOUNT, KLARNA, MANDATE, account_data
from .buyer import RETURN_URL
from .cards import NEEDS_3DS, VISA, card
from .client import Client, expect
from .waiting import eventually

LISTS = ["payment_intents", "setup_intents", "payment_methods", "charges", "refunds", "disputes", "customers", "events"]


def path_of(thing):
    return f"/v1/{thing.object.replace('.', '/')}s/{thing.id}"


class Shop(Client):
    """Methods named for a request return its reply. The others check their replies, and return objects."""

    def __init__(self, site, merchant, key):
        super().__init__(site.gateway.url, {"Authorization": f"Bearer {key}"}, site.gateway.client.tls)
        self.site, self.merchant, self.key = site, merchant, key

    def live(self):
        return Shop(self.site, self.merchant, self.merchant.live_secret_key)

    def publishable(self):
        return Shop(self.site, self.merchant, self.merchant.publishable_key)

    def keyed(self, idempotency_key):
        return self.with_headers({"Idempotency-Key": idempotency_key})

    def create(self, amount=1000, currency="usd", **params):
        return self.post("/v1/payment_intents", amount=amount, currency=currency, **params)

    def pay(self, amount=1000, currency="usd", by=VISA, **params):
        return self.create(amount, currency, confirm=True, **card(by), **params)

    def hold(self, amount=1000, currency="usd", **params):
        return self.pay(amount, currency, capture_method="manual", **params)

    def debit(self, amount=1000, currency="usd", account=ACCOUNT, **params):
        means = {"payment_method_data": account_data(account), "mandate_data": MANDATE}
        return self.create(amount, currency, confirm=True, **means | params)

    def pay_later(self, amount=1000, currency="usd", **params):
        means = {"payment_method_data": KLARNA, "return_url": RETURN_URL}
        return self.create(amount, currency, confirm=True, **means | params)

    def set_up(self, by=VISA, **params):
        return self.post("/v1/setup_intents", confirm=True, **(card(by) if by else {}), **params)

    def attach(self, method_id, customer):
        return self.post(f"/v1/payment_methods/{method_id}/attach", customer=customer.id)

    def detach(self, method_id):
        return self.post(f"/v1/payment_methods/{method_id}/detach")

    def delete(self, thing):
        return self.send("DELETE", path_of(thing))

    def update(self, thing, **params):
        return self.post(path_of(thing), **params)

    def confirm(self, intent, by=VISA, **params):
        return self.post(f"{path_of(intent)}/confirm", **(card(by) if by else {}), **params)

    def capture(self, intent, **params):
        return self.post(f"{path_of(intent)}/capture", **params)

    def cancel(self, intent, **params):
        return self.post(f"{path_of(intent)}/cancel", **params)

    def refund(self, intent, amount=None, **params):
        return self.post("/v1/refunds", payment_intent=intent.id, amount=amount, **params)

    def read(self, thing, **params):
        return self.get(path_of(thing), **params).ok()

    def wait_for(self, thing, **fields):
        __tracebackhide__ = True
        return eventually(lambda: expect(self.read(thing), **fields))

    def paid(self, *args, **params):
        return self.wait_for(self.pay(*args, **params).ok(), status="succeeded")

    def held(self, *args, **params):
        return self.hold(*args, **params).ok(status="requires_capture")

    def challenged(self, *args, by=NEEDS_3DS, **params):
        return self.pay(*args, by=by, **{"return_url": RETURN_URL} | params).ok(status="requires_action")

    def new_customer(self, **params):
        return self.post("/v1/customers", **params).ok()

    def saved_ids(self, customer, **filters):
        return [method.id for method in self.all(f"customers/{customer.id}/payment_methods", **filters)]

    def refunded(self, intent, amount=None, **params):
        return self.wait_for(self.refund(intent, amount, **params).ok(), status="succeeded")

    def all(self, name, **filters):
        """Every page of a list, oldest first."""
        things, has_more = [], True
        while has_more:
            after = things[-1].id if things else None
            page = self.get(f"/v1/{name}", limit=100, starting_after=after, **filters).ok()
            things, has_more = things + page.data, page.has_more
        return things[::-1]

    def everything(self):
        return {name: self.all(name) for name in LISTS}

    def charges(self, intent):
        return self.all("charges", payment_intent=intent.id)

    def charge(self, intent):
        """The intent's only charge."""
        [charge] = self.charges(intent)
        return charge

    def attempts(self, intent):
        return [(charge.processor, charge.status) for charge in self.charges(intent)]

    def booked(self, intent):
        """What the processors have approved for the intent, as their ledgers have it."""
        ids = [charge.id.removeprefix("ch_") for charge in self.charges(intent)]
        return [entry for mock in self.site.mocks.values() for entry in mock.ledger() if entry.reference in ids]

    def event_types(self):
        return [event.type for event in self.all("events")]
