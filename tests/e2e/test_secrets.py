"""No card number, account number, CVC or key is readable in a log, a reply or a data file."""

import base64
import contextlib
import re
import sqlite3

import pytest

from harness import NO_FUNDS, Processor, card_data, eventually, expect
from harness.accounts import account_data
from harness.collector import Collector
from harness.gateway import ADMIN_TOKEN, MASTER_KEY

NUMBER = "371449635398431"
SPACED = "3714 496353 98431"
ACCOUNT = "860137492051"
# No count or amount is written with a leading zero.
CVC = "0739"


def leaks(text, secrets):
    """The secrets that are in `text`, plainly or in an encoding that hides nothing."""
    found = []
    for secret in secrets:
        raw = secret.encode()
        if any(spelling in text for spelling in [secret, raw.hex(), base64.b64encode(raw).decode()[:-4]]):
            found.append(secret)
    # Four digits can turn up inside an id or a time.
    return found + re.findall(rf"(?<![\w.]){CVC}(?!\w)", text)


def secrets_of(shop):
    credentials = [value for name, value in shop.site.a.vendor.credentials.items() if name != "merchant_account"]
    keys = [shop.key, shop.key.rpartition("_")[2], MASTER_KEY, ADMIN_TOKEN]
    return [NUMBER, SPACED, ACCOUNT, NO_FUNDS, *keys, *credentials]


def handle_cards(site):
    """Puts card and account data through the paths that succeed and those that fail. Returns all that was answered."""
    shop, data = site.shop, card_data(NUMBER, cvc=CVC)
    replies = [
        shop.keyed("method").post("/v1/payment_methods", **data),
        shop.keyed("sale").create(confirm=True, payment_method_data=data),
        shop.create(payment_method_data=card_data(SPACED, cvc=CVC), expand=["payment_method"]),
        shop.keyed("decline").pay(by=NO_FUNDS),
        shop.keyed("account").post("/v1/payment_methods", **account_data(ACCOUNT)),
        shop.keyed("debit").debit(account=ACCOUNT, customer=shop.new_customer().id, setup_future_usage="off_session"),
        shop.keyed("setup").set_up(None, payment_method_data=data),
    ]
    assert [reply.status for reply in replies] == [200, 200, 200, 402, 200, 200, 200]
    shop.wait_for(replies[-2].json, status="succeeded")
    for fault in ["drop_reply", "bad_gateway", "cut_off", "bad_credentials", "server_error"]:
        site.a.fault(fault, on="authorize", times=1)
        replies.append(shop.create(confirm=True, payment_method_data=data))
    site.a.fault("cut_off", on="authorize", times=1)
    replies.append(shop.debit(account=ACCOUNT))

    mistakes = [
        *[shop.create(**{name: NUMBER}) for name in ["amount", "currency", "payment_method", "customer", "confirm"]],
        shop.create(payment_method=SPACED),
        shop.create(payment_method=ACCOUNT),
        shop.debit(account=f"{ACCOUNT}x"),
        shop.debit(account=ACCOUNT, currency="eur"),
        shop.post("/v1/payment_methods", **account_data(ACCOUNT, routing_number=ACCOUNT)),
        shop.post("/v1/payment_methods", **account_data(ACCOUNT, account_type=ACCOUNT)),
        shop.create(payment_method=shop.key),
        shop.create(expand=[NUMBER]),
        shop.create(**{NUMBER: CVC}),
        shop.post("/v1/payment_methods", **card_data(NUMBER, cvc=CVC, exp_month=NUMBER)),
        shop.post("/v1/payment_methods", **card_data(NUMBER, cvc=NUMBER)),
        shop.send("POST", "/v1/payment_methods", f'{{"card": {{"number": "{NUMBER}", "cvc": "{CVC}"'),
        shop.get(f"/v1/payment_methods/{NUMBER}"),
        shop.get(f"/{NUMBER}", key=shop.key),
        shop.get("/v1/customers", card={"number": NUMBER, "cvc": CVC}),
        shop.with_headers({"Authorization": f"Bearer {shop.key}x"}).get("/v1/customers"),
        site.gateway.client.send("POST", "/hooks/a", f'{{"number": "{NUMBER}"}}'),
    ]
    assert all(400 <= reply.status < 500 for reply in mistakes)
    replies += [*mistakes, site.gateway.admin.get("/admin/risks"), site.gateway.admin.get("/admin/processors")]
    return "\n".join([*(f"{reply.headers}{reply.text}" for reply in replies), str(shop.everything())])


