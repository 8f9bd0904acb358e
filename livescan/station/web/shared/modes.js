import { html } from "./dom.js";

const MODES = {
  auto: "Automatic",
  color: "Colour",
  gray: "Grey",
  bw: "Black and white",
  whiteboard: "Whiteboard",
  photo: "Photo",
};

export function offerModes(select) {
  select.append(...Object.entries(MODES).map(([value, name]) => html("option", { value }, name)));
}
