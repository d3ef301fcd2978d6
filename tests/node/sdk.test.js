// Stripe's own Node SDK, unmodified, on every endpoint. The same tests run through each vendor.

import assert from "node:assert/strict";
import { test } from "node:test";
import { RETURN_URL, assertFields, connect, eventually, finish, stripe, waitFor } from "./gateway.js";

const CARD = { number: "4242 4242 4242 4242", exp_month: 12, exp_year: new Date().getFullYear() + 1, cvc: "123" };
const SALE = { amount: 5000, currency: "usd", payment_method: "pm_card_visa", confirm: true };
const HOLD = { ...SALE, capture_method: "manual" };
const CHALLENGE = { ...SALE, payment_method: "pm_card_threeDSecure2Required", return_url: RETURN_URL };

const ids = (objects) => objects.map(({ id }) => id);

test("customers", async () => {
  const { id } = await stripe.customers.create({ name: "Ada Lovelace", phone: "+15550100", metadata: { a: "1" } });
  await stripe.customers.update(id, { phone: null, metadata: { a: null, b: "2 + [2]" } });
  assertFields(await stripe.customers.retrieve(id), { name: "Ada Lovelace", phone: null, metadata: { b: "2 + [2]" } });
  assert.deepEqual(ids((await stripe.customers.list({ limit: 1 })).data), [id]);
});

test("payment methods", async () => {
  const { id } = await stripe.paymentMethods.create({ type: "card", card: CARD });
  await stripe.paymentMethods.update(id, { card: { exp_month: 3 }, billing_details: { name: "Ada" } });
  const method = await stripe.paymentMethods.retrieve(id);
  assertFields(method.card, { brand: "visa", last4: "4242", exp_month: 3 });
  assert.equal(method.billing_details.name, "Ada");
  assert.deepEqual(ids((await stripe.paymentMethods.list({ type: "card", limit: 1 })).data), [id]);
});

test("a payment, step by step", async () => {
  const customer = await stripe.customers.create();
  const method = await stripe.paymentMethods.create({ type: "card", card: CARD });
  const intent = await stripe.paymentIntents.create({
    amount: 1000,
    currency: "usd",
    automatic_payment_methods: { enabled: true, allow_redirects: "never" },
  });
  await stripe.paymentIntents.update(intent.id, { amount: 5000, customer: customer.id, capture_method: "manual" });
  const held = await stripe.paymentIntents.confirm(intent.id, { payment_method: method.id, expand: ["customer"] });
  assertFields(held, { status: "requires_capture", amount_capturable: 5000, card: { brand: "visa", last4: "4242" } });
  assert.equal(held.customer.id, customer.id);

  await stripe.paymentIntents.capture(intent.id, { amount_to_capture: 4000 });

  const paid = await waitFor(stripe.paymentIntents, intent, "succeeded");
  assert.equal(paid.amount_received, 4000);
  assertFields(await stripe.charges.retrieve(paid.latest_charge), { amount_captured: 4000, processor: "a" });
  assert.deepEqual(ids((await stripe.charges.list({ payment_intent: intent.id })).data), [paid.latest_charge]);
});

test("a capture with no parameters takes the whole hold", async () => {
  const intent = await stripe.paymentIntents.capture((await stripe.paymentIntents.create(HOLD)).id);
  assertFields(await waitFor(stripe.paymentIntents, intent, "succeeded"), { amount_received: 5000 });
});

test("a cancel", async () => {
  const { id } = await stripe.paymentIntents.create(HOLD);
  const canceled = await stripe.paymentIntents.cancel(id, { cancellation_reason: "abandoned" });
  assertFields(canceled, { status: "canceled", cancellation_reason: "abandoned" });
  await assert.rejects(stripe.paymentIntents.capture(id), { code: "payment_intent_unexpected_state" });
});

test("refunds", async () => {
  const intent = await stripe.paymentIntents.create(SALE);
  const part = await stripe.refunds.create({ payment_intent: intent.id, amount: 1200, reason: "duplicate" });
  const rest = await stripe.refunds.create({ charge: intent.latest_charge });
  await stripe.refunds.update(part.id, { metadata: { ticket: "9" } });
  assertFields(await waitFor(stripe.refunds, part, "succeeded"), { amount: 1200, metadata: { ticket: "9" } });
  assertFields(await waitFor(stripe.refunds, rest, "succeeded"), { amount: 3800 });
  assert.deepEqual(ids((await stripe.refunds.list({ payment_intent: intent.id })).data), [rest.id, part.id]);
  await assert.rejects(stripe.refunds.create({ payment_intent: intent.id }), { code: "charge_already_refunded" });
});

test("events", async () => {
  const intent = await stripe.paymentIntents.create(SALE);
  const { data } = await stripe.events.list({ types: ["payment_intent.succeeded"], limit: 1 });
  const event = await stripe.events.retrieve(data[0].id);
  assertFields(event.data.object, { id: intent.id, status: "succeeded" });
  assert.equal(event.request.id, intent.lastResponse.requestId);
});