def cells_of(database):
    """In the file itself, a value runs on into its neighbours."""
    with contextlib.closing(sqlite3.connect(f"file:{database}?mode=ro", uri=True)) as connection:
        return "\n".join(connection.iterdump())


@pytest.mark.parametrize("log_format", ["text", "json"])
def test_nothing_shows_in_replies_logs_or_files(start, vendor, log_format):
    site = start(a=vendor, settings={"log": {"level": "trace", "format": log_format}})
    answered = handle_cards(site)
    site.run("db", "backup", site.folder / "backup.db")
    # A kill leaves the write-ahead log behind.
    site.gateway.process.kill()

    texts = {path.name: path.read_text("latin-1") for path in site.folder.iterdir() if path != site.config}
    assert {"payswitch.db", "payswitch.db-wal", "backup.db", "gateway-1.log"} <= set(texts)
    texts |= {"replies": answered, "rows": cells_of(site.folder / "backup.db"), "audit": site.run("audit").stdout}
    found = {name: leaks(text, secrets_of(site.shop)) for name, text in texts.items()}
    assert {name: secrets for name, secrets in found.items() if secrets} == {}


def test_nothing_shows_in_postgres(start, postgres, vendor):
    url = postgres.new_database()
    site = start(a=vendor, settings={"database": url, "log": {"level": "trace"}})
    handle_cards(site)
    password = re.search(r":(\w+)@", url)[1]
    dump = postgres.dump(url)
    assert site.shop.merchant.id in dump
    assert leaks(dump + site.gateway.log(), [*secrets_of(site.shop), password]) == []


def test_nothing_shows_in_traces_or_metrics(start, vendor):
    with Collector() as collector:
        site = start(a=vendor, settings=collector.settings() | {"log": {"level": "trace"}})
        handle_cards(site)
        parent = f"00-{'a' * 32}-{'b' * 16}-01"
        site.shop.with_headers({"traceparent": parent, "tracestate": f"card={NUMBER}"}).send(NUMBER, "/v1/charges")
        metrics = site.gateway.metrics().text
        assert site.gateway.process.stop() == 0
    assert {"commit", "call", "OTHER /v1/charges"} <= {span.name for span in collector.spans()}
    sent = b"".join(post.body for post in collector.received).decode("latin-1")
    assert leaks(sent + metrics, secrets_of(site.shop)) == []


def test_the_search_would_find_a_leak():
    assert leaks(f'{{"cvc":"{CVC}"}} {NUMBER.encode().hex()}', [NUMBER]) == [NUMBER, CVC]


def sent_cvc(mock):
    return [bool(leaks(request, [])) for request in mock.relay.requests() if NUMBER in request]


def test_a_cvc_lasts_through_a_failover_and_no_longer(start, vendor, other_vendor):
    site = start(a=Processor(vendor, relay=True), b=Processor(other_vendor, relay=True))
    method = site.shop.post("/v1/payment_methods", **card_data(NUMBER, cvc=CVC)).ok()
    site.a.fault("decline", code="05", times=1)
    site.shop.paid(by=method.id)
    assert sent_cvc(site.a) == sent_cvc(site.b) == [True]

    def pays_without_it():
        site.shop.paid(by=method.id)
        return not sent_cvc(site.a)[-1]

    eventually(pays_without_it)


def test_a_backup_has_the_card_but_not_its_cvc(start, vendor):
    site = start(a=Processor(vendor, relay=True))
    method = site.shop.post("/v1/payment_methods", **card_data(NUMBER, cvc=CVC)).ok()
    site.run("db", "backup", site.folder / "backup.db")
    site.configure({"database": "sqlite:backup.db"})
    site.gateway.restart()
    expect(site.shop.paid(by=method.id).card, last4=NUMBER[-4:])
    assert sent_cvc(site.a) == [False]
