"""The console in Chromium."""

from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from harness import ADYEN, NO_FUNDS, STRIPE, eventually
from harness.browser import PHONE, WIDE, Buyer
from harness.client import parse
from harness.console import invite, signed_in
from harness.console_browser import look, sign_in
from harness.receiver import Receiver

LISTS = ["", "payments", "risks", "webhooks", "webhooks/tries", "export", "merchants", "operators", "audit", "account"]
LONG = "W" * 100


@pytest.mark.parametrize("has_scripts", [True, False])
def test_an_operator_signs_in_finds_a_payment_and_refunds_it(browser, shop, has_scripts):
    intent, name = shop.paid(5000), signed_in(shop.site, "operator").name
    with browser.new_context(viewport=PHONE, java_script_enabled=has_scripts) as context:
        tab = Buyer(context)
        page = tab.page
        sign_in(page, shop.site, name)
        page.get_by_role("button", name="Menu").click()
        page.get_by_label("Find a payment").fill(shop.charge(intent).processor_reference)
        page.keyboard.press("Enter")
        page.get_by_role("link", name="Refund…").click()
        page.get_by_label("Amount in USD").fill("20")
        page.get_by_role("button", name="Refund").dblclick()
        expect(page.get_by_role("heading", name="Timeline")).to_be_visible()
        shop.wait_for(shop.charge(intent), amount_refunded=2000)
        page.reload()
        expect(page.get_by_role("heading", level=1)).to_contain_text("Partly refunded")
        assert tab.faults == []
    assert [refund.amount for refund in shop.all("refunds")] == [2000]


def test_the_keyboard_reaches_the_page_and_the_search(buyer, shop):
    page = buyer.page
    sign_in(page, shop.site, signed_in(shop.site, "viewer").name)
    page.wait_for_load_state()
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to the page")).to_be_focused()
    page.keyboard.press("/")
    expect(page.get_by_label("Find a payment")).to_be_focused()


def test_every_page_fits_empty_and_full_and_loads_nothing_from_outside(buyer, start):
    site = start(a=STRIPE, b=ADYEN, settings={"webhooks": {"allow_private_addresses": True}})
    page, url, console = buyer.page, site.gateway.admin.url, signed_in(site)

    def tour(prefix, paths):
        for name, path in paths.items():
            assert page.goto(f"{url}/{path}").status == (404 if name == "missing" else 200)
            look(buyer, f"{prefix}-{name.replace('/', '-')}")

    invitation = invite(site, name=LONG[:64])
    tour("outside", {"sign-in": "sign-in", "link": urlsplit(invitation.link).path[1:], "missing": "set-password/x"})
    page.set_viewport_size(WIDE)
    sign_in(page, site, console.name)
    lists = {path or "overview": path for path in LISTS}
    tour("empty", lists)

    shop = site.new_shop(LONG)
    with Receiver(500) as receiver:
        shop.post("/v1/webhook_endpoints", url=f"{receiver.url}/{LONG}", enabled_events=["charge.failed"]).ok()
        shop.pay(by=NO_FUNDS).error(402)
        site.a.fault("decline", code="91", times=1)
        paid = shop.paid(99_999_999, description=LONG, metadata={LONG[:40]: LONG}, customer=shop.new_customer().id)
        shop.refunded(paid, 500)
        held = shop.held()
        site.a.fault("pending", ms=86_400_000)
        shop.pay().ok()
        risk = site.gateway.wait_for_risk(state="acknowledged")
        key = parse(site.run("key", "create", shop.merchant.id, "--scope", "refunds:write", "--name", LONG).stdout)
        eventually(lambda: console.get("/").ok("Decline mix", "webhooks are failing"))
        site.run("merchant", "link", shop.merchant.id, site.shop.merchant.id)
        merchant = f"merchants/{shop.merchant.id}"
        tour("full", lists)
        tour(
            "one",
            {
                "filters": "payments?status=failed",
                "payment": f"payments/{paid.id}",
                "refund": f"payments/{paid.id}/refund",
                "cancel": f"payments/{held.id}/cancel",
                "settle": f"risks/{risk.id}/settle",
                "merchant": merchant,
                "key": f"merchants/keys/{key.id}",
                "operator": f"operators/{invitation.name}",
                "missing": "nowhere",
                "new-key": f"{merchant}/keys",
            },
        )
    page.get_by_label("Secret").check()
    page.get_by_role("button", name="Create key").click()
    expect(page.get_by_role("button", name="Copy")).to_be_visible()
    look(buyer, "one-reveal")
    assert all(request.url.startswith(url) for request in buyer.requests)
