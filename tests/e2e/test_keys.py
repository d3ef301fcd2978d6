"""Restricted keys, rolling and revoking, and CORS."""

import contextlib
import re

import pytest
import stripe

from harness import NO_FUNDS, STRIPE, Client, Processor, card, card_data, eventually, expect
from harness.client import parse
from harness.receiver import Receiver
from harness.shop import Shop, path_of

READ_ONLY = ["balance_transactions", "charges", "disputes", "events"]
WRITABLE = ["payment_intents", "setup_intents", "refunds", "payment_methods", "customers", "webhook_endpoints"]
ORIGIN = {"Origin": "https://shop.example"}
LACKING = "more_permissions_required"


def key_command(site, *args):
    return parse(site.run("key", *args).stdout)


def keys_of(shop):
    return f"/admin/merchants/{shop.merchant.id}/keys"


def using(shop, key):
    return Shop(shop.site, shop.merchant, key)


def restricted(shop, *scopes):
    return using(shop, shop.site.gateway.admin.post(keys_of(shop), scopes=list(scopes)).ok().key)


def works(shop, key):
    status = using(shop, key).through(shop).get("/v1/customers").status
    assert status in (200, 401)
    return status == 200


def bare(thing):
    return {"id": thing.id, "object": thing.object}


def cors_of(reply):
    return {name.lower(): value for name, value in reply.headers.items() if name.lower().startswith("access-control")}


def preflight(shop, method, path):
    asking = {"Access-Control-Request-Method": method, "Access-Control-Request-Headers": "authorization"}
    return Client(shop.url, ORIGIN | asking).send("OPTIONS", path)


def test_the_commands_create_list_roll_and_revoke(shop):
    site, name = shop.site, shop.merchant.name
    made = key_command(site, "create", name, "--scope", "refunds:write,customers:read", "--name", "support")
    powers = {"kind": "restricted", "scopes": ["refunds:write", "customers:read"], "name": "support", "livemode": False}
    expect(made, **powers, status="active", ends_at=None, merchant=shop.merchant.id, last4=made.key[-4:])
    assert re.fullmatch(r"rk_test_[A-Za-z0-9]{24,}", made.key)

    second = expect(key_command(site, "roll", made.id, "--overlap", "1h"), **powers)
    third = key_command(site, "roll", second.id)
    assert [works(shop, each.key) for each in [made, second, third]] == [True, False, True]
    listed = key_command(site, "list", shop.merchant.id)
    assert [each.status for each in listed] == ["active", "revoked", "expiring", "active", "active"]
    assert not any("key" in each for each in listed)

    assert "already" in site.run("key", "roll", made.id, status=1).stderr
    revoked = expect(key_command(site, "revoke", made.id), status="revoked")
    assert key_command(site, "revoke", made.id) == revoked
    assert not works(shop, made.key)
    assert made.key not in site.run("key", "revoke", made.key, status=1).stderr
    assert "No such merchant" in site.run("key", "list", "nobody", status=1).stderr
    assert "refunds" in site.run("key", "create", name, "--scope", "refund:write", status=2).stderr


def test_the_admin_api_does_the_same(shop):
    admin = shop.site.gateway.admin
    first = admin.post(keys_of(shop), kind="secret").ok(kind="secret", scopes=None)
    second = admin.post(f"/admin/keys/{first.id}/roll", overlap_seconds=1).ok()
    eventually(lambda: not works(shop, first.key))
    assert works(shop, second.key)
    admin.get(keys_of(shop), limit=1).ok(has_more=True)
    expect(admin.get(keys_of(shop), starting_after=second.id).ok(has_more=False).data[0], id=first.id, status="expired")
    admin.post(f"/admin/keys/{second.id}/revoke").ok(status="revoked")
    assert not works(shop, second.key)

    browser = using(shop, admin.post(keys_of(shop), kind="publishable").ok().key)
    browser.post("/v1/payment_methods", **card_data()).ok()
    browser.get("/v1/customers").error(403, code="secret_key_required")


def test_a_bad_request_makes_no_key(shop):
    admin, before = shop.site.gateway.admin, shop.site.gateway.admin.get(keys_of(shop)).ok().data
    for params, param in [
        ({}, "kind"),
        ({"kind": "restricted"}, "scopes"),
        ({"kind": "secret", "scopes": ["refunds:read"]}, "scopes"),
        ({"scopes": ["charges:write"]}, "scopes[0]"),
        ({"kind": "secret", "name": "a\nb"}, "name"),
        ({"kind": "secret", "scope": "refunds:read"}, "scope"),
    ]:
        admin.post(keys_of(shop), **params).error(400, param=param)
    admin.post(f"/admin/keys/{before[0].id}/roll", overlap_seconds=10**15).error(400, param="overlap_seconds")
    admin.post(f"/admin/keys/key_{'0' * 20}/revoke").error(404)
    stranger = admin.with_headers({"Authorization": f"Bearer {shop.key}"})
    stranger.get(keys_of(shop)).error(401)
    for path in [keys_of(shop), f"/admin/keys/{before[0].id}/roll", f"/admin/keys/{before[0].id}/revoke"]:
        stranger.post(path).error(401)
    assert admin.get(keys_of(shop)).ok().data == before


