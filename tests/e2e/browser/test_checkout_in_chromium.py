"""Sessions that Stripe's SDKs have made, completed in Chromium."""

import json
import subprocess

import pytest
import stripe
from playwright.sync_api import expect

from harness import NEEDS_3DS, NO_FUNDS, PAYMONGO, STRIPE, VISA
from harness.browser import EXPIRY, PHONE, WIDE, Buyer, page_server
from harness.checkout import EMAIL, item, new_code, new_tax, shipping_option
from harness.process import REPOSITORY, environment

stripe.enable_telemetry = False
PICTURE = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9">
<path d="M0 0h9v9H0z" fill="#e9d8c4"/><circle cx="4.5" cy="4.5" r="2.5" fill="#a5552f"/></svg>"""
HOST = """<!doctype html><meta name="viewport" content="width=device-width">
<script src="{gateway}/v1/payswitch.js"></script><h1>The shop</h1><div id="checkout"></div>
<script>
  var completions = 0;
  const options = {{ fetchClientSecret: async () => "{secret}", onComplete: () => (completions += 1) }};
  Payswitch("{key}").initEmbeddedCheckout(options).then((checkout) => checkout.mount("#checkout"));
</script>"""


@pytest.fixture(scope="module")
def home():
    with page_server("<!doctype html><h1>Back at the shop</h1>") as url:
        yield url


def sdk(shop):
    return stripe.StripeClient(shop.key, base_addresses={"api": shop.url}).v1


def create(shop, **params):
    usual = {"mode": "payment", "line_items": [item()]}
    return sdk(shop).checkout.sessions.create({k: v for k, v in (usual | params).items() if v is not None})


@pytest.fixture
def open_session(buyer, home):
    def open_session(shop, **params):
        session = create(shop, success_url=home + "/thanks?id={CHECKOUT_SESSION_ID}", **params)
        buyer.page.goto(session.url)
        return session

    return open_session


@pytest.fixture
def lands(buyer, home):
    """Waits for the buyer to be back at the shop, and gives the session as it then is."""

    def lands(shop, session):
        expect(buyer.page).to_have_url(f"{home}/thanks?id={session.id}")
        session = sdk(shop).checkout.sessions.retrieve(session.id)
        assert session.status == "complete"
        return session

    return lands


def fill(page, number=VISA):
    page.get_by_label("Email").fill(EMAIL)
    page.get_by_label("Card number").fill(number)
    page.get_by_label("Expiry date").fill(EXPIRY)
    page.get_by_label("Security code").fill("123")


def pay(page, number=VISA):
    fill(page, number)
    page.locator("#pay").click()


def full_order(shop, buyer, home):
    buyer.page.route("**/mug.svg", lambda route: route.fulfill(body=PICTURE, content_type="image/svg+xml"))
    tax, mug = [new_tax(shop).id], {"description": "Holds 350 ml", "images": [f"{home}/mug.svg"]}
    return {
        "line_items": [item(2400, quantity=2, product=mug, tax_rates=tax), item(800, name="Tea", product=mug)],
        "payment_method_types": ["card", "us_bank_account", "klarna"],
        "shipping_address_collection": {"allowed_countries": ["US", "AE"]},
        "shipping_options": [shipping_option("Post", 0), shipping_option("Courier", 1500)],
        "allow_promotion_codes": True,
        "cancel_url": f"{home}/cart",
    }


def fill_shipping(page):
    page.locator("#shipping_country").select_option("AE")
    for name, text in [("name", "Ada Lovelace"), ("line1", "1 Creek Road"), ("city", "Dubai")]:
        page.locator(f"#shipping_{name}").fill(text)


def test_a_plain_payment_with_a_double_click(shop, buyer, open_session, lands):
    session = open_session(shop)
    fill(buyer.page)
    expect(buyer.page.get_by_label("Card number")).to_have_value("4242 4242 4242 4242")
    buyer.screenshot("checkout-plain")
    assert all(request.url.startswith(shop.url) for request in buyer.requests)
    buyer.page.get_by_role("button", name="Pay $50.00").dblclick()
    assert lands(shop, session).payment_status == "paid"
    assert len(shop.all("charges")) == len(buyer.sent("POST", "/checkout/")) == 1

    buyer.page.go_back()
    expect(buyer.page.get_by_role("heading", name="Thank you for your payment")).to_be_visible()
    buyer.screenshot("checkout-complete")


def test_a_session_of_the_node_sdk(shop, buyer, home, lands):
    script = """import { stripe } from "./gateway.js";
        console.log(JSON.stringify(await stripe.checkout.sessions.create(JSON.parse(process.argv[1]))));"""
    params = {"mode": "payment", "line_items": [item()], "success_url": home + "/thanks?id={CHECKOUT_SESSION_ID}"}
    made = subprocess.check_output(
        ["node", "--input-type=module", "--eval", script, json.dumps(params)],
        cwd=REPOSITORY / "tests/node",
        env=environment({"PAYSWITCH_URL": shop.url, "PAYSWITCH_KEY": shop.key}),
    )
    session = sdk(shop).checkout.sessions.retrieve(json.loads(made)["id"])
    buyer.page.goto(session.url)
    pay(buyer.page)
    assert lands(shop, session).payment_status == "paid"


def test_a_code_and_shipping_change_the_total_and_keep_what_was_typed(shop, buyer, home, open_session, lands):
    new_code(shop)
    page, session = buyer.page, open_session(shop, **full_order(shop, buyer, home))
    fill(page)
    fill_shipping(page)
    page.get_by_label("Promotion code").fill("NOPE")
    page.get_by_role("button", name="Apply").click()
    expect(page.get_by_label("Promotion code")).to_have_accessible_description("This code is not valid.")
    page.get_by_label("Promotion code").fill("save25")
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Remove the code SAVE25")).to_be_focused()
    page.get_by_label("Courier").check()
    expect(page.get_by_role("status")).to_have_text("The total is now $60.60.")
    buyer.screenshot("checkout-full")
    page.get_by_role("button", name="Pay $60.60").click()
    assert lands(shop, session).amount_total == 6060

    [charge] = shop.all("charges")
    shop.post("/v1/refunds", charge=charge.id, amount=1000).ok()
    page.goto(charge.receipt_url)
    expect(page.get_by_text("Visa ending in 4242")).to_be_visible()
    buyer.screenshot("receipt")


def test_a_code_that_is_typed_and_not_applied_is_tried_before_paying(shop, buyer, open_session, lands):
    new_code(shop)
    page, session = buyer.page, open_session(shop, allow_promotion_codes=True)
    page.get_by_label("Promotion code").fill("SAVE25")
    pay(page)
    page.get_by_role("button", name="Pay $37.50").click()
    assert lands(shop, session).amount_total == 3750


def test_a_code_that_makes_the_order_free_takes_the_card_away(shop, buyer, open_session, lands):
    new_code(shop, "FREE", 100)
    page, session = buyer.page, open_session(shop, allow_promotion_codes=True, customer_email=EMAIL)
    expect(page.get_by_label("Email")).not_to_be_editable()
    page.get_by_label("Promotion code").fill("FREE")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Card number")).to_be_hidden()
    page.get_by_role("button", name="Complete order").click()
    assert lands(shop, session).payment_status == "no_payment_required"


def test_a_mistake_and_then_a_decline_and_then_another_card(shop, buyer, open_session, lands):
    page, session = buyer.page, open_session(shop, phone_number_collection={"enabled": True})
    pay(page, NO_FUNDS)
    expect(page.get_by_role("alert")).to_be_focused()
    buyer.screenshot("checkout-mistake")
    page.get_by_role("link", name="Phone number").click()
    expect(page.get_by_label("Phone number")).to_have_accessible_description("Fill this in.")
    page.keyboard.type("+1 555 010 0199")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("insufficient funds")
    expect(page.get_by_role("alert")).to_be_focused()
    pay(page)
    assert lands(shop, session).customer_details.phone == "+1 555 010 0199"


def test_three_d_secure_after_turning_back_once(each_shop, buyer, open_session, lands):
    page, session = buyer.page, open_session(each_shop)
    pay(page, NEEDS_3DS)
    expect(page.get_by_role("button", name="Pass")).to_be_visible()
    page.go_back()
    page.get_by_role("link", name="Go on confirming").click()
    page.get_by_role("button", name="Pass").click()
    assert lands(each_shop, session).payment_status == "paid"


def test_an_e_wallet(shared, buyer, open_session, lands):
    shop = shared(PAYMONGO.name).new_shop()
    session = open_session(shop, line_items=[item(11_253, "php")], payment_method_types=["card", "gcash", "paymaya"])
    buyer.page.get_by_label("Email").fill(EMAIL)
    buyer.page.get_by_label("GCash").check()
    expect(buyer.page.get_by_label("Card number")).to_be_hidden()
    buyer.page.get_by_role("button", name="Pay ₱112.53").click()
    buyer.page.get_by_role("button", name="Pass").click()
    lands(shop, session)
    assert [charge.payment_method_details.type for charge in shop.all("charges")] == ["gcash"]


def test_a_slow_payment_goes_on_by_itself(start, buyer, open_session, lands):
    site = start(a=STRIPE, settings={"timeouts": {"reply": "100ms"}})
    session = open_session(site.shop)
    site.a.fault("delay", on="authorize", ms=3000)
    pay(buyer.page)
    lands(site.shop, session)
    assert len(buyer.sent("GET", "step=submitted")) > 1


@pytest.mark.parametrize("viewport", [WIDE, PHONE], ids=["wide", "phone"])
@pytest.mark.parametrize(("locale", "direction"), [("ar", "rtl"), ("en", "ltr")])
def test_each_language_fits_each_width(shop, buyer, home, open_session, lands, viewport, locale, direction):
    page = buyer.page
    page.set_viewport_size(viewport)
    session = open_session(shop, **full_order(shop, buyer, home), locale=locale)
    fill_shipping(page)
    number = "٤٢" * 8 if locale == "ar" else VISA
    for name, text in [("email", EMAIL), ("card_number", number), ("card_expiry", EXPIRY), ("card_cvc", "123")]:
        page.locator(f"#{name}").fill(text)
    expect(page.locator("main")).to_have_css("direction", direction)
    expect(page.locator("#card_number")).to_have_css("direction", "ltr")
    assert page.evaluate("document.documentElement.scrollWidth") == viewport["width"]
    assert page.evaluate(
        "[...document.querySelectorAll('input:not([type=hidden]), select')].every((it) => it.labels[0])"
    )
    buyer.screenshot(f"checkout-{locale}")
    page.locator("#pay").click()
    lands(shop, session)


def test_branding_and_dark_mode(shop, buyer, home, open_session):
    page, order = buyer.page, full_order(shop, buyer, home)
    page.emulate_media(color_scheme="dark")
    open_session(shop, **order)
    expect(page.locator("body")).to_have_css("background-color", "rgb(22, 24, 29)")
    page.get_by_label("US bank account").check()
    buyer.screenshot("checkout-dark")

    page.emulate_media(color_scheme="light")
    branding = {"background_color": "#123b2f", "button_color": "#ffd866", "border_style": "pill", "font_family": "lora"}
    branding |= {"display_name": "Kiln & Co", "icon": {"type": "url", "url": f"{home}/mug.svg"}}
    open_session(shop, line_items=order["line_items"], branding_settings=branding, submit_type="book")
    button = page.get_by_role("button", name="Book for $60.80")
    for name, value in [
        ("background-color", "rgb(255, 216, 102)"),
        ("color", "rgb(0, 0, 0)"),
        ("border-radius", "24px"),
    ]:
        expect(button).to_have_css(name, value)
    expect(page.get_by_text("Kiln & Co", exact=True)).to_have_css("color", "rgb(255, 255, 255)")
    buyer.screenshot("checkout-branded")


@pytest.mark.parametrize("has_script", [True, False])
def test_by_keyboard_alone(shop, browser, home, has_script):
    session = create(shop, success_url=f"{home}/thanks", shipping_options=[shipping_option("Post", 100)])
    with browser.new_context(java_script_enabled=has_script) as context:
        page = Buyer(context).page
        page.goto(session.url)
        # After the email: the shipping, its button if there is no script, and the method.
        for text in [EMAIL, *[""] * (2 if has_script else 3), NEEDS_3DS, EXPIRY, "123"]:
            page.keyboard.press("Tab")
            page.keyboard.type(text)
        page.keyboard.press("Enter")
        page.get_by_role("button", name="Pass").press("Enter")
        expect(page).to_have_url(f"{home}/thanks")


def test_setup_mode_saves_a_card_and_charges_nothing(shop, buyer, open_session, lands):
    customer = shop.new_customer()
    session = open_session(shop, mode="setup", line_items=None, currency="usd", customer=customer.id)
    fill(buyer.page)
    buyer.screenshot("checkout-setup")
    buyer.page.get_by_role("button", name="Save").click()
    saved = sdk(shop).setup_intents.retrieve(lands(shop, session).setup_intent).payment_method
    assert (shop.saved_ids(customer), shop.all("charges")) == ([saved], [])


def test_a_payment_link(shop, buyer):
    new_code(shop)
    link = sdk(shop).payment_links.create({"line_items": [item()], "allow_promotion_codes": True})
    buyer.page.goto(f"{link.url}?prefilled_promo_code=SAVE25")
    pay(buyer.page)
    expect(buyer.page.get_by_role("heading", name="Thank you for your payment")).to_be_visible()
    assert [charge.amount for charge in shop.all("charges")] == [3750]


@pytest.fixture
def embed(shop, buyer, home):
    """Mounts a new session in a page of another site. Gives the session and its frame."""

    def embed(redirect, **params):
        back = None if redirect == "never" else home + "/thanks?id={CHECKOUT_SESSION_ID}"
        session = create(shop, ui_mode="embedded", redirect_on_completion=redirect, return_url=back, **params)
        host = HOST.format(gateway=shop.url, key=shop.merchant.publishable_key, secret=session.client_secret)
        with page_server(host) as url:
            buyer.page.goto(url)
        return session, buyer.page.get_by_title("Checkout").content_frame

    return embed


@pytest.mark.parametrize("redirect", ["never", "if_required"])
def test_an_embedded_session_fits_its_frame_and_completes_in_place(buyer, embed, redirect):
    _, frame = embed(redirect)
    fill(frame, NEEDS_3DS)
    expect(frame.get_by_label("Klarna")).to_have_count(0 if redirect == "never" else 1)
    buyer.eventually(lambda: frame.locator("html").evaluate("(it) => Math.abs(it.offsetHeight - innerHeight) <= 1"))
    buyer.screenshot("checkout-embedded")
    frame.locator("#pay").click()
    buyer.modal.get_by_role("button", name="Close").click()
    frame.get_by_role("link", name="Go on confirming").click()
    buyer.answer("Pass")
    expect(frame.get_by_role("heading", name="Thank you for your payment")).to_be_visible()
    expect(buyer.modal).to_be_hidden()
    buyer.eventually(lambda: buyer.page.evaluate("completions") == 1)
    assert buyer.page.context.cookies() == []


def test_an_embedded_session_always_redirects_by_default(shop, embed, lands):
    session, frame = embed(None)
    pay(frame)
    lands(shop, session)


@pytest.mark.parametrize(("button", "status"), [("Pass", "complete"), ("Fail", "open")])
def test_an_embedded_wallet_takes_the_whole_window_and_comes_back(shop, buyer, home, embed, button, status):
    session, frame = embed("if_required", payment_method_types=["klarna"], customer_email=EMAIL)
    frame.get_by_label("Country").select_option("US")
    frame.locator("#pay").click()
    # When the window goes to its frame's site, headless Chromium now and then leaves it no size to click in.
    buyer.page.get_by_role("button", name=button).press("Enter")
    expect(buyer.page).to_have_url(f"{home}/thanks?id={session.id}")
    assert sdk(shop).checkout.sessions.retrieve(session.id).status == status
