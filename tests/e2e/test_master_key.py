"""Rotating the master key, and secrets from files."""

import contextlib
import sqlite3
from pathlib import Path

import pytest

from harness import STRIPE, card_data
from harness.console import signed_in
from harness.gateway import ADMIN_TOKEN, MASTER_KEY
from harness.postgres import output_of

NEW_KEY, THIRD_KEY = "a1" * 32, "b2" * 32
WRONG = "the master key does not open this database"


def master_key(site, action, key=MASTER_KEY, new=None, status=0):
    __tracebackhide__ = True
    env = {"PAYSWITCH_MASTER_KEY": key, "PAYSWITCH_NEW_MASTER_KEY": new}
    done = site.run("master-key", action, env=env, status=status)
    assert [secret for secret in [key, new] if secret and secret in done.stdout + done.stderr] == []
    return done.stdout + done.stderr


def refusal_to_serve(site, key):
    return site.run("serve", env={"PAYSWITCH_MASTER_KEY": key}, status=1).stderr


def test_rotating_on_sqlite(start):
    site = start(a=STRIPE)
    shop, gateway = site.shop, site.gateway
    customer = shop.new_customer()
    method = shop.attach(shop.post("/v1/payment_methods", **card_data()).ok().id, customer).ok()
    with contextlib.closing(sqlite3.connect(site.folder / "payswitch.db")) as database:
        [[old_copy]] = database.execute("SELECT sealed FROM vault_keys")

    def files_with_old_copy():
        return [path.name for path in site.folder.glob("payswitch.db*") if old_copy in path.read_bytes()]

    assert "Added key 2" in master_key(site, "add", new=NEW_KEY)
    assert "added already" in master_key(site, "add", new=NEW_KEY)
    for key in [NEW_KEY, MASTER_KEY]:
        gateway.restart(PAYSWITCH_MASTER_KEY=key)
        shop.paid(by=method.id, customer=customer.id)
    assert files_with_old_copy()

    assert "Retired key 1" in master_key(site, "retire", NEW_KEY)

    assert files_with_old_copy() == []
    shop.paid(by=method.id, customer=customer.id)
    assert "Retired" not in master_key(site, "retire", NEW_KEY)
    assert gateway.process.stop() == 0
    assert WRONG in refusal_to_serve(site, MASTER_KEY)
    gateway.env["PAYSWITCH_MASTER_KEY"] = NEW_KEY
    gateway.start()
    shop.paid(by=method.id, customer=customer.id)
    shop.post("/v1/payment_methods", **card_data()).ok(card=method.card)
    logged = [entry[:2] for entry in signed_in(site).audit() if entry[0].startswith("master_key")]
    assert logged == [("master_key.add", "key 2"), ("master_key.retire", "key 1")]


def test_rotating_on_two_nodes(start, postgres):
    url = postgres.new_database()
    site = start(a=STRIPE, settings={"database": url})
    first, second = site.gateway, site.new_node().start()
    method = site.shop.post("/v1/payment_methods", **card_data()).ok()

    def ask(query):
        return output_of("psql", "--no-psqlrc", "--tuples-only", "--no-align", "--command", query, url)

    def table_file():
        ask("CHECKPOINT")
        return Path(ask("SELECT current_setting('data_directory') || '/' || pg_relation_filepath('vault_keys')"))

    old_copy, old_file = bytes.fromhex(ask("SELECT encode(sealed, 'hex') FROM vault_keys")), table_file()
    assert old_copy in old_file.read_bytes()

    master_key(site, "add", new=NEW_KEY)
    first.env["PAYSWITCH_MASTER_KEY"] = NEW_KEY
    for node in [first, second]:
        site.shop.through(node.restart()).paid(by=method.id)
    master_key(site, "retire", NEW_KEY)

    assert old_copy not in table_file().read_bytes()
    assert not old_file.exists()
    for node in [first, second]:
        site.shop.through(node).paid(by=method.id)
    assert second.process.stop() == 0
    assert WRONG in site.run("serve", env=second.env, status=1).stderr
    site.shop.through(second.start(PAYSWITCH_MASTER_KEY=NEW_KEY)).paid(by=method.id)


def test_no_slip_locks_the_operator_out(start):
    site = start(a=STRIPE, serve=False)
    assert "no database" in master_key(site, "add", new=NEW_KEY, status=1)
    site.new_shop()
    assert "no master key yet" in master_key(site, "add", new=NEW_KEY, status=1)
    assert site.gateway.start().process.stop() == 0

    assert WRONG in refusal_to_serve(site, NEW_KEY)
    assert WRONG in master_key(site, "add", THIRD_KEY, new=NEW_KEY, status=1)
    assert WRONG in master_key(site, "retire", NEW_KEY, status=1)
    assert "PAYSWITCH_NEW_MASTER_KEY" in master_key(site, "add", status=1)
    assert "64 hex digits" in master_key(site, "add", new="a1" * 31, status=1)
    assert "not new" in master_key(site, "add", new=MASTER_KEY, status=1)
    assert "Only key 1" in master_key(site, "retire")

    master_key(site, "add", new=NEW_KEY)
    assert "nothing was retired" in master_key(site, "retire", status=1)
    assert "the newest is key 2" in master_key(site, "check", status=1)
    assert "opens with key 1, key 2" in master_key(site, "check", NEW_KEY)

    # The new key has been lost.
    master_key(site, "add", new=THIRD_KEY)
    assert "Retired key 1, key 2" in master_key(site, "retire", THIRD_KEY)
    site.gateway.env["PAYSWITCH_MASTER_KEY"] = THIRD_KEY


@pytest.fixture(scope="module")
def idle(start_for_module):
    site = start_for_module(a=STRIPE)
    assert site.gateway.process.stop() == 0
    return site


def in_file(name, path):
    return {name: None, f"{name}_FILE": str(path)}


@pytest.mark.parametrize(
    ("ending", "encoding"), [("", "utf-8"), ("\n", "utf-8"), ("\r\n", "utf-8-sig"), ("\r\n", "utf-16")]
)
def test_secrets_come_from_files(idle, tmp_path, ending, encoding):
    env = {}
    for name, secret in {"PAYSWITCH_MASTER_KEY": MASTER_KEY, "PAYSWITCH_ADMIN_TOKEN": ADMIN_TOKEN}.items():
        (tmp_path / name).write_bytes((secret + ending).encode(encoding))
        env |= in_file(name, tmp_path / name)
    assert idle.gateway.start(**env).risks() == []
    assert idle.gateway.process.stop() == 0


@pytest.mark.parametrize("name", ["PAYSWITCH_MASTER_KEY", "PAYSWITCH_ADMIN_TOKEN"])
def test_a_bad_file_is_named_and_not_quoted(idle, tmp_path, name):
    path = tmp_path / "secret"

    def complaint(env):
        text = idle.run("serve", env=env, status=1).stderr
        assert f"{name}_FILE" in text
        assert NEW_KEY[:16] not in text
        return text

    assert "can't be read" in complaint(in_file(name, NEW_KEY))
    for content, why in {b"\n": "empty", f"{NEW_KEY}\nmore".encode(): "several lines", b"\x80": "UTF-8"}.items():
        path.write_bytes(content)
        assert why in complaint(in_file(name, path))
    path.write_text(f"KEY={NEW_KEY}")
    assert "both set" in complaint({f"{name}_FILE": str(path)})
    if name == "PAYSWITCH_MASTER_KEY":
        assert "64 hex digits" in complaint(in_file(name, path))
