"""The checkout page over plain HTTP, as a browser with no script uses it."""

import pytest

from harness import DECLINED, NEEDS_3DS, NO_FUNDS, STRIPE, VISA, Client, eventually, expect
from harness.accounts import ACCOUNT, RETURNED
from harness.checkout import (
    ADDRESS,
    EMAIL,
    Page,
    address,
    by_bank,
    by_card,
    charges_of,
    item,
    new_session,
    reread,
    shipping_option,
)

HOSTILE = "<x-evil>\"'></style></title><script>alert(1)</script>{merchant}"


def custom_field(key, kind="text", label="Question", **more):
    return {"key": key, "type": kind, "label": {"type": "custom", "custom": label}} | more


ASKS_ALL = {
    "name_collection": {"individual": {"enabled": True}, "business": {"enabled": True, "optional": True}},
    "phone_number_collection": {"enabled": True},
    "billing_address_collection": "required",
    "shipping_address_collection": {"allowed_countries": ["US", "CA"]},
    "custom_fields": [
        custom_field("note", optional=True),
        custom_field("table", "numeric", numeric={"maximum_length": 3}),
        custom_field("size", "dropdown", dropdown={"options": [{"label": "Small", "value": "s"}]}),
    ],
}
ANSWERS = address("shipping") | {
    "name": "Ada Lovelace",
    "phone": "+1 555 010 0199",
    "shipping_name": "Charles Babbage",
    "custom_table": "12",
    "custom_size": "s",
}


def test_only_a_buyer_who_has_just_paid_is_sent_to_the_success_url(shop):
    session = new_session(shop, cancel_url="https://shop.example/cart")
    page = Page(session.url).expect("form", "Stoneware mug", "Pay $50.00")
    assert 'href="https://shop.example/cart"' in page.html
    assert page.pay().expect("complete").leaves_for == f"https://shop.example/thanks?session={session.id}"
    expect(reread(shop, session), status="complete", payment_status="paid")
    assert Page(session.url).expect("complete").leaves_for is None


def test_the_page_needs_its_signature_and_cannot_be_framed(shop):
    one, other = new_session(shop), new_session(shop)
    [policy] = Page(one.url).headers.get_all("Content-Security-Policy")
    assert "frame-ancestors 'none'" in policy
    assert "form-action 'self'" in policy
    assert "unsafe" not in policy
    for url in [one.url.replace(one.id, other.id), one.url[:-1], f"{shop.url}/checkout/x/y", f"{shop.url}/pay/x"]:
        assert Page(url).expect("closed", "This link does not work").status == 404
    assert Page(one.url[:-1], Page(one.url).filled()).status == 404
    assert Page(one.url, "x" * 200_000).status == 413
    assert Page(one.url, b"%ff=%00&\xff&&=&email=%").expect("form").status == 422


def test_an_expired_session_takes_no_payment(shop):
    session = new_session(shop)
    page = Page(session.url)
    shop.post(f"/v1/checkout/sessions/{session.id}/expire").ok()
    page.pay().expect("closed", "This checkout has expired")
    assert shop.all("charges") == []


def test_everything_that_is_asked_reaches_the_session_the_customer_and_the_charge(shop):
    session = new_session(shop, customer_creation="always", **ASKS_ALL)
    Page(session.url).pay(**ANSWERS | {"custom_table": "١٢"}).expect("complete")
    session = reread(shop, session, expand=["customer"])
    expect(session.customer, email=EMAIL, name="Ada Lovelace", phone="+1 555 010 0199")
    assert [field[field.type].value for field in session.custom_fields] == [None, "12", "s"]
    [charge] = charges_of(shop, session)
    for kept in [session.customer.address, charge.billing_details.address, charge.shipping.address]:
        expect(kept, **ADDRESS)
    assert (charge.shipping.name, charge.receipt_email) == ("Charles Babbage", EMAIL)


@pytest.mark.parametrize(
    "wrong",
    [
        {"email": "ada@example"},
        {"email": "ada@example.com\r\nBcc: bob@example.com"},
        {"name": " "},
        {"name": "x" * 256},
        {"phone": "call me"},
        {"phone": VISA},
        {"shipping_country": "DE"},
        {"shipping_postal_code": ""},
        {"custom_table": "1234"},
        {"custom_table": "1.5"},
        {"custom_size": "xl"},
        {"card_number": "4242424242424241"},
        {"card_expiry": "01/20"},
        {"card_cvc": "12"},
    ],
    ids=lambda wrong: next(iter(wrong)),
)
def test_a_mistake_is_marked_and_the_other_answers_are_kept(shop, wrong):
    page = Page(new_session(shop, **ASKS_ALL).url).pay(**ANSWERS | wrong)
    assert (page.status, page.mistakes) == (422, set(wrong))
    expect(page.values, shipping_name="Charles Babbage", card_number="", card_expiry="", card_cvc="")
    assert VISA not in page.html
    assert shop.all("charges") == []


