"""The commands."""

import contextlib
import json
import re
import shlex
import sqlite3
import stat
import subprocess
import time

import pytest

from harness import ADYEN, STRIPE, Client, Port, Process, Processor, at_once, eventually, expect, payswitch
from harness.checkout import Page
from harness.client import parse
from harness.console import Console
from harness.receiver import Receiver


@pytest.fixture
def dev(tmp_path):
    """Runs `payswitch dev` until it has printed its curl line."""
    with contextlib.ExitStack() as stack:
        api, admin = stack.enter_context(Port()), stack.enter_context(Port())
        (tmp_path / "tmp").mkdir()

        def dev(*args):
            args = ["dev", "--listen", api.address, "--admin-listen", admin.address, *args]
            process = stack.enter_context(Process(*args, log=tmp_path / "log", env={"TMPDIR": str(tmp_path / "tmp")}))
            process.wait_until(lambda: re.search(r"^curl .*\n", process.output(), re.MULTILINE))
            key = re.search(r"sk_test_\w+", process.output())[0]
            return process, Client(api.url, {"Authorization": f"Bearer {key}"})

        yield dev


def printed(process, label):
    return re.search(rf"^ *{label} +(\S+)$", process.output(), re.MULTILINE)[1]


def test_dev_prints_a_curl_line_that_takes_a_payment(dev, tmp_path):
    process, _ = dev()
    line = re.search(r"^curl .*", process.output(), re.MULTILINE)[0]
    reply = subprocess.run(shlex.split(line), capture_output=True, text=True, check=True).stdout
    expect(parse(reply), object="payment_intent", status="succeeded")

    admin = Client(printed(process, "Admin"), {"Authorization": f"Bearer {printed(process, 'Admin token')}"})
    admin.get("/admin/risks").ok(data=[])
    assert process.stop() == 0
    assert list((tmp_path / "tmp").iterdir()) == []


def test_dev_routes_by_the_sample_rules_and_hears_its_mocks_webhooks(dev):
    process, api = dev()
    payment = {"amount": 50_000, "currency": "eur", "payment_method": "pm_card_visa", "confirm": True}
    intent = api.post("/v1/payment_intents", **payment, expand=["latest_charge"]).ok()
    expect(intent.latest_charge, processor="adyen_eu")
    refund = api.post("/v1/refunds", payment_intent=intent.id).ok()
    eventually(lambda: api.get(f"/v1/refunds/{refund.id}").ok(status="succeeded"))
    [entry] = Client(printed(process, "adyen_eu")).get("/_mock/ledger").ok().payments
    expect(entry, captured=50_000, refunded=50_000)


def test_dev_prints_a_checkout_link_that_can_be_paid(dev):
    process, api = dev()
    Page(printed(process, "Hosted checkout")).pay().expect("complete")
    assert [charge.amount for charge in api.get("/v1/charges").ok().data] == [5650]


def test_dev_sends_webhooks_to_this_machine(dev):
    _, api = dev()
    with Receiver() as receiver:
        endpoint = api.post("/v1/webhook_endpoints", url=receiver.url, enabled_events=["*"]).ok()
        api.post("/v1/customers").ok()
        assert receiver.wait_for(1)[0].is_signed_by(endpoint.secret)


def test_dev_prints_a_link_that_keeps_signing_a_demo_admin_in(dev):
    process, _ = dev()
    url, link = printed(process, "Admin"), printed(process, "Console")
    Console(url).get("/demo/wrong").refused(404)
    for _ in range(2):
        console = Console(url)
        console.get(link.removeprefix(url)).ok("Overview")
        console.fill("/operators", name="spare", role="admin")
        console.fill("/operators/demo", "remove").ok("is removed")


def test_dev_traffic_fills_the_last_day_and_leaves_the_mocks_sound(dev):
    process, api = dev("--traffic", "60")
    process.wait_until(lambda: "Made 60 payments" in process.output())
    console = Console(printed(process, "Admin"))
    console.get(printed(process, "Console").removeprefix(console.url))
    first = console.get("/payments")
    rows = first.rows + console.get(first.next_page()).rows
    assert len(rows) == 60
    assert len({row[-1].split(":")[0] for row in rows}) > 12, "they are spread over the day's hours"
    eventually(lambda: console.get("/risks").ok("failed after success", "acknowledged"))
    eventually(lambda: console.get("/webhooks/tries").ok("HTTP 200"))
    for name in ["stripe_us", "adyen_eu"]:
        assert 'fault":' not in Client(printed(process, name)).get("/_mock/faults").text
    intent = api.post("/v1/payment_intents", amount=1000, currency="usd").ok()
    assert intent.created > time.time() - 600, "the clock has caught up"
    assert process.stop() == 0


