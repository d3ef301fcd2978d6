// What a script adds to a checkout page, all of which works without one.

import { enhanceForm, load, main } from "./form.js";

const WATCH_EVERY_MS = 1500;

/**
 * Any site may hold the frame, but only one that has the session's secret, which is all that these could tell it.
 * @param {FromCheckout} message
 */
const tellShop = (message) => parent.postMessage(message, "*");

/**
 * Loads the page again once it has something new to say. A refresh would have a screen reader start over each time.
 * @param {string} url
 */
async function watch(url) {
  const now = await load(url).catch(() => undefined);
  const isSame = now && ["state", "modal"].every((name) => now.dataset[name] === main().dataset[name]);
  if (now === undefined || isSame) setTimeout(watch, WATCH_EVERY_MS, url);
  else location.replace(url);
}

const { state = "", watch: watched, leave, modal, heading = "", frame = "", close = "" } = main().dataset;
if (state === "form") enhanceForm();
if (watched) setTimeout(watch, WATCH_EVERY_MS, watched);

if (parent !== window) {
  const tellHeight = () => tellShop({ type: "height", pixels: Math.ceil(document.body.getBoundingClientRect().height) });
  new ResizeObserver(tellHeight).observe(document.body);
  tellHeight();
  const { lang, dir } = document.documentElement;
  if (leave) tellShop({ type: "leave", url: leave });
  else if (modal) tellShop({ type: "challenge", url: modal, words: { heading, frame, close, lang, dir } });
  else tellShop({ type: "state", state });
} else if (leave ?? modal) {
  location.replace(leave ?? modal ?? "");
}
