// The dialog that shows a bank's 3-D Secure page.
/* exported openModal */

// The frame is at least 390 by 400 where the screen allows, which is a size that issuers design their pages for.
const MODAL_STYLE = `
  :host { all: initial !important; }
  dialog { width: 440px; height: min(560px, 100dvh - 32px); max-width: none; max-height: none; padding: 0; border: 0;
    border-radius: 12px; background: #fff; color: #1c2230; color-scheme: light; font: 15px/1.4 system-ui, sans-serif;
    box-shadow: 0 20px 60px #0005; overflow: hidden; }
  dialog[open] { display: flex; flex-direction: column; }
  dialog::backdrop { background: #11151fa6; }
  header { display: flex; align-items: center; justify-content: space-between; padding: 6px; padding-inline: 24px 8px;
    border-bottom: 1px solid #dfe2e8; background: #f6f7f9; }
  h2 { margin: 0; font: inherit; font-weight: 600; }
  button { min-height: 44px; padding: 0 16px; border: 0; border-radius: 8px; background: none; color: #454d5e;
    font: inherit; cursor: pointer; }
  button:hover { background: #e8eaef; }
  button:focus-visible { outline: 2px solid #2857d6; outline-offset: -2px; }
  iframe { flex: 1; min-height: 0; width: 100%; border: 0; }
  @media (max-width: 480px), (max-height: 480px) { dialog { width: 100%; height: 100dvh; border-radius: 0; } }
`;

const IN_ENGLISH = { heading: "Confirm with your bank", frame: "Your bank's page", close: "Close", lang: "en", dir: "ltr" };

/**
 * Returns a function that closes it. `onClose` is called however it closes.
 * @param {string} url
 * @param {() => void} onClose
 * @param {ModalWords} words
 */
function openModal(url, onClose, words = IN_ENGLISH) {
  /**
   * @template {keyof HTMLElementTagNameMap} Tag
   * @param {Tag} tag
   * @param {Record<string, string>} attributes
   * @param {(Node | string)[]} children
   */
  function element(tag, attributes, ...children) {
    const made = document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    made.append(...children);
    return made;
  }

  // The bank's page can't navigate the shop's.
  const sandbox = "allow-forms allow-popups allow-same-origin allow-scripts";
  const frame = element("iframe", { title: words.frame, sandbox, src: url });
  const button = element("button", { type: "button", autofocus: "" }, words.close);
  const header = element("header", {}, element("h2", { id: "title" }, words.heading), button);
  const dialog = element("dialog", { "aria-labelledby": "title", lang: words.lang, dir: words.dir }, header, frame);

  // A shadow root keeps the shop's styles out, and a constructed sheet needs nothing of its Content-Security-Policy.
  const host = element("div", {});
  const root = host.attachShadow({ mode: "open" });
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(MODAL_STYLE);
  root.adoptedStyleSheets = [sheet];
  root.append(dialog);
  document.body.append(host);

  button.onclick = () => dialog.close();
  dialog.onclose = () => {
    host.remove();
    onClose();
  };
  dialog.showModal();
  return () => dialog.close();
}