def test_dev_keeps_its_data_where_it_is_told(dev, tmp_path):
    process, api = dev("--data", tmp_path / "my data")
    payment = {"amount": 1000, "currency": "usd", "payment_method": "pm_card_visa"}
    intent = api.post("/v1/payment_intents", **payment).ok()
    assert process.stop() == 0
    _, again = dev("--data", tmp_path / "my data")
    api.get(f"/v1/payment_intents/{intent.id}").ok()
    again.post(f"/v1/payment_intents/{intent.id}/confirm").ok(status="succeeded")


def secrets_in(folder):
    return dict(re.findall(r"^(PAYSWITCH\w+)=(.*)$", (folder / "payswitch.env").read_text(), re.MULTILINE))


def test_init_writes_what_serve_needs(start, tmp_path):
    site, folder = start(stripe_us=STRIPE, adyen_eu=ADYEN, serve=False), tmp_path / "new" / "folder"
    payswitch("init", folder)
    assert "#" in (folder / "payswitch.toml").read_text()
    assert stat.S_IMODE((folder / "payswitch.env").stat().st_mode) == 0o600
    payswitch("rules", "check", "routing.toml", "--config", "payswitch.toml", cwd=folder)
    key = parse(payswitch("merchant", "create", "shop", "--config", "payswitch.toml", cwd=folder).stdout).secret_key

    env = site.gateway.env | secrets_in(folder)
    for name, mock in site.mocks.items():
        section = f"PAYSWITCH__PROCESSORS__{name.upper()}"
        env[f"{section}__URL"] = mock.url
        env |= {f"{section}__CREDENTIALS__{key.upper()}": value for key, value in mock.vendor.credentials.items()}
    with Process("serve", "--config", folder / "payswitch.toml", log=tmp_path / "log", env=env) as gateway:
        gateway.wait_until(site.gateway.is_serving)
        api = Client(site.gateway.url, {"Authorization": f"Bearer {key}"})
        payment = {"amount": 1000, "currency": "usd", "payment_method": "pm_card_visa", "confirm": True}
        api.post("/v1/payment_intents", **payment).ok(status="succeeded")


def test_init_makes_a_new_key_each_time_and_overwrites_nothing(tmp_path):
    for name in "ab":
        payswitch("init", tmp_path / name)
    first, second = (secrets_in(tmp_path / name)["PAYSWITCH_MASTER_KEY"] for name in "ab")
    assert re.fullmatch("[0-9a-f]{64}", first)
    assert first != second
    assert "exists" in payswitch("init", tmp_path / "a", status=1).stderr
    assert secrets_in(tmp_path / "a")["PAYSWITCH_MASTER_KEY"] == first


def test_merchant_create_prints_keys_that_a_running_gateway_takes(shop):
    plain, live = shop.merchant, shop.site.new_shop(live=True).merchant
    for merchant in [plain, live]:
        assert re.fullmatch("sk_test_[a-zA-Z0-9]{24,}", merchant.secret_key)
        assert re.fullmatch("pk_test_[a-zA-Z0-9]{24,}", merchant.publishable_key)
    assert re.fullmatch("sk_live_[a-zA-Z0-9]{24,}", live.live_secret_key)
    assert re.fullmatch("pk_live_[a-zA-Z0-9]{24,}", live.live_publishable_key)
    assert "_live_" not in str(plain)
    assert plain.id != live.id
    shop.get("/v1/customers").ok()


def test_merchant_create_refuses_a_name_that_is_taken_or_unfit(shop):
    for name in [shop.merchant.name, shop.merchant.name.upper(), shop.merchant.id, "", " ", "a\nb", "x" * 101]:
        refusal = shop.site.run("merchant", "create", name, status=1)
        assert refusal.stderr
        assert refusal.stdout == ""


def test_merchants_can_be_made_together_before_the_first_start(start):
    site = start(a=STRIPE, serve=False)
    shops = at_once(4, lambda index: site.new_shop(f"Café {index}"))
    site.gateway.start()
    for shop in shops:
        shop.pay().ok(status="succeeded")


def test_a_live_processor_must_name_its_merchants_once_there_are_two(start):
    site = start(a=Processor(STRIPE, mode="live"), serve=False)
    site.new_shop("first", live=True)
    assert "merchants" in site.run("merchant", "create", "second", "--live", status=1).stderr
    site.configure({"processors": {"a": {"merchants": ["first"]}}})
    site.new_shop("second", live=True)
    site.configure({"processors": {"a": {"merchants": None}}})
    assert "merchants" in site.run("serve", status=1).stderr


