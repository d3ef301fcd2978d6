"""The console's overview, risks, webhooks, merchants and audit log."""

import re

from harness import ADYEN, NO_FUNDS, STRIPE, Client, Processor, eventually
from harness.client import parse
from harness.console import signed_in, visitor
from harness.receiver import Receiver

A_DAY_MS = 86_400_000


def works(site, key):
    return Client(site.gateway.url, {"Authorization": f"Bearer {key}"}).get("/v1/customers").status == 200


def test_the_overview_counts_each_processor_and_keeps_the_modes_apart(start):
    site = start(a=STRIPE, b=Processor(ADYEN, enabled=False), real=Processor(STRIPE, mode="live"))
    shop, console = site.new_shop(live=True), signed_in(site, "viewer")
    console.get("/").ok("No authorizations in this period")
    for _ in range(3):
        shop.paid()
    shop.pay(by=NO_FUNDS).error(402)
    shop.live().paid(by="4111111111111111")

    def rows(**query):
        return [row[:5] for row in console.get("/", **query).ok().rows]

    test = [["a Test", "Enabled", "Off", "4", "75.0%"], ["b Test", "Disabled", "Off", "0", "–"]]  # noqa: RUF001
    for period in ["1h", "24h", "7d", "4w"]:
        eventually(lambda period=period: rows(mode="test", period=period) == test)
    eventually(lambda: rows() == [["real Live", "Enabled", "Off", "1", "100.0%"]])
    console.get("/", mode="test").ok("Authorizations 4", "Insufficient funds 1 100.0%")
    site.run("processors", "pause", "a")
    assert rows(mode="test")[0][1].startswith("Paused by command line")


def test_money_at_risk_is_retried_and_settled(start):
    site = start(a=STRIPE)
    console = signed_in(site, "operator")
    console.get("/risks").ok("Nothing is at risk")
    site.a.fault("pending", ms=A_DAY_MS)
    intent = site.shop.pay(4200).ok(status="processing")
    risk = site.gateway.wait_for_risk(state="acknowledged")
    console.get("/").ok("1 payment has money at risk")
    console.get("/risks").ok("42.00 USD", "owes us the result", risk.reference)
    console.fill("/risks", "retry").ok("trying again")

    form = console.get(f"/risks/{risk.id}/settle").form()
    assert console.submit(form, reason="By phone").refused(400, "Choose").form().fields["reason"] == "By phone"
    console.submit(form, outcome="failed", reason=" ").refused(400, "Say how you know")
    console.submit(form, outcome="failed", reason="By phone").ok("Settled by hand as failed", "By phone")
    console.submit(form, outcome="succeeded", reason="Me too").refused(409, "no longer at risk")
    site.shop.wait_for(intent, status="requires_payment_method")
    assert console.audit()[-2:] == [
        ("risk.retry", intent.id, f"reference {risk.reference}", console.name),
        ("risk.settle", intent.id, f"reference {risk.reference}, as failed: By phone", console.name),
    ]


def test_a_failing_webhook_is_listed_until_a_resend_works(start):
    site = start(a=STRIPE, settings={"webhooks": {"allow_private_addresses": True, "retry_after": ["1ms"]}})
    console, viewer = signed_in(site, "operator"), signed_in(site, "viewer")
    with Receiver(500, 503, 200) as receiver:
        site.shop.post("/v1/webhook_endpoints", url=receiver.url, enabled_events=["payment_intent.succeeded"]).ok()
        intent = site.shop.paid()
        page = eventually(lambda: console.get("/webhooks").ok("Given up", "Try 2: HTTP 503", "shop Test"))
        assert f"/payments/{intent.id}" in page.links
        assert "Resend" not in viewer.get("/webhooks").text
        console.submit(page.form("resend")).ok("is being sent again")
        event = receiver.wait_for(3)[-1].event
        eventually(lambda: console.get("/webhooks").ok("No webhook is failing"))
    assert re.findall(r"HTTP (\d+)", console.get("/webhooks/tries").text) == ["200", "503", "500"]
    assert console.audit()[-1][:2] == ("webhook.resend", event.id)


def test_merchants_and_keys_are_managed_and_a_key_is_shown_once(start):
    site = start(a=STRIPE)
    console = signed_in(site)
    made = console.fill("/merchants", name="Corner Shop").ok()
    secret, publishable = made.secrets
    assert works(site, secret)
    assert publishable.startswith("pk_test_")
    assert console.fill("/merchants", name="corner shop").refused(409).form().fields["name"] == "corner shop"

    path = made.links[-1]
    form = console.get(f"{path}/keys").form()
    console.submit(form, kind="restricted").refused(400, "needs a scope")
    typed = {"kind": "restricted", "scope": ["", "customers:read"], "name": "Support"}
    [restricted] = console.submit(form, **typed).ok().secrets
    console.submit(form, **typed).refused(409)
    assert works(site, restricted)

    def newest_key():
        return next(link for link in console.get(path).links if link.startswith("/merchants/keys/"))

    roll = console.get(newest_key()).form("roll")
    [rolled] = console.submit(roll, overlap_hours=0).ok().secrets
    console.submit(roll).refused(409, "already been rolled")
    assert (works(site, restricted), works(site, rolled)) == (False, True)
    keys = console.fill(newest_key(), "revoke").ok("no longer works", "customers:read")
    assert not works(site, rolled)
    assert [entry[0] for entry in console.audit()[-4:]] == ["merchant.create", "key.create", "key.roll", "key.revoke"]
    shown_later = keys.html + console.get("/audit").html + site.gateway.log()
    assert not [key for key in [secret, restricted, rolled] if key in shown_later]


def test_changes_by_the_admin_api_and_the_commands_are_logged_too(start):
    site = start(a=STRIPE)
    console, admin = signed_in(site, name="lead"), site.gateway.admin
    site.a.fault("pending", ms=A_DAY_MS)
    site.shop.pay().ok()
    risk = site.gateway.wait_for_risk(state="acknowledged")
    admin.post(f"/admin/risks/{risk.id}/retry").ok()
    admin.post(f"/admin/risks/{risk.id}/settle", outcome="handled", reason="wrong verdict").error(400)
    admin.post(f"/admin/risks/{risk.id}/settle", outcome="failed", reason="seen").ok()
    key = admin.post("/admin/merchants/shop/keys", kind="secret").ok()
    key = parse(site.run("key", "roll", key.id).stdout)
    for _ in range(2):
        admin.post(f"/admin/keys/{key.id}/revoke").ok()
    visitor(site).sign_in("lead", "wrong").refused(403)
    entries = [(action, actor.split(" (")[0]) for action, _, _, actor in console.audit() if "rules." not in action]
    assert entries == [
        ("operator.create", "command line"),
        ("operator.set_password", "lead"),
        ("operator.sign_in", "lead"),
        ("merchant.create", "command line"),
        ("risk.retry", "admin API"),
        ("risk.settle", "admin API"),
        ("key.create", "admin API"),
        ("key.roll", "command line"),
        ("key.revoke", "admin API"),
        ("operator.refuse_password", "the gateway"),
    ]

    ids = [admin.post("/admin/merchants/shop/keys", kind="secret").ok().id for _ in range(55)]
    first = console.get("/audit")
    subjects = [row[1] for page in [first, console.get(first.next_page())] for row in page.rows]
    assert sorted(subjects[:55]) == sorted(ids)
