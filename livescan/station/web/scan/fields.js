// A document's date, issuer, total and currency: their inputs, and the form in which the review asks for the unsure ones.
import { pictureUrl } from "../shared/api.js";
import { change } from "../shared/changes.js";
import { byId, html, svg } from "../shared/dom.js";
import { t } from "../shared/language.js";

const KINDS = {
  date: { type: "date", max: "9999-12-31" },
  issuer: { type: "text", maxlength: 200, dir: "auto" },
  total: { type: "text", maxlength: 24, inputmode: "decimal", dir: "ltr" },
  currency: { type: "text", maxlength: 3, autocapitalize: "characters", dir: "ltr" },
};

export const inputFor = (name, attributes) => html("input", { name, autocomplete: "off", ...KINDS[name], ...attributes });
export const fieldOf = ({ flag }) => flag.match(/^unsure-(\w+)$/)?.[1];
export const rename = (id, body, page) => change("PATCH", `documents/${id}`, { body, page, label: t("naming a document") });

// The input starts with what was read, for the user to confirm or to mend.
export function question(doubt, document) {
  const name = fieldOf(doubt);
  const input = inputFor(name, { value: document?.unsure[name] ?? "" });
  return html("li", { class: "question", "data-flag": doubt.flag }, html("label", {}, html("strong", {}, t(doubt.label)), input));
}

// Above each input, the part of the page where it was read, large enough to read on a phone.
export function showCuttings(page, places) {
  const [width, height] = page.size_mm;
  for (const item of byId("doubts").querySelectorAll(".question")) {
    item.querySelector("svg")?.remove();
    const [x, y, w, h] = places[item.dataset.flag]?.[0] ?? [];
    if (!w) continue;
    const viewBox = [x * width, y * height, w * width, h * height].join(" ");
    const picture = svg("image", { href: pictureUrl(page, "image"), width, height, preserveAspectRatio: "none" });
    item.prepend(svg("svg", { viewBox, "aria-hidden": true }, picture));
  }
}

// Enter goes through the inputs, so that no reading is saved unseen. False at the last.
export function goToNextAnswer(input) {
  const next = input.closest("li").nextElementSibling?.querySelector("input");
  next?.focus();
  return Boolean(next);
}

// What is left empty stays in doubt, and the first such input takes the focus.
export function saveAnswers(page, document) {
  const inputs = [...byId("doubts").querySelectorAll("input")];
  const given = inputs.filter((input) => input.value.trim());
  if (given.length && document) rename(document.id, Object.fromEntries(given.map(({ name, value }) => [name, value])), page.id);
  inputs.find((input) => !given.includes(input))?.focus();
}
