import { html } from "./dom.js";
import { t } from "./language.js";

export const MODES = {
  auto: "Automatic",
  color: "Colour",
  gray: "Grey",
  bw: "Black and white",
  whiteboard: "Whiteboard",
  photo: "Photo",
};
export const PAPERS = { auto: "Automatic", a3: "A3", a4: "A4", a5: "A5", letter: "Letter", legal: "Legal" };

export function offer(select, choices) {
  select.append(...Object.entries(choices).map(([value, name]) => html("option", { value }, t(name))));
}

// A value from the command line or the API, such as a paper size in millimetres, may not be on offer yet.
export function choose(select, value) {
  if (![...select.options].some((option) => option.value === value)) offer(select, { [value]: value });
  select.value = value;
}
