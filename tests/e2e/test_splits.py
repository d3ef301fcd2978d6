"""Who is owed what of a payment."""

import pytest

from harness import ADYEN, STRIPE, Processor, expect
from harness.console import signed_in
from harness.finance import FEES, fixed, linked_to, of_net, owed, transactions
from harness.shop import path_of


@pytest.fixture(scope="module")
def site(start_for_module):
    return start_for_module(a=Processor(STRIPE, fees=FEES), b=Processor(ADYEN, fees={"percent": "5"}))


@pytest.fixture
def shop(site):
    return site.new_shop()


@pytest.fixture
def seller(shop):
    return linked_to(shop)


def test_shares_sum_to_the_net_and_refunds_in_parts_undo_them(shop, seller):
    courier = linked_to(shop)
    recipients = [of_net(seller, 3333), fixed(courier, 701)]
    intent = shop.paid(10_000, application_fee_amount=100, split_payment={"recipients": recipients})
    assert intent.split_payment == {"recipients": recipients, "transfer_to": shop.merchant.id}
    [taken] = transactions(shop, type="charge")
    assert (taken.net, [share.amount for share in taken.shares]) == (9580, [3193, 701, 5686])
    assert [owed(each) for each in [seller, courier, shop]] == [3193, 701, 5686]

    shop.refunded(intent, 5000)
    assert [owed(each) for each in [seller, courier, shop]] == [1596, 351, 2633]
    for amount in [1, 3333, 1666]:
        shop.refunded(intent, amount)
    assert [owed(each) for each in [seller, courier, shop]] == [0, 0, -420]


def test_a_partial_capture_divides_in_proportion_and_another_can_get_the_remainder(shop, seller):
    intent = shop.held(10_000, split_payment={"recipients": [fixed(shop, 1000)], "transfer_to": seller.merchant.id})
    shop.capture(intent, amount_to_capture=4000).ok()
    assert (owed(shop), owed(seller)) == (400, 4000 - 146 - 400)


def test_a_recipient_sees_its_share_and_nothing_else(shop, seller):
    intent = shop.paid(7777, description="Private", split_payment={"recipients": [fixed(seller, 500)]})
    [share] = transactions(seller, expand=["data.source"])
    expect(share, type="transfer", amount=500, fee=0, net=500, owed_by=shop.merchant.id)
    expect(share, source=None, processor=None, fee_details=[], shares=[], description=None)
    for thing in [intent, shop.charge(intent), *transactions(shop)]:
        seller.get(path_of(thing)).error(404)
    shop.get(path_of(share)).error(404)
    assert not any(seller.everything().values())
    exported = shop.site.run("export", "--merchant", seller.merchant.id).stdout
    assert share.id in exported
    assert [word for word in [intent.id, intent.latest_charge, "Private", "77.77"] if word in exported] == []


def test_a_split_must_fit_the_net_at_the_dearest_processor(site, shop, seller):
    calls = site.a.calls()
    error = shop.pay(10_000, split_payment={"recipients": [fixed(seller, 9501)]}).error(400, param="split_payment")
    assert "gives away 95.01 USD, but the net after fees may be as little as 95.00 USD" in error.message
    intent = shop.create(10_000, split_payment={"recipients": [fixed(seller, 9500)]}).ok()
    for change in [{"amount": 9000}, {"application_fee_amount": 1}]:
        shop.update(intent, **change).error(400, param="split_payment")
    assert (site.a.calls(), shop.all("payment_intents")) == (calls, [intent])
    shop.update(intent, amount=9000, split_payment="").ok(split_payment=None)


def test_a_split_that_can_not_be_is_refused(site, shop, seller):
    stranger, first = site.new_shop(), "split_payment[recipients][0]"
    for split, param in [
        ({"recipients": [fixed(stranger, 1)]}, f"{first}[merchant_id]"),
        ({"recipients": [fixed(seller, 1) | {"merchant_id": "nobody"}]}, f"{first}[merchant_id]"),
        ({"transfer_to": stranger.merchant.id}, "split_payment[transfer_to]"),
        ({"recipients": [of_net(seller, 10_001)]}, f"{first}[value]"),
        ({"recipients": [fixed(seller, -1)]}, f"{first}[value]"),
        ({"recipients": [fixed(seller, 1) | {"split_type": "gross"}]}, f"{first}[split_type]"),
        ({"recipients": [fixed(seller, 2**64 - 1)]}, "split_payment"),
        ({"recipients": [fixed(seller, 1)] * 2}, "split_payment"),
        ({"recipients": [fixed(shop, 1)]}, "split_payment"),
        ({"recipients": [of_net(seller, 6000), of_net(linked_to(shop), 4001)]}, "split_payment"),
    ]:
        shop.create(split_payment=split).error(400, param=param)
    seller.create(split_payment={"recipients": [fixed(shop, 1)]}).error(400, code="account_invalid")


def test_ops_link_and_unlink_and_each_change_is_logged(site, shop):
    seller, console, name = site.new_shop("<b>Seller</b>"), signed_in(site), shop.merchant.name
    page, split = f"/merchants/{shop.merchant.id}", {"recipients": [fixed(seller, 1)]}
    assert console.fill(page, "/recipients", recipient="nobody").notices == ["No such merchant: 'nobody'"]
    console.fill(page, "/recipients", recipient="<b>seller</b>").ok("can now name <b>Seller</b>")
    assert "could already" in site.run("merchant", "link", name, seller.merchant.id).stdout
    assert site.run("merchant", "recipients", name).stdout == f"{seller.merchant.id}  <b>Seller</b>\n"
    shop.create(split_payment=split).ok()

    console.fill(page, "/recipients").ok("can no longer")
    shop.create(split_payment=split).error(400, code="account_invalid")
    assert "itself" in site.run("merchant", "link", name, name, status=1).stderr
    logged = [(action, subject, actor) for action, subject, _, actor in console.audit()[-2:]]
    assert logged == [("merchant.link", name, console.name), ("merchant.unlink", name, console.name)]