test("a challenge is failed and then passed", async () => {
  const intent = await stripe.paymentIntents.create(CHALLENGE);
  assertFields(await finish(intent, "fail"), { payment_intent: intent.id, redirect_status: "failed" });
  const failed = await stripe.paymentIntents.retrieve(intent.id);
  assert.equal(failed.last_payment_error.code, "payment_intent_authentication_failure");

  const payment_method_options = { card: { request_three_d_secure: "any" } };
  const again = { payment_method: "pm_card_visa", payment_method_options, return_url: RETURN_URL };
  await finish(await stripe.paymentIntents.confirm(intent.id, again));

  const paid = await stripe.paymentIntents.retrieve(intent.id, { expand: ["latest_charge"] });
  assert.equal(paid.latest_charge.payment_method_details.card.three_d_secure.result, "authenticated");
});

test("a challenge can be refused, or confirmed by hand", async () => {
  const refused = stripe.paymentIntents.create({ ...CHALLENGE, error_on_requires_action: true });
  await assert.rejects(refused, { type: "StripeCardError", code: "authentication_required" });
  const intent = await stripe.paymentIntents.create({ ...CHALLENGE, confirmation_method: "manual" });
  await finish(intent);
  assertFields(await stripe.paymentIntents.retrieve(intent.id), { status: "requires_confirmation" });
  await waitFor(stripe.paymentIntents, await stripe.paymentIntents.confirm(intent.id), "succeeded");
});

test("a card is set up, and charged later", async () => {
  const customer = (await stripe.customers.create()).id;
  const { id } = await stripe.setupIntents.create({ usage: "off_session" });
  await stripe.setupIntents.update(id, { customer });
  const means = { payment_method: "pm_card_authenticationRequiredOnSetup", return_url: RETURN_URL };
  await finish(await stripe.setupIntents.confirm(id, means));
  const { payment_method } = await waitFor(stripe.setupIntents, { id }, "succeeded");
  assert.deepEqual(ids((await stripe.setupIntents.list({ customer })).data), [id]);
  const later = await stripe.paymentIntents.create({ ...SALE, customer, payment_method, off_session: "recurring" });
  assertFields(later, { status: "succeeded" });
  assertFields(await stripe.setupIntents.cancel((await stripe.setupIntents.create()).id), { status: "canceled" });
});

test("cards are saved, attached and detached", async () => {
  const customer = (await stripe.customers.create()).id;
  const check = await stripe.paymentIntents.create({ ...SALE, amount: 0, customer, setup_future_usage: "off_session" });
  const { id } = await stripe.paymentMethods.attach("pm_card_authenticationRequired", { customer });
  const saved = await stripe.customers.listPaymentMethods(customer, { limit: 1 }).autoPagingToArray({ limit: 10 });
  assert.deepEqual(ids(saved), [id, check.payment_method]);
  const later = stripe.paymentIntents.create({ ...SALE, customer, payment_method: id, off_session: true });
  await assert.rejects(later, { type: "StripeCardError", code: "authentication_required" });
  assertFields(await stripe.paymentMethods.detach(id), { customer: null });
  assertFields(await stripe.customers.del(customer), { deleted: true });
});

test("a debit is paid, and another is returned", async () => {
  const debit = (account_number) =>
    stripe.paymentIntents.create({
      ...SALE,
      payment_method: undefined,
      payment_method_data: {
        type: "us_bank_account",
        us_bank_account: { account_number, routing_number: "110000000" },
        billing_details: { name: "Ada" },
      },
      mandate_data: { customer_acceptance: { type: "offline" } },
    });
  const [paid, returned] = await Promise.all(["000123456789", "000222222227"].map(debit));
  assert.deepEqual([paid.status, returned.status], ["processing", "processing"]);
  await waitFor(stripe.paymentIntents, paid, "succeeded");
  const failed = await waitFor(stripe.paymentIntents, returned, "requires_payment_method");
  assertFields(failed, { decline_code: "insufficient_funds" });
});

test("klarna", async () => {
  const method = await stripe.paymentMethods.create({ type: "klarna", klarna: {} });
  const intent = await stripe.paymentIntents.create({ ...CHALLENGE, payment_method: method.id });
  await finish(intent);
  assertFields(await waitFor(stripe.paymentIntents, intent, "succeeded"), { card: null, amount_received: 5000 });
});

