// Sends the page's forms without leaving it, so that a card, which the gateway never sends back, stays in its boxes.

// The card frame's modules are served beside this one.
import { Field } from "./field.js";
import { formatCvc, formatExpiry, formatNumber } from "./formats.js";

const ANSWER_WITHIN_MS = 90_000;
const CARD_FORMATS = { card_number: formatNumber, card_expiry: formatExpiry, card_cvc: formatCvc };

export const main = () => /** @type {HTMLElement} */ (document.querySelector("main"));
/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** Each request waits for the one before, so the last page to arrive is the latest. */
let lastRequest = Promise.resolve();
let isPaying = false;

/**
 * The `main` of the page that the gateway answers with, or null if it redirects. Throws if there is neither.
 * @param {string} url
 * @param {RequestInit} [request]
 */
export async function load(url, request) {
  const response = await fetch(url, { ...request, redirect: "manual", signal: AbortSignal.timeout(ANSWER_WITHIN_MS) });
  if (response.type === "opaqueredirect") return null;
  const found = new DOMParser().parseFromString(await response.text(), "text/html").querySelector("main");
  if (!found || !(response.ok || response.status === 422)) throw new Error(`The gateway answered ${response.status}.`);
  return found;
}

export function enhanceForm() {
  dress();
  document.addEventListener("submit", (event) => {
    event.preventDefault();
    // A code that is typed and not yet tried goes first, so that nobody pays in full by a slip.
    const code = /** @type {HTMLInputElement | null} */ (document.getElementById("code"));
    const isUntried = code && code.value.trim() && code.value.trim() !== code.defaultValue.trim();
    const form = /** @type {HTMLFormElement} */ (isUntried ? code.form : event.target);
    send(new FormData(form), form.id === "checkout");
  });
  document.addEventListener("change", ({ target }) => {
    if (!(target instanceof HTMLInputElement && target.name === "shipping_option")) return;
    send([["action", "choose_shipping"], [target.name, target.value]], false);
  });
  // Back may bring this page out of the browser's memory, with a button that is still busy.
  addEventListener("pageshow", (event) => event.persisted && location.reload());
}

/**
 * @param {Iterable<[string, FormDataEntryValue]>} answers As they were when the buyer acted, the total included.
 * @param {boolean} pays
 */
function send(answers, pays) {
  if (isPaying) return;
  if (pays) setPaying(true);
  const body = new URLSearchParams([...answers].map(([name, value]) => [name, String(value)]));
  lastRequest = lastRequest.then(async () => {
    try {
      const next = await load(location.pathname, { method: "POST", body });
      if (!next) return location.assign(main().dataset.onward ?? "");
      setPaying(isPaying && !pays);
      replaceWith(next);
    } catch {
      setPaying(isPaying && !pays);
      Object.assign(byId("alert"), { hidden: false, textContent: main().dataset.unreachable }).focus();
    }
  });
}

/**
 * The button is not disabled, as it would lose the focus.
 * @param {boolean} is
 */
function setPaying(is) {
  isPaying = is;
  byId("pay").ariaDisabled = is ? "true" : null;
  byId("announcer").textContent = is ? (main().dataset.working ?? "") : "";
}

/**
 * Keeps what has been typed and where the focus is, unless there is a mistake to go to.
 * @param {HTMLElement} next
 */
function replaceWith(next) {
  const [old, focused] = [main(), document.activeElement?.id];
  // Parsed where no script runs, these have become live elements.
  for (const fallback of next.querySelectorAll("noscript")) fallback.remove();
  old.replaceWith(next);
  for (const was of old.querySelectorAll("#checkout :is(input, select)[id]:not([name=shipping_option])")) {
    const { id, value, checked } = /** @type {HTMLInputElement} */ (was);
    Object.assign(byId(id) ?? {}, was.matches("[type=radio], [type=checkbox]") ? { checked } : { value });
  }
  dress();
  const mistake = /** @type {HTMLElement | null} */ (next.querySelector("[autofocus]"));
  (mistake ?? (focused ? (byId(focused) ?? byId("code-button")) : null))?.focus();
  byId("announcer").textContent = next.dataset.total === old.dataset.total ? "" : (next.dataset.total ?? "");
}

function dress() {
  for (const [id, format] of Object.entries(CARD_FORMATS)) {
    if (!byId(id)) continue;
    const field = new Field(id, () => null, (typed) => format(westernDigits(typed)));
    // The gateway's complaint goes once the buyer corrects the box.
    field.shown = { code: "", message: field.message.textContent ?? "" };
  }
  for (const select of document.querySelectorAll("select")) {
    if (select.autocomplete.endsWith("country")) nameCountries(select);
  }
}

/**
 * The zeros of Arabic and Persian digits are at multiples of 16.
 * @param {string} typed
 */
const westernDigits = (typed) => typed.replace(/[٠-٩۰-۹]/g, (digit) => String(digit.charCodeAt(0) % 16));

/**
 * The browser knows their names in every language, so no language's file has to list them.
 * @param {HTMLSelectElement} select
 */
function nameCountries(select) {
  const { lang } = document.documentElement;
  const [names, chosen] = [new Intl.DisplayNames(lang, { type: "region", fallback: "none" }), select.value];
  const countries = [...select.options].filter((option) => option.value);
  for (const option of countries) option.text = names.of(option.value) ?? option.text;
  const { compare } = new Intl.Collator(lang);
  select.append(...countries.sort((one, other) => compare(one.text, other.text)));
  select.value = chosen;
}
