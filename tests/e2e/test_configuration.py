"""A bad configuration or rules file stops start-up with its file, line and cause."""

import pytest

from harness import ADYEN, STRIPE, Processor, expect

PROCESSOR = """\
[processors.a]
adapter = "stripe"
url = "URL"
credentials = { secret_key = "sk_test_StripeMockCredential" }
"""
RULE = 'default = ["a"]\n\n[[rule]]\nname = "my rule"\n'


@pytest.fixture
def site(start):
    return start(a=STRIPE, serve=False)


def write_config(site, text):
    site.config.write_text(text.replace("URL", site.a.url))


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("colour = 1\n" + PROCESSOR, 1, "colour"),
        ('[timeouts]\nreplay = "1s"\n' + PROCESSOR, 2, "did you mean `reply`"),
        ("[timeouts]\nreply = 10\n" + PROCESSOR, 2, "timeouts.reply"),
        ('[timeouts]\nreply = "soon"\n' + PROCESSOR, 2, "timeouts.reply"),
        ('[timeouts]\nlease = "0s"\n' + PROCESSOR, 2, "timeouts.lease"),
        ('[expiry]\nidempotency_keys = "1h"\n' + PROCESSOR, 2, "24h"),
        ("[limits]\nmerchant_rate = 0\n" + PROCESSOR, 2, "merchant_rate"),
        ('[tls]\ncertificate = "a.pem"\n' + PROCESSOR, 1, "`key` is missing"),
        ("[connections]\nmax_open = 0\n" + PROCESSOR, 2, "connections.max_open"),
        ("[traces]\nsample_ratio = 0.5\n" + PROCESSOR, 1, "`url` is missing"),
        ("[traces]\nsample_ratio = 10\n" + PROCESSOR, 2, "from 0 to 1"),
        ("[traces]\nsample_ratio = nan\n" + PROCESSOR, 2, "from 0 to 1"),
        ('[traces]\nurl = "URL"\nheaders = { "a b" = "c" }\n' + PROCESSOR, 3, "HTTP header"),
        ('\ndatabase = { file = "absent" }\n' + PROCESSOR, 2, "absent: can't be read"),
        ('[log]\nformat = "xml"\n' + PROCESSOR, 2, "json"),
        ('\ndatabase = "mysql:books"\n' + PROCESSOR, 2, "database"),
        ('\nrules = "routing.toml\n' + PROCESSOR, 2, "string"),
        (PROCESSOR.replace('"stripe"', '"strpie"'), 2, "stripe"),
        (PROCESSOR.replace("URL", "not a url"), 3, "url"),
        (PROCESSOR.replace("secret_key", "secret"), 4, "secret_key"),
        (PROCESSOR.replace('url = "URL"\n', ""), 1, "url"),
        (PROCESSOR + 'mode = "prod"\n', 5, "live"),
        (PROCESSOR + "timeot = 5\n", 5, "timeout"),
        (PROCESSOR + PROCESSOR, 5, "duplicate"),
        (PROCESSOR.replace('Credential" }', "Credential }"), 4, "not valid TOML"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_bad_configuration(site, text, line, cause):
    write_config(site, text)
    complaint = site.run("serve", status=1).stderr
    assert f"payswitch.toml:{line}:" in complaint
    assert cause in complaint
    assert "StripeMockCredential" not in complaint
    assert not (site.folder / "payswitch.db").exists()


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (RULE + 'route = ["aa"]\n', 5, "unknown processor `aa`"),
        (RULE + 'when = { colour = "red" }\nblock = true\n', 5, "colour"),
        (RULE + 'when = { currency = "zzz" }\nblock = true\n', 5, "zzz"),
        (RULE + 'when = { card_brand = "vias" }\nblock = true\n', 5, "visa"),
        (RULE + 'when = { amount = { at_least = "500" } }\nblock = true\n', 5, "currency"),
        (RULE + "when = { amount = { at_least = 500 } }\nblock = true\n", 5, "currency"),
        (RULE + 'when = { amount = { at_least = "0.005 EUR" } }\nblock = true\n', 5, "decimal"),
        (RULE + "route = []\n", 5, "route"),
        (RULE + "split = { a = 0 }\n", 5, "weight"),
        (RULE + "split = { a = -1 }\n", 5, "weight"),
        (RULE + 'route = ["a"]\non_timeout = "retry"\n', 6, "fail_over"),
        (RULE + 'route = ["a"]\nblock = true\n', 3, "only one"),
        (RULE, 3, "route"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_bad_rule(site, text, line, cause):
    site.rules.write_text(text)
    for command in [["serve"], ["rules", "check", site.rules]]:
        done = site.run(*command, status=1)
        complaint = done.stdout + done.stderr
        assert f"routing.toml:{line}:" in complaint
        assert "my rule" in complaint
        assert cause in complaint


@pytest.mark.parametrize("content", [b"", b'default = ["a"', b"default = []", b'default = ["b"]', b"\xff\x00\xfe"])
def test_a_rules_file_with_no_usable_default(site, content):
    site.rules.write_bytes(content)
    assert "routing.toml" in site.run("serve", status=1).stderr


def test_rules_check_lists_every_mistake(site):
    site.rules.write_text(RULE + 'when = { currency = "zzz" }\nroute = ["b"]\n')
    done = site.run("rules", "check", site.rules, status=1)
    assert all(f"routing.toml:{line}:" in done.stdout + done.stderr for line in [5, 6])


def test_a_rule_that_can_never_fire_is_only_a_warning(site):
    site.rules.write_text(RULE + 'route = ["a"]\n\n[[rule]]\nname = "shadowed"\nblock = true\n')
    warning = site.run("rules", "check", site.rules).stdout
    assert 'routing.toml:7: warning: rule "shadowed"' in warning
    assert "shadowed" in site.gateway.start().log()


@pytest.mark.parametrize("name", ["config", "rules"])
def test_a_missing_file_is_named(site, name):
    path = getattr(site, name)
    path.unlink()
    assert path.name in site.run("serve", status=1).stderr


def test_a_configuration_needs_a_processor(site):
    write_config(site, "")
    assert "processor" in site.run("serve", status=1).stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_least_that_works_loads_as_windows_saves_it(site, encoding):
    site.config.write_text(PROCESSOR.replace("URL", site.a.url), encoding, newline="\r\n")
    site.rules.write_text(RULE + 'when = { currency = "jpy" }\nblock = true\n', encoding, newline="\r\n")
    site.gateway.start()
    site.shop.pay().ok(status="succeeded")
    site.shop.pay(500, "jpy").error(402)
    assert (site.folder / "payswitch.db").exists()


def test_a_variable_overrides_the_file(start):
    site = start(a=STRIPE, b=ADYEN, serve=False)
    site.gateway.start(PAYSWITCH__PROCESSORS__A__ENABLED="false", PAYSWITCH__DATABASE="sqlite:other.db")
    site.configure({"database": "sqlite:other.db"})
    expect(site.shop.charge(site.shop.paid()), processor="b")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("PAYSWITCH__LIMITS__MERCHANT_RATE", "lots"),
        ("PAYSWITCH__TIMEOUTS__REPLAY", "1s"),
        ("PAYSWITCH__LISTEN", "nowhere"),
        ("PAYSWITCH_MASTER_KEY", None),
        ("PAYSWITCH_MASTER_KEY", "ab" * 31),
        ("PAYSWITCH_MASTER_KEY", "zz" * 32),
    ],
)
def test_a_bad_variable_is_named_and_not_quoted(site, name, value):
    complaint = site.run("serve", env={name: value}, status=1).stderr
    assert name in complaint
    assert str(value) not in complaint


