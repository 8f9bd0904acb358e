import { html } from "./dom.js";
import { t } from "./language.js";

const MOST_TOASTS = 3;
const tray = html("div", { class: "toasts", role: "status" });
document.body.append(tray);

export const dropOffers = () => tray.querySelectorAll(".toast:has(button)").forEach((node) => node.remove());

export function toast(english, { problem = false, action, seconds = problem || action ? 10 : 3 } = {}) {
  const text = t(english);
  // A modal dialog hides everything outside it.
  const home = document.querySelector("dialog[open]") ?? document.body;
  if (tray.parentNode !== home) home.append(tray);

  const node = html("div", { class: problem ? "toast problem" : "toast" }, html("span", { dir: "auto" }, text));
  if (action) {
    const onclick = () => {
      node.remove();
      action.run();
    };
    node.append(html("button", { onclick }, t(action.label)));
  }
  for (const old of [...tray.children]) if (!action && old.textContent === text) old.remove();
  tray.append(node);
  if (tray.children.length > MOST_TOASTS) tray.firstChild.remove();
  setTimeout(() => node.remove(), seconds * 1000);
  return node;
}
