// A checkout session in a frame on the merchant's page. The frame says what it needs of the window around it.
/* global GATEWAY, openModal */
/* exported initEmbeddedCheckout */

/**
 * @param {EmbeddedOptions} options
 * @returns {Promise<EmbeddedCheckout>}
 */
async function initEmbeddedCheckout({ clientSecret, fetchClientSecret, onComplete }) {
  if (!clientSecret === !fetchClientSecret) {
    throw new TypeError("initEmbeddedCheckout() needs either clientSecret or fetchClientSecret.");
  }
  const [, id, signature] = /^(cs_\w+)_secret_([a-z\d]+)$/i.exec(clientSecret ?? (await fetchClientSecret?.()) ?? "") ?? [];
  if (!id) throw new TypeError("initEmbeddedCheckout() needs the client_secret of an embedded Checkout Session.");
  const pageUrl = new URL(`../checkout/${id}/${signature}`, GATEWAY).href;

  const frame = document.createElement("iframe");
  Object.assign(frame, { title: "Checkout", allow: "payment", src: pageUrl });
  frame.style.cssText = "display: block; width: 100%; height: 640px; border: 0";
  const showPage = () => frame.contentWindow?.location.replace(pageUrl);

  /** @type {(() => void) | undefined} */
  let closeModal;
  let hasCompleted = false;

  function dismissModal() {
    const close = closeModal;
    closeModal = undefined;
    close?.();
  }

  /**
   * @param {string} url
   * @param {ModalWords} words
   */
  function showChallenge(url, words) {
    dismissModal();
    // If it is still the current one, it was the buyer who closed it.
    const close = openModal(url, () => closeModal === close && showPage(), words);
    closeModal = close;
  }

  /** @param {MessageEvent<FromCheckout>} event */
  function hear({ origin, source, data }) {
    if (origin !== GATEWAY.origin || source !== frame.contentWindow) return;
    switch (data.type) {
      case "height":
        return frame.style.setProperty("height", `${data.pixels}px`);
      case "challenge":
        return showChallenge(data.url, data.words);
      case "leave":
        dismissModal();
        // Left at this step, the frame would send the buyer off again when they press Back.
        showPage();
        hasCompleted = true;
        return location.assign(data.url);
      case "state":
        // A bank may follow one step with another, so the modal stays while the payment is processing.
        if (data.state !== "waiting") dismissModal();
        if (data.state === "form") hasCompleted = false;
        if (data.state !== "complete" || hasCompleted) return;
        hasCompleted = true;
        return onComplete?.();
    }
  }

  function unmount() {
    removeEventListener("message", hear);
    dismissModal();
    frame.remove();
  }

  return {
    mount(target) {
      const container = typeof target === "string" ? document.querySelector(target) : target;
      if (!container) throw new TypeError(`payswitch.js found no ${target} to put the checkout in.`);
      addEventListener("message", hear);
      container.replaceChildren(frame);
    },
    unmount,
    destroy: unmount,
  };
}
