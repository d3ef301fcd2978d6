"""What is deleted with age. A gateway sweeps when it starts, and then once a minute."""

import pytest

from harness import STRIPE, eventually
from harness.receiver import Receiver


@pytest.mark.parametrize("database", ["sqlite", "postgres"])
def test_old_events_and_tries_go_but_not_the_payments_or_what_is_still_owed(start, request, database):
    settings = {"webhooks": {"allow_private_addresses": True, "retry_after": ["1h"]}}
    if database == "postgres":
        settings["database"] = request.getfixturevalue("postgres").new_database()
    site = start(settings=settings, a=STRIPE)
    shop = site.shop
    with Receiver() as working, Receiver(500) as failing:
        endpoints = [
            shop.post("/v1/webhook_endpoints", url=receiver.url, enabled_events=[kind]).ok()
            for receiver, kind in [(working, "payment_intent.succeeded"), (failing, "customer.created")]
        ]
        first = shop.keyed("k").pay()
        shop.new_customer()
        # More than one batch.
        for _ in range(210):
            shop.create().ok()

        def tries():
            return [len(shop.all(f"webhook_endpoints/{each.id}/deliveries")) for each in endpoints]

        eventually(lambda: tries() == [1, 1])
        site.wait_until_at_rest()
        before = shop.everything()

        site.gateway.restart(PAYSWITCH__EXPIRY__DELIVERY_LOG="1ms", PAYSWITCH__EXPIRY__EVENTS="100y")
        eventually(lambda: tries() == [0, 0])
        assert shop.everything() == before

        site.gateway.restart(PAYSWITCH__EXPIRY__EVENTS="1ms")
        eventually(lambda: shop.event_types() == ["customer.created"])
        assert shop.everything() | {"events": None} == before | {"events": None}
        shop.get(f"/v1/events/{before['events'][0].id}").error(404)
        assert shop.keyed("k").pay().text == first.text
