"""Who gets into the console, and what they may do there."""

import re
import sqlite3
from urllib.parse import urlsplit

import pytest

from harness import STRIPE, at_once, eventually
from harness.client import parse
from harness.console import PASSWORD, ROLES, Console, invite, signed_in, visitor
from harness.process import REPOSITORY

OTHER_PASSWORD = "another long phrase"
# Each route, with the least role that may call it.
ROUTES = {
    "viewer": """GET / GET /payments GET /payments/{id} GET /risks GET /webhooks GET /webhooks/tries GET /merchants
        GET /merchants/{merchant} GET /audit GET /account POST /account POST /sign-out
        GET /rules GET /rules/explain GET /rules/history GET /rules/versions/{number}
        GET /export GET /export/balance-transactions.csv""",
    "operator": """GET /payments/{id}/refund POST /payments/{id}/refund GET /payments/{id}/cancel
        POST /payments/{id}/cancel POST /risks/{id}/retry GET /risks/{id}/settle POST /risks/{id}/settle
        POST /webhooks/{endpoint}/{event}/resend GET /rules/draft POST /rules/draft POST /rules/draft/rule
        POST /rules/promote POST /rules/rollback POST /processors/{name}""",
    "admin": """POST /merchants GET /merchants/{merchant}/keys POST /merchants/{merchant}/keys GET /merchants/keys/{key}
        POST /merchants/keys/{key}/roll POST /merchants/keys/{key}/revoke GET /operators POST /operators
        GET /operators/{name} POST /operators/{name}/role POST /operators/{name}/reset POST /operators/{name}/remove
        POST /merchants/{merchant}/recipients""",
}
GUARDED = [(role, *route) for role, routes in ROUTES.items() for route in re.findall(r"(\w+) (\S+)", routes)]
OPEN = ["/sign-in", "/set-password/{token}", "/demo/{token}", "/{*unknown}"]


@pytest.fixture(scope="module")
def site(start_for_module):
    return start_for_module(a=STRIPE, settings={"trusted_proxies": ["127.0.0.1"]})


def filled(path):
    return re.sub(r"\{\w+\}", "x", path)


def from_address(site, address):
    return visitor(site, {"X-Forwarded-For": address})


def test_the_table_of_routes_leaves_none_out():
    sources = [path.read_text() for path in (REPOSITORY / "gateway/server/src/console").rglob("*.rs")]
    paths = {path for source in sources for path in re.findall(r'\.route\(\s*"(/(?!assets/)[^"]*)"', source)}
    assert paths == {path for _, _, path in GUARDED} | set(OPEN)


@pytest.mark.parametrize("role", ROLES)
def test_each_route_needs_its_role(site, role):
    console = signed_in(site, role)
    proof = {"csrf": console.csrf()}
    for least, method, path in sorted(GUARDED, key=lambda route: route[2] == "/sign-out"):
        page = console.send(method, filled(path), proof if method == "POST" else None)
        assert (page.status == 403) == (ROLES.index(role) < ROLES.index(least)), (method, path, page.text)
        assert page.status < 500


def test_no_route_serves_a_stranger_or_the_admin_token(site):
    stranger = visitor(site, site.gateway.admin.headers)
    proof = {"csrf": stranger.csrf()}
    for _, method, path in GUARDED:
        page = stranger.send(method, filled(path), proof if method == "POST" else None)
        assert (page.status, urlsplit(page.headers["Location"]).path) == (303, "/sign-in"), path
    stranger.get("/demo/x").refused(404)
    assert signed_in(site).send("GET", "/admin/risks").status == 401


def test_every_post_needs_this_browsers_proof(site):
    console, other = signed_in(site), signed_in(site)
    ours, theirs = {"csrf": console.csrf()}, {"csrf": other.csrf()}
    for path in [path for _, method, path in GUARDED if method == "POST"] + OPEN[:2]:
        for fields, headers in [(None, {}), (theirs, {}), (ours, {"Sec-Fetch-Site": "same-site"})]:
            console.send("POST", filled(path), fields, headers).refused(403, "nothing was done")
    form = visitor(site).get("/sign-in").form()
    visitor(site).submit(form, name=console.name, password=PASSWORD).refused(403, "nothing was done")


def test_every_reply_has_a_strict_policy_and_is_not_cached(site):
    console = signed_in(site)
    for page in [
        visitor(site).get("/sign-in"),
        console.get("/"),
        console.get("/nowhere").refused(404),
        console.get("/sign-out").refused(405),
    ]:
        policy = page.headers["Content-Security-Policy"]
        assert {"default-src 'none'", "frame-ancestors 'none'", "form-action 'self'"} <= set(policy.split("; "))
        assert "unsafe" not in policy
        assert page.headers["Cache-Control"] == "no-store"


