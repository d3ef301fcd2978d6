"""Fields that Stripe's SDKs count on. The lists are from Stripe's API, version 2026-12-16.endive."""

from harness import NEEDS_3DS, NO_FUNDS, card_data, eventually, expect
from harness.catalogue import SESSIONS, stock

# For each object: fields that are never null, and fields that are always there but may be null.
FIELDS = {
    "payment_intent": (
        "amount amount_capturable amount_received capture_method confirmation_method created currency id livemode "
        "metadata object payment_method_types status updated",
        "allowed_payment_method_types application application_fee_amount automatic_payment_methods canceled_at "
        "cancellation_reason client_secret customer customer_account description excluded_payment_method_types "
        "last_payment_error latest_charge managed_payments next_action on_behalf_of payment_method "
        "payment_method_configuration_details payment_method_options payment_record processing receipt_email review "
        "setup_future_usage shipping source statement_descriptor statement_descriptor_suffix transfer_group "
        "decline_code card expires_at succeeded_at client_confirm pulse_token",
    ),
    "setup_intent": (
        "created id livemode object payment_method_types status usage",
        "allowed_payment_method_types application automatic_payment_methods cancellation_reason client_secret customer "
        "description excluded_payment_method_types last_setup_error latest_attempt mandate metadata next_action "
        "on_behalf_of payment_method payment_method_configuration_details payment_method_options single_use_mandate",
    ),
    "dispute": (
        "amount charge created currency id is_charge_refundable livemode metadata object reason status",
        "payment_intent",
    ),
    "charge": (
        "amount amount_captured amount_refunded billing_details captured created currency disputed id livemode "
        "metadata object paid refunded status processor",
        "application application_fee application_fee_amount balance_transaction calculated_statement_descriptor "
        "customer description failure_balance_transaction failure_code failure_message fraud_details on_behalf_of "
        "outcome payment_intent payment_method payment_method_details receipt_email receipt_number receipt_url review "
        "shipping source source_transfer statement_descriptor statement_descriptor_suffix transfer_data transfer_group "
        "processor_reference",
    ),
    "refund": (
        "amount created currency id object",
        "application balance_transaction charge customer customer_account metadata payment_intent payment_method "
        "reason receipt_number source_transfer_reversal status transfer_reversal",
    ),
    "payment_method": ("billing_details created id livemode object type", "customer customer_account metadata"),
    "customer": (
        "balance created id invoice_settings livemode metadata object",
        "default_source description email shipping",
    ),
    "checkout.session": (
        "automatic_tax created custom_fields custom_text expires_at id livemode mode object payment_method_types "
        "payment_status shipping_options",
        "adaptive_pricing after_expiration allow_promotion_codes allowed_payment_method_types amount_subtotal "
        "amount_total billing_address_collection cancel_url client_reference_id client_secret collected_information "
        "consent consent_collection currency currency_conversion customer customer_account customer_creation "
        "customer_details customer_email discounts integration_identifier invoice invoice_creation locale "
        "managed_payments metadata origin_context payment_intent payment_link payment_method_collection "
        "payment_method_configuration_details payment_method_options permissions recovered_from "
        "saved_payment_method_options setup_intent shipping_address_collection shipping_cost status submit_type "
        "subscription success_url total_details ui_mode url wallet_options",
    ),
    "coupon": (
        "created duration id livemode object times_redeemed valid",
        "amount_off currency duration_in_months max_redemptions metadata name percent_off redeem_by",
    ),
    "product": (
        "active created id images livemode marketing_features metadata name object type updated",
        "description package_dimensions shippable tax_details url",
    ),
    "price": (
        "active billing_scheme created currency id livemode metadata object product type",
        "custom_unit_amount lookup_key nickname recurring tax_behavior tiers_mode transform_quantity unit_amount "
        "unit_amount_decimal",
    ),
    "event": ("created data id livemode object pending_webhooks type", "api_version request"),
}
OF_CHECKOUT = {"checkout.session", "coupon", "product", "price"}

PAYMENT_ERROR_FIELDS = (
    "type code decline_code message advice_code network_decline_code processor_code processor_message "
    "merchant_message doc_url"
)


def check_shape(thing):
    never_null, nullable = (names.split() for names in FIELDS[thing.object])
    assert [name for name in never_null if thing.get(name) is None] == [], thing
    assert [name for name in nullable if name not in thing] == [], thing
    assert type(thing.created) is int
    # The Node SDK throws on a success that has one.
    assert "error" not in thing


def test_checkouts_objects_have_their_fields(shop):
    made = stock(shop)
    setup = shop.post(SESSIONS, mode="setup").ok()
    things = [made.product, made.price, made.coupon, made.session, setup]
    assert {thing.object for thing in things} == OF_CHECKOUT
    for thing in things:
        check_shape(thing)


def test_every_object_in_every_state_has_its_fields(each_shop):
    shop = each_shop
    replies = [
        shop.post("/v1/customers").ok(),
        shop.post("/v1/payment_methods", **card_data()).ok(),
        shop.create().ok(),
        shop.create(payment_method="pm_card_visa").ok(),
        shop.held(),
        shop.capture(shop.held()).ok(),
        shop.cancel(shop.held()).ok(),
        shop.refund(shop.paid(), 100).ok(),
        shop.pay(by=NO_FUNDS).error(402).payment_intent,
        shop.challenged(),
        shop.debit().ok(),
        shop.pay_later().ok(),
        shop.post("/v1/setup_intents").ok(),
        shop.set_up(customer=shop.new_customer().id).ok(),
        shop.set_up(NEEDS_3DS).ok(),
        shop.set_up(NO_FUNDS).error(402).setup_intent,
        shop.paid(by="pm_card_createDispute"),
    ]
    eventually(lambda: shop.all("disputes"))
    listed = [thing for things in shop.everything().values() for thing in things]
    in_events = [thing.data.object for thing in listed if thing.object == "event"]

    assert {thing.object for thing in listed} == set(FIELDS) - OF_CHECKOUT
    for thing in replies + listed + in_events + [shop.read(thing) for thing in listed]:
        check_shape(thing)


def test_a_payment_error_has_its_fields(each_shop):
    error = each_shop.pay(by=NO_FUNDS).error(402)
    for shown in [error, error.payment_intent.last_payment_error]:
        assert [name for name in PAYMENT_ERROR_FIELDS.split() if not shown.get(name)] == []
    check_shape(error.payment_method)


def test_a_customer_can_be_made_updated_and_named_by_payments(shop):
    fields = {"name": "Ada", "email": "ada@example.com", "phone": "+15550100", "description": "First"}
    customer = shop.post("/v1/customers", **fields).ok(**fields)
    updated = shop.update(customer, name="Ada L", phone="").ok(name="Ada L", phone=None, email="ada@example.com")
    assert shop.read(customer) == updated
    expect(shop.charge(shop.paid(customer=customer.id)), customer=customer.id)
