// Types that the script and the card frame share. This file is for the type checker, and is not served.

/**
 * An intent as a publishable key sees it. Only the members that the script reads are listed.
 * @typedef {object} Intent
 * @property {string} id
 * @property {"payment_intent" | "setup_intent"} object
 * @property {string} status
 * @property {string | null} decline_code
 * @property {number} updated
 * @property {{type: string, redirect_to_url: {url: string, return_url: string | null}} | null} next_action
 * @property {string} [pulse_token]
 * @property {Failure | null} [last_payment_error]
 * @property {Failure | null} [last_setup_error]
 */

/**
 * The API's `error`, or one of the script's own in the same shape.
 * @typedef {{type: string, message: string, code?: string, decline_code?: string, param?: string}} Failure
 */

/** @typedef {{intent: Intent, error?: undefined} | {intent?: Intent, error: Failure}} Result */
/** @typedef {Pick<Intent, "id" | "object" | "status" | "decline_code" | "updated">} Pulse */
/** @typedef {(pulse: Pulse, via: "stream" | "polling") => void} PulseListener */

/** @typedef {{id: string, card: {brand: string, last4: string}}} Method */
/** @typedef {{paymentMethod: Method, error?: undefined} | {paymentMethod?: undefined, error: Failure}} MethodResult */
/** @typedef {{billing_details?: {address?: object, [name: string]: unknown}, metadata?: object}} MethodExtras */

/**
 * @typedef {object} CardStyle
 * @property {string} [color]
 * @property {string} [labelColor]
 * @property {string} [background]
 * @property {string} [borderColor]
 * @property {string} [focusColor]
 * @property {string} [errorColor]
 * @property {string} [fontFamily]
 * @property {string} [fontSize]
 * @property {string} [borderRadius]
 */

/** @typedef {{brand: string, complete: boolean, error: Failure | null}} CardState */
/** @typedef {{style?: CardStyle, postalCode?: boolean, onChange?: (state: CardState) => void}} CardOptions */

/**
 * @typedef {object} CardFields
 * @property {Promise<boolean>} ready False if the frame did not load in time.
 * @property {(extras?: MethodExtras) => Promise<MethodResult>} createPaymentMethod
 * @property {() => void} focus
 * @property {() => void} clear
 * @property {() => void} destroy
 */

/**
 * Whatever else is given goes to the confirm endpoint as it is.
 * @typedef {{card?: CardFields, billing_details?: MethodExtras["billing_details"], [name: string]: unknown}} Confirming
 */

/** @typedef {{origin: string, key: string, style: CardStyle, postalCode: boolean}} FrameSettings */
/** @typedef {{type: "focus" | "clear"} | {type: "create", id: number, extras: MethodExtras}} ToFrame */

/**
 * All that ever leaves the frame for the merchant's page.
 * @typedef {{type: "ready" | "enter"}
 *   | {type: "height", pixels: number}
 *   | {type: "change", state: CardState}
 *   | {type: "created", id: number, result: MethodResult}} FromFrame
 */

/** @typedef {{heading: string, frame: string, close: string, lang: string, dir: string}} ModalWords */
/** @typedef {{clientSecret?: string, fetchClientSecret?: () => Promise<string>, onComplete?: () => void}} EmbeddedOptions */
/** @typedef {{mount: (target: string | Element) => void, unmount: () => void, destroy: () => void}} EmbeddedCheckout */

/**
 * All that ever leaves an embedded checkout for the merchant's page.
 * @typedef {{type: "height", pixels: number}
 *   | {type: "state", state: string}
 *   | {type: "leave", url: string}
 *   | {type: "challenge", url: string, words: ModalWords}} FromCheckout
 */
