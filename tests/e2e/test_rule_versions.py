"""Changing the rules while the gateway runs: the file, versions, canaries, pauses and adaptive routing."""

import re

import pytest

from harness import STRIPE, Processor, at_once, eventually, expect, in_background
from harness.rules import BINS, draft, in_force, processor_of, publish, rule, rules, wait_for_version

EUROS_TO_B = rules(rule('currency = "eur"'))
ALL_TO_B = rules(default='["b"]')


@pytest.fixture
def site(start):
    return start(a=STRIPE, b=STRIPE, default=["a"])


@pytest.fixture(params=["sqlite", "postgres"])
def nodes(request, start):
    """A site, and the node that is not the one to make changes through, if it has two."""
    if request.param == "sqlite":
        site = start(a=STRIPE, b=STRIPE, default=["a"])
        return site, site.gateway
    site = start(
        a=STRIPE,
        b=STRIPE,
        default=["a"],
        settings={"database": request.getfixturevalue("postgres").new_database()},
        serve=False,
    )
    both = [site.gateway, site.new_node()]
    at_once(2, lambda index: both[index].start())
    return site, both[1]


def history(site):
    return site.run("rules", "history").stdout


def test_an_edit_to_the_file_is_one_new_version_on_every_node(nodes):
    site, other = nodes
    site.rules.write_text(EUROS_TO_B)
    for node in [site.gateway, other]:
        expect(wait_for_version(node, 2), author="rules file", text=EUROS_TO_B)
        assert processor_of(site.shop.through(node), 1000, "eur") == "b"
    assert history(site).count("rules file") == 2


def test_a_bad_file_leaves_the_last_good_version_even_over_a_restart(site):
    site.rules.write_text(rules(rule('currency = "eur"', 'route = ["bb"]')))
    [complaint] = eventually(lambda: in_force(site.gateway).file_errors)
    assert "routing.toml:5: error" in complaint
    assert "did you mean `b`?" in site.gateway.log()
    site.gateway.restart()
    expect(in_force(site.gateway), version=1, file_errors=[complaint])
    assert processor_of(site.shop, 1000, "eur") == "a"

    site.rules.write_text(EUROS_TO_B)
    wait_for_version(site.gateway, 2)
    eventually(lambda: in_force(site.gateway).file_errors == [])


def test_a_restart_keeps_an_edit_made_elsewhere_until_the_file_itself_changes(site):
    publish(site, EUROS_TO_B).ok(version=2)
    site.rules.write_text("\ufeff" + site.rules.read_text(), newline="\r\n")
    site.gateway.restart()
    expect(in_force(site.gateway), version=2, author="admin API")

    assert site.gateway.process.stop() == 0
    site.rules.write_text(ALL_TO_B)
    expect(in_force(site.gateway.start()), version=3, text=ALL_TO_B)


def test_undoing_a_typo_in_the_file_does_not_publish_it_again(site):
    publish(site, EUROS_TO_B).ok(version=2)
    good = site.rules.read_text()
    site.rules.write_text(good + "oops")
    eventually(lambda: in_force(site.gateway).file_errors)
    site.rules.write_text(good)
    eventually(lambda: in_force(site.gateway).file_errors == [])
    expect(in_force(site.gateway), version=2)


def test_starting_with_an_old_copy_of_the_file_undoes_nothing(site):
    old = site.rules.read_text()
    site.rules.write_text(EUROS_TO_B)
    wait_for_version(site.gateway, 2)
    assert site.gateway.process.stop() == 0
    site.rules.write_text(old)
    site.gateway.start()
    assert "holds version 1" in eventually(lambda: in_force(site.gateway).file_errors)[0]
    expect(in_force(site.gateway), version=2)


def test_a_late_rollback_of_a_canary_leaves_the_good_rules(site):
    publish(site, EUROS_TO_B).ok(version=2)
    publish(site, ALL_TO_B, "canary=10").ok(version=3)
    site.run("rules", "rollback")
    assert "version 3, has already been stopped" in site.run("rules", "rollback", status=1).stderr
    assert site.run("rules", "show").stdout == EUROS_TO_B


def test_a_canary_is_not_judged_while_its_buyers_are_in_a_challenge(site):
    publish(site, ALL_TO_B, "canary=50").ok()
    wait_for_version(site.gateway, 2)
    for _ in range(30):
        site.shop.challenged()
    eventually(lambda: re.search(r"0 of 0 approved and [1-9]\d* still open", history(site)))


