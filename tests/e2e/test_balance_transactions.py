"""What each capture, refund and dispute did to a merchant's balance."""

import contextlib
import sqlite3

import pytest
import stripe

from harness import NO_FUNDS, STRIPE, Processor, eventually, expect
from harness.client import parse
from harness.finance import FEES, movements, transactions
from harness.shop import Shop, path_of


@pytest.fixture(scope="module")
def site(start_for_module):
    return start_for_module(a=Processor(STRIPE, fees=FEES, available_after="3d"))


@pytest.fixture
def shop(site):
    return site.new_shop()


def test_a_payment_and_its_refund(shop):
    shop.pay(by=NO_FUNDS).error(402)
    fee = {"application_fee_amount": 500, "application_fee_vat_bps": 2000}
    intent = shop.keyed("once").pay(10_000, expand=["latest_charge.balance_transaction"], **fee).ok()
    charge, taken = intent.latest_charge, intent.latest_charge.balance_transaction
    expect(taken, type="charge", amount=10_000, fee=920, net=9080, source=charge.id, status="pending", processor="a")
    assert [(each.type, each.amount, each.estimated) for each in taken.fee_details] == [
        ("stripe_fee", 320, True),
        ("application_fee", 500, False),
        ("tax", 100, False),
    ]
    assert round((taken.available_on - taken.created) / 3600) == 72

    refund = shop.refund(intent, 2500, expand=["balance_transaction.source"]).ok()
    back = expect(refund.balance_transaction, type="refund", amount=-2500, fee=0, net=-2500, status="available")
    expect(back.source, id=refund.id, object="refund")
    assert transactions(shop) == [taken, shop.read(back)]
    [succeeded] = shop.all("events", type="charge.succeeded")
    assert succeeded.data.object.balance_transaction == taken.id


def test_the_list_filters_and_pages_and_stripes_sdk_reads_it(shop):
    intents = [shop.paid(1000), shop.paid(2000, "eur"), shop.paid(3000)]
    refund = shop.refunded(intents[0], 100)
    sdk = stripe.StripeClient(shop.key, base_addresses={"api": shop.url}).v1.balance_transactions

    def amounts(**filters):
        return [each.amount for each in sdk.list({"limit": 1} | filters).auto_paging_iter()]

    assert amounts() == [-100, 3000, 2000, 1000]
    assert (amounts(type="charge", currency="USD"), amounts(currency="eur")) == ([3000, 1000], [2000])
    assert (amounts(source=intents[0].latest_charge), amounts(source=refund.id)) == ([1000], [-100])
    assert amounts(created={"lt": intents[0].created}) == []
    assert isinstance(sdk.retrieve(refund.balance_transaction, {"expand": ["source"]}).source, stripe.Refund)
    for name, value in {"payout": "po_1", "type": "topup", "currency": "xyz"}.items():
        shop.get("/v1/balance_transactions", **{name: value}).error(400, param=name)


def test_only_its_merchant_sees_one_and_a_restricted_key_needs_the_scope(site, shop):
    intent, other = shop.paid(), site.new_shop()
    [taken] = transactions(shop)
    other.get(path_of(taken)).error(404)
    other.get("/v1/balance_transactions", source=intent.latest_charge).error(404)
    other.get("/v1/balance_transactions", starting_after=taken.id).error(404)
    shop.publishable().get(path_of(taken)).error(403)

    def limited(scope):
        return Shop(
            site, shop.merchant, parse(site.run("key", "create", shop.merchant.id, "--scope", scope).stdout).key
        )

    books, charges = limited("balance_transactions:read"), limited("charges:read")
    assert books.read(taken) == taken
    books.get(path_of(taken), expand=["source"]).error(403)
    charges.get(path_of(taken)).error(403)
    charges.get(f"/v1/charges/{intent.latest_charge}", expand=["balance_transaction"]).error(403)


def test_each_capture_has_its_part_of_the_fees(shop):
    intent = shop.held(3000, application_fee_amount=100)
    assert movements(shop) == []
    for is_last in [False, False, True]:
        shop.capture(intent, amount_to_capture=1000, final_capture=is_last).ok()
    assert movements(shop) == [("charge", 1000, 59 + 33), ("charge", 1000, 29 + 34), ("charge", 1000, 29 + 33)]


def test_what_is_done_in_a_dashboard_and_a_dispute_that_is_won(each_shop):
    shop, mock = each_shop, each_shop.site.a
    reference = shop.charge(shop.held(5000)).processor_reference
    expected = []
    for action, body, movement in [
        ("capture", {"amount": 3000}, ("charge", 3000, 0)),
        ("refund", {"amount": 1000}, ("refund", -1000, 0)),
        ("dispute", {}, ("dispute", -2000, 0)),
        ("dispute", {"status": "won"}, ("dispute_reversal", 2000, 0)),
    ]:
        mock.in_dashboard(action, reference, **body)
        expected.append(movement)
        eventually(lambda: movements(shop) == expected)
    [dispute] = shop.all("disputes")
    assert [each.type for each in transactions(shop, source=dispute.id)] == ["adjustment"] * 2
    assert dispute.balance_transactions == transactions(shop, source=dispute.id)


@pytest.mark.parametrize("operation", ["capture", "refund"])
def test_a_late_failure_gets_an_opposite_entry_and_changes_none(start, operation):
    site = start(a=Processor(STRIPE, fees=FEES, inbox=True))
    shop, intent = site.shop, site.shop.held(5000) if operation == "capture" else site.shop.paid(5000)
    site.a.fault("fail_later", on=operation, ms=50)
    getattr(shop, operation)(intent).ok(status="succeeded")
    before = transactions(shop)
    site.a.wait_until_at_rest()

    site.a.inbox.let_through()

    *same, opposite = eventually(lambda: len(now := transactions(shop)) > len(before) and now)
    assert same == before
    expect(opposite, amount=-before[-1].amount, fee=-before[-1].fee, source=before[-1].source)
    expect(shop.read(opposite, expand=["source"]).source, status="failed", failure_balance_transaction=opposite.id)


def test_an_unwanted_charge_costs_the_processors_fee_and_nothing_else(start):
    site = start(a=Processor(STRIPE, fees=FEES, inbox=True))
    site.a.fault("approve_after_decline", code="51", ms=50, times=1)
    intent = site.shop.pay(6000, application_fee_amount=500).error(402).payment_intent
    site.a.wait_for(authorized=6000)
    site.shop.cancel(intent).ok()
    site.a.inbox.let_through()
    eventually(lambda: movements(site.shop) == [("charge", 6000, 204), ("refund", -6000, 0)])


def test_the_audit_finds_a_row_that_was_changed(start):
    site = start(a=STRIPE)
    site.shop.paid()
    [taken] = transactions(site.shop)
    assert "1 balance transactions" in site.run("audit").stdout
    with contextlib.closing(sqlite3.connect(site.folder / "payswitch.db", isolation_level=None)) as books:
        books.execute("UPDATE balance_transactions SET amount = amount + 1")
        assert f"{taken.id}: its column `amount` disagrees" in site.run("audit", status=1).stdout
        books.execute("UPDATE balance_transactions SET amount = amount - 1")
