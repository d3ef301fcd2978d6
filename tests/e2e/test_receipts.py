"""A charge's receipt, as a page and as mail."""

import re

import pytest

from harness import NO_FUNDS, STRIPE, eventually, expect
from harness.checkout import EMAIL, Page, charges_of, item, new_session, new_tax
from harness.smtp import MailServer


@pytest.fixture
def smtp():
    with MailServer() as server:
        yield server


def test_a_receipt_shows_the_payment_and_its_refunds(shop):
    intent = shop.paid(123_456, description="<b>Tea</b>")
    charge = shop.charge(intent)
    assert re.fullmatch(r"\w{4}-\w{4}-\w{4}", charge.receipt_number)
    shop.refunded(intent, 456)
    page = Page(charge.receipt_url)
    page.expect(None, "Receipt from shop-", "$1,234.56", charge.receipt_number, "Visa ending in 4242", "<b>Tea</b>")
    page.expect(None, "Refunded", "\u2212$4.56", "Paid after refunds $1,230.00")
    assert 'dir="rtl"' in Page(charge.receipt_url, **{"Accept-Language": "ar"}).html


def test_a_receipt_has_its_sessions_lines(shop):
    session = new_session(shop, item(1200, quantity=2, tax_rates=[new_tax(shop).id]))
    done = Page(session.url).pay()
    [charge] = charges_of(shop, session)
    assert charge.receipt_url in done.html
    Page(charge.receipt_url).expect(
        None, "Stoneware mug Qty 2 \u00d7 $12.00 $24.00", "Sales tax 10% $2.40", "Total $26.40"
    )


def test_a_receipt_with_no_session_has_the_parts_of_its_amount(shop):
    fee = {"application_fee_amount": 100, "application_fee_bearer": "buyer"}
    parts = {"product_amount": 2000, "discount_amount": 500, "shipping": {"amount": 300}, "tip": {"amount": 200}}
    page = Page(shop.charge(shop.paid(2100, amount_details=parts, **fee)).receipt_url)
    page.expect(None, "Subtotal $20.00 Discount \u2212$5.00 Shipping $3.00 Tip $2.00 Service fee $1.00 Total $21.00")


def test_a_hold_is_not_called_paid(shop):
    captured, canceled = shop.held(5000), shop.held(5000)
    first, second = shop.charge(captured).receipt_url, shop.charge(canceled).receipt_url
    Page(first).expect(None, "$50.00 Amount reserved")
    shop.capture(captured, amount_to_capture=3000).ok()
    shop.cancel(canceled).ok()
    eventually(lambda: Page(first).expect(None, "$30.00 Amount paid"))
    eventually(lambda: Page(second).expect(None, "$0.00 This payment was canceled"))


def test_a_link_cannot_be_guessed_and_a_decline_has_none(shop):
    one, other = (shop.charge(shop.paid()) for _ in range(2))
    for guess in [one.receipt_url.replace(one.id, other.id), one.receipt_url[:-1], one.receipt_url + "0"]:
        assert Page(guess).expect("closed", "This link does not work").status == 404
    expect(shop.charge(shop.pay(by=NO_FUNDS).error(402).payment_intent), receipt_url=None, receipt_number=None)


def test_each_receipt_is_mailed_once_by_one_of_two_nodes(start, smtp, postgres):
    settings = smtp.settings(username="gateway", password="MailPassword") | {"database": postgres.new_database()}
    site = start(a=STRIPE, settings=settings)
    shop, nodes = site.shop, [site.gateway, site.new_node().start()]
    shop.pay(by=NO_FUNDS, receipt_email="declined@example.com").error(402)
    shop.held(receipt_email="held@example.com")
    addresses = [f"buyer{index}@example.com" for index in range(12)]
    intents = [shop.through(nodes[n % 2]).paid(1999, receipt_email=to) for n, to in enumerate(addresses)]
    shop.refunded(intents[0], 100)
    shop.paid(receipt_email="last@example.com")
    mail, *_ = [smtp.wait_for(to) for to in [*addresses, "last@example.com"]]
    charge = shop.charge(intents[0])

    assert [node.process.stop() for node in nodes] == [0, 0]
    assert sorted(smtp.recipients) == sorted([*addresses, "last@example.com"])
    assert mail["Subject"] == f"Your receipt from shop ({charge.receipt_number})"
    for part in ["plain", "html"]:
        body = mail.get_body([part]).get_content()
        assert "$19.99" in body
        assert charge.receipt_url.partition("/receipts/")[2] in body
    assert smtp.logins[0] == ["gateway", "MailPassword"]
    assert "MailPassword" not in site.gateway.log()


def test_mail_is_in_the_language_that_the_buyer_paid_in_and_its_text_stays_text(start, smtp):
    shop = start(a=STRIPE, settings=smtp.settings()).shop
    session = new_session(shop, item(name="<img src=x>"), branding_settings={"display_name": "<i>Shop</i>"})
    Page(session.url, **{"Accept-Language": "ar"}).pay().expect("complete")
    mail = smtp.wait_for(EMAIL)
    body = mail.get_body(["html"]).get_content()
    assert "إيصالك" in mail["Subject"]
    assert 'dir="rtl"' in body
    assert "img src=x" in body
    assert "<img" not in body
    assert "<i>" not in body


def test_mail_is_tried_again_and_then_given_up(start, smtp):
    site = start(a=STRIPE, settings=smtp.settings(retry_after=["10ms", "10ms"]))
    later, never, unknown = (f"{name}@example.com" for name in ["later", "never", "unknown"])
    smtp.refusals = {later: ["451 busy"] * 2, never: ["451 busy"] * 9, unknown: [f"550 no {unknown} here"] * 9}
    for address in smtp.refusals:
        site.shop.paid(receipt_email=address)
    smtp.wait_for(later)
    eventually(lambda: site.gateway.log().count("is given up") == 2)
    assert [smtp.recipients.count(address) for address in smtp.refusals] == [3, 3, 1]
    assert len(smtp.messages) == 1
    assert unknown not in site.gateway.log()


def test_a_receipt_outlives_a_restart_and_is_never_sent_in_the_clear_by_mistake(start, smtp):
    site = start(a=STRIPE, settings=smtp.settings(security="starttls", retry_after=["200ms"] * 500))
    site.shop.paid(receipt_email=EMAIL)
    eventually(lambda: "will be tried again" in site.gateway.log())
    assert smtp.recipients == []
    site.configure(smtp.settings())
    site.gateway.restart()
    smtp.wait_for(EMAIL)


def test_test_payments_are_not_mailed_unless_ops_say_so(start, smtp):
    site = start(a=STRIPE, settings=smtp.settings(test_payments=False))
    site.shop.paid(receipt_email="before@example.com")
    site.configure(smtp.settings())
    site.gateway.restart()
    site.shop.paid(receipt_email="after@example.com")
    smtp.wait_for("after@example.com")
    assert site.gateway.process.stop() == 0
    assert smtp.recipients == ["after@example.com"]