def test_a_second_live_merchant_needs_processors_that_name_theirs(start):
    site = start(a=Processor(STRIPE, mode="live"))
    first, second = site.new_shop(live=True), site.new_shop()
    assert site.gateway.admin.post(keys_of(first), scopes=["refunds:read"], live=True).ok().key.startswith("rk_live_")
    assert "merchants" in site.gateway.admin.post(keys_of(second), kind="secret", live=True).error(400).message


def test_a_change_holds_at_once_on_every_node(start, postgres):
    site = start(settings={"database": postgres.new_database()}, a=STRIPE)
    shops = [site.shop, site.shop.through(site.new_node().start())]
    old = site.gateway.admin.post(keys_of(site.shop), kind="secret").ok()
    assert [works(shop, old.key) for shop in shops] == [True, True]
    new = site.gateway.admin.post(f"/admin/keys/{old.id}/roll").ok()
    assert [(works(shop, old.key), works(shop, new.key)) for shop in shops] == [(False, True)] * 2
    key_command(site, "revoke", new.id)
    assert [works(shop, new.key) for shop in shops] == [False, False]


@pytest.mark.parametrize("scope", [f"{n}:read" for n in READ_ONLY + WRITABLE] + [f"{n}:write" for n in WRITABLE])
def test_a_scope_opens_its_own_resource_and_no_other(shop, scope):
    (own, verb), limited = scope.split(":"), restricted(shop, scope)
    assert [name for name in READ_ONLY + WRITABLE if limited.get(f"/v1/{name}").status != 403] == [own]
    written = [name for name in WRITABLE if limited.post(f"/v1/{name}").status != 403]
    assert written == ([own] if verb == "write" else [])
    assert (limited.get("/v1/customers/cus_1/payment_methods").status != 403) == (own == "payment_methods")
    assert (limited.post("/v1/events/evt_1/retry").status != 403) == (scope == "webhook_endpoints:write")
    assert (limited.send("DELETE", "/v1/customers/cus_1").status != 403) == (scope == "customers:write")


def test_the_sdk_raises_its_permission_error(shop):
    client = stripe.StripeClient(restricted(shop, "customers:read").key, base_addresses={"api": shop.url})
    with pytest.raises(stripe.PermissionError, match="customers:write"):
        client.v1.customers.create()


def test_expand_needs_every_scope_on_its_path(shop):
    customer = shop.post("/v1/customers", name="Ada").ok()
    cashier = restricted(shop, "payment_intents:write", "charges:read")
    for path in ["customer", "latest_charge.customer", "latest_charge.refunds"]:
        cashier.pay(customer=customer.id, expand=[path]).error(403, code=LACKING, param="expand")
    assert shop.all("payment_intents") == []
    assert cashier.pay(expand=["latest_charge"]).ok().latest_charge.amount == 1000


def test_only_a_key_that_may_confirm_sees_a_client_secret(shop):
    params = {"by": "pm_card_threeDSecure2Required", "return_url": "https://shop.example/thanks"}
    intent, setup = shop.pay(**params).ok(status="requires_action"), shop.post("/v1/setup_intents").ok()
    reader = restricted(shop, "payment_intents:read", "setup_intents:read", "charges:read", "events:read")
    expect(reader.read(intent), amount=1000, client_secret=None, client_confirm=None, next_action=None)
    expect(reader.read(setup), client_secret=None)
    for path in ["/v1/payment_intents", "/v1/events", "/v1/charges?expand[]=data.payment_intent"]:
        assert intent.client_secret in shop.get(path).text
        assert intent.id in reader.get(path).text
        assert not re.search("_secret_|/buyer/", reader.get(path).text), path
    reader.confirm(intent, client_secret=intent.client_secret).error(403, code=LACKING)
    expect(restricted(shop, "payment_intents:write").read(intent), client_secret=intent.client_secret)


def test_an_object_inside_another_is_cut_down_to_its_id(shop):
    intent, customer = shop.paid(), shop.post("/v1/customers", metadata={"object": "refund", "a": "1"}).ok()
    refund = shop.refunded(intent, 100)
    assert restricted(shop, "charges:read").charge(intent).refunds.data == [bare(refund)]
    auditor = restricted(shop, "events:read", "customers:read")
    assert auditor.all("events", type="payment_intent.succeeded")[0].data.object == bare(intent)
    assert auditor.all("events", type="customer.created")[0].data.object == customer

    unpaid = shop.create().ok()
    assert shop.refund(unpaid).error(400).payment_intent.client_secret
    assert restricted(shop, "refunds:write").refund(unpaid).error(400).payment_intent == bare(unpaid)


