// The outline, the ring that fills as the page steadies, the hint and the flash.
import { html, setAttributes, setText, svg } from "./dom.js";
import { t } from "./language.js";

const HINT_DELAY_MS = 250; // a hint that lasts a frame or two would only flicker

export class Overlay {
  #layer = svg("svg", { class: "overlay", "aria-hidden": true });
  #hint = html("p", { class: "hint", role: "status" });
  #flash = html("div", { class: "flash" });
  #coverage = html("img", { class: "coverage", hidden: "" });
  #coming = { text: "", since: 0 };

  constructor(stage) {
    stage.querySelector("canvas, video").after(this.#layer, this.#flash, this.#coverage, this.#hint);
  }

  show({ size_px: [width, height], quads, steadiness, hint, coverage }) {
    this.#coverage.hidden = !coverage;
    if (coverage) Object.assign(this.#coverage, { src: coverage, alt: t("The page so far") });
    setAttributes(this.#layer, { viewBox: `-0.5 -0.5 ${width} ${height}` });
    const shapes = quads.map(({ corners }) => svg("polygon", { points: corners.join(" ") }));
    if (quads.length && steadiness > 0 && steadiness < 1) {
      shapes.push(ring(quads[0].corners, Math.max(width, height) * 0.025, steadiness));
    }
    this.#layer.replaceChildren(...shapes);

    const text = t(hint ?? "");
    if (text !== this.#coming.text) this.#coming = { text, since: performance.now() };
    if (performance.now() - this.#coming.since >= HINT_DELAY_MS) setText(this.#hint, text);
  }

  clear() {
    this.#coverage.hidden = true;
    this.#coverage.removeAttribute("src");
    this.#layer.replaceChildren();
    setText(this.#hint, "");
  }

  flash() {
    if (!matchMedia("(prefers-reduced-motion: reduce)").matches) this.#flash.animate({ opacity: [0.55, 0] }, 280);
  }
}

function ring(corners, radius, share) {
  const [x, y] = [0, 1].map((axis) => corners.reduce((sum, corner) => sum + corner[axis] / 4, 0));
  return svg(
    "g",
    { transform: `translate(${x} ${y}) rotate(-90)`, "stroke-width": radius / 4 },
    svg("circle", { class: "track", r: radius }),
    svg("circle", { r: radius, pathLength: 1, "stroke-dasharray": `${share} 1` }),
  );
}