test("details, and several captures", async () => {
  const shipping = { name: "Ada", address: { line1: "1 Main St", country: "US" } };
  const details = { receipt_email: "ada@example.com", statement_descriptor_suffix: "Order 7" };
  const intent = await stripe.paymentIntents.create({ ...HOLD, ...details, shipping });
  const charge = await stripe.charges.retrieve(intent.latest_charge);
  assertFields(charge, { ...details, shipping: intent.shipping });
  const part = stripe.paymentIntents.capture(intent.id, { amount_to_capture: 1000, final_capture: false });
  if (charge.processor_capabilities.multiple_captures) assertFields(await part, { amount_capturable: 4000 });
  else await assert.rejects(part, { param: "final_capture" });
  await stripe.paymentIntents.capture(intent.id);
  assertFields(await waitFor(stripe.paymentIntents, intent, "succeeded"), { amount_received: 5000 });
});

test("disputes", async () => {
  const intent = await stripe.paymentIntents.create({ ...SALE, payment_method: "pm_card_createDispute" });
  const { id } = await eventually(async () => (await stripe.disputes.list({ payment_intent: intent.id })).data[0]);
  assertFields(await stripe.disputes.retrieve(id), { status: "needs_response", charge: intent.latest_charge });
});

test("a publishable key confirms with the client secret", async () => {
  const browser = connect(process.env.PAYSWITCH_PUBLISHABLE_KEY);
  const { id, client_secret } = await stripe.paymentIntents.create({ amount: 5000, currency: "usd" });
  const method = await browser.paymentMethods.create({ type: "card", card: CARD });
  await browser.paymentIntents.confirm(id, { client_secret, payment_method: method.id });
  const seen = await browser.paymentIntents.retrieve(id, { client_secret });
  assertFields(seen, { status: "succeeded", metadata: undefined });
});

test("pages are followed both ways", async () => {
  const customer = (await stripe.customers.create()).id;
  const made = [];
  while (made.length < 5) made.push((await stripe.paymentIntents.create({ ...SALE, customer })).id);
  const follow = async (params) =>
    ids(await stripe.paymentIntents.list({ customer, limit: 2, ...params }).autoPagingToArray({ limit: 100 }));

  assert.deepEqual(await follow({ created: { gte: 1 } }), [...made].reverse());
  assert.deepEqual(await follow({ ending_before: made[0] }), made.slice(1));
});

test("a decline is a card error, and another card can follow", async () => {
  const payment_method = "pm_card_visa_chargeDeclinedInsufficientFunds";
  const error = await stripe.paymentIntents.create({ ...SALE, payment_method }).then(assert.fail, (thrown) => thrown);
  assertFields(error, { type: "StripeCardError", code: "card_declined", decline_code: "insufficient_funds" });
  assert.ok(error.requestId);

  const payment_method_data = { type: "card", card: CARD };
  const paid = await stripe.paymentIntents.confirm(error.payment_intent.id, { payment_method_data });
  assertFields(paid, { status: "succeeded", decline_code: null, last_payment_error: null });
});

test("an idempotency key replays, and refuses other parameters", async () => {
  const options = { idempotencyKey: "order-7" };
  const first = await stripe.paymentIntents.create(SALE, options);
  const again = await stripe.paymentIntents.create(SALE, options);
  assert.equal(again.id, first.id);
  assert.equal(again.lastResponse.headers["idempotent-replayed"], "true");
  await assert.rejects(stripe.paymentIntents.create(HOLD, options), { type: "StripeIdempotencyError" });
});

test("each other error has its class", async () => {
  const type = "StripeInvalidRequestError";
  await assert.rejects(stripe.paymentIntents.create({ ...SALE, amount: 112.5 }), { type, param: "amount" });
  await assert.rejects(stripe.paymentIntents.retrieve("pi A/b"), { type, statusCode: 404, code: "resource_missing" });
  await assert.rejects(stripe.terminal.readers.list(), { type, statusCode: 404 });
  await assert.rejects(connect("sk_test_wrong").customers.list(), { type: "StripeAuthenticationError" });
  const browser = connect(process.env.PAYSWITCH_PUBLISHABLE_KEY);
  await assert.rejects(browser.customers.list(), { type: "StripePermissionError" });
});

test("the catalogue, sessions and links", async () => {
  const price = await stripe.prices.create({ product_data: { name: "Tea" }, currency: "usd", unit_amount: 1999 });
  const coupon = await stripe.coupons.create({ percent_off: 25 });
  const tax = await stripe.taxRates.create({ display_name: "VAT", percentage: 10, inclusive: false });
  const line_items = [{ price: price.id, quantity: 1, tax_rates: [tax.id] }];
  const session = await stripe.checkout.sessions.create({
    mode: "payment",
    line_items,
    discounts: [{ coupon: coupon.id }],
  });
  assertFields(session, { status: "open", amount_total: 1649 });
  assertFields((await stripe.checkout.sessions.listLineItems(session.id)).data[0], { amount_discount: 500 });
  assertFields(await stripe.checkout.sessions.expire(session.id), { status: "expired", url: null });
  const link = await stripe.paymentLinks.create({ line_items: [{ price: price.id, quantity: 2 }] });
  assertFields((await stripe.paymentLinks.listLineItems(link.id)).data[0], { amount_total: 3998 });
});