def test_a_billing_address_of_its_own_is_checked_too(shop):
    page = Page(new_session(shop, **ASKS_ALL).url).pay(**ANSWERS, same_address=None)
    assert page.mistakes == {"billing_country", "billing_line1", "billing_city"}
    page.pay(**address("billing") | {"billing_line1": "2 Side St"}).expect("complete")
    [charge] = shop.all("charges")
    assert (charge.billing_details.address.line1, charge.shipping.address.line1) == ("2 Side St", "1 Main St")


def test_a_customer_prefills_the_page_and_is_updated_only_as_the_merchant_allows(shop):
    customer = shop.new_customer(email="known@example.com", name="Known", address=ADDRESS)
    asks = {"customer": customer.id, "name_collection": {"individual": {"enabled": True}}}
    page = Page(new_session(shop, **asks, billing_address_collection="required").url)
    expect(page.values, email="known@example.com", name="Known", billing_city="Springfield")
    page.pay(email="other@example.com", name="New", billing_city="Paris").expect("complete")
    assert shop.read(customer) == customer
    assert shop.all("charges")[0].receipt_email == "known@example.com"

    session = new_session(shop, **asks, customer_update={"name": "auto", "address": "auto"})
    Page(session.url).pay(name="New", card_country="FR").expect("complete")
    expect(shop.read(customer), name="New", address=customer.address)


def test_a_decline_keeps_the_answers_and_the_next_try_corrects_the_same_customer(shop):
    page = Page(new_session(shop, customer_creation="always", **ASKS_ALL).url)
    page = page.pay(**ANSWERS, **by_card(NO_FUNDS)).expect("form", "insufficient funds")
    expect(page.values, **ANSWERS, email=EMAIL, card_number="")
    page.pay(email="right@example.com").expect("complete")
    assert [customer.email for customer in shop.all("customers")] == ["right@example.com"]


def test_a_buyer_is_never_told_that_a_card_is_suspect(shop):
    for number, _, code in DECLINED.values():
        if code in ["lost_card", "stolen_card", "fraudulent"]:
            page = Page(new_session(shop).url).pay(**by_card(number)).expect("form", "Your card was declined.")
            assert not any(word in page.html.lower() for word in ["fraud", "stolen", "lost"])


def test_a_buyer_who_turns_back_from_a_challenge_can_pay_another_way(shop):
    session = new_session(shop)
    Page(session.url).pay(**by_card(NEEDS_3DS)).answer_challenge("fail").expect("form", "could not be confirmed")
    Page(session.url).pay(**by_card(NEEDS_3DS)).expect("challenge")
    Page(session.url).expect("form", "You have not finished").pay().expect("complete")
    assert [charge.status for charge in charges_of(shop, session)] == ["failed", "failed", "succeeded"]


def test_klarna_asks_for_a_country(shop):
    page = Page(new_session(shop, payment_method_types=["card", "klarna"]).url).pay(method="klarna")
    assert page.mistakes == {"klarna_country"}
    page.pay(method="klarna", klarna_country="US").answer_challenge().expect("complete")


def test_a_slow_payment_shows_a_page_that_refreshes_itself(start):
    site = start(a=STRIPE, settings={"timeouts": {"reply": "100ms"}})
    page = Page(new_session(site.shop).url)
    site.a.fault("delay", on="authorize", ms=2000)
    waiting = page.pay().expect("waiting")
    assert 'http-equiv="refresh"' in waiting.html
    assert "form" not in waiting.tags
    eventually(lambda: Page(waiting.url).expect("complete").leaves_for)


@pytest.mark.parametrize(
    ("number", "event", "status"), [(ACCOUNT, "succeeded", "paid"), (RETURNED[0], "failed", "unpaid")]
)
def test_a_bank_debit_completes_the_session_and_its_result_follows(shop, number, event, status):
    session = new_session(shop, payment_method_types=["us_bank_account"])
    Page(session.url).expect("form", "you authorize shop-").pay(**by_bank(number))
    eventually(lambda: f"checkout.session.async_payment_{event}" in shop.event_types())
    [completed, _] = [each for each in shop.all("events") if each.type.startswith("checkout.")]
    assert (completed.type, completed.data.object.payment_status) == ("checkout.session.completed", "unpaid")
    expect(reread(shop, session), status="complete", payment_status=status)
    assert ("did not go through" in Page(session.url).text) == (event == "failed")