@pytest.mark.parametrize("line", ["# refund 4242 4242 4242 4242", rule('card_bin = "4242424242424242"')])
def test_a_card_number_in_the_rules_is_refused_and_not_repeated(site, line):
    reply = publish(site, f"{rules()}\n{line}\n")
    assert (reply.status, "has a card number" in reply.text, "4242" in reply.text) == (400, True, False)


def test_start_up_refuses_rules_in_force_that_name_a_processor_that_is_gone(site):
    publish(site, EUROS_TO_B).ok()
    assert site.gateway.process.stop() == 0
    site.configure({"processors": {"b": None}})
    assert "version 2:5: error" in site.run("serve", status=1).stderr
    site.run("rules", "apply", site.rules)
    assert processor_of(site.shop.through(site.gateway.start()), 1000, "eur") == "a"


def test_apply_history_diff_and_rollback(nodes):
    site, other = nodes
    path = draft(site, EUROS_TO_B)
    assert '+route = ["b"]' in site.run("rules", "diff", path).stdout
    site.run("rules", "apply", path, "--note", "euros are cheaper there", env={"USER": "ops"})
    assert "already in force" in site.run("rules", "apply", path).stdout
    wait_for_version(other, 2)
    assert processor_of(site.shop.through(other), 1000, "eur") == "b"
    assert re.search(r"\* +2 .*command line \(ops\) +euros are cheaper there", history(site))
    assert site.run("rules", "diff", "2").stdout.startswith("--- version 1\n+++ version 2\n@@ -1,1 +1,5 @@\n")
    assert site.run("rules", "show").stdout == EUROS_TO_B

    assert "Rolled back to version 1" in site.run("rules", "rollback").stdout
    wait_for_version(other, 3)
    assert processor_of(site.shop.through(other), 1000, "eur") == "a"
    site.run("rules", "rollback", "2")
    expect(wait_for_version(other, 4), text=EUROS_TO_B)


def test_what_cannot_be_done_says_why_and_changes_nothing(site):
    for args, complaint in [
        (["rollback"], "no earlier rules"),
        (["rollback", "7"], "no version 7"),
        (["promote"], "No canary"),
        (["apply", draft(site, ALL_TO_B), "--canary", "100"], "from 1 to 99"),
        (["apply", draft(site, ALL_TO_B), "--based-on", "0"], "rules file published version 1"),
        (["apply", site.rules, "--canary", "10"], "edit a copy"),
    ]:
        assert complaint in site.run("rules", *args, status=1).stderr
    assert "draft.toml:1: error" in site.run("rules", "apply", draft(site, 'default = ["c"]'), status=1).stderr
    assert "line 1: error" in publish(site, 'default = ["c"]').error(400).message
    assert len(history(site).splitlines()) == 1


def test_of_changes_to_one_version_only_one_gets_in(nodes):
    site, _ = nodes
    replies = at_once(6, lambda index: publish(site, f"# {index}\n{ALL_TO_B}", "based_on=1"))
    assert sorted(reply.status for reply in replies) == [200] + [409] * 5


def test_no_payment_sees_half_of_a_change(site):
    """Under either version a payment goes to `b`. Under the top of one and the bottom of the other it would not."""
    usd, visa = 'currency = "usd"', 'card_brand = "visa"'
    versions = [
        rules(rule(usd, name="first"), rule(visa, "block = true")),
        rules(rule('currency = "eur"', "block = true", "first"), rule(visa)),
    ]
    publish(site, versions[1]).ok()
    shop = site.shop
    changes = in_background(lambda: [publish(site, versions[number % 2]).ok() for number in range(12)])
    seen = set()
    while not changes.done():
        seen |= set(at_once(4, lambda _: processor_of(shop)))
    assert (len(changes.result()), seen) == (12, {"b"})


def test_a_canary_takes_its_share_and_is_promoted(site):
    site.run("rules", "apply", draft(site, EUROS_TO_B), "--canary", "50")
    expect(wait_for_version(site.gateway, 2), canary={"percent": 50, "base": 1})
    shop = site.shop
    went = [processor_of(shop, 1000, "eur") for _ in range(40)]
    assert processor_of(shop) == "a"
    canary, control = went.count("b"), went.count("a")
    assert min(canary, control) > 3
    score = f"{canary} of {canary} approved and 0 still open, against {control} of {control} under version 1"
    eventually(lambda: score in history(site))

    site.run("rules", "promote")
    expect(wait_for_version(site.gateway, 3), canary=None, text=EUROS_TO_B)