def test_secrets_can_be_in_files(start):
    site = start(a=STRIPE, serve=False)
    write_config(site, PROCESSOR.replace('"sk_test_StripeMockCredential"', '{ file = "key" }'))
    (site.folder / "key").write_text(STRIPE.credentials["secret_key"] + "\r\n", encoding="utf-8-sig")
    (site.folder / "database").write_text("sqlite:elsewhere.db\n")
    site.gateway.env["PAYSWITCH__DATABASE__FILE"] = str(site.folder / "database")
    site.gateway.start()
    site.shop.paid()
    assert [path.name for path in site.folder.glob("*.db")] == ["elsewhere.db"]


def test_another_master_key_is_refused(site):
    assert site.gateway.start().process.stop() == 0
    assert "master key" in site.run("serve", env={"PAYSWITCH_MASTER_KEY": "ff" * 32}, status=1).stderr


def test_a_port_that_is_taken_is_named(site):
    address = site.a.url.removeprefix("http://")
    assert address in site.run("serve", env={"PAYSWITCH__LISTEN": address}, status=1).stderr


def test_a_file_that_is_no_database_is_left_alone(site):
    database = site.folder / "payswitch.db"
    database.write_text("my notes\n" * 1000)
    assert "payswitch.db" in site.run("serve", status=1).stderr
    assert database.read_text() == "my notes\n" * 1000


@pytest.mark.parametrize("work", ["hold", "refund"])
def test_a_processor_with_open_work_cannot_be_dropped(start, work):
    site = start(old=Processor(ADYEN, inbox=True), new=STRIPE)
    shop, section = site.shop, site.settings["processors"]["old"]
    opened = shop.held() if work == "hold" else shop.refund(shop.paid()).ok(status="pending")
    assert site.gateway.process.stop() == 0

    def drop_it():
        site.configure({"processors": {"old": None}})
        site.write_rules()

    drop_it()
    assert "old" in site.run("serve", status=1).stderr

    site.configure({"processors": {"old": section}})
    site.gateway.start()
    site.old.inbox.let_through()
    shop.wait_for(shop.capture(opened).ok() if work == "hold" else opened, status="succeeded")
    drop_it()
    site.gateway.restart()
    expect(shop.charge(shop.paid()), processor="new")
