"""The console and the admin API."""

import itertools
from urllib.parse import urlencode

from harness import ADYEN, STRIPE, Client, Processor, at_once
from harness.console import invite, signed_in, visitor
from harness.rules import publish

from . import checked, counted, padded, sized, unless_it_says


def guesser(bench, names, addresses):
    def guess():
        page = visitor(bench.site, {"X-Forwarded-For": next(addresses)}).sign_in(next(names), "wrong")
        return page.status == 403 or page

    return guess


@counted("Wrong passwords for one name, in 15 minutes")
def _(bench, _):
    return guesser(bench, itertools.repeat("guessed"), (f"192.0.2.{number}" for number in itertools.count()))


@counted("Wrong passwords from one address or IPv6 /64, in 15 minutes")
def _(bench, _):
    return guesser(bench, (f"name{n}" for n in itertools.count()), (f"2001:db8::{n}" for n in itertools.count()))


def password(bench, text):
    return visitor(bench.site).set_password(invite(bench.site).link, text)


sized("A password", lambda bench, n: password(bench, padded("abcdé", n)))
sized("The shortest password", lambda bench, n: password(bench, padded("abcdé", n)))
sized("Different characters in a password", lambda bench, n: password(bench, padded("abcdefghij"[:n], 20, "a")))


def post_padded(console, form, size, **typed):
    cookie = {"Cookie": "; ".join(f"{name}={value}" for name, value in console.cookies.items())}
    return Client(console.url, cookie).send("POST", form.action, padded(urlencode(form.fields | typed) + "&pad=", size))


@sized("A console form")
def _(bench, size):
    return post_padded(bench.console, bench.console.get("/merchants").form(), size, name=f"padded-{size}")


@sized("A console form, before signing in")
def _(bench, size):
    stranger = visitor(bench.site)
    reply = post_padded(stranger, stranger.get("/sign-in").form(), size, name="padded", password="wrong")
    return reply.status == 403 or reply


def make_many(count, make):
    at_once(8, lambda first: [make() for _ in range(first, count, 8)])


@checked("Rows on a console page")
def _(bench, row):
    site = bench.start(a=STRIPE)
    console, shop = signed_in(site), site.shop
    for more, has_next in [(row.limit, False), (1, True)]:
        make_many(more, lambda: shop.create().ok())
        page = console.get("/payments").ok()
        assert (len(page.rows), page.next_page() is not None) == (row.limit, has_next)


@checked("Payments that one search reads")
def _(bench, row):
    site = bench.start(a=STRIPE)
    console, shop = signed_in(site), site.shop
    sought = shop.create(description="a needle").ok()
    for more, is_found in [(row.limit - 1, True), (1, False)]:
        make_many(more, lambda: shop.create().ok())
        page = console.get("/payments", q="needle").ok()
        assert (sought.id in page.html, page.next_page() is None) == (is_found, is_found)
    assert sought.id in console.get(page.next_page()).html


@checked("Events on a payment's page")
def _(bench, row):
    intent, numbers = bench.shop.create().ok(), itertools.count()
    for more, shows_first in [(row.limit - 1, True), (1, False)]:
        for _ in range(more):
            bench.shop.update(intent, description=f"Take {next(numbers)}").ok()
        assert ("payment_intent.created" in bench.console.get(f"/payments/{intent.id}").ok().html) == shows_first


def settle(bench, **typed):
    site = bench.start(a=Processor(ADYEN, inbox=True))
    site.shop.capture(site.shop.held()).ok(status="processing")
    path = f"/risks/{site.gateway.wait_for_risk(kind='capture').id}/settle"
    return signed_in(site).fill(path, **{"outcome": "succeeded", "reason": "Seen there"} | typed)


sized("The console's reason for settling a risk", lambda bench, n: settle(bench, reason="é" * n))
sized(
    "The console's processor reference for a risk, in bytes",
    lambda bench, n: unless_it_says("can have up to", settle(bench, processor_reference="a" * n)),
)
sized("`limit` in the list of risks", lambda bench, n: bench.site.gateway.admin.get("/admin/risks", limit=n))


def keys_of(bench):
    return f"/admin/merchants/{bench.shop.merchant.id}/keys"


def new_key(bench, **params):
    return bench.site.gateway.admin.post(keys_of(bench), kind="secret", **params)


@checked("`limit` in a list of API keys")
def _(bench, row):
    path = keys_of(bench)
    make_many(row.just_past, lambda: new_key(bench).ok())
    for asked in [row.limit, row.just_past]:
        assert len(bench.site.gateway.admin.get(path, limit=asked).ok(has_more=True).data) == row.limit


sized("An API key's name", lambda bench, n: new_key(bench, name="é" * n))
sized(
    "An API key's `overlap_seconds`",
    lambda bench, n: bench.site.gateway.admin.post(f"/admin/keys/{new_key(bench).ok().id}/roll", overlap_seconds=n),
)
sized(
    "A note on a version of the rules",
    lambda bench, n: publish(bench.site, f'default = ["a"] # {n}', urlencode({"note": "é" * n})),
)