def test_a_change_of_shipping_is_shown_before_it_is_charged(shop):
    days = {"minimum": {"unit": "business_day", "value": 3}, "maximum": {"unit": "business_day", "value": 5}}
    options = [shipping_option("Post", 0, delivery_estimate=days), shipping_option("Courier", 1500)]
    page = Page(new_session(shop, shipping_options=options).url).expect("form", "3 \u2013 5 business days")
    assert page.pay(shipping_option=7).status == 422
    page = page.pay(shipping_option=1).expect("form", "The total has changed", "Pay $65.00")
    assert page.pay(action="choose_shipping", shipping_option=0).total == "$50.00"
    assert shop.all("charges") == []
    page.pay().expect("complete")
    assert [charge.amount for charge in shop.all("charges")] == [6500]


def test_a_total_never_comes_from_the_browser(shop):
    page = Page(new_session(shop).url)
    for forged in [50, 0, -1, "", "9" * 30, None]:
        page.pay(total_shown=forged).expect("form", "The total has changed")
    page.pay(amount=50, total=50, currency="jpy", quantity=0).expect("complete")
    assert [(charge.amount, charge.currency) for charge in shop.all("charges")] == [(5000, "usd")]


def test_merchants_and_buyers_text_stays_text(shop):
    label = "<x-evil>\"'>"
    session = new_session(
        shop,
        item(name=HOSTILE, product={"description": HOSTILE, "images": ['https://shop.example/"><x-evil>']}),
        branding_settings={"display_name": HOSTILE},
        custom_text={"submit": {"message": HOSTILE}},
        custom_fields=[custom_field("note", label=label)],
        shipping_options=[shipping_option(HOSTILE, 100)],
        allow_promotion_codes=True,
        success_url='https://shop.example/"><x-evil>',
    )
    page = Page(session.url).expect("form", f"Pay {HOSTILE}")
    wrong = page.pay(email=HOSTILE, custom_note=HOSTILE)
    expect(wrong.values, email=HOSTILE, custom_note=HOSTILE)
    pages = [page, wrong, page.press("apply_code", code=HOSTILE), wrong.pay(email=EMAIL).expect("complete")]
    for each in [*pages, Page(charges_of(shop, session)[0].receipt_url)]:
        assert "x-evil" not in each.tags
        assert "<script>" not in each.html


def test_no_card_or_account_number_is_kept_or_sent_back_whichever_box_it_is_typed_in(start):
    site = start(a=STRIPE, settings={"log": {"level": "trace"}})
    number, spaced, account = "371449635398431", "3714 496353 98431", "860137492051"
    asks = ASKS_ALL | {"allow_promotion_codes": True, "payment_method_types": ["card", "us_bank_account"]}
    page, other = (Page(new_session(site.shop, **asks, customer_creation="always").url) for _ in range(2))
    pages = [
        page.press("apply_code", code=number),
        page.pay(**dict.fromkeys(page.values, number)),
        page.pay(**ANSWERS, email=f"{number}@example.com"),
        page.pay(**ANSWERS | by_card(spaced, "0739") | {"name": spaced, "custom_note": number}).expect("complete"),
        other.pay(**ANSWERS | by_bank(account)),
    ]
    texts = {"pages": "".join(each.html for each in pages), "objects": str(site.shop.everything())}
    site.gateway.process.kill()
    texts |= {path.name: path.read_text("latin-1") for path in site.folder.iterdir()}
    assert {"payswitch.db-wal", "gateway-1.log"} <= set(texts)
    assert [name for name, text in texts.items() if any(it in text for it in [number, spaced, account])] == []


def test_a_link_makes_a_session_for_each_visitor_and_none_for_a_look(shop):
    link = shop.post("/v1/payment_links", line_items=[item()]).ok()
    assert Client(shop.url).send("HEAD", link.url.removeprefix(shop.url)).status == 200
    assert Page(link.url, **{"Sec-Purpose": "prefetch;prerender"}).status == 503
    assert shop.all("checkout/sessions") == []

    first = Page(f"{link.url}?prefilled_email=a+b@example.com&client_reference_id=cart_7&locale=ar&utm_source=x")
    assert first.values["email"] == "a+b@example.com"
    assert 'lang="ar"' in first.html
    assert Page(link.url).expect("form").url != first.url
    assert [session.client_reference_id for session in shop.all("checkout/sessions")] == ["cart_7", None]

    shop.post(f"/v1/payment_links/{link.id}", active=False, inactive_message="Sold out").ok()
    assert Page(link.url).expect("closed", "no longer active", "Sold out").status == 410


def test_buyers_are_under_a_rate_limit_apart_from_the_merchants(start):
    shop = start(a=STRIPE, settings={"limits": {"merchant_rate": 2}}).shop
    url = new_session(shop).url
    eventually(lambda: Page(url).status == 429)
    shop.get("/v1/customers").ok()