def test_forms_have_bounds(site):
    console, stranger = signed_in(site), visitor(site)
    console.fill("/merchants", name="é" * 500_000).refused(400, "one line")
    console.fill("/merchants", name="x" * (4 << 20)).refused(413)
    stranger.fill("/sign-in", name="x" * 20_000).refused(413)


def test_signing_in_replaces_the_cookie_and_signing_out_ends_it(site):
    name, console, thief = signed_in(site).name, visitor(site), visitor(site)
    page = console.get("/payments", q="a b")
    thief.cookies = dict(console.cookies)
    assert console.submit(page.form(), name=name.upper(), password=PASSWORD).ok().path == "/payments?q=a+b"
    assert not thief.is_signed_in()
    thief.cookies = dict(console.cookies)
    assert thief.is_signed_in()
    assert console.fill("/", "/sign-out").notices == ["You are signed out."]
    assert console.get("/sign-in").notices == []
    assert not thief.is_signed_in()


@pytest.mark.parametrize("target", ["//x.invalid", "/\\x.invalid", "https://x.invalid", "/\t/x.invalid", "é"])
def test_signing_in_leads_nowhere_else(site, target):
    name, console = signed_in(site).name, visitor(site)
    fields = console.get("/sign-in").form().fields | {"name": name, "password": PASSWORD, "next": target}
    assert console.send("POST", "/sign-in", fields).headers["Location"] == "/"


def test_cookies_are_secure_behind_a_trusted_proxy_or_by_the_setting(site, start):
    def attributes(site, headers=None):
        return set(visitor(site, headers).get("/sign-in").headers["Set-Cookie"].split("; ")[1:])

    plain, over_https = {"HttpOnly", "SameSite=Lax", "Path=/"}, {"X-Forwarded-Proto": "https"}
    assert attributes(site) == plain
    assert attributes(site, over_https) == plain | {"Secure"}
    other = start(a=STRIPE)
    assert attributes(other, over_https) == plain
    assert not set(signed_in(site).cookies) & set(signed_in(other).cookies)
    other.configure({"console": {"url": "https://console.invalid"}})
    other.gateway.restart()
    assert attributes(other) == plain | {"Secure"}
    assert invite(other).link.startswith("https://console.invalid/set-password/")


def test_guesses_at_a_name_are_limited_whether_or_not_it_exists(site):
    name, refusals = signed_in(site).name, []
    for guessed in [name, "nobody"]:
        pages = at_once(14, lambda index, it=guessed: from_address(site, f"192.0.2.{index}").sign_in(it, "wrong"))
        refusals.append(sorted((page.status, page.notices) for page in pages))
        assert all(page.form().fields["name"] == guessed for page in pages)
    assert [status for status, _ in refusals[0]] == [403] * 10 + [429] * 4
    assert refusals[0] == refusals[1]
    visitor(site).sign_in(name).refused(429)
    visitor(site).set_password(parse(site.run("operator", "link", name).stdout).link).ok()
    visitor(site).sign_in(name).ok()


def test_guesses_from_an_address_are_limited_and_a_good_one_buys_no_more(site):
    name = signed_in(site).name
    for index in range(30):
        if index == 20:
            from_address(site, "2001:db8::1").sign_in(name).ok()
        from_address(site, f"2001:db8::{index}").sign_in(f"name{index}", "wrong").refused(403)
    from_address(site, "2001:db8::ffff").sign_in(name).refused(429)
    from_address(site, "2001:db8:1::1").sign_in(name).ok()


def test_a_link_survives_being_opened_and_sets_one_password(site):
    invitation, first, second = invite(site), visitor(site), visitor(site)
    path = urlsplit(invitation.link).path
    visitor(site).sign_in(invitation.name, "").refused(403)
    late = second.get(path).ok().form()
    first.set_password(path, "short").refused(400, "12 to")
    first.set_password(path, "a" * 20).refused(400, "too easy")
    first.fill(path, password=PASSWORD, again=OTHER_PASSWORD).refused(400, "not the same")
    first.set_password(path).ok("Your password is set")
    second.submit(late, password=OTHER_PASSWORD, again=OTHER_PASSWORD).refused(404, "has been used")
    visitor(site).sign_in(invitation.name).ok()


