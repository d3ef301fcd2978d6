// Conveniences. Every page works without them.

for (const button of document.querySelectorAll("button[data-copy]")) {
  // There is no clipboard on plain http, except on loopback.
  if (!(button instanceof HTMLButtonElement) || !navigator.clipboard) continue;
  const source = document.getElementById(button.dataset.copy ?? "");
  button.hidden = false;
  button.addEventListener("click", () => {
    navigator.clipboard.writeText(source?.textContent ?? "").then(
      () => (button.textContent = "Copied"),
      () => (button.textContent = "Select it to copy"),
    );
  });
}

// The second reply to a double click would replace the first, which may show a key for the only time.
const SECOND_CLICK_WITHIN_MS = 2000;
for (const form of document.forms) {
  let last = -Infinity;
  form.addEventListener("submit", (event) => {
    if (form.method === "post" && event.timeStamp - last < SECOND_CLICK_WITHIN_MS) event.preventDefault();
    else last = event.timeStamp;
  });
}

document.addEventListener("keydown", (event) => {
  const isTyping = event.target instanceof Element && event.target.matches("input, textarea, select");
  const finder = document.querySelector(".finder input");
  if (event.key !== "/" || event.ctrlKey || event.metaKey || isTyping || !(finder instanceof HTMLElement)) return;
  event.preventDefault();
  finder.focus();
});
