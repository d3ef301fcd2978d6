"""The database that each release wrote opens whole. `releases/write.py` makes these fixtures."""

import gzip
from pathlib import Path

import pytest

from harness import ADYEN, STRIPE
from harness.client import parse
from harness.console import visitor
from harness.finance import rows
from harness.shop import Shop

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("releases/*/books.sqlite.gz"))
KEEP_ALL = dict.fromkeys(["idempotency_keys", "events", "delivery_log"], "100y")


def changes(then, now, path):
    """Fields may be added. None may go or change, except what the calendar changes."""
    if isinstance(then, dict) and isinstance(now, dict):
        ages = {"pulse_token", "status" if then.get("status") == "pending" and "available_on" in then else None}
        for name in then.keys() - ages:
            yield from changes(then[name], now.get(name, "(missing)"), f"{path}.{name}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for number, pair in enumerate(zip(then, now, strict=True)):
            yield from changes(*pair, f"{path}[{number}]")
    elif then != now:
        yield f"{path} was {then!r}, and is {now!r}"


@pytest.mark.parametrize("database", ["sqlite", "postgres"])
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_releases_database_opens_whole(start, request, release, database):
    said = parse(gzip.decompress((release / "said.json.gz").read_bytes()))
    site = start(serve=False, settings={"expiry": KEEP_ALL, "public_url": said.public_url}, a=STRIPE, b=ADYEN)
    (site.folder / "payswitch.db").write_bytes(gzip.decompress((release / "books.sqlite.gz").read_bytes()))
    site.rules.write_text((release / "routing.toml").read_text())
    if database == "postgres":
        url = request.getfixturevalue("postgres").new_database()
        site.run("db", "copy", url)
        site.configure({"database": url})
    site.gateway.start()
    shop = Shop(site, said.merchant, said.merchant.secret_key)

    for name, things in said.lists.items():
        assert things, f"the fixture has no {name}"
        assert list(changes(things, shop.all(name), name)) == []
    assert list(changes(rows(said.export), rows(site.run("export").stdout), "export")) == []
    again = shop.keyed("first").post("/v1/customers", name="Ada", email="ada@example.com")
    assert (again.replayed, again.text) == (True, said.first_reply)

    console = visitor(site)
    console.sign_in(said.operator).ok("Overview")
    for intent in said.lists.payment_intents:
        console.get(f"/payments/{intent.id}").ok(intent.id)

    # In euros it goes to a processor that has no token for it, so the number comes out of the vault.
    [saved] = shop.saved_ids(again.json)
    shop.paid(900, "eur", by=saved, customer=again.json.id)
    assert [entry.last4 for entry in site.b.ledger()] == ["4242"]
