"""Writes a release's fixture: a small database with some of everything, and what the API said of it.

    tests/run releases/write.py

It overwrites nothing. A fixture is never changed once its version is released.
"""

import gzip
import json
from pathlib import Path

from harness import ADYEN, NEEDS_3DS, NO_FUNDS, STRIPE, Processor, card_data, eventually, payswitch
from harness.buyer import finish
from harness.catalogue import stock
from harness.checkout import Page, item, new_code, new_session
from harness.console import signed_in
from harness.finance import linked_to, of_net
from harness.receiver import Receiver

LISTS = """payment_intents setup_intents payment_methods charges refunds disputes customers events balance_transactions
    products prices coupons promotion_codes tax_rates shipping_rates payment_links checkout/sessions
    webhook_endpoints"""
RULES = '[[rule]]\nname = "euros"\nwhen = { currency = "eur" }\nbest_of = ["b"]\n'


def take_payments(shop, customer):
    saved = shop.post("/v1/payment_methods", **card_data(exp_year=2070)).ok()
    shop.set_up(by=saved.id, customer=customer.id).ok(status="succeeded")
    shop.refunded(shop.paid(5000, by=saved.id, customer=customer.id, metadata={"order": "ü 1"}), 1200)
    shop.paid(2500, "eur")
    shop.paid(700, "jpy", by="pm_card_createDispute")
    shop.capture(shop.held(3000), amount_to_capture=2000).ok()
    shop.cancel(shop.held()).ok()
    shop.cancel(shop.pay(by=NO_FUNDS).error(402).payment_intent).ok()
    shop.cancel(shop.pay(by="4000000000000002").error(402).payment_intent).ok()
    finish(shop.challenged(by=NEEDS_3DS))
    shop.paid(10_000, application_fee_amount=300, split_payment={"recipients": [of_net(linked_to(shop), 2500)]})
    shop.site.a.fault("bad_credentials")
    shop.paid(4200)
    shop.site.a.heal()


def test_write_the_fixture(start):
    folder = Path(__file__).parent / payswitch("--version").stdout.split()[1]
    settings = {"webhooks": {"allow_private_addresses": True}}
    site = start(settings=settings, rules=RULES, a=Processor(STRIPE, fees={"percent": "2.9"}), b=ADYEN)
    shop = site.shop
    with Receiver() as receiver:
        endpoint = shop.post("/v1/webhook_endpoints", url=receiver.url, enabled_events=["*"]).ok()
        first = shop.keyed("first").post("/v1/customers", name="Ada", email="ada@example.com")
        take_payments(shop, first.ok())
        shop.post(f"/v1/checkout/sessions/{stock(shop).session.id}/expire").ok()
        discount = {"promotion_code": new_code(shop).id}
        Page(new_session(shop, item(1999), discounts=[discount]).url).pay().expect("complete")
        shop.delete(shop.new_customer(name="Gone")).ok()
        eventually(lambda: shop.all("disputes"))
        site.wait_until_at_rest()
        eventually(lambda: shop.all("events", delivery_success=False) == [])
    shop.update(endpoint, disabled=True).ok()

    said = {
        "public_url": site.gateway.url,
        "merchant": shop.merchant,
        "operator": signed_in(site).name,
        "first_reply": first.text,
        "export": site.run("export").stdout,
        "lists": {name: shop.all(name) for name in [*LISTS.split(), f"webhook_endpoints/{endpoint.id}/deliveries"]},
    }
    site.run("db", "backup", site.folder / "copy")
    folder.mkdir()
    (folder / "routing.toml").write_text(site.rules.read_text())
    (folder / "said.json.gz").write_bytes(gzip.compress(json.dumps(said).encode()))
    (folder / "books.sqlite.gz").write_bytes(gzip.compress((site.folder / "copy").read_bytes()))