@pytest.mark.parametrize("action", ['route = ["b"]', "block = true"])
def test_a_canary_that_loses_payments_rolls_itself_back_once(nodes, action):
    site, other = nodes
    site.b.fault("decline", code="51")
    publish(site, rules(rule('currency = "usd"', action)), "canary=50").ok()
    wait_for_version(other, 2)
    shops = [site.shop, site.shop.through(other)]
    eventually(lambda: [shop.pay() for shop in shops * 3] and in_force(other).version == 3)
    assert "Rolled back to version 1: the canary, version 2, got 0 of" in in_force(other).note
    assert history(site).count("the gateway") == 1
    assert {processor_of(shops[1]) for _ in range(10)} == {"a"}


def test_a_canary_answers_for_payments_that_it_leaves_with_no_processor(start):
    site = start(a=STRIPE, b=Processor(STRIPE, merchants=["cafe"]), default=["a"])
    assert "can't take them" in publish(site, ALL_TO_B, "canary=50").ok().warnings[0].message
    eventually(lambda: [site.shop.pay() for _ in range(6)] and in_force(site.gateway).version == 3)


def test_a_pause_stops_new_payments_everywhere_and_nothing_else(nodes):
    site, other = nodes
    publish(site, rules(default='["a", "b"]')).ok()
    wait_for_version(other, 2)
    held, paid, shop = site.shop.held(), site.shop.paid(), site.shop.through(other)
    assert "did you mean `a`?" in site.run("processors", "pause", "A", status=1).stderr
    site.run("processors", "pause", "a")
    eventually(lambda: other.processor("a").paused)
    moved = shop.paid()
    assert shop.attempts(moved) == [("b", "succeeded")]
    assert "a is paused" in site.run("rules", "explain", moved.id).stdout
    shop.wait_for(shop.capture(held).ok(), status="succeeded")
    shop.refunded(paid)

    other.restart()
    other.admin.post("/admin/processors/b/pause").ok()
    shop.pay().error(402, decline_code="issuer_unavailable")
    other.admin.post("/admin/processors/a/resume").ok()
    assert processor_of(shop) == "a"


def test_a_pause_also_turns_back_a_failover_that_is_under_way(start):
    site = start(a=STRIPE, b=STRIPE, c=STRIPE)
    site.a.fault("pending", ms=1500, code="91")
    intent = site.shop.pay().ok(status="processing")
    site.gateway.admin.post("/admin/processors/b/pause").ok()
    site.shop.wait_for(intent, status="succeeded")
    assert (site.b.calls(), site.c.totals().payments) == (0, 1)


def test_the_bin_table_reloads_and_a_bad_one_is_not_used(start):
    site = start(
        a=STRIPE,
        b=STRIPE,
        default=["a"],
        rules=rule('card_country = "DE"'),
        settings={"bin_table": "bins.csv"},
        serve=False,
    )
    table = site.folder / "bins.csv"
    table.write_text(BINS + "411111;Germny;debit\n")
    assert "bins.csv:5: unknown country" in site.run("serve", status=1).stderr
    table.write_text(BINS)
    site.gateway.start()
    assert processor_of(site.shop) == "a"
    table.write_text(BINS.replace("US", "DE"))
    eventually(lambda: processor_of(site.shop) == "b")
    table.write_text("nonsense")
    assert "no row names the columns" in eventually(lambda: in_force(site.gateway).file_errors)[0]
    assert processor_of(site.shop) == "b"


def chance_of_b(site):
    printed = site.run("rules", "explain", "--amount", "10 USD").stdout
    return float(re.search(r"Chance of being first.*\bb ([\d.]+)%", printed)[1])


def test_adaptive_routing_leaves_a_failing_processor_and_remembers_that_over_a_restart(start):
    site = start(a=STRIPE, b=STRIPE, rules=rule('currency = "usd"', 'best_of = ["a", "b"]'))
    assert chance_of_b(site) == 50
    site.a.fault("decline", code="05")
    for _ in range(30):
        site.shop.pay()
    # By luck, it may hardly have been tried.
    eventually(lambda: [site.shop.pay()] and site.a.calls("authorize") >= 2)
    site.a.heal()
    site.gateway.restart()
    assert chance_of_b(site) > 90
    assert [processor_of(site.shop) for _ in range(10)].count("b") >= 6


def test_adaptive_routing_for_cost_takes_the_lower_fee(start):
    fees = {"a": Processor(STRIPE, fees={"percent": "3"}), "b": Processor(STRIPE, fees={"fixed": ["0.50 USD"]})}
    site = start(**fees, rules=rule('currency = "usd"', 'best_of = ["a", "b"]\noptimize = "cost"'))
    for amount, cheaper in [(1000, "a"), (10_000, "b")]:
        assert [processor_of(site.shop, amount) for _ in range(10)].count(cheaper) >= 7