def test_a_replay_shows_no_more_than_the_key_that_asks_may_see(shop):
    first = shop.keyed("declined").pay(by=NO_FUNDS)
    restricted(shop, "payment_intents:read").keyed("declined").pay(by=NO_FUNDS).error(403)
    again = restricted(shop, "payment_intents:write").keyed("declined").pay(by=NO_FUNDS)
    assert again.replayed
    assert again.error(402).payment_method == bare(first.error(402).payment_method)

    intent, params = shop.paid(), {"amount": 100, "expand": ["payment_intent"]}
    restricted(shop, "refunds:write").keyed("refund").refund(intent, **params).error(403)
    support = restricted(shop, "refunds:write", "payment_intents:read").keyed("refund")
    refund = support.refund(intent, **params).ok()
    whole = shop.keyed("refund").refund(intent, **params).ok(id=refund.id)
    assert (refund.payment_intent.client_secret, whole.payment_intent.client_secret) == (None, intent.client_secret)
    assert support.refund(intent, **params).ok() == refund


def test_a_key_cannot_have_sent_to_it_what_it_cannot_read(start):
    shop = start(settings={"webhooks": {"allow_private_addresses": True}}, a=STRIPE).shop
    limited = restricted(shop, "webhook_endpoints:write", "events:read", "customers:read", "payment_intents:read")
    with Receiver() as receiver:

        def create(client, event):
            return client.post("/v1/webhook_endpoints", url=receiver.url, enabled_events=[event])

        for event in ["*", "payment_intent.created", "refund.created"]:
            create(limited, event).error(403, code=LACKING)
        own, wide = create(limited, "customer.created").ok(), create(shop, "*").ok()
        limited.update(own, enabled_events=["*"]).error(403)
        limited.update(wide, url=receiver.url).error(403)
        limited.update(wide, enabled_events=["customer.created"]).error(403)
        limited.update(wide, disabled=True).ok()
        limited.update(wide, disabled=False).error(403)
        shop.create().ok()
        limited.post(f"{path_of(shop.all('events')[0])}/retry", webhook_endpoint=own.id).error(400)


def test_preflights_pass_for_what_a_browser_calls_and_nothing_else(shop):
    intents = ["/v1/payment_intents/pi_1", "/v1/setup_intents/seti_1"]
    reads = [*intents, f"{intents[0]}/stream", "/v1/payswitch.js"]
    writes = ["/v1/payment_methods", *(f"{path}/confirm" for path in intents)]
    others = [
        "/v1/payment_intents",
        f"{intents[0]}/capture",
        "/v1/payment_methods/pm_1",
        "/v1/refunds",
        "/hooks/a",
        "/",
    ]
    for method, allowed in [("GET", reads), ("POST", writes), ("DELETE", [])]:
        for path in reads + writes + others:
            reply = preflight(shop, method, path)
            if path in allowed:
                assert reply.status == 204
                cors = expect(cors_of(reply), **{"access-control-allow-origin": "*"})
                assert cors["access-control-allow-methods"] == method
                assert {"authorization", "idempotency-key"} < set(cors["access-control-allow-headers"].split(", "))
                assert "access-control-allow-credentials" not in cors
            else:
                assert (reply.status >= 400, cors_of(reply)) == (True, {}), (method, path)
    assert cors_of(preflight(shop.site.gateway.admin, "GET", keys_of(shop))) == {}


def test_a_browser_can_read_its_replies_errors_included(shop):
    intent, browser = shop.create().ok(), using(shop, shop.merchant.publishable_key).with_headers(ORIGIN)
    confirm, stream = f"{path_of(intent)}/confirm", f"{path_of(intent)}/stream"
    replies = [
        browser.post("/v1/payment_methods", **card_data()),
        browser.post("/v1/payment_methods"),
        using(shop, "pk_test_wrong").with_headers(ORIGIN).get(path_of(intent)),
        browser.post(confirm, client_secret=intent.client_secret, **card(NO_FUNDS)),
        browser.get(path_of(intent), client_secret="wrong"),
        Client(shop.url, ORIGIN).get(stream, token="wrong"),
    ]
    assert [reply.status for reply in replies] == [200, 400, 401, 402, 404, 401]
    with contextlib.closing(Client(shop.url, ORIGIN).begin("GET", f"{stream}?token={intent.pulse_token}")) as opened:
        replies.append(opened.getresponse())
    assert replies[-1].status == 200
    for reply in replies:
        assert cors_of(reply)["access-control-allow-origin"] == "*"
        assert "request-id" in cors_of(reply)["access-control-expose-headers"]
    assert cors_of(browser.get("/v1/payment_methods")) == {}


def test_a_page_cannot_read_a_reply_to_a_secret_or_a_restricted_key(shop):
    intent = shop.create().ok()
    in_another_header = Client(shop.url, {"X-API-Key": shop.key})
    for client in [shop, restricted(shop, "payment_intents:read"), using(shop, "sk_test_wrong"), in_another_header]:
        assert cors_of(client.with_headers(ORIGIN).get(path_of(intent))) == {}
