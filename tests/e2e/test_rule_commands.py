"""`rules check`, `rules explain` and `rules replay`."""

import pytest

from harness import ADYEN, AUTHORIZENET, NO_FUNDS, STRIPE, Processor, at_once, expect
from harness.client import parse
from harness.rules import BINS, draft, publish, rule, rules

NIGHT = 'hour = "22:00-06:00", time_zone = "Europe/Berlin", card_funding = "debit"'


@pytest.fixture
def site(start):
    processors = {"a": Processor(STRIPE, fees={"percent": "3"}), "b": Processor(ADYEN, fees={"percent": "2"})}
    site = start(**processors, c=AUTHORIZENET, default=["a"], settings={"bin_table": "bins.csv"}, serve=False)
    (site.folder / "bins.csv").write_text(BINS)
    return site


def squeezed(done):
    return " ".join(done.stdout.split())


def test_check_knows_what_the_processors_can_take_and_which_merchants_there_are(site):
    site.new_shop("cafe")
    text = rules(rule('currency = "jpy"', 'route = ["c"]'), rule('merchant = "caffe"', name="second"))
    printed = site.run("rules", "check", draft(site, text)).stdout
    assert ':2: warning: rule "the rule": none of its processors can take any of its payments' in printed
    assert "100 JPY by visa card (c does not take JPY)" in printed
    assert ':8: warning: rule "second": there is no merchant `caffe`; did you mean `cafe`?' in printed


def test_explain_works_before_there_is_a_database_and_makes_none(site):
    site.write_rules(rule(NIGHT, name="night") + rule('currency = "eur"', "split = { a = 1, b = 2, c = 1 }"), ["a"])
    described = ["rules", "explain", "--amount", "1,000.00 eur", "--card-bin", "40000566", "--at"]
    by_day = squeezed(site.run(*described, "2027-01-09T12:00Z"))
    assert "1000.00 EUR by visa debit card, BIN 40000566, issued in DE" in by_day
    assert "it asks that hour in Europe/Berlin is 22:00-06:00; here it is 13:00-14:00" in by_day
    assert "Dropped c does not take EUR" in by_day
    assert "Chance of being first b 75%, a 25%" in by_day
    assert 'Decided by rule "night"' in squeezed(site.run(*described, "2027-01-09 22:30 Europe/Berlin"))
    assert not list(site.folder.glob("*.db"))


@pytest.mark.parametrize(
    ("args", "complaint"),
    [
        (["--amount", "1.000 EUR"], "ambiguous"),
        (["--amount", "5 EUR", "--card-bin", "4242424242424242"], "first 1 to 8 digits"),
        (["--amount", "5 EUR", "--card-bin", "4242", "--card-brand", "amex"], "brand is visa"),
        (["--amount", "5 EUR", "--at", "2027-01-09 22:30"], "with its zone"),
        (["--amount", "5 EUR", "--metadata", "channel"], "KEY=VALUE"),
    ],
)
def test_explain_refuses_what_is_unclear(site, args, complaint):
    printed = site.run("rules", "explain", *args, status=1).stderr
    assert complaint in printed
    assert "4242424242424242" not in printed


def test_each_confirm_keeps_its_own_decision(site):
    shop = site.shop.through(site.gateway.start())
    intent = shop.pay(1000, "eur", by=NO_FUNDS).error(402).payment_intent
    publish(site, rules(rule('currency = "eur"', 'route = ["c", "b"]'))).ok()
    shop.confirm(intent).ok()
    publish(site, rules()).ok()
    first, second = squeezed(site.run("rules", "explain", intent.id)).split("Under version ")[1:]
    assert first.startswith("1: Decided by the default: in order Route a Chance of being first a 100% Outcome not")
    assert second.startswith('2: Decided by rule "the rule": in order Dropped c does not take EUR Route b')
    assert second.endswith("Outcome approved by b")


def test_replay_reports_volume_and_fees_and_estimates_only_what_the_past_supports(site):
    site.write_rules(rule('currency = "usd"', "split = { a = 50, b = 50 }"), ["a"])
    shop = site.shop.through(site.gateway.start())

    def replay(text, *args):
        return parse(site.run("rules", "replay", draft(site, text), "--json", *args).stdout)

    expect(replay(rules()), payments=0, approval_change=None)
    site.b.fault("decline", code="51")
    at_once(4, lambda _: [shop.pay(1000) for _ in range(50)])
    at_a = site.a.totals().payments
    expect(replay(site.rules.read_text()), payments=200, approved=at_a, moved=0)
    expect(replay(rules(), "--mode", "live"), payments=0)

    report = replay(rules())
    assert [(each.to, each.before, each.after) for each in report.destinations] == [
        ("a", at_a, 200),
        ("b", 200 - at_a, 0),
    ]
    assert report.approval_change.points == pytest.approx(50, abs=20)
    assert 10 < report.approval_change.low < report.approval_change.high

    [fees] = replay(rules(rule('currency = "usd"', 'route = ["a"]\nrequire_3ds = true'))).fees
    assert fees.after == fees.before > 0

    report = replay(rules(default='["c"]'))
    assert report.fees == [{"currency": "usd", "before": 30 * at_a, "after": 0}]
    assert report.approval_change is None
    printed = squeezed(site.run("rules", "replay", site.folder / "draft.toml"))
    assert "under version 1 of the rules" in printed
    assert "c 0 200 0.00 USD 2000.00 USD" in printed
    assert "No estimate: 200 of 200 payments would go to a processor that has had few or none like them" in printed