def test_a_mock_needs_only_an_address_and_takes_any_credentials(start, vendor, tmp_path):
    with Port() as port, Process("mock", vendor.name, "--listen", port.address, log=tmp_path / "log") as mock:
        mock.wait_until(lambda: port.url in mock.output())
        site = start(a=Processor(vendor, url=port.url))
        site.shop.held(1999)
        [entry] = Client(port.url).get("/_mock/ledger").ok().payments
        expect(entry, authorized=1999, captured=0, refunded=0, held=1999)
        assert Client(port.url).post_json("/_mock/faults", {"fault": "gremlins"}).status == 400
        assert mock.stop() == 0


def test_an_unknown_mock_is_refused_with_a_hint():
    assert "stripe" in payswitch("mock", "strpie", "--listen", "127.0.0.1:0", status=2).stderr


def test_audit_passes_sound_books_beside_a_running_gateway(start):
    site = start(a=STRIPE)
    site.shop.refunded(site.shop.paid(5000), 1250)
    report = site.run("audit").stdout
    assert "50.00 USD captured" in report
    assert "12.50 USD refunded" in report


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM charges",
        "DELETE FROM payments",
        "UPDATE payments SET record = '{}'",
        "UPDATE payments SET record = replace(record, '1250', '6000')",
        "UPDATE card_numbers SET sealed = zeroblob(length(sealed))",
    ],
)
def test_audit_fails_damaged_books(start, damage):
    site = start(a=STRIPE)
    site.shop.refunded(site.shop.paid(5000), 1250)
    copy = site.folder / "damaged.db"
    site.run("db", "backup", copy)
    with contextlib.closing(sqlite3.connect(copy)) as database, database:
        assert database.execute(damage).rowcount == 1
    assert "do not hold" in site.run("audit", env={"PAYSWITCH__DATABASE": f"sqlite:{copy}"}, status=1).stderr


def test_audit_and_backup_do_not_take_a_missing_database_for_an_empty_one(start):
    site = start(a=STRIPE, serve=False)
    for command in [["audit"], ["db", "backup", site.folder / "backup.db"]]:
        assert "payswitch.db" in site.run(*command, status=1).stderr
    assert list(site.folder.glob("*.db")) == []


def test_a_backup_of_a_running_gateway_can_be_served(start):
    site = start(a=STRIPE)
    shop, backup = site.shop, site.folder / "backup.db"
    first = shop.keyed("k").pay(5000)
    site.a.wait_until_at_rest()
    before = shop.everything()

    site.run("db", "backup", backup)

    shop.paid()
    site.run("db", "backup", backup, status=1)
    site.configure({"database": "sqlite:backup.db"})
    site.gateway.restart()
    assert shop.everything() == before
    assert shop.keyed("k").pay(5000).text == first.text
    shop.refunded(first.json)


def test_logs_are_json_by_a_setting(start):
    site = start(a=STRIPE, settings={"log": {"format": "json"}})
    request_id = site.shop.pay().headers["Request-Id"]
    assert site.gateway.process.stop() == 0
    lines = [json.loads(line) for line in site.gateway.log().splitlines()]
    assert any(request_id in str(line) and line.get("status") == 200 for line in lines)


def test_text_logs_have_no_colour_codes_in_a_file(shop):
    shop.paid()
    eventually(lambda: "POST /v1/payment_intents" in shop.site.gateway.log())
    assert "\x1b" not in shop.site.gateway.log()


def test_help_names_every_command():
    commands = re.findall(r"^  (\w+) ", payswitch("--help").stdout, re.MULTILINE)
    assert {"dev", "init", "serve", "merchant", "rules", "mock", "audit", "db"} <= set(commands)
    for command in set(commands) - {"help"}:
        assert "Usage" in payswitch(command, "--help").stdout
    assert re.fullmatch(r"payswitch \d+\.\d+\.\d+\n", payswitch("--version").stdout)


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish", "elvish", "powershell"])
def test_completions_know_every_command(shell):
    commands = re.findall(r"^  ([a-z][\w-]+) ", payswitch("--help").stdout, re.MULTILINE)
    script = payswitch("completions", shell).stdout
    assert "master-key" in commands
    assert [command for command in commands if command not in script] == []


def test_bash_completes_a_command_and_its_option():
    def complete(*words):
        typed = f"COMP_WORDS=({shlex.join(words)}); COMP_CWORD={len(words) - 1}"
        ask = f'{typed}; _payswitch payswitch "{words[-1]}" "{words[-2]}"; echo "${{COMPREPLY[@]}}"'
        script = payswitch("completions", "bash").stdout + ask
        return subprocess.run(["bash"], input=script, capture_output=True, text=True, check=True).stdout.split()

    assert complete("payswitch", "master-key", "re") == ["retire"]
    assert complete("payswitch", "serve", "--co") == ["--config"]
    assert "bash" in payswitch("completions", "dos", status=2).stderr
