// What a merchant's page calls. docs/browser.md is its guide.
/* global IntentClient, finish, follow, initEmbeddedCheckout, mountCard */

/**
 * The confirm or action that is under way for each client secret.
 * @type {Map<string, Promise<Result>>}
 */
const underWay = new Map();

/** @param {string} key */
function Payswitch(key) {
  if (!/^pk_(test|live)_\w+$/.test(key)) {
    throw new TypeError("Payswitch() needs a publishable key, pk_…. No other key may ever be put in a page.");
  }
  return {
    /** @type {(target: string | Element, options?: CardOptions) => CardFields} */
    mountCard: (target, options = {}) => mountCard(key, target, options),

    initEmbeddedCheckout,

    /** @type {(clientSecret: string, options?: Confirming) => Promise<Result>} */
    confirm: (clientSecret, options = {}) =>
      once(new IntentClient(key, clientSecret), (client) => confirmIntent(client, options)),

    /** @type {(clientSecret: string) => Promise<Result>} */
    handleNextAction: (clientSecret) => once(new IntentClient(key, clientSecret), handleNextAction),

    /** @type {(clientSecret: string) => Promise<Result>} */
    retrieve: (clientSecret) => new IntentClient(key, clientSecret).retrievePatiently(),

    /** @type {(clientSecret: string, listener: PulseListener, onError?: (error: Failure) => void) => () => void} */
    subscribe: (clientSecret, listener, onError = (error) => reportError(new Error(error.message))) =>
      follow(new IntentClient(key, clientSecret), listener, onError),
  };
}

/**
 * A second call, as from a double click, shares the result of the first.
 * @param {IntentClient} client
 * @param {(client: IntentClient) => Promise<Result>} work
 */
function once(client, work) {
  const { clientSecret } = client;
  const result = underWay.get(clientSecret) ?? work(client).finally(() => underWay.delete(clientSecret));
  underWay.set(clientSecret, result);
  return result;
}

/**
 * @param {IntentClient} client
 * @param {Confirming} options
 * @returns {Promise<Result>}
 */
async function confirmIntent(client, { card, ...params }) {
  if (card) {
    const { paymentMethod, error } = await card.createPaymentMethod({ billing_details: params.billing_details });
    if (error) return { error };
    params = { ...params, billing_details: undefined, payment_method: paymentMethod.id };
  }
  const { intent, error } = await client.confirm({ use_stripe_sdk: true, ...params });
  if (!error) return finish(client, intent);

  // This confirm or an earlier one may have worked unseen, and a buyer who has paid must not be told to try again.
  const latest = intent ?? (await client.retrieve()).intent;
  const hasGoneThrough = latest && ["processing", "requires_capture", "succeeded"].includes(latest.status);
  return hasGoneThrough ? { intent: latest } : { intent: latest, error };
}

/** @param {IntentClient} client */
async function handleNextAction(client) {
  const result = await client.retrievePatiently();
  return result.error ? result : finish(client, result.intent);
}

Object.assign(window, { Payswitch });
