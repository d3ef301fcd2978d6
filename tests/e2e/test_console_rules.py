"""The console's rules pages, without a browser."""

from dataclasses import replace

import pytest

from harness import STRIPE
from harness.console import signed_in
from harness.rules import in_force, processor_of, publish, rule, rules

EUROS_TO_B = rules(rule('currency = "eur"'))


@pytest.fixture
def site(start):
    return start(a=STRIPE, b=STRIPE, default=["a"])


def step(console, page, name, **typed):
    return console.submit(page.form("/rules/draft"), step=name, **typed)


def checked(console, text):
    return step(console, console.get("/rules/draft").ok(), "check", text=text)


def test_two_editors_get_a_conflict_and_neither_edit_is_lost(site):
    one, other = signed_in(site, "operator", "one"), signed_in(site, "operator")
    mine = rules(rule('currency = "gbp"', name="pounds"))
    drafts = checked(one, EUROS_TO_B), checked(other, mine)
    step(one, drafts[0], "publish").ok("Version 2 is in force")

    refused = step(other, drafts[1], "publish").refused(409, "one has published version 2 since you began")
    assert refused.form("/rules/draft").fields["text"].strip() == mine.strip()
    step(other, refused, "publish").refused(409)
    assert in_force(site.gateway).text == EUROS_TO_B

    merged = step(other, refused, "catch_up:2", text=EUROS_TO_B + rule('currency = "gbp"', name="pounds")).ok()
    step(other, merged, "publish").ok("Version 3 is in force", "pounds", "the rule")


def test_a_stale_rollback_is_a_conflict(site):
    console = signed_in(site, "operator")
    publish(site, EUROS_TO_B).ok()
    form = console.get("/rules").ok("Roll back to version 1").form("/rules/rollback")
    console.submit(form).ok("Version 3 is in force")
    console.submit(form).refused(409, "version 3")


def test_only_text_that_has_been_checked_and_shown_is_published(site):
    console = signed_in(site, "operator")
    again = step(console, checked(console, EUROS_TO_B), "publish", text=rules(default='["b"]'))
    again.refused(409, "had changed since it was checked")
    broken = checked(console, rules(rule('amount = { at_least = "1.000 EUR" }'))).ok("Error on line 4", "ambiguous")
    step(console, broken, "publish").refused(400)
    step(console, checked(console, EUROS_TO_B), "canary", percent="ten").refused(400, "from 1 to 99")
    assert in_force(site.gateway).version == 1


def test_a_viewer_reads_and_tries_the_rules_and_changes_nothing(site):
    publish(site, EUROS_TO_B, "canary=5").ok()
    viewer = signed_in(site, "viewer")
    assert "<button" not in viewer.get("/rules").ok("canary on 5%").html.split("<main")[1]
    viewer.get("/rules/explain", amount="5 EUR").ok("Under version 1, on 95%", "Under version 2, a canary")
    viewer.get("/rules/explain", amount="5").refused(400, "needs a currency")
    viewer.get("/rules/draft").refused(403)
    for path in ["/rules/draft", "/rules/draft/rule", "/rules/promote", "/rules/rollback", "/processors/a"]:
        fields = {"csrf": viewer.csrf(), "based_on": 2, "paused": "true", "step": "publish"}
        viewer.send("POST", path, fields).refused(403, "operator role")


def test_every_change_is_in_the_audit_log(site):
    console = signed_in(site, "operator")
    step(console, checked(console, EUROS_TO_B), "canary", percent="25%", note="cheaper").ok("canary on 25%")
    console.submit(replace(console.get("/rules").form("/rules/rollback"), action="/rules/promote")).ok()
    console.fill("/rules/versions/1", "/rules/rollback").ok()
    console.fill("/", "/processors/b").ok("b is paused")
    console.fill("/", "/processors/b").ok("b gets payments again")
    assert [entry[:3] for entry in console.audit() if entry[3] == console.name][-5:] == [
        ("rules.canary", "version 2, on 25% of payments", "cheaper"),
        ("rules.promote", "version 3", "Promoted the canary, version 2"),
        ("rules.rollback", "version 4", "Rolled back to version 1"),
        ("processor.pause", "b", ""),
        ("processor.resume", "b", ""),
    ]
    assert processor_of(site.shop, 1000, "eur") == "a"


def test_text_in_rules_stays_text(site):
    hostile = "</textarea><marquee a='"
    text = rules(rule(f'metadata = {{ "{hostile}" = "{hostile}" }}, merchant = "{hostile}"', name=hostile))
    site.new_shop(hostile).paid(metadata={hostile: hostile})
    console = signed_in(site, "operator")
    draft = checked(console, text + rule("", name="all") + rule(f'merchant = "{hostile}"', name="dead"))
    pages = [draft, step(console, draft, "replay"), step(console, draft, "edit:0")]
    pages.append(step(console, draft, "publish", note=hostile))
    pages += [console.get(f"/rules/{path}") for path in ["history", "versions/2"]]
    pages.append(console.get("/rules/explain", amount="5 EUR", metadata=f"a={hostile}"))
    for page in pages:
        assert "marquee" in page.ok().html
        assert "marquee" not in [tag for tag, _ in page.tags]
