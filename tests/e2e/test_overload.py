"""More requests than a node can serve."""

import contextlib

from harness import ADYEN, eventually
from limits.connections import PLACES


def test_payments_that_wait_for_a_processor_keep_nobody_else_waiting(start):
    site = start(a=ADYEN)
    site.a.fault("hang")
    body = "amount=1000&currency=usd&confirm=true&payment_method=pm_card_visa"
    with contextlib.ExitStack() as stack:
        for _ in range(PLACES + 10):
            stack.enter_context(contextlib.closing(site.shop.begin("POST", "/v1/payment_intents", body)))
        eventually(lambda: site.a.calls("authorize") == PLACES + 10)
        site.shop.new_customer()
