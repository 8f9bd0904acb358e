// Everything on screen is built from nodes and text. No string is ever parsed as HTML.
import { ICONS } from "./icons.js";
import { t } from "./language.js";

export const byId = (id) => document.getElementById(id);
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
export const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));

export function setAttributes(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name.replace(/^on/, ""), value);
    else node.setAttribute(name, value);
  }
  return node;
}

export function html(tag, attributes = {}, ...children) {
  const node = setAttributes(document.createElement(tag), attributes);
  node.append(...children);
  return node;
}

export function svg(tag, attributes = {}, ...children) {
  const node = setAttributes(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes);
  node.append(...children);
  return node;
}

export function icon(name) {
  return svg("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": true }, svg("path", { d: ICONS[name] }));
}

export function setLabel(node, english, values) {
  const label = t(english, values);
  return setAttributes(node, { "aria-label": label, title: label });
}

// Rewriting a live region with the same words would make a screen reader repeat them.
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

// Gives every [data-icon] its picture, and every dialog its heading and close button.
export function decorate() {
  for (const node of document.querySelectorAll("[data-icon]")) {
    node.prepend(icon(node.dataset.icon));
    node.title ||= node.ariaLabel ?? "";
    const key = node.ariaKeyShortcuts?.split(" ")[0];
    if (key && node.title) node.title += ` (${key})`;
    else if (key) node.append(html("kbd", { "aria-hidden": true }, key));
  }
  for (const dialog of document.querySelectorAll("dialog")) {
    const close = setLabel(html("button", { class: "quiet square" }, icon("close")), "Close");
    const heading = html("h2", {}, dialog.getAttribute("aria-label"));
    dialog.prepend(html("form", { method: "dialog", class: "row" }, heading, close));
  }
}

// Asks before something that cannot be undone. The safe answer has the focus.
export function confirmed(question, yes, no) {
  const answers = [html("button", { value: "", autofocus: "" }, no), html("button", { value: "yes", class: "danger" }, yes)];
  const form = html("form", { method: "dialog", class: "row" }, ...answers);
  const dialog = html("dialog", { class: "question", role: "alertdialog", "aria-label": question }, html("p", {}, question), form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    };
  });
}

export const keyOf = ({ key }) => (key?.length === 1 ? key.toLowerCase() : key);

// Single-key shortcuts, which stand aside for typing, dialogs and the browser's own.
export function onKeys(actions) {
  addEventListener("keydown", (event) => {
    const action = actions[keyOf(event)];
    if (!action || event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
    if (document.querySelector("dialog[open]") || event.target.matches("input:not([type=checkbox]), select")) return;
    if (event.key === " " && event.target.matches("button, input")) return;
    event.preventDefault();
    action(event);
  });
}

export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