def test_changing_a_password_ends_the_other_sessions(site):
    here, elsewhere = signed_in(site, "viewer"), visitor(site)
    elsewhere.sign_in(here.name).ok()
    new = {"password": OTHER_PASSWORD, "again": OTHER_PASSWORD}
    here.fill("/account", current="wrong", **new).refused(400, "not your current password")
    here.fill("/account", current=PASSWORD, **new).ok("Your password is set")
    assert (here.is_signed_in(), elsewhere.is_signed_in()) == (True, False)
    elsewhere.sign_in(here.name).refused(403)
    elsewhere.sign_in(here.name, OTHER_PASSWORD).ok()


@pytest.mark.parametrize(("action", "typed"), [("role", {"role": "viewer"}), ("reset", {}), ("remove", {})])
def test_a_change_to_an_account_ends_its_sessions(site, action, typed):
    admin, operator = signed_in(site), signed_in(site, "operator")
    admin.fill(f"/operators/{operator.name}", action, **typed).ok()
    assert not operator.is_signed_in()
    assert operator.sign_in(operator.name).status == (200 if action == "role" else 403)


def test_an_admin_invites_an_operator(site):
    admin = signed_in(site)
    page = admin.fill("/operators", name="a b", role="operator").refused(400, "A name has")
    assert page.form().fields | {"csrf": ""} == {"name": "a b", "role": "operator", "csrf": ""}
    [link] = admin.submit(page.form(), name="Night.Desk@shop.example").ok().secrets
    assert link.startswith(admin.url)
    admin.fill("/operators", name="night.desk@shop.example").refused(409, "already")
    newcomer = visitor(site)
    newcomer.set_password(link).ok()
    newcomer.get("/account").ok("night.desk@shop.example", "operator role")


def test_the_second_of_two_edits_to_an_account_is_a_conflict(site):
    first, second, path = signed_in(site), signed_in(site), f"/operators/{invite(site, 'viewer').name}"
    stale = second.get(path)
    first.fill(path, "role", role="operator").ok()
    second.submit(stale.form("role"), role="admin").refused(409, "Has the operator role")
    second.submit(stale.form("remove")).refused(409)


def test_the_last_admin_stays(start):
    site = start(a=STRIPE)
    admin = signed_in(site)
    admin.fill(f"/operators/{admin.name}", "role", role="viewer").refused(409, "last admin")
    admin.fill(f"/operators/{admin.name}", "remove").refused(409, "last admin")
    signed_in(site)
    admin.fill(f"/operators/{admin.name}", "remove").ok("is removed")


@pytest.mark.parametrize("setting", ["session_lifetime", "idle_timeout"])
def test_sessions_and_links_expire_by_the_settings(start, setting):
    site = start(a=STRIPE)
    console = signed_in(site)
    site.configure({"console": {setting: "1ms", "link_lifetime": "1ms"}})
    link = invite(site).link
    site.gateway.restart()
    assert not console.is_signed_in()
    eventually(lambda: console.get(urlsplit(link).path).refused(404, "expired"))


def test_commands_manage_operators_and_no_secret_is_kept_or_logged(start):
    site = start(a=STRIPE)
    console = signed_in(site, name="lead")
    visitor(site).sign_in(OTHER_PASSWORD, "lead").refused(403)
    link = invite(site, "viewer", "watcher").link
    listed = parse(site.run("operator", "list").stdout)
    assert [(it.name, it.role, it.has_password) for it in listed] == [
        ("lead", "admin", True),
        ("watcher", "viewer", False),
    ]
    assert "already" in site.run("operator", "create", "LEAD", "--role", "admin", status=1).stderr
    assert "no operator" in site.run("operator", "link", "nobody", status=1).stderr
    assert "viewer, operator or admin" in site.run("operator", "create", "x", "--role", "boss", status=2).stderr

    visitor(site).get(urlsplit(link).path).ok()
    with sqlite3.connect(site.folder / "payswitch.db") as books:
        kept = "".join(books.iterdump()) + site.gateway.log()
    assert "$argon2id$" in kept
    for secret in [PASSWORD, OTHER_PASSWORD, link.split("/")[-1], *filter(None, console.cookies.values())]:
        assert secret not in kept
        assert secret.encode().hex().upper() not in kept
    site.run("operator", "remove", "lead")
    assert not console.is_signed_in()


def test_nodes_share_sessions_and_limits(start, postgres):
    site = start(a=STRIPE, settings={"database": postgres.new_database()})
    urls, console = [site.gateway.admin.url, site.new_node().start().admin.url], signed_in(site)
    form = console.get("/merchants").form()
    console.url = urls[1]
    assert len(console.submit(form, name="across").ok().secrets) == 2
    pages = at_once(12, lambda index: Console(urls[index % 2]).sign_in(console.name, "wrong"))
    assert sorted(page.status for page in pages) == [403] * 10 + [429] * 2
