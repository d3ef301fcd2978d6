"""Changing the rules in Chromium."""

from playwright.sync_api import expect

from harness import ADYEN, STRIPE, Processor, at_once, eventually
from harness.browser import WIDE
from harness.console import signed_in
from harness.console_browser import look, sign_in
from harness.rules import in_force, processor_of, publish, rule, rules

SPLIT = rule('currency = "eur"', "split = { a = 50, b = 50 }", "euro trial")


def test_an_operator_edits_checks_replays_publishes_and_rolls_back(buyer, start):
    processors = {"a": Processor(STRIPE, fees={"percent": "3"}), "b": Processor(STRIPE, fees={"percent": "2"})}
    site = start(**processors, default=["a"], rules=SPLIT)
    page, shop = buyer.page, site.shop
    at_once(4, lambda _: [shop.pay(2000, "eur") for _ in range(40)])

    def press(name):
        page.get_by_role("button", name=name, exact=True).click()

    def see(name):
        look(buyer, f"rules-{name}")
        page.set_viewport_size(WIDE)

    sign_in(page, site, signed_in(site, "operator").name)
    page.get_by_role("link", name="Rules").click()
    press("Add a rule")
    see("form-empty")
    page.get_by_label("Name").fill("large euros")
    page.get_by_label("at least").fill("1.000 EUR")
    page.get_by_label("Card brand", exact=True).fill("Amex, jcb")
    page.get_by_label("Card brand: is or is not").select_option("is not")
    page.get_by_label("Processor 1").select_option("b")
    press("Save to the draft")
    expect(page.get_by_role("alert")).to_contain_text("ambiguous")
    see("form-refused")
    page.get_by_label("at least").fill("10.00 EUR")
    page.keyboard.press("Enter")

    expect(page.get_by_text("can never fire")).to_contain_text('rule "euro trial" on line 2 takes all its payments')
    see("draft-warned")
    press("Move large euros up")
    expect(page.get_by_role("status")).to_contain_text("nothing wrong")
    press("Edit as text")
    editor = page.get_by_label("The rules, as text")
    good = editor.input_value()
    editor.fill(good.replace('route = ["b"]', 'route = ["bb"]'))
    press("Check")
    expect(page.get_by_text("Error on line")).to_be_visible()
    expect(page.get_by_role("button", name="Publish")).to_be_disabled()
    see("draft-text")
    editor.fill(good)
    press("Check")

    press("Replay")
    expect(page.locator("#replay")).to_contain_text("95% interval")
    expect(page.get_by_role("row", name="large euros 160")).to_be_visible()
    see("draft-replayed")
    assert in_force(site.gateway).version == 1
    page.get_by_label("Note").fill("b is cheaper")
    press("Publish")
    expect(page.get_by_role("status")).to_contain_text("Version 2 is in force")
    assert {processor_of(shop, 2000, "eur") for _ in range(8)} == {"b"}
    see("in-force")

    press("Roll back to version 1")
    expect(page.get_by_role("status")).to_contain_text("Version 3 is in force")
    eventually(lambda: processor_of(shop, 2000, "eur") == "a")
    assert in_force(site.gateway).text == site.rules.read_text()


def test_the_other_rules_pages_fit(buyer, start):
    site = start(a=STRIPE, b=ADYEN)
    page, url = buyer.page, site.gateway.admin.url

    def tour(**paths):
        for name, path in paths.items():
            assert page.goto(f"{url}/rules{path}").status == 200
            look(buyer, f"rules-{name}")

    sign_in(page, site, signed_in(site, "operator").name)
    tour(empty="", empty_history="/history", empty_explain="/explain", empty_draft="/draft")
    many = [
        rule('currency = "jpy"', "block = true", "W" * 100),
        rule(
            'hour = "22:00-06:00", weekday = "sat-sun", time_zone = "Europe/Berlin"',
            'route = ["b", "a"]\nrequire_3ds = true\nmax_attempts = 2',
            "weekend nights",
        ),
        SPLIT,
        rule('card_brand = { not = "amex" }, metadata = { channel = "web" }', 'best_of = ["a", "b"]\noptimize = "net"'),
    ]
    publish(site, rules(*many), "note=Some+rules").ok()
    publish(site, rules(*many[1:]), "canary=10&note=Take+yen").ok()
    site.gateway.admin.post("/admin/processors/b/pause").ok()
    site.rules.write_text("default = 5")
    eventually(lambda: in_force(site.gateway).file_errors)
    tour(full="", history="/history", version="/versions/1", canary="/versions/3", explain="/explain?amount=5+EUR")
